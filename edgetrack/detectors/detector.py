"""The detector that users construct: settings, and the method that they call for."""

from typing import Any

from edgetrack.common.errors import EdgetrackError
from edgetrack.common.records import TRACK_DTYPE, Boxes, Image, Tracks
from edgetrack.detectors import Classifier, open_detector
from edgetrack.settings import ConfigPath, Settings, load_settings


class Detector:
    """Finds small targets that are brighter or darker than their background.

    `preset` is `eo` unless given, `config` is a TOML file, and other keywords are single settings.
    With `model`, an ONNX file or "builtin", a network detects instead.
    """

    def __init__(
        self, preset: str | Settings | None = None, *, config: ConfigPath | None = None, **settings: object
    ) -> None:
        self._method = open_detector(load_settings(preset, config, settings))
        self._classifier = self._method if isinstance(self._method, Classifier) else None

    def detect(self, image: Image) -> Boxes | Any:
        """N x 5 float32, best first: x1, y1, x2, y2 and a score from 0 to 1. The image is grey or BGR.

        An object detector adds the class as a sixth column. A frame that `every` skips gives None.
        """
        return self._method.detect(image)

    def classify(self, tracks: Tracks) -> Tracks:
        """With the built-in network, says what this frame's tracks are. Call it after every `update`.

        It fills in `class_id` and `class_confidence`, and returns the tracks that `classes` lets through.
        """
        if getattr(tracks, "dtype", None) != TRACK_DTYPE or tracks.ndim != 1:
            raise EdgetrackError("classify takes the array that Tracker.update returns")
        return self._classifier.classify(tracks) if self._classifier else tracks

    def reset(self) -> None:
        """Forget earlier frames: the next one is unrelated."""
        self._method.reset()

    def set_sensitivity(self, value: float) -> None:
        """From 0 to 1; 0.5 is normal."""
        self._method.set_sensitivity(value)

    @property
    def settings(self) -> Settings:
        return self._method.settings

    @property
    def shift(self) -> tuple[float, float] | None:
        """How far the scene moved in the picture in the last frame, (dx, dy) pixels, or None if unknown."""
        return self._method.shift

    @property
    def frozen(self) -> bool:
        """Whether a live picture has stopped, as behind a thermal shutter."""
        return self._method.frozen

    @property
    def class_names(self) -> tuple[str, ...]:
        """By class number. Only an object detector and the built-in network have any."""
        return getattr(self._method, "class_names", ())

    @property
    def dense(self) -> Boxes | None:
        """A network's boxes in the last frame, before the score threshold and NMS. Otherwise None."""
        return getattr(self._method, "dense", None)

    @property
    def faces(self) -> Boxes | Any:
        """With a face head, the corners and score of each last box's face, or NaN. Otherwise None."""
        return getattr(self._method, "faces", None)
