"""A table of bearings with no range, as from a camera that has a detector of its own."""

import math
import os
from collections.abc import Iterator
from contextlib import ExitStack
from itertools import pairwise

import numpy as np

from edgetrack.common.errors import EdgetrackError
from edgetrack.common.geodesy import Place, to_metres
from edgetrack.common.records import Look
from edgetrack.sources.radar.columns import FROM_BOW, find, is_radar_column
from edgetrack.sources.radar.midnight import past_midnight
from edgetrack.text.ordering import check_group_size, in_order
from edgetrack.text.tables import Column, Rows, Table

_TIME, _BEARING, _HEADING, _OWN = 0, 1, 2, slice(3, 5)


def holds_bearings(path: str) -> bool:
    """A pipe cannot be looked into."""
    if not os.path.isfile(path):
        return False
    try:
        with Table(path, is_radar_column) as table:
            has = {
                quantity: find(table, quantity).position is not None
                for quantity in ("azimuth", "range", "x", "lat")
            }
    except EdgetrackError:
        return False
    return has.pop("azimuth") and not any(has.values())


def read_bearings(path: str, origin: Place | None, opened: ExitStack) -> Iterator[Look | None]:
    """Rows with one time are one look, and a row with no bearing an empty one. A pipe also gives None."""
    table = opened.enter_context(Table(path, is_radar_column))
    when, bearing, heading, *own = (find(table, q) for q in ("time", "azimuth", "heading", "own_x", "own_y"))
    in_degrees = own[0].position is None and find(table, "own_lat").position is not None
    own = [find(table, "own_lat"), find(table, "own_lon")] if in_degrees else own
    if when.position is None or not bearing.unit:
        raise table.error("bearings need columns t_s and bearing_deg; name them so")
    if (own[0].position is None) != (own[1].position is None):
        raise table.error("it has only half of own position; name the two own_x_m and own_y_m")
    if in_degrees and not origin:
        raise table.error("own position is in degrees; set the site's origin_deg")
    is_from_bow = bearing.name.startswith(tuple(FROM_BOW.split()))
    turned_by = heading.position if is_from_bow else None
    columns = [
        Column(when.position, "time"),
        Column(bearing.position, "any", math.nan),
        Column(turned_by, blank=0 if turned_by is None else None),
        *(Column(each.position, "any", math.nan) for each in own),
    ]
    angles = [math.degrees(unit or math.radians(1)) for unit in (bearing.unit, heading.unit)]
    units = np.array([when.unit or 1, *angles, *(1 if in_degrees else each.unit or 1 for each in own), 1])

    def converted(rows: Rows) -> Rows:
        rows = np.asarray(np.where(np.isfinite(rows), rows.clip(-1e30, 1e30), math.nan) * units)
        if len(wrong := rows[np.abs(rows[:, _BEARING]) > 720]):
            raise table.error("the bearing is over two turns; check its unit", wrong[0, -1])
        if in_degrees and origin:
            rows[:, _OWN] = to_metres(origin, *rows[:, _OWN].T)
        return rows

    blocks = past_midnight(map(converted, table.blocks(columns)))
    return _looks(table, blocks if table.is_stream else in_order(blocks))


def _looks(table: Table, blocks: Iterator[Rows]) -> Iterator[Look | None]:
    held = np.empty((0, _OWN.stop + 1))
    for block in blocks:
        rows = np.concatenate([held, block])
        starts = [0, *(np.flatnonzero(np.diff(rows[:, _TIME])) + 1).tolist()]
        if not len(block) and len(rows):  # a silent pipe has no more of that look
            starts.append(len(rows))
        yield from _parted(rows, starts)
        if len(held := rows[starts[-1] :]):
            check_group_size(table, len(held), held[-1, -1])
        if table.is_stream:
            yield None
    yield from _parted(held, [0, len(held)] if len(held) else [])


def _parted(rows: Rows, starts: list[int]) -> Iterator[Look]:
    bearings_deg = (rows[:, _BEARING] + rows[:, _HEADING]).astype(np.float32)
    is_given = np.isfinite(bearings_deg)
    for first, last in pairwise(starts):
        time_s, _, _, x, y, _ = rows[first].tolist()
        own_xy_m = None if math.isnan(x + y) else (x, y)
        yield Look(time_s, own_xy_m, bearings_deg=bearings_deg[first:last][is_given[first:last]])
