"""The columns that a track log has only if the run knows them: angles, sensors, degrees and AIS names."""

import math
from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import NamedTuple

from edgetrack.common.geodesy import Place, to_place
from edgetrack.common.records import Report, SourceInfo, angles_of

Cells = Iterator[tuple[str, ...]]  # for each track, ready for the file

_ANGLES, _SENSORS, _SHIP = ("azimuth_deg", "elevation_deg"), ("sensors",), ("mmsi", "name")
_ON_EARTH = "latitude_deg", "longitude_deg", "speed_mps", "course_deg"
COLUMNS = *_ANGLES, *_SENSORS, *_ON_EARTH, *_SHIP


class Extra(NamedTuple):
    columns: tuple[str, ...]
    rows: Callable[[Report], Cells]


def for_run(info: SourceInfo, escape: Callable[[str], str], blank: str) -> list[Extra]:
    """`escape` makes a cell of text, and `blank` is one with no value."""

    @lru_cache(256)
    def holders(bits: int) -> tuple[str]:
        return (escape("+".join(sensor.name for k, sensor in enumerate(info.sensors) if bits >> k & 1)),)

    def ships(report: Report) -> Cells:
        for ship in map(report.ships.get, report.tracks["id"].tolist()):
            yield (str(ship.mmsi), escape(ship.name)) if ship else (blank, blank)

    extras = [Extra(_ANGLES, lambda report: _angles(report, blank))] if info.has_angles else []
    if info.sensors:
        extras.append(Extra(_SENSORS, lambda report: map(holders, report.tracks["sensors"].tolist())))
    if origin := info.origin_deg:
        extras.append(Extra(_ON_EARTH, lambda report: _on_earth(report, origin, blank)))
    return [*extras, Extra(_SHIP, ships)] if info.has_ships else extras


def _angles(report: Report, blank: str) -> Cells:
    angles_deg = angles_of(report.frame, report.tracks)
    if angles_deg is None:
        return iter([(blank, blank)] * len(report.tracks))
    return (tuple(f"{a:.4f}" if math.isfinite(a) else blank for a in pair) for pair in angles_deg.tolist())


def _on_earth(report: Report, origin: Place, blank: str) -> Cells:
    """From own ship's fix if there is one, since y is north only there."""
    frame = report.frame
    own_x, own_y = frame.own_xy_m if frame.own_deg and frame.own_xy_m else (0, 0)
    for x, y, vx, vy in report.tracks[["x", "y", "vx", "vy"]].tolist():
        if frame.bow_deg is not None:  # north is unknown
            yield blank, blank, f"{math.hypot(vx, vy):.2f}", blank
            continue
        latitude, longitude = to_place(frame.own_deg or origin, x - own_x, y - own_y)
        course_deg = round(math.degrees(math.atan2(vx, vy)), 1) % 360
        yield f"{latitude:.7f}", f"{longitude:.7f}", f"{math.hypot(vx, vy):.2f}", f"{course_deg:.1f}"
