"""What own ship's NMEA sentences say: GGA and RMC the position, RMC and VTG the velocity, HDT and HDG the
heading. Any talker will do."""

import cmath
import logging
import math
import re
from collections.abc import Iterator
from typing import NamedTuple

from edgetrack.common.geodesy import NAUTICAL_MILE_M, Place
from edgetrack.common.records import Health
from edgetrack.text.nmea import Fields, Sentences

_KNOT_MPS, _KMH_MPS = NAUTICAL_MILE_M / 3600, 1000 / 3600
_FASTEST = 2000  # knots or km/h: beyond any craft
_MOST_FIELDS = 13  # that are read. Older editions of the standard leave the last ones out
_NO_FIX_QUALITIES = ("", "0")
_NOT_VALID = "N"  # a mode indicator

log = logging.getLogger("edgetrack")


class Fix(NamedTuple):
    place: Place
    utc: str  # as written: it tells one fix from the next


class Velocity(NamedTuple):
    mps: complex  # over ground: north + east * 1j


class Heading(NamedTuple):
    true_deg: float
    is_magnetic: bool  # worked out from a compass's


Reading = Fix | Velocity | Heading


class Navigation:
    """Damaged sentences count as bad packets. Those that are marked invalid say nothing."""

    def __init__(self, health: Health) -> None:
        self._health, self._sentences = health, Sentences()
        self._variation_deg: float | None = None
        self._warned = False

    def feed(self, data: bytes) -> list[Reading]:
        readings, bad_before = list[Reading](), self._sentences.bad
        for fields in self._sentences.feed(data):
            try:
                readings += list(self._read(fields + [""] * _MOST_FIELDS))
            except ValueError:
                self._health.bad_packets += 1
        self._health.bad_packets += self._sentences.bad - bad_before
        return readings

    def _read(self, fields: Fields) -> Iterator[Reading]:
        match "" if fields[0].startswith("P") else fields[0][2:]:  # P is a maker's own sentence
            case "GGA" if fields[6] not in _NO_FIX_QUALITIES:
                yield Fix(_place(*fields[2:6]), fields[1])
            case "RMC" if fields[2] == "A" and fields[12] != _NOT_VALID:
                yield from _velocity(fields[8], fields[7], _KNOT_MPS)
                yield Fix(_place(*fields[3:7]), fields[1])
                if fields[10]:
                    self._variation_deg = _easterly(*fields[10:12])
            case "VTG" if fields[2] == "T" and fields[9] != _NOT_VALID:
                yield from _velocity(
                    fields[1], *((fields[5], _KNOT_MPS) if fields[5] else (fields[7], _KMH_MPS))
                )
            case "HDT" if fields[1]:
                yield Heading(_number(fields[1], 360), is_magnetic=False)
            case "HDG" if fields[1]:
                yield from self._from_compass(fields)

    def _from_compass(self, fields: Fields) -> Iterator[Heading]:
        magnetic_deg = _number(fields[1], 360) + (_easterly(*fields[2:4]) if fields[2] else 0)
        variation_deg = _easterly(*fields[4:6]) if fields[4] else self._variation_deg
        if variation_deg is not None:
            yield Heading(magnetic_deg + variation_deg, is_magnetic=True)
        elif not self._warned:
            self._warned = True
            log.warning("own ship's HDG is left unused until it, or RMC, gives the magnetic variation")


def _number(text: str, most: float) -> float:
    if not re.fullmatch(r"\d+\.?\d*|\.\d+", text) or float(text) > most:
        raise ValueError
    return float(text)


def _signed(size: float, side: str, sides: tuple[str, str]) -> float:
    return -size if sides.index(side) else size


def _easterly(text: str, side: str) -> float:
    size_deg = _number(text, 180)
    return size_deg and _signed(size_deg, side, ("E", "W"))  # some leave out the side of a zero


def _place(latitude: str, north: str, longitude: str, east: str) -> Place:
    return _signed(_degrees(latitude, 90), north, ("N", "S")), _signed(
        _degrees(longitude, 180), east, ("E", "W")
    )


def _degrees(text: str, most: int) -> float:
    """From degrees and minutes run together."""
    degrees, minutes = divmod(_number(text, 100 * most), 100)
    if minutes > 60:
        raise ValueError
    return degrees + minutes / 60


def _velocity(course: str, speed: str, unit_mps: float) -> Iterator[Velocity]:
    """A receiver at rest leaves the course out."""
    if speed:
        speed_mps = _number(speed, _FASTEST) * unit_mps
        yield Velocity(cmath.rect(speed_mps, math.radians(_number(course, 360))) if course else 0j)
