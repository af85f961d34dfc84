"""The [alerts] settings, and the [[zone]] tables."""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from edgetrack.common.errors import UsageError
from edgetrack.settings.declare import setting

MOST_ZONES, MOST_CORNERS, LONGEST_NAME = 256, 10_000, 200


class Zone(NamedTuple):
    name: str
    polygon: tuple[tuple[float, float], ...]  # in pixels, or for radar in metres
    classes: tuple[str, ...] = ()  # by name or number; none is any
    min_stay_s: float = 0.0

    def as_table(self) -> dict[str, object]:
        return {key: value for key, value in self._asdict().items() if value}


def _zones(given: object) -> tuple[Zone, ...]:
    """From TOML's tables, or from JSON after --set."""
    try:
        tables: Any = json.loads(given) if isinstance(given, str) else given
    except (ValueError, RecursionError):
        tables = None
    tables = [tables] if isinstance(tables, Mapping) else tables
    if not isinstance(tables, list | tuple) or not all(isinstance(each, Mapping | Zone) for each in tables):
        raise UsageError("a zone is a [[zone]] table with a name and a polygon; write each so")
    if len(tables) > MOST_ZONES:
        raise UsageError(f"there are {len(tables)} zones; the limit is {MOST_ZONES}")
    zones: dict[str, Zone] = {}
    for number, table in enumerate(tables, 1):
        try:
            zone = table if isinstance(table, Zone) else _zone({str(k).lower(): v for k, v in table.items()})
        except UsageError as error:
            raise UsageError(f"zone {number}: {error}") from None
        if zones.setdefault(zone.name, zone) is not zone:
            raise UsageError(f"two zones are named {zone.name!r:.60}; give each its own name")
    return tuple(zones.values())


def _zone(table: dict[str, Any]) -> Zone:
    from edgetrack.common.polygons import as_polygon

    if unknown := sorted(table.keys() - Zone._fields):
        raise UsageError(f"{unknown[0]!r:.60} is unknown; a zone has {', '.join(Zone._fields)}")
    name = table.get("name", "")
    if not isinstance(name, str | int | float) or not 0 < len(name := str(name).strip()) <= LONGEST_NAME:
        raise UsageError(f'it needs a name of up to {LONGEST_NAME} characters; write name = "gate"')
    corners = as_polygon(table.get("polygon"))
    if corners is None or len(corners) > MOST_CORNERS:
        raise UsageError(
            f"its polygon needs 3 to {MOST_CORNERS:,} corners; write [[0, 0], [90, 0], [90, 60]]"
        )
    classes = table.get("classes", ())
    classes = classes if isinstance(classes, list | tuple) else str(classes).split(",")
    try:
        stay_s = float(str(table.get("min_stay_s", 0)).replace(",", "."))
    except ValueError:
        stay_s = math.nan
    if not 0 <= stay_s < math.inf:
        raise UsageError(f"its min_stay_s is {table['min_stay_s']!r:.40}; give seconds, from 0")
    named = tuple(filter(None, (str(each).strip() for each in classes)))
    return Zone(str(name), tuple((x, y) for x, y in corners.tolist()), named, stay_s)


@dataclass(frozen=True)
class AlertSettings:
    """Events, and who is told of them."""

    zones: tuple[Zone, ...] = setting(
        (), "The [[zone]] tables: `name`, `polygon`, and optionally `classes` and `min_stay_s`.", parse=_zones
    )
    cpa_limit_m: float = setting(0.0, "Radar: a target that will pass nearer gives an event; 0 none.", 0, 1e6)
    cpa_within_s: float = setting(
        600.0, "A CPA event comes only once the pass is due within this time.", 0, 1e6
    )
    snapshots: str = setting("", "A folder for a picture of each alert. `--snapshots` sets it.")
    clip_lead_s: float = setting(
        0.0, "Also save a clip, from this long before an alert to as long after; 0 none.", 0, 60
    )
    snapshots_mb: float = setting(
        500.0, "The oldest snapshots and clips are deleted to stay within this.", 0.01, 1e9
    )
    mqtt: str = setting(
        "", "Publish events at mqtt[s]://[USER:PASSWORD@]HOST[:PORT][/TOPIC]. `--mqtt` sets it."
    )
