"""What the columns of a radar table mean: their spellings and units."""

import itertools
import logging
import math
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from edgetrack.common.errors import EdgetrackError
from edgetrack.common.geodesy import NAUTICAL_MILE_M, as_place, to_metres
from edgetrack.settings.radar import RadarSettings
from edgetrack.sources.radar import rows as layout
from edgetrack.sources.radar.midnight import past_midnight
from edgetrack.text.tables import Column, Rows, Table

log = logging.getLogger("edgetrack")


def _units(sizes: dict[str, float]) -> dict[str, float]:
    return {word: size for words, size in sizes.items() for word in words.split()}


_LENGTHS = _units(
    {
        "m metres meters metre meter": 1,
        "km kilometres kilometers": 1000,
        "nm nmi nautical_miles": NAUTICAL_MILE_M,
        "ft feet": 0.3048,
        "yd yds yards": 0.9144,
    }
)
_DEGREES = _units({"deg degs degrees degree deg_t deg_true": math.pi / 180})
_ANGLES = _DEGREES | _units({"rad rads radians radian": 1, "mrad": 1e-3})
_TIMES = _units({"s sec secs seconds utc": 1, "ms msec millis milliseconds": 1e-3, "us μs": 1e-6, "ns": 1e-9})
_SPEEDS = _units({"mps m_s": 1, "kn kt kts knots": NAUTICAL_MILE_M / 3600, "kmh kph km_h": 1 / 3.6})
_PLAIN = _units({"db dbm dbsm": 1})

_OWN = ("own", "ownship", "own_ship", "radar", "sensor", "platform")
FROM_BOW = "relative_bearing rel_bearing bearing_rel relative_azimuth rel_azimuth azimuth_rel"
_QUANTITIES = {  # the spellings of each, best first, and its units
    "time": ("t time timestamp time_stamp tod time_of_day utc datetime date_time epoch unix_time", _TIMES),
    "scan": ("scan scan_no scan_nr scan_number scan_num scan_id scan_index sweep rotation turn frame", {}),
    "x": ("x east easting x_east pos_x x_pos position_x", _LENGTHS),
    "y": ("y north northing y_north pos_y y_pos position_y", _LENGTHS),
    "range": ("range rng rho r distance dist slant_range ground_range", _LENGTHS),
    "azimuth": (f"azimuth az azi azim bearing brg true_bearing theta angle {FROM_BOW}", _ANGLES),
    "lat": ("lat latitude target_lat target_latitude", _DEGREES | _units({"n deg_n dd": math.pi / 180})),
    "lon": (
        "lon longitude long lng target_lon target_longitude",
        _DEGREES | _units({"e deg_e dd": math.pi / 180}),
    ),
    "size": ("size extent diameter length", _LENGTHS),
    "strength": ("strength amplitude amp snr power intensity rcs score confidence", _PLAIN),
    "own_x": (" ".join(f"{own}_{axis}" for own in _OWN for axis in ("x", "east")), _LENGTHS),
    "own_y": (" ".join(f"{own}_{axis}" for own in _OWN for axis in ("y", "north")), _LENGTHS),
    "own_lat": (" ".join(f"{own}_{axis}" for own in _OWN for axis in ("lat", "latitude")), _DEGREES),
    "own_lon": (
        " ".join(f"{own}_{axis}" for own in _OWN for axis in ("lon", "longitude", "long", "lng")),
        _DEGREES,
    ),
    "heading": (" ".join(f"{own}_heading" for own in _OWN) + " heading hdg hdt true_heading", _ANGLES),
    "doppler": ("doppler radial_velocity radial_speed range_rate doppler_velocity v_r vr", _SPEEDS),
    "z": ("z", _LENGTHS),
    "hour": ("hour", {}),
    "minute": ("minute", {}),
    "second": ("second", {}),
    "cell": ("m_per_cell range_cell_m cell_m", {}),
}


