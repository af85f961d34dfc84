"""The saliency detector as a source of proposals, with the earlier frames that go with them."""

import numpy as np

from edgetrack import _detect
from edgetrack.common.records import Boxes, Image
from edgetrack.detectors.onnx.patches import KeyFrame, KeyFrames, Patches, Proposals, cut_patches, motion_back
from edgetrack.detectors.saliency import open_core
from edgetrack.settings import Settings

MOST_PROPOSALS = 1024


class Proposer:
    def __init__(self, settings: Settings) -> None:
        needed = {"detector.saliency": "local", "detector.history": True, "detector.sensitivity": 0.5}
        self._core = open_core(settings.changed(needed).detector)
        self.frames = 0  # seen so far, less the frozen ones
        self.reset()

    def reset(self) -> None:
        self._core.reset()
        self._keys, self._form = KeyFrames(), ((0, 0), 0)
        self.shift: tuple[float, float] | None = None
        self.frozen, self.grey_step = False, 1.0
        self.pyramid: _detect.Pyramid | None = None
        self.motion_back: tuple[complex, complex] = 1, 0
        self.regions: Boxes = np.empty((0, 5), np.float32)

    def see(self, grey: Image) -> None:
        """Call for every frame."""
        if self._form != (grey.shape, grey.itemsize):
            self.reset()
            self._form = grey.shape, grey.itemsize
        self.regions, self.shift, self.frozen, _ = self._core.detect(grey)
        if self.frozen:
            return
        if self.pyramid:
            self._keys.add(self.pyramid, self.frames)
        self.frames += 1
        self.motion_back = motion_back(self.shift, grey.shape)
        self._keys.move(*self.motion_back)
        self.pyramid = _detect.Pyramid(grey)

    @property
    def held(self) -> list[KeyFrame]:
        return self._keys.held

    @property
    def earlier(self) -> list[KeyFrame]:
        return self._keys.earlier

    def propose(self) -> Proposals:
        """The detector's own regions come first, and then the others by strength."""
        if not self.pyramid:
            return np.empty((0, 7), np.float32)
        proposals, self.grey_step = self._core.propose(self.pyramid, MOST_PROPOSALS)
        return proposals

    def cut(self, proposals: Proposals) -> Patches:
        assert self.pyramid
        return cut_patches(proposals, self.pyramid, self.earlier, self.grey_step)
