"""Plots from a table: a file, or a pipe."""

import itertools
import logging
import math
import os
from collections.abc import Iterable, Iterator
from contextlib import ExitStack

import numpy as np

from edgetrack.common.errors import EdgetrackError, UsageError
from edgetrack.common.records import Health
from edgetrack.settings import Settings
from edgetrack.settings.radar import RadarSettings
from edgetrack.sources.radar.columns import PlotColumns, is_radar_column
from edgetrack.sources.radar.feed import live_plots
from edgetrack.sources.radar.period import LONGEST_PERIOD_S
from edgetrack.sources.radar.rows import LINE, TIME, XY, with_position
from edgetrack.sources.radar.scans import Scans, plot_info
from edgetrack.sources.source import Source
from edgetrack.text.decoding import STDIN
from edgetrack.text.ordering import in_order
from edgetrack.text.tables import Rows, Table

FAR_M = 25_000  # boats are seldom seen beyond it, and aircraft seldom all within it
CLOUD_M = 50  # the reach of a mmWave board, for people

log = logging.getLogger("edgetrack")


def open_plots(path: str, settings: Settings, health: Health) -> Source:
    """A file is sorted, and so checked whole, when it is opened. A pipe is live and must come in order."""
    with ExitStack() as opened:
        table = opened.enter_context(Table(path, is_radar_column))
        tables = [plots := PlotColumns(table, settings.radar)]
        paths = [path] if path != STDIN else []
        if listing := _scan_list(path, plots):
            listed = opened.enter_context(Table(listing, is_radar_column))
            tables.append(PlotColumns(listed, settings.radar, positions=False))
            paths.append(listing)
        for each in tables:
            each.check_own_position()
        if os.path.basename(path).lower() == "plots.csv":  # a recording's truth is no place for tracks
            paths += filter(os.path.isfile, [os.path.join(os.path.dirname(path), "truth.csv")])
        live = table.is_stream and not settings.source.lossless
        blocks: Iterator[Rows] = itertools.chain.from_iterable(each.blocks() for each in tables)
        if not live:
            blocks = _in_time(table, blocks) if table.is_stream else in_order(blocks)
        if (path == STDIN or table.is_stream) and settings.preset == "radar-marine":
            blocks = _warning_if_far(blocks, plots.polar)
        info = plot_info(table.name, live, paths, plots.origin or tables[-1].origin)
        layout = {
            "numbered": all(each.has_scans for each in tables),
            "relative": plots.relative,
            "from_bow": _is_from_bow(table.name, tables, settings.radar),
        }
        if live:
            return live_plots(info, blocks, settings, health, opened, **layout)
        return Source(info, Scans(blocks, settings, **layout), opened.pop_all().close)


def _is_from_bow(name: str, tables: list[PlotColumns], settings: RadarSettings) -> bool:
    if tables[0].azimuth_from:
        return tables[0].azimuth_from == "bow"
    if settings.own_ship:
        raise UsageError(f"the azimuths of {name} could be true or relative; --set azimuth_from=north or bow")
    if heading := tables[0].heading_name or tables[-1].heading_name:
        cure = "--set azimuth_from=bow confirms it, and north denies it"
        log.warning("%s: azimuths are taken to be from the bow, and %s is added; %s", name, heading, cure)
    return bool(heading)


def _scan_list(path: str, plots: PlotColumns) -> str | None:
    """NAME-scans.csv beside NAME-plots.csv: every scan's time, empty ones too, and the radar's position."""
    folder, name = os.path.split(path)
    if not os.path.isfile(path):
        return None
    before, word, after = name.lower().rpartition("plots")
    stem, ending = name[: len(before)], name[len(before + word) :]
    for candidate in (f"{stem}scans{ending}", f"{before}scans{after}") if word else ():
        if os.path.isfile(listing := os.path.join(folder, candidate)):
            return listing
    if not plots.has_own and os.path.isfile(os.path.join(folder, "scans.csv")):
        cure = "if they belong together, name them NAME-plots.csv and NAME-scans.csv"
        log.warning(
            "%s: own position and empty scans are not read from the scans.csv beside it; %s", path, cure
        )
    return None


def _in_time(table: Table, blocks: Iterable[Rows]) -> Iterator[Rows]:
    latest_s = -math.inf
    for rows in blocks:
        if len(rows):
            so_far_s = np.maximum.accumulate(np.maximum(rows[:, TIME], latest_s))
            late = rows[rows[:, TIME] < so_far_s - LONGEST_PERIOD_S]
            if len(late):
                cure = "a recording on a pipe must come in order of time, so give unsorted rows as a file"
                raise table.error(f"the time goes back by over {LONGEST_PERIOD_S:g} s; {cure}", late[0, LINE])
            latest_s = so_far_s[-1]
        yield rows


def _reach_m(rows: Rows, polar: bool) -> float:
    """Three quarters of the plots lie within it."""
    xy_m = with_position(rows)[:, XY]
    if not len(xy_m):
        return 0
    offsets_m = xy_m if polar else xy_m - np.median(xy_m, axis=0)
    return float(np.percentile(np.hypot(*offsets_m.T), 75))


def _warning_if_far(blocks: Iterator[Rows], polar: bool) -> Iterator[Rows]:
    """A pipe cannot be looked into before the preset is chosen."""
    first = list(itertools.islice(blocks, 1))
    if first and _reach_m(first[0], polar) > FAR_M:
        log.warning("these plots lie far off for boats; if they are aircraft, add --preset radar-air")
    return itertools.chain(first, blocks)


def preset_for(path: str) -> str:
    """By a file's first plots: a point cloud close by, or as far off as aircraft, or else boats."""
    if not os.path.isfile(path):
        return "radar-marine"
    try:
        with Table(path, is_radar_column) as table:
            plots = PlotColumns(table, RadarSettings(length_unit="m", angle_unit="deg", scan_period_s=1))
            reach_m = _reach_m(next(plots.blocks()), plots.polar)
    except EdgetrackError:
        return "radar-marine"  # opening it will say what is wrong
    if plots.is_cloud and reach_m < CLOUD_M:
        return "radar-points"
    return "radar-air" if reach_m > FAR_M else "radar-marine"
