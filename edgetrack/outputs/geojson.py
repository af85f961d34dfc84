"""Tracks as GeoJSON: a line for each, written when it ends, or in pieces if it is long."""

import json
from dataclasses import dataclass, field
from typing import Any

from edgetrack.common.geodesy import Place, to_place
from edgetrack.common.records import Report, Ship

HEADER, FOOTER = '{"type":"FeatureCollection","version":1,"features":[', "\n]}\n"
_MOST_POINTS = 1000


@dataclass
class _Line:
    number: int
    points: list[list[float]] = field(default_factory=list)
    times_s: list[float] = field(default_factory=list)
    ship: Ship | None = None


class Features:
    def __init__(self, origin: Place) -> None:
        self._origin, self._count = origin, 0
        self._lines: dict[int, _Line] = {}

    def lines(self, report: Report) -> str:
        done = [self._feature(i, self._lines.pop(i)) for i in report.ended["id"].tolist() if i in self._lines]
        for identity, number, time_s, x, y in report.tracks[["id", "number", "time_s", "x", "y"]].tolist():
            line = self._lines.setdefault(identity, _Line(number))
            point = [round(degrees, 7) for degrees in to_place(self._origin, x, y)[::-1]]
            # A line may not cross the antimeridian: a map would draw it round the world.
            wraps = bool(line.points) and abs(point[0] - line.points[-1][0]) > 180
            if wraps or len(line.points) == _MOST_POINTS:
                done.append(self._feature(identity, line))
                line.points, line.times_s = ([], []) if wraps else (line.points[-1:], line.times_s[-1:])
            line.points.append(point)
            line.times_s.append(round(time_s, 3))
            line.ship = report.ships.get(identity, line.ship)
        return "".join(done)

    def last_lines(self) -> str:
        return "".join(self._feature(*item) for item in self._lines.items()) + FOOTER

    def _feature(self, identity: int, line: _Line) -> str:
        about: dict[str, Any] = {"id": identity, "number": line.number, "times_s": line.times_s}
        about |= {"mmsi": line.ship.mmsi, "name": line.ship.name} if line.ship else {}
        kind, places = ("LineString", line.points) if len(line.points) > 1 else ("Point", line.points[0])
        feature = {"type": "Feature", "geometry": {"type": kind, "coordinates": places}, "properties": about}
        self._count += 1
        return ",\n"[self._count == 1 :] + json.dumps(feature, separators=(",", ":"))
