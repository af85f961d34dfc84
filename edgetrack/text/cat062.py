"""Tracks as ASTERIX category 062 system tracks, packed by libasterix."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from edgetrack.common.errors import import_extra
from edgetrack.common.geodesy import Place, to_place
from edgetrack.common.records import State, Tracks

RECORD_BYTES = 40  # at most, with its share of a block's head
_RECORDS_A_BLOCK = 32  # so that a block fits in one datagram
_STATUS = (  # item 080, octet by octet
    "MON SPI MRH SRC CNF",
    "SIM TSE TSB FPC AFF STP KOS",
    "AMA MD4 ME MI MD5",
    "CST PSR SSR MDS ADS SUC AAC",
)
_NO_TRANSPONDER = dict.fromkeys(("SSR", "MDS", "ADS"), True)  # each says that there is no recent report
_DAY_STEPS = 86400 * 128


class SystemTracks:
    """Items 010, 040, 070, 080, 100, 185 and 500, and with an origin 105. The track number is our number."""

    def __init__(self, origin: Place | None, sac_sic: int) -> None:
        self._category: Any = import_extra("asterix.generated", "asterix", "writing ASTERIX").Cat_062_1_18
        self._origin, self._sac_sic = origin, sac_sic
        self._last: dict[int, np.void] = {}

    def tracked(self, tracks: Tracks) -> list[bytes]:
        numbers = tracks["number"].tolist()
        records = [
            self._record(track, first=n not in self._last) for n, track in zip(numbers, tracks, strict=True)
        ]
        self._last |= dict(zip(numbers, tracks.copy(), strict=True))
        return self._blocks(records)

    def ended(self, numbers: Iterable[int] | None = None) -> list[bytes]:
        """These tracks once more, marked as their last; by default, every track."""
        numbers = list(self._last) if numbers is None else numbers
        return self._blocks([self._record(self._last.pop(n), last=True) for n in numbers if n in self._last])

    def _blocks(self, records: list[Any]) -> list[bytes]:
        parts = (records[k : k + _RECORDS_A_BLOCK] for k in range(0, len(records), _RECORDS_A_BLOCK))
        return [self._category.create(part).unparse().to_bytes() for part in parts]

    def _record(self, track: np.void, first: bool = False, last: bool = False) -> Any:
        x, y = float(track["x"]), float(track["y"])
        lone = int(track["sensors"]).bit_count() <= 1
        flags = {
            "MON": lone,
            "TSE": last,
            "TSB": first,
            "CST": track["state"] == State.COASTING,
            **_NO_TRANSPONDER,
        }
        items = {
            "010": self._sac_sic,
            "070": round(float(track["time_s"]) * 128) % _DAY_STEPS,
            "100": _pair(x, y, 0.5, 24),
            "185": _pair(track["vx"], track["vy"], 0.25, 16),
            "040": int(track["number"]),
            "080": tuple((*(int(flags.get(name, 0)) for name in octet.split()), None) for octet in _STATUS),
            "500": {"APC": _pair(track["cov_xx"] ** 0.5, track["cov_yy"] ** 0.5, 0.5, 16)},
        }
        if self._origin:
            items["105"] = _pair(*to_place(self._origin, x, y), 180 / 2**25, 32)
        return self._category.cv_record.create(items)


def _pair(first: float, second: float, step: float, bits: int) -> int:
    """Two numbers in two's complement. One that does not fit saturates."""
    most = 2 ** (bits - 1) - 1
    high, low = (round(min(max(float(value) / step, -most), most)) % 2**bits for value in (first, second))
    return int(high << bits | low)