def _spellings(words: str, units: dict[str, float]) -> dict[str, float | None]:
    """Each name, with the size of the unit that it states. Those that state one come first."""
    stated = {
        f"{word}{joint}{unit}": size
        for word in words.split()
        for unit, size in units.items()
        for joint in ("_", "_in_", "")[: 3 if len(word) > 2 else 2]
    }
    return stated | dict.fromkeys(words.split())


_NAMES = {quantity: _spellings(*entry) for quantity, entry in _QUANTITIES.items()}
_KNOWN = {name for names in _NAMES.values() for name in names}
_OWN_PAIRS = (("own_x", "own_y"), ("own_lat", "own_lon"))
# Names that are not read, and may well hold the radar's position.
_LIKE_OWN = re.compile(
    rf"({'|'.join(_OWN)}|os|ship|boat|vessel|ego|gps|gnss|ref)_?(pos_)?(x|y|e|n|east|north|lat|lon|lng|pos)"
    r"(itude|gitude|g|ing|ition)?(_.*)?"
)
_LARGEST = 1e30  # beyond any meaning, and far enough from a float's limit to do sums with
_MAX_TURN_RAD = math.radians(20)  # from one plot to the next: more, and a heading is each target's own
_BOX_NAMES = {"w", "h", "width", "height", "w_px", "width_px", "bb_width", "x2"}


def is_radar_column(name: str) -> bool:
    return name in _KNOWN


def holds_plots(path: str) -> bool:
    """Whether a file's header speaks of plots, even if it lacks a column, rather than of boxes in pixels."""
    try:
        with Table(path, is_radar_column) as table:
            header = set(table.header)
    except EdgetrackError:
        return False
    polar = header & {*_NAMES["range"], *_NAMES["azimuth"]}
    stated = any(_NAMES[axis].get(name) for axis in "xy" for name in header)
    bare = header & {*_NAMES["x"], *_NAMES["y"]} and not header & _BOX_NAMES
    on_earth = header & {*_NAMES["lat"], *_NAMES["lon"]} and not header & _BOX_NAMES
    return bool(polar or stated or bare or on_earth)


class Found(NamedTuple):
    position: int | None
    name: str = ""
    unit: float | None = None  # in metres, radians or seconds


def find(table: Table, quantity: str) -> Found:
    position = table.find(*_NAMES[quantity])
    if position is None:
        return Found(None)
    return Found(position, table.header[position], _NAMES[quantity][table.header[position]])


