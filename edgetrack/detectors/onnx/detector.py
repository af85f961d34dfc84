"""What every network detector shares: frames to skip, sensitivity, ignore zones and camera motion."""

from abc import ABC, abstractmethod
from typing import Any, Protocol

import numpy as np

from edgetrack.common.pictures import checked_picture
from edgetrack.common.records import Boxes, Image
from edgetrack.detectors.saliency import SaliencyDetector
from edgetrack.detectors.zones import IgnoreZones
from edgetrack.settings import Settings


class Watcher(Protocol):
    """Small targets need the camera's motion and its shutter, which the saliency detector measures."""

    shift: tuple[float, float] | None
    frozen: bool

    def see(self, image: Image, /) -> None: ...

    def reset(self) -> None: ...


class SaliencyWatcher(SaliencyDetector):
    def __init__(self, settings: Settings) -> None:
        super().__init__(settings.changed({"detector.saliency": "local"}))
        self.regions: Boxes = np.empty((0, 5), np.float32)
        self.travel_px = np.zeros(2)  # the sum of the shifts

    def see(self, image: Image) -> None:
        self.regions = self.detect(image)
        self.travel_px = self.travel_px + (self.shift or 0)


class NetworkDetector(ABC):
    class_names: tuple[str, ...] = ()

    def __init__(self, settings: Settings, watcher: Watcher | None) -> None:
        self.settings = settings
        self.shift: tuple[float, float] | None = None
        self.frozen = False
        self.dense: Boxes = np.empty((0, 5), np.float32)  # of the last look, before the threshold and NMS
        self._zones = IgnoreZones(settings.detector)
        self._frames = 0
        self._watcher = watcher

    def detect(self, image: Image) -> Boxes | None:
        """Best first; None for a frame that the setting `every` skips."""
        pixels = checked_picture(image)
        if self._watcher:
            self._watcher.see(pixels)
            self.shift, self.frozen = self._watcher.shift, self._watcher.frozen
        self._frames += 1
        if (self._frames - 1) % self.settings.model.every:
            return None
        boxes = self._zones.outside(self._find(pixels), pixels.shape)
        boxes = boxes[np.argsort(-boxes[:, 4], kind="stable")[: self.settings.detector.max_regions]]
        boxes[:, 4] = _with_odds(boxes[:, 4].clip(0, 1), self._odds)
        return boxes

    def reset(self) -> None:
        """Forget earlier frames: the next one is unrelated."""
        self.shift, self.frozen, self._frames = None, False, 0
        if self._watcher:
            self._watcher.reset()

    def set_sensitivity(self, value: float) -> None:
        """From 0 to 1. Each 0.25 more multiplies the odds of every score by 4."""
        self.settings = self.settings.changed({"detector.sensitivity": value})

    @property
    def _odds(self) -> float:
        return float(256 ** (self.settings.detector.sensitivity - 0.5))

    def _floor(self, score: float) -> float:
        """The network's own score that the sensitivity turns into `score`."""
        return float(_with_odds(score, 1 / self._odds))

    @abstractmethod
    def _find(self, pixels: Image, /) -> Boxes:
        """Boxes with the network's own scores."""


def _with_odds(score: Any, factor: float) -> Any:
    return score * factor / (1 + score * (factor - 1))
