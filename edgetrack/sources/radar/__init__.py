"""Radar sources: plot tables, ASTERIX, mmWave boards and polar sweeps. A Frame is a scan, in metres."""

import os

from edgetrack.common.records import Health
from edgetrack.settings import Settings
from edgetrack.sources.source import Source

SWEEP_LIST = "sweeps.csv"
MMWAVE = "mmwave:"
_MMWAVE_ENDINGS, _MMWAVE_SNIFF_BYTES = (".dat", ".bin"), 1 << 16  # a recording may start in mid-frame
_ASTERIX_ENDINGS = (".ast", ".asterix", ".cat048", ".pcap", ".pcapng", ".cap")
_TABLE_ENDINGS = (".csv", ".tsv", ".txt", ".dat", ".tab", ".log", "")


def is_radar(spec: str) -> bool:
    """Whether a source is radar beyond doubt. udp:// may as well be video, and is radar by its preset."""
    return not spec.lower().startswith("udp:") and bool(
        _is_asterix(spec) or _mmwave(spec) or _sweep_list(spec) or _plot_table(spec)
    )


def default_preset(spec: str) -> str:
    if _is_asterix(spec):
        return "radar-air"
    if _mmwave(spec):
        return "radar-points"
    if _sweep_list(spec):
        return "radar-marine"
    from edgetrack.sources.radar.plots import preset_for

    return preset_for(_plot_table(spec) or spec)


def open_radar(spec: str, settings: Settings, health: Health) -> Source:
    """A folder with no list of sweeps and no plots is taken for bare sweep pictures."""
    if _is_asterix(spec):
        from edgetrack.sources.radar.asterix import open_feed, open_recording

        return open_feed(spec, settings, health) if "://" in spec else open_recording(spec, settings, health)
    if name := _mmwave(spec):
        from edgetrack.sources.radar.mmwave import open_mmwave

        return open_mmwave(name, settings, health)
    if (listing := _sweep_list(spec)) or (os.path.isdir(spec) and not _plot_table(spec)):
        from edgetrack.sources.radar.sweeps import open_sweeps

        return open_sweeps(spec, listing, settings, health)
    from edgetrack.sources.radar.plots import open_plots

    return open_plots(_plot_table(spec) or spec, settings, health)


def _is_asterix(spec: str) -> bool:
    return spec.lower().startswith(("asterix://", "udp://")) or spec.lower().endswith(_ASTERIX_ENDINGS)


def _mmwave(spec: str) -> str | None:
    """The port or file that `spec` names, if it is a TI board's or a recording of one."""
    if spec.lower().startswith(MMWAVE):
        return spec[len(MMWAVE) :]
    if not (spec.lower().endswith(_MMWAVE_ENDINGS) and os.path.isfile(spec) and os.access(spec, os.R_OK)):
        return None
    from edgetrack.sources.radar.tlv import MAGIC

    with open(spec, "rb") as file:
        return spec if MAGIC in file.read(_MMWAVE_SNIFF_BYTES) else None


def _sweep_list(spec: str) -> str | None:
    """The sweeps.csv that `spec` is, holds, or, as the folder polar/, stands beside."""
    folder, name = os.path.split(os.path.abspath(spec))
    path = os.path.join(folder if name in (SWEEP_LIST, "polar") else spec, SWEEP_LIST)
    return path if os.path.exists(spec) and os.path.isfile(path) else None


def _plot_table(spec: str) -> str | None:
    """The file of plots that `spec` is or holds."""
    path = os.path.join(spec, "plots.csv") if os.path.isdir(spec) else spec
    if os.path.splitext(path)[1].lower() not in _TABLE_ENDINGS or not os.path.isfile(path):
        return None
    from edgetrack.sources.radar.columns import holds_plots

    return path if holds_plots(path) else None
