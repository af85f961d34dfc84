"""Tracks as NMEA 0183 targets: TTM for each, after a TLL when the radar's place on the Earth is known."""

import logging
import math
from collections.abc import Iterable

import numpy as np

from edgetrack.common.approach import approach, moved_on
from edgetrack.common.geodesy import NAUTICAL_MILE_M, Place, to_place
from edgetrack.common.records import Frame, OwnShip, State, Tracks
from edgetrack.text.nmea import MAX_SENTENCE_BYTES, Fields, sentence

TARGET_NUMBERS = range(100)
_TLL_BYTES = 64

_STATUS = "?"  # stands in a sentence's fields until the status is known

log = logging.getLogger("edgetrack")


class Targets:
    """Points are complex numbers here, north + east * 1j, so that the phase is a bearing."""

    def __init__(self, origin: Place | None, has_own_ship: bool) -> None:
        """With `has_own_ship`, only its fix places the radar."""
        self.bytes_each = MAX_SENTENCE_BYTES + (_TLL_BYTES if origin or has_own_ship else 0)
        self._origin = None if has_own_ship else origin
        self._sent: dict[int, tuple[int, list[Fields]]] = {}  # by track: its target number and sentences
        self._frame = Frame(0, 0.0)
        self._own = OwnShip()
        self._warned = False

    def see(self, frame: Frame) -> None:
        self._frame, self._own = frame, moved_on(self._own, frame)

    def tracked(self, tracks: Tracks) -> list[str]:
        """A coasting track has the status Q, for query."""
        own_place, sentences = self._own_place(), []
        for track in tracks:
            number = int(track["number"])
            if (target := self._target_number(number)) is not None:
                self._sent[number] = target, self._describe(track, target, own_place)
                status = "Q" if track["state"] == State.COASTING else "T"
                sentences += [_sentence(fields, status) for fields in self._sent[number][1]]
        return sentences

    def lost(self, numbers: Iterable[int] | None = None) -> list[str]:
        """These tracks' last sentences once more, as lost; by default, every track's."""
        numbers = list(self._sent) if numbers is None else numbers
        last = [self._sent.pop(number)[1] for number in numbers if number in self._sent]
        return [_sentence(fields, "L") for sentences in last for fields in sentences]

    def _own_place(self) -> Place | None:
        """None unless targets can be placed on the Earth, which also takes knowing north."""
        if self._frame.bow_deg is not None:
            return None
        return self._frame.own_deg or (
            self._origin and to_place(self._origin, self._own.place_m.real, self._own.place_m.imag)
        )

    def _target_number(self, number: int) -> int | None:
        """The track's own number if NMEA can carry it, else the highest free one."""
        if number in self._sent:
            return self._sent[number][0]
        free = set(TARGET_NUMBERS) - {target for target, _ in self._sent.values()}
        if not free and not self._warned:
            self._warned = True
            log.warning("NMEA has %d target numbers; further tracks wait for one", len(TARGET_NUMBERS))
        return number if number in free else max(free, default=None)

    def _describe(self, track: np.void, target: int, own_place: Place | None) -> list[Fields]:
        """The name is the track's number, so no text of a user's reaches a sentence."""
        time_s, velocity = float(track["time_s"]), complex(track["vx"], track["vy"])
        offset_m = complex(track["x"], track["y"]) - self._own.place_m
        seen_m, cpa_m, cpa_s = approach(track, self._own, self._frame)
        label, name, clock = f"{target:02d}", str(track["number"]), _time_of_day(time_s)
        place = [_decimal(abs(seen_m) / NAUTICAL_MILE_M, 3), *self._direction(seen_m)]
        motion = [_decimal(abs(velocity) * 3600 / NAUTICAL_MILE_M, 1), *self._direction(velocity)]
        closest = [_decimal(cpa_m / NAUTICAL_MILE_M, 3), _decimal(cpa_s / 60, 2)]
        sentences = [["RATTM", label, *place, *motion, *closest, "N", name, _STATUS, "", clock, "A"]]
        if own_place:
            latitude, longitude = to_place(own_place, offset_m.real, offset_m.imag)
            position = [*_degrees(latitude, 2, "NS"), *_degrees(longitude, 3, "EW")]
            # First, since OpenCPN works a course and speed out of a TLL, over those of a TTM before it.
            sentences.insert(0, ["RATLL", label, *position, name, clock, _STATUS, ""])
        return sentences

    def _direction(self, vector: complex) -> Fields:
        """True, or relative to the bow."""
        bow_deg = self._frame.bow_deg
        return [
            f"{round(math.degrees(math.atan2(vector.real, vector.imag)) - (bow_deg or 0), 1) % 360:.1f}",
            "T" if bow_deg is None else "R",
        ]


def _sentence(fields: Fields, status: str) -> str:
    return sentence([status if field == _STATUS else field for field in fields])


def _decimal(value: float, places: int) -> str:
    """At most six characters, which keeps a TTM within its limit: a large value loses decimals."""
    value = min(max(value, -999.9), 9999.9)
    return next(text for k in range(places, 0, -1) if len(text := f"{round(value, k) + 0.0:.{k}f}") <= 6)


def _degrees(angle: float, digits: int, sides: str) -> Fields:
    degrees, parts = divmod(round(abs(angle) * 600_000), 600_000)
    return [f"{degrees:0{digits}d}{parts / 10_000:07.4f}", sides[angle < 0]]


def _time_of_day(time_s: float) -> str:
    minutes, hundredths = divmod(round(time_s % 86400 * 100) % 8_640_000, 6000)
    return f"{minutes // 60:02d}{minutes % 60:02d}{hundredths / 100:05.2f}"
