"""The other end of the native protocol: bytes in, messages out, as `edgetrack listen --json` prints them."""

from typing import Any

from edgetrack import _wire
from edgetrack.common.records import State
from edgetrack.link.native import COUNTERS
from edgetrack.link.protocol import Status

Message = dict[str, Any]  # "type" is report, ends, heartbeat, command or ack

_STATES = {state.value: state.name.lower() for state in State}


class Receiver:
    """Joins the parts of each report. One that has lost a part is left out."""

    def __init__(self) -> None:
        self._decoder = _wire.Decoder()
        self._report: Message = {}  # so far
        self._next_part = 0
        self._ended: dict[int, None] = {}  # since the last report

    @property
    def packets(self) -> int:
        return self._decoder.counts["packets"]

    @property
    def bad(self) -> int:
        return self._decoder.counts["bad"]

    @property
    def missing(self) -> int:
        return self._decoder.counts["missing"]

    @property
    def unknown(self) -> int:
        return self._decoder.counts["unknown"]

    def feed(self, data: bytes) -> list[Message]:
        messages = []
        for kind, fields in self._decoder.feed(data):
            if kind == "ends":
                self._ended |= dict.fromkeys(fields["numbers"])
            elif kind == "heartbeat":
                flags, counters = fields.pop("flags"), fields.pop("counters")
                fields |= {name.lower(): bool(flags & bit) for name, bit in Status.__members__.items()}
                fields |= dict(zip(COUNTERS, counters, strict=True))
                run_id, has_clock, clock_us = map(fields.pop, ("run_id", "has_clock", "clock_us"))
                fields |= ({"run_id": run_id} if run_id else {}) | (
                    {"clock_s": clock_us / 1e6} if has_clock else {}
                )
            elif kind == "report" and not (fields := self._join(fields)):
                continue
            messages.append({"type": kind, "version": _wire.VERSION, **fields})
        return messages

    def _join(self, fields: Message) -> Message:
        """The whole report, if this is its last part."""
        part, is_last = fields.pop("part"), fields.pop("last")
        for track in fields["tracks"]:
            track["state"] = _STATES.get(track["state"], "unknown")
        if part == 0:
            self._report = fields
        elif part == self._next_part and all(
            self._report.get(key) == fields[key] for key in ("frame", "t_s")
        ):
            self._report["tracks"] += fields["tracks"]
        else:
            self._report = {}
        self._next_part = part + 1
        if not (is_last and self._report):
            return {}
        whole = self._report | {"ended": list(self._ended)}
        self._report, self._ended = {}, {}
        return whole
