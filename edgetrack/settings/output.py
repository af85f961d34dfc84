"""The [output] settings."""

from dataclasses import dataclass

from edgetrack.settings.declare import setting


@dataclass(frozen=True)
class OutputSettings:
    """What is written to files."""

    fill_gaps_s: float = setting(
        0.0,
        "Fill a track's gaps up to this long in track files, which lag by as much. Never on the wire.",
        0,
        60,
    )
