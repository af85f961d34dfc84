"""Holding a recording, and stepping through it."""

import threading
from collections.abc import Iterable, Iterator

from edgetrack.common.records import Frame
from edgetrack.text.decoding import IDLE_S


class Pause:
    """Any thread may use it."""

    def __init__(self) -> None:
        self.is_held, self._steps, self._changed = False, 0, threading.Condition()

    def hold(self, is_held: bool, steps: int = 0) -> None:
        """While it is held, `steps` more frames go through."""
        with self._changed:
            self.is_held, self._steps = is_held, self._steps + steps if steps else 0
            self._changed.notify_all()

    def gate(self, frames: Iterable[Frame | None]) -> Iterator[Frame | None]:
        """While it is held this gives None, as a live source does, so that heartbeats and signals go on."""
        for frame in frames:
            while self.is_held and not self._may_pass():
                yield None
            yield frame

    def _may_pass(self) -> bool:
        with self._changed:
            may_pass = self._changed.wait_for(lambda: self._steps > 0 or not self.is_held, IDLE_S)
            self._steps = max(self._steps - 1, 0)
            return may_pass