class PlotColumns:
    """Reads a table as the rows that `rows.py` lays out. With `positions` off it lists only scans."""

    def __init__(self, table: Table, settings: RadarSettings, positions: bool = True) -> None:
        self._table, self._settings = table, settings
        self._found = {quantity: find(table, quantity) for quantity in _QUANTITIES}
        self._has_clock_parts = not self._has("time") and self._has("hour", "minute", "second")
        if self._has_clock_parts:
            self._found["time"] = self._found["second"]
        self.is_cloud = self._has("x", "y", "z", "doppler")
        self.has_scans, self.has_times = self._has("scan"), self._has("time")
        self._in_degrees = self._has("lat", "lon") and not (
            self._has("x", "y") or self._has("range", "azimuth")
        )
        if self._in_degrees:
            self._found["x"], self._found["y"] = self._found["lat"], self._found["lon"]
        self.polar = not self._has("x", "y") or self._is_clearer(("range", "azimuth"), ("x", "y"))
        self._own_in_degrees = self._has("own_lat", "own_lon") and not self._has("own_x", "own_y")
        self._check_header(positions)
        self.azimuth_from = (
            self._azimuth_from()
            if positions
            else ""
            if settings.azimuth_from == "auto"
            else settings.azimuth_from
        )
        self.relative = self.polar or self.azimuth_from == "bow"
        self.has_own = self._has("own_x", "own_y") or self._own_in_degrees
        self._warns_of_halves = False
        if self.azimuth_from == "north":
            self._found["heading"] = Found(None)
        self._order = [
            "time",
            "scan",
            *(("range", "azimuth") if self.polar else ("x", "y")),
            "size",
            "strength",
        ]
        self._order += ["own_lat", "own_lon"] if self._own_in_degrees else ["own_x", "own_y"]
        self._order += ["heading", "doppler"]

        blocks = self._read()
        first = next(filter(len, blocks), np.empty((0, layout.WIDTH)))
        self._blocks = itertools.chain([first], blocks)
        self._units = np.array([*(self._unit(name, first[:, k]) for k, name in enumerate(self._order)), 1])
        self.origin = as_place(settings.origin_deg)
        self._take_origin(first)
        is_own = (
            self.azimuth_from
            or self._found["heading"].name.startswith(_OWN)
            or self._turns_like_a_ship(first)
        )
        self.heading_name = self._found["heading"].name if is_own else ""

    def blocks(self) -> Iterator[Rows]:
        blocks = map(self._converted, self._blocks)
        return past_midnight(blocks) if self.has_times else blocks

    def _read(self) -> Iterator[Rows]:
        columns = [self._column(quantity) for quantity in self._order]
        if not self._has_clock_parts:
            yield from self._table.blocks(columns)
            return
        clock = [Column(self._found[part].position, "whole") for part in ("hour", "minute")]
        for rows in self._table.blocks(clock + columns):
            rows[:, len(clock) + layout.TIME] += rows[:, : len(clock)] @ (3600, 60)
            yield rows[:, len(clock) :]

    def _azimuth_from(self) -> str:
        """north, bow, or empty if nothing says."""
        name = self._found["azimuth"].name
        if self._settings.azimuth_from != "auto":
            return self._settings.azimuth_from
        if not self.polar or "true" in name or name.endswith("_t"):
            return "north"
        return "bow" if name.startswith(tuple(FROM_BOW.split())) else ""

    def _turns_like_a_ship(self, rows: Rows) -> bool:
        rows = rows[np.isfinite(rows[:, layout.HEADING])]
        headings_rad = rows[rows[:, layout.TIME].argsort(), layout.HEADING] * self._units[layout.HEADING]
        return len(rows) < 2 or bool(np.median(abs(np.diff(np.unwrap(headings_rad)))) < _MAX_TURN_RAD)

    def check_own_position(self) -> None:
        """Without it, a moving radar gives every target its own motion."""
        if self.has_own:
            self._warns_of_halves = True
            return
        cure = "name the two own_x_m and own_y_m, or own_lat and own_lon"
        halves = [
            self._found[quantity].name for pair in _OWN_PAIRS for quantity in pair if self._has(quantity)
        ]
        if halves and self.relative:
            raise self._table.error(f"column {halves[0]} is only half of own position; {cure}")
        if names := halves or list(filter(_LIKE_OWN.fullmatch, self._table.header)):
            log.warning(
                "%s: own position is not read from %.200s; %s", self._table.name, ", ".join(names), cure
            )

    def _to_metres(self, rows: Rows, place: slice, name: str) -> None:
        latitudes, longitudes = rows[:, place].T
        self._refuse(rows, (abs(latitudes) > 90) | (abs(longitudes) > 360), f"{name} is not in degrees")
        self._take_origin(rows)
        rows[:, place] = to_metres(self.origin, latitudes, longitudes) if self.origin else math.nan

    def _take_origin(self, rows: Rows) -> None:
        """The first fix, or else the first plot in degrees, however late it comes."""
        fixes = rows[np.isfinite(rows[:, layout.OWN]).all(axis=1), layout.OWN]
        if self._in_degrees and not (self._own_in_degrees and len(fixes)):
            fixes = layout.with_position(rows)[:, layout.XY]
        if (self._own_in_degrees or self._in_degrees) and not self.origin and len(fixes):
            self.origin = float(fixes[0, 0]), float(fixes[0, 1])

    def _has(self, *quantities: str) -> bool:
        return all(self._found[quantity].position is not None for quantity in quantities)

    def _is_clearer(self, these: tuple[str, str], those: tuple[str, str]) -> bool:
        return all(self._found[q].unit for q in these) and not all(self._found[q].unit for q in those)

    def _check_header(self, positions: bool) -> None:
        table = self._table
        found = f"the header has {', '.join(table.header):.200}" if table.header else "there is no header"
        if positions and self.polar and not self._has("range", "azimuth"):
            cure = "; bearings alone belong in a site file" if self._has("azimuth") else ""
            raise table.error(
                f"plots need columns x_m and y_m, range_m and azimuth_deg, or lat and lon ({found}){cure}"
            )
        if not self.has_times and not (self.has_scans and self._settings.scan_period_s):
            cure = ", or --set scan_period_s=SECONDS" if self.has_scans else ""
            raise table.error(f"no column gives the time ({found}); name one t_s{cure}")

    def _column(self, quantity: str) -> Column:
        position = self._found[quantity].position
        if quantity in ("time", "scan"):
            return Column(position, "time" if quantity == "time" else "whole")
        return Column(position, "any", math.nan)

    def _unit(self, quantity: str, sample: Rows) -> float:
        """The header's word, else the setting's, else what the first values leave beyond doubt."""
        position, name, unit = self._found[quantity]
        units, largest = _QUANTITIES[quantity][1], np.abs(sample[np.isfinite(sample)]).max(initial=0)
        if position is None or units is _DEGREES or (self._in_degrees and quantity in "xy"):
            return 1
        if unit:
            return unit
        if units is _LENGTHS:
            return self._bare_length(quantity, name)
        if quantity == "heading":
            return _ANGLES[self._settings.angle_unit or "deg"]
        if units is _ANGLES:
            if not self._settings.angle_unit and not 2 * math.pi + 0.01 < largest <= 360:
                raise self._table.error(
                    f"column {name} could be degrees or radians; name it {name}_deg or {name}_rad, "
                    "or --set angle_unit=deg or rad"
                )
            return _ANGLES[self._settings.angle_unit or "deg"]
        if units is _TIMES and largest > 1e11:
            raise self._table.error(f"column {name} is too large for seconds; name it t_ms, t_us or t_ns")
        return 1

    def _bare_length(self, quantity: str, name: str) -> float:
        if self._settings.length_unit:
            return _LENGTHS[self._settings.length_unit]
        if quantity == "range":
            raise self._table.error(
                f"column {name} could be metres, kilometres or nautical miles; name it {name}_m, {name}_km "
                f"or {name}_nm, or --set length_unit=m, km or nm"
            )
        if quantity == "x" and not self.is_cloud:
            cure = "if that is wrong, --set length_unit=km or nm"
            log.warning("%s: column %s has no unit and is read as metres; %s", self._table.name, name, cure)
        return 1

    def _converted(self, rows: Rows) -> Rows:
        rows = np.where(np.isfinite(rows), rows.clip(-_LARGEST, _LARGEST) * self._units, math.nan)
        if not self.has_times:
            rows[:, layout.TIME] = rows[:, layout.SCAN] * self._settings.scan_period_s
        self._refuse(rows, np.isnan(rows[:, layout.XY]).sum(axis=1) == 1, "half of the position is missing")
        if self.polar:
            range_m, azimuth = rows[:, layout.XY].T
            self._refuse(rows, range_m < 0, "the range is negative")
            self._refuse(rows, abs(azimuth) > 4 * math.pi, "the azimuth is over two turns: check its unit")
            rows[:, layout.XY] = layout.from_polar(range_m, azimuth)
        if self._in_degrees:
            self._to_metres(rows, layout.XY, "the position")
        halves = rows[np.isnan(rows[:, layout.OWN]).sum(axis=1) == 1]
        if len(halves) and self._warns_of_halves:
            self._warns_of_halves, line = False, halves[0, layout.LINE]
            log.warning(
                "%s, line %d: half of own position is missing; it is not used", self._table.name, line
            )
        rows[np.isnan(rows[:, layout.OWN]).any(axis=1), layout.OWN] = math.nan
        if self._own_in_degrees:
            self._to_metres(rows, layout.OWN, "own position")
        return rows

    def _refuse(self, rows: Rows, wrong: NDArray[np.bool_], cause: str) -> None:
        if wrong.any():
            raise self._table.error(f"{cause}; correct or remove the row", rows[wrong][0, layout.LINE])
