"""Which tracks go in a report that cannot hold them all."""

import numpy as np

from edgetrack.common.records import Tracks


class RoundRobin:
    """A queue: a track joins the back when it is new and whenever it has been sent."""

    def __init__(self) -> None:
        self._place = np.zeros(1 << 16, np.int64)  # by number; 0 is not in the queue
        self._back = 0

    def leave(self, numbers: list[int]) -> None:
        self._place[numbers] = 0

    def take(self, tracks: Tracks, count: int, primary: int) -> Tracks:
        """The primary track first, then those that have waited longest: always at least one of them."""
        numbers = tracks["number"]
        self._join(numbers[self._place[numbers] == 0].tolist())
        is_primary = numbers == primary
        order = np.argsort(np.where(is_primary, -1, self._place[numbers]))
        chosen = tracks[order[: max(count, 1 + int(is_primary.any()))]]
        self._join(chosen["number"].tolist())
        return chosen

    def _join(self, numbers: list[int]) -> None:
        self._place[numbers] = self._back + 1 + np.arange(len(numbers))
        self._back += len(numbers)
