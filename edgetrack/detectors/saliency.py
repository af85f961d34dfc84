"""The saliency detector of the C core."""

import logging
import numbers

import numpy as np
from numpy.typing import ArrayLike, NDArray

from edgetrack import _detect
from edgetrack.common.errors import EdgetrackError
from edgetrack.common.pictures import checked_picture
from edgetrack.common.records import Boxes, Image
from edgetrack.detectors.grey import as_grey
from edgetrack.detectors.zones import IgnoreZones
from edgetrack.settings import Settings
from edgetrack.settings.detector import DetectorSettings


class SaliencyDetector:
    """Finds small targets that are brighter or darker than their background."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.shift: tuple[float, float] | None = None
        self.frozen = False
        self._core = open_core(self.settings.detector)
        self._warned = False
        self._zones = IgnoreZones(self.settings.detector)

    def detect(self, image: Image) -> Boxes:
        """N x 5 float32, best first: x1, y1, x2, y2 and a score from 0 to 1. The image is grey or BGR."""
        grey = as_grey(image)
        boxes, self.shift, self.frozen, dropped = self._core.detect(grey)
        if dropped and not self._warned:
            self._warned = True
            logging.getLogger("edgetrack").warning(
                "a frame has more than %d regions, so the weakest are dropped; "
                "lower detector.sensitivity or raise detector.max_regions",
                len(boxes),
            )
        return self._zones.outside(boxes, grey.shape)

    def reset(self) -> None:
        """Forget earlier frames: the next one is unrelated."""
        self._core.reset()
        self.shift, self.frozen = None, False

    def set_sensitivity(self, value: float) -> None:
        """From 0 to 1. Each 0.25 more halves the contrast that a target needs."""
        self.settings = self.settings.changed({"detector.sensitivity": value})
        self._core.set_sensitivity(self.settings.detector.sensitivity)


def open_core(settings: DetectorSettings, scalar: bool = False) -> _detect.Core:
    for low, high in (("min_size_px", "max_size_px"), ("weak_level", "strong_level")):
        if getattr(settings, low) > getattr(settings, high):
            raise EdgetrackError(
                f"setting detector.{low} is above detector.{high}; lower it or raise the other"
            )
    return _detect.Core(
        method="local" if settings.saliency == "local" else "reference",
        polarity=settings.polarity,
        sensitivity=settings.sensitivity,
        min_size_px=settings.min_size_px,
        max_size_px=settings.max_size_px,
        strong_level=settings.strong_level,
        weak_level=settings.weak_level,
        camera_motion=settings.camera_motion,
        overlay=settings.overlay,
        history=settings.history,
        capacity=settings.max_regions,
        scalar=scalar,
    )


def stage_pictures(
    settings: DetectorSettings, image: Image, core: _detect.Core | None = None
) -> tuple[NDArray[np.float32], NDArray[np.float32], NDArray[np.uint8]]:
    """The frame less its background, its saliency, and marks: 1 weak pixel, 2 strong pixel, 3 overlay.

    `core` is one that has seen the frames before, and so knows the overlay and what is new.
    """
    return (core or open_core(settings)).stages(as_grey(image))


def kernels() -> str:
    """The vector kernels that this processor gets: "avx2", "neon" or "scalar"."""
    return _detect.kernels()


def grow_regions(heat: ArrayLike, strong: float, weak: float, most: int = 65536) -> Boxes:
    """The 8-connected regions of values >= `weak` that hold one >= `strong`, as N x 5, highest first.

    The score is a region's highest value, in the map's own units.
    """
    values = checked_picture(heat)
    if values.ndim != 2 or not all(isinstance(t, numbers.Real) and t == t for t in (strong, weak)):
        raise EdgetrackError("region growing takes an H x W map and two numbers")
    if values.dtype not in (np.uint8, np.uint16):
        values = values.astype(np.float32, copy=False)
    return _detect.grow_regions(values, strong, weak, most)
