"""Radar sources: plot tables, ASTERIX and polar sweep pictures. Each gives one Frame a scan, in metres."""

import os
from typing import TYPE_CHECKING

from edgetrack.records import Health
from edgetrack.settings import Settings

if TYPE_CHECKING:
    from edgetrack.sources.base import Source

ASTERIX_URL = "asterix://"
SWEEP_LIST = "sweeps.csv"
_ASTERIX_ENDINGS = (".ast", ".asterix", ".cat048")
_TABLE_ENDINGS = (".csv", ".tsv", ".txt", ".dat", ".tab", ".log", "")


def is_radar(spec: str) -> bool:
    return bool(_is_asterix(spec) or _sweep_list(spec) or _plot_table(spec))


def default_preset(spec: str) -> str:
    """radar-air for ASTERIX and for plots from far off, else radar-marine."""
    if _is_asterix(spec):
        return "radar-air"
    if _sweep_list(spec):
        return "radar-marine"
    from edgetrack.sources.radar.plots import reaches_far

    return "radar-air" if reaches_far(_plot_table(spec) or spec) else "radar-marine"


def open_radar(spec: str, settings: Settings, health: Health) -> "Source":
    """A folder with no list of sweeps and no plots is taken for bare sweep pictures."""
    if _is_asterix(spec):
        from edgetrack.sources.radar.asterix import AsterixFeed, AsterixFile

        if spec.lower().startswith(ASTERIX_URL):
            return AsterixFeed(spec, settings, health)
        return AsterixFile(spec, settings)
    if (listing := _sweep_list(spec)) or (os.path.isdir(spec) and not _plot_table(spec)):
        from edgetrack.sources.radar.sweeps import Sweeps

        return Sweeps(spec, listing, settings, health)
    from edgetrack.sources.radar.plots import PlotTable

    return PlotTable(_plot_table(spec) or spec, settings)


def _is_asterix(spec: str) -> bool:
    return spec.lower().startswith(ASTERIX_URL) or spec.lower().endswith(_ASTERIX_ENDINGS)


def _sweep_list(spec: str) -> str | None:
    """The sweeps.csv that `spec` is, holds, or, as the folder polar/, stands beside."""
    folder, name = os.path.split(os.path.abspath(spec))
    path = os.path.join(folder if name in (SWEEP_LIST, "polar") else spec, SWEEP_LIST)
    return path if os.path.exists(spec) and os.path.isfile(path) else None


def _plot_table(spec: str) -> str | None:
    """The table of plots that `spec` is or holds. A pipe cannot be looked into, and is taken for one."""
    path = os.path.join(spec, "plots.csv") if os.path.isdir(spec) else spec
    ending = os.path.splitext(path)[1].lower()
    if spec == "-" or (ending == ".csv" and os.path.exists(path) and not os.path.isfile(path)):
        return path
    if ending not in _TABLE_ENDINGS or not os.path.isfile(path):
        return None
    from edgetrack.sources.radar.columns import holds_plots

    return path if holds_plots(path) else None
