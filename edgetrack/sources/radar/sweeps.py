"""Polar sweep pictures: a row for each spoke, clockwise from north, and a column for each range cell."""

import logging
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from edgetrack.common.errors import EdgetrackError
from edgetrack.common.records import Frame, Health
from edgetrack.settings import Settings
from edgetrack.sources.folders import list_pictures
from edgetrack.sources.pictures import open_pictures
from edgetrack.sources.pixels import same_size
from edgetrack.sources.radar.columns import find, is_radar_column
from edgetrack.sources.radar.midnight import past_midnight
from edgetrack.sources.radar.rows import TIME
from edgetrack.sources.source import Source
from edgetrack.text.tables import Column, Rows, Table

_OF_OWN_SHIP = ("own_x", "own_y", "own_lat", "own_lon", "heading")

log = logging.getLogger("edgetrack")


def open_sweeps(spec: str, listing: str | None, settings: Settings, health: Health) -> Source:
    """`listing` gives, for each picture in turn, when its sweep ended and the length of its cells."""
    folder = Path(listing).parent if listing else Path(spec)
    folder = folder / "polar" if (folder / "polar").is_dir() else folder
    names = list_pictures(folder)
    if not names:
        raise EdgetrackError(f"{folder} holds no plots.csv and no sweep pictures")
    times_s, listed_cell_m = _read_list(listing) if listing else (np.empty(0), 0.0)
    cell_m = settings.radar.range_cell_m or listed_cell_m
    if not cell_m > 0:
        raise EdgetrackError(f"the range of the sweeps in {folder} is unknown; --set range_cell_m=METRES")
    if listing and len(times_s) < len(names):
        raise EdgetrackError(
            f"{listing} lists {len(times_s)} sweeps for {len(names)} pictures; list each one"
        )
    period_s = settings.radar.scan_period_s or (float(np.median(np.diff(times_s))) if len(times_s) > 1 else 0)
    if not period_s:
        period_s = 1 / settings.tracker.frame_rate
        log.warning(
            "a sweep is taken to last %.3g s; if that is wrong, --set scan_period_s=SECONDS", period_s
        )
    pictures = open_pictures(folder, names, 1 / period_s, True, health)

    def frames() -> Iterator[Frame]:
        for frame in filter(None, same_size(pictures, pictures.info.name)):
            if listing:
                listed = min(frame.index, len(times_s))  # one file may hold many pages
                frame.time_s = float(times_s[listed - 1]) + (frame.index - listed) * period_s
            frame.sweep_s = period_s
            frame.bow_deg = 0.0 if settings.radar.azimuth_from == "bow" else None
            yield frame

    paths = (*pictures.info.paths, listing) if listing else pictures.info.paths
    return Source(replace(pictures.info, radar=True, paths=paths, range_cell_m=cell_m), frames())


def _read_list(path: str) -> tuple[Rows, float]:
    with Table(path, is_radar_column) as table:
        clock, cell = find(table, "time"), find(table, "cell")
        if clock.position is None:
            raise table.error("no column gives the time; name one t_s")
        if unread := [name for each in _OF_OWN_SHIP if (name := find(table, each).name)]:
            result = "sweeps are tracked as from a fixed radar; if they are head-up, --set azimuth_from=bow"
            log.warning("%s: own position and heading (%s) are not read: %s", path, ", ".join(unread), result)
        rows = table.read([Column(clock.position, "time"), Column(cell.position, blank=0)])
        rows[:, TIME] *= clock.unit or 1
        rows = next(past_midnight([rows]))
        rescaled = rows[abs(rows[:, 1] - rows[:1, 1]) > 1e-3 * abs(rows[:1, 1])]
        if len(rescaled):
            raise table.error("the range scale changes; track each scale's sweeps apart", rescaled[0, -1])
    return np.sort(rows[:, TIME]), float(rows[0, 1]) if len(rows) else 0.0
