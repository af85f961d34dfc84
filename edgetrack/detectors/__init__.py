"""Detectors: a picture in, boxes out."""

from typing import Protocol, runtime_checkable

from edgetrack.common.records import Boxes, Image, Tracks
from edgetrack.settings import Settings


class AnyDetector(Protocol):
    """What the pipeline needs of a detector."""

    settings: Settings

    @property
    def shift(self) -> tuple[float, float] | None:
        """How far the scene moved in the picture since the previous frame, in pixels, if that is known."""

    @property
    def frozen(self) -> bool:
        """Whether the frame only repeats the last, as behind a thermal shutter."""

    def detect(self, image: Image) -> Boxes | None:
        """N x 5 boxes, N x 6 with a class, or None for a frame that was not looked at."""

    def reset(self) -> None:
        """Forget earlier frames."""

    def set_sensitivity(self, value: float) -> None:
        """From 0 to 1; 0.5 is normal."""


@runtime_checkable
class Classifier(Protocol):
    """A detector that names tracks, from their lives, where others name detections."""

    def classify(self, tracks: Tracks, keep: int = 0) -> Tracks:
        """Fills in the classes, and returns the tracks of the wanted ones, and that of the number `keep`."""


def open_detector(settings: Settings, range_cell_m: float | None = None) -> AnyDetector:
    """The detector that the settings call for. With `range_cell_m`, the pictures are a radar's sweeps."""
    if range_cell_m:
        from edgetrack.detectors.sweeps import SweepDetector

        return SweepDetector(settings, range_cell_m)
    if settings.model.path:
        from edgetrack.detectors.onnx import open_model

        return open_model(settings)
    if settings.cues.motion_detector:
        from edgetrack.detectors.motion import MotionDetector

        return MotionDetector(settings)
    from edgetrack.detectors.saliency import SaliencyDetector

    return SaliencyDetector(settings)
