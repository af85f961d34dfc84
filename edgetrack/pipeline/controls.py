"""Commands to a running pipeline, from the link or from Python."""

from edgetrack.common.records import Ends, Tracks
from edgetrack.detectors import AnyDetector
from edgetrack.tracking.tracker import Tracker


class Controls:
    """What commands can do, between frames. False or 0 means that it could not be done."""

    def __init__(self, tracker: Tracker, detector: AnyDetector | None) -> None:
        self._tracker, self._detector = tracker, detector
        self.primary = self._primary_id = 0

    def note(self, ended: Ends) -> None:
        """By id, since the number may be a new track's already."""
        if self.primary and self._primary_id in ended["id"]:
            self.primary = 0

    def tracks(self) -> Tracks:
        return self._tracker.all_tracks()

    def pick(self, number: int) -> bool:
        """Make a track the primary one. 0 picks none."""
        tracks = self.tracks()
        ids = tracks["id"][tracks["number"] == number].tolist() if number else [0]
        if not ids:
            return False
        self.primary, self._primary_id = number, ids[0]
        return True

    def start(self, x: float, y: float, w: float = 0, h: float = 0) -> int:
        return self._tracker.start(x, y, w, h)

    def drop(self, number: int) -> bool:
        return self._tracker.drop(number)

    def set_sensitivity(self, value: float) -> bool:
        if self._detector is None or not 0 <= value <= 1:
            return False
        self._detector.set_sensitivity(value)
        return True

    def reset(self) -> None:
        self._tracker.reset()
        if self._detector:
            self._detector.reset()
