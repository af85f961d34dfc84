"""`edgetrack.listen`: the receiver's side of the native protocol, as an iterator of reports."""

import itertools
import os
from collections.abc import Generator, Sequence
from contextlib import closing
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from edgetrack._wire import UNIT
from edgetrack.common.closing import ClosingIterator
from edgetrack.common.commands import MAX_LENGTH, Refused, Result, track_number, within
from edgetrack.common.errors import EdgetrackError
from edgetrack.common.records import END_DTYPE, TRACK_DTYPE, Ends, Health, State, Tracks
from edgetrack.link.commands import SENSITIVITY_STEPS, SIDE_LIMIT, Code
from edgetrack.link.far_end import FarEnd
from edgetrack.link.native import COUNTERS
from edgetrack.link.receiver import Message

ANSWER_S = 3.0

_STATES = {state.name.lower(): state.value for state in State}


def listen(
    port_or_file: str | os.PathLike[str], *, baud: int | None = None, timeout_s: float = ANSWER_S
) -> "Listener":
    """Decode a tracker's reports from a port or a capture file. A command waits up to `timeout_s`."""
    if not isinstance(port_or_file, str | os.PathLike):
        raise EdgetrackError(f"cannot listen to {port_or_file!r:.60}; give the name of a port or a file")
    if not isinstance(baud, int | None) or not isinstance(timeout_s, int | float) or not timeout_s > 0:
        raise EdgetrackError("baud is a whole number, and timeout_s is seconds above 0")
    return Listener(FarEnd(os.fspath(port_or_file), baud), timeout_s)


@dataclass(frozen=True, slots=True)
class WireReport:
    """One frame's report, as it arrived."""

    frame: int
    time_s: float
    tracks: Tracks
    ended: Ends
    primary: int
    total: int  # more than len(tracks) while they take turns on a slow line
    angles_deg: NDArray[np.float64] | None  # azimuth and elevation of each track, if the tracker sends them
    local_time_s: float | None = None  # time_s as time.monotonic() had it here, for a live tracker on a port


class Listener(ClosingIterator[WireReport]):
    """What `listen` returns. Leaving its loop closes the port.

    A command waits for the tracker's answer, loses no report meanwhile, and may come from any thread.
    """

    def __init__(self, far_end: FarEnd, timeout_s: float) -> None:
        self.health = Health()  # the tracker's, as of its last heartbeat
        self._far_end, self._timeout_s = far_end, timeout_s
        super().__init__(_reports(far_end, self.health), far_end.stopping)

    @property
    def counters(self) -> dict[str, int]:
        """Packets at this end: good, damaged, and never heard."""
        receiver = self._far_end.receiver
        return {"packets": receiver.packets, "bad": receiver.bad, "missing": receiver.missing}

    def follow(
        self, x: float, y: float, w: float | None = None, h: float | None = None, *, frame: int | None = None
    ) -> int:
        """Follow the target at this centre, in a recent frame or the last. Returns its track's number."""
        box = [round(within("follow", v, -MAX_LENGTH, MAX_LENGTH) * UNIT) for v in (x, y, w or 0, h or 0)]
        if frame is None:
            return self._ask("follow", Code.START, box)
        wide, high = (round(within("follow", side or 0, 0, SIDE_LIMIT // 2 - 1)) for side in (w, h))
        signed = (int(within("follow", frame, 1, 2**32 - 1)) + 2**31) % 2**32 - 2**31
        return self._ask("follow", Code.START_AT, [*box[:2], wide * SIDE_LIMIT + high, signed])

    def primary(self, number: int) -> None:
        """Pick the primary track. 0 picks none."""
        self._ask("primary", Code.PRIMARY, [track_number("primary", number, 0)])

    def drop(self, number: int) -> None:
        """End a track."""
        self._ask("drop", Code.DROP, [track_number("drop", number, 1)])

    def sensitivity(self, value: float) -> None:
        """Set the detector's, from 0 to 1; 0.5 is normal."""
        steps = round(within("sensitivity", value, 0, 1) * SENSITIVITY_STEPS)
        self._ask("sensitivity", Code.SENSITIVITY, [steps])

    def reset(self) -> None:
        """End every track."""
        self._ask("reset", Code.RESET)

    def ping(self) -> str:
        """Check the line. Returns the tracker's version."""
        return ".".join(map(str, self._ask("ping", Code.PING).to_bytes(4, "big", signed=True)[1:]))

    def _ask(self, command: str, code: Code, arguments: Sequence[int] = ()) -> int:
        answer = self._far_end.exchange(code, arguments, self._timeout_s)
        if answer["result"] != Result.DONE:
            raise Refused(command, answer["result"])
        return int(answer["value"])


def _reports(far_end: FarEnd, health: Health) -> Generator[WireReport | None, None, None]:
    with closing(far_end):
        yield None
        identities, run_id = _Identities(), None
        for message in far_end.messages():
            if message["type"] == "report":
                yield _as_report(message, identities, far_end.clock.local_s(message["t_s"]))
            elif message["type"] == "heartbeat":
                for name in ("source_lost", *COUNTERS):
                    setattr(health, name, message[name])
                earlier_run_id, run_id = run_id, message.get("run_id", 0)
                if message["started"] or earlier_run_id not in (None, run_id):  # a power cut sends no ends
                    identities.end(list(identities.by_number))
            elif message["type"] == "ends":
                identities.end(message["numbers"])


class _Identities:
    """The wire carries no id, so each number gets a new one whenever it appears after its end."""

    def __init__(self) -> None:
        self.by_number: dict[int, int] = {}
        self._ended: list[tuple[int, int]] = []
        self._new = itertools.count(1)

    def of(self, number: int) -> int:
        if number not in self.by_number:
            self.by_number[number] = next(self._new)
        return self.by_number[number]

    def end(self, numbers: list[int]) -> None:
        """An end may come twice, or for a track that was never heard of."""
        self._ended += [(self.by_number.pop(n), n) for n in numbers if n in self.by_number]

    def take_ended(self) -> Ends:
        ended, self._ended = self._ended, []
        return np.array(ended, END_DTYPE)


def _as_report(message: Message, identities: _Identities, local_time_s: float | None) -> WireReport:
    heard, time_s = message["tracks"], message["t_s"]
    tracks = np.zeros(len(heard), TRACK_DTYPE)
    for name in ("number", "x", "y", "w", "h", "vx", "vy", "score", "class_id"):
        tracks[name] = [one[name] for one in heard]
    for name in ("cov_xx", "cov_xy", "cov_yy", "quality"):
        tracks[name] = [one.get(name, np.nan) for one in heard]
    tracks["class_confidence"] = [
        one.get("class_confidence", np.nan if one["class_id"] >= 0 else 0) for one in heard
    ]
    tracks["sensors"] = [one.get("sensors", 0) for one in heard]
    tracks["id"] = [identities.of(one["number"]) for one in heard]
    tracks["time_s"] = [one.get("t_s", time_s) for one in heard]
    tracks["state"] = [_STATES.get(one["state"], -1) for one in heard]
    tracks["detection"] = -1
    angles = [(one["azimuth_deg"], one["elevation_deg"]) for one in heard if "azimuth_deg" in one]
    return WireReport(
        message["frame"],
        time_s,
        tracks,
        identities.take_ended(),
        message["primary"],
        message["total"],
        np.array(angles) if angles else None,
        local_time_s,
    )
