"""The last few frames, so that a command which was delayed on its way can name the one that the user saw."""

from collections import deque
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from edgetrack._track import Core
from edgetrack.common.commands import Refused, Result
from edgetrack.common.records import Boxes, Frame, Image, Tracks
from edgetrack.settings.tracker import TrackerSettings

MOST_FRAMES = 60
MOST_BYTES = 64 << 20  # 2 s of 640 x 512 in colour, or 10 frames of 1080p

Box = tuple[float, float, float, float]  # centre and size


@dataclass(frozen=True, slots=True)
class Seen:
    """All that the tracker is given of one frame."""

    frame: Frame
    boxes: Boxes | None
    shift: tuple[float, float] | None
    plot_times_s: NDArray[np.float64] | None
    dopplers_mps: NDArray[np.float64] | None = None

    def give_to(self, tracker: Core) -> Tracks:
        tracks = tracker.update(
            self.boxes,
            self.time_s,
            shift=self.shift,
            plot_times_s=self.plot_times_s,
            own_xy_m=self.frame.own_xy_m,
            frame=self.frame.image,
            dopplers_mps=self.dopplers_mps,
        )
        if self.frame.clock_offset_s:
            tracks["time_s"] += self.frame.clock_offset_s
        return tracks

    @property
    def time_s(self) -> float:
        """On the tracker's clock, which is never set."""
        return self.frame.time_s - self.frame.clock_offset_s

    @property
    def size_bytes(self) -> int:
        return sum(array.nbytes for array in (self.frame.image, self.boxes) if array is not None)


class RecentFrames:
    def __init__(self) -> None:
        self._seen: deque[Seen] = deque()
        self._bytes = 0

    def add(self, seen: Seen) -> None:
        if self._seen and seen.time_s < self._seen[-1].time_s:
            self._seen.clear()
            self._bytes = 0
        self._seen.append(seen)
        self._bytes += seen.size_bytes
        while len(self._seen) > MOST_FRAMES or (self._bytes > MOST_BYTES and len(self._seen) > 1):
            self._bytes -= self._seen.popleft().size_bytes

    @property
    def image(self) -> Image | None:
        return self._seen[-1].frame.image if self._seen else None

    def carried_on(self, box: Box, index: int, settings: TrackerSettings) -> Box:
        """Where what was in the box in that frame is now, by a tracker of its own."""
        if not self._seen or not self._seen[0].frame.index <= index <= self._seen[-1].frame.index:
            raise Refused("follow", Result.INVALID)
        first, *later = (seen for seen in self._seen if seen.frame.index >= index)
        if not later:
            return box
        tracker = Core(vars(settings))
        first.give_to(tracker)
        number = tracker.follow(*box, frame=first.frame.image)
        for seen in later:
            seen.give_to(tracker)
        tracks = tracker.all_tracks()
        found = tracks[["x", "y", "w", "h"]][tracks["number"] == number].tolist()
        return found[0] if number and found else box
