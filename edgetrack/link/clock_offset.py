"""Relating the clock of a tracker's reports to the receiver's own."""

from collections import deque

from edgetrack.link.receiver import Message

_HEARTBEATS_KEPT = 16  # few enough that two crystals drift apart by under 2 ms
_STEP_S = 1.5  # the uptime is in whole seconds, so the clock may seem to be a second off it


class ClockOffset:
    """A heartbeat can only be delayed, so the one that came soonest after its clock was read is believed."""

    def __init__(self) -> None:
        self._offsets_s: deque[float] = deque(maxlen=_HEARTBEATS_KEPT)
        self._run_id, self._began_s = 0, 0.0

    def hear(self, heartbeat: Message, arrived_s: float) -> None:
        run_id, clock_s = heartbeat.get("run_id", 0), heartbeat.get("clock_s")
        began_s = 0.0 if clock_s is None else clock_s - heartbeat["uptime_s"]
        if run_id != self._run_id or abs(began_s - self._began_s) > _STEP_S:
            self._offsets_s.clear()
        self._run_id, self._began_s = run_id, began_s
        if clock_s is not None:
            self._offsets_s.append(arrived_s - clock_s)

    def local_s(self, time_s: float) -> float | None:
        return time_s + min(self._offsets_s) if self._offsets_s else None
