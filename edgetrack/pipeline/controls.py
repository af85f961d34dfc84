"""The one place where commands are applied, be they from Python, the native protocol or MAVLink."""

import threading

import numpy as np

from edgetrack.common.commands import Refused, Result, track_number, within
from edgetrack.common.records import Ends, SourceInfo, Tracks
from edgetrack.detectors import AnyDetector
from edgetrack.pipeline.recent import RecentFrames, Seen
from edgetrack.tracking.tracker import Tracker

_ANYWHERE = float(np.finfo(np.float32).max)


class Controls:
    """Each command does all that it says, or raises `Refused` and changes nothing."""

    def __init__(self, tracker: Tracker, detector: AnyDetector | None, info: SourceInfo) -> None:
        self.between_frames = threading.RLock()  # held through a frame, and by another thread's command
        self.primary = self._primary_id = 0
        self._tracker, self._detector, self._is_radar = tracker, detector, info.radar
        self._size_px = None if info.radar else info.size_px
        self._recent = RecentFrames()

    def note(self, seen: Seen, ended: Ends) -> None:
        """Learns what a frame has changed. The primary track goes by id, since its number may be reused."""
        self._recent.add(seen)
        if self.primary and self._primary_id in ended["id"]:
            self.primary = 0
        if (image := seen.frame.image) is not None and not self._is_radar:
            self._size_px = image.shape[1], image.shape[0]

    def tracks(self) -> Tracks:
        return self._tracker.all_tracks()

    def follow(self, x: float, y: float, w: float = 0, h: float = 0, *, frame: int | None = None) -> int:
        """Follows the nearest track that this box touches, or else a new one, as the primary track.

        `frame` is the one in which the box was seen, if not the last.
        """
        width, height = self._size_px or (_ANYWHERE, _ANYWHERE)
        least = 0 if self._size_px else -_ANYWHERE
        x, y = within("follow", x, least, width), within("follow", y, least, height)
        box = x, y, within("follow", w, 0, width), within("follow", h, 0, height)
        if frame is not None:
            index = int(within("follow", frame, 1, _ANYWHERE))
            box = self._recent.carried_on(box, index, self._tracker.settings.tracker)
        number = self._tracker.follow(*box, frame=self._recent.image)
        if not number:
            raise Refused("follow", Result.FULL)
        self.pick(number)
        return number

    def pick(self, number: int) -> None:
        """Makes a track the primary one. 0 picks none. A followed track that is not picked is let go."""
        number, tracks = track_number("primary", number, 0), self.tracks()
        ids = tracks["id"][tracks["number"] == number].tolist() if number else [0]
        if not ids:
            raise Refused("primary", Result.NO_TRACK)
        self.primary, self._primary_id = number, ids[0]
        self._tracker._let_go(number)

    def drop(self, number: int) -> None:
        if not self._tracker.drop(track_number("drop", number, 1)):
            raise Refused("drop", Result.NO_TRACK)

    def set_sensitivity(self, value: float) -> None:
        value = within("sensitivity", value, 0, 1)
        if self._detector is None:
            raise Refused("sensitivity", Result.UNSUPPORTED)
        self._detector.set_sensitivity(value)

    def reset(self) -> None:
        self._tracker.reset()
        if self._detector:
            self._detector.reset()
