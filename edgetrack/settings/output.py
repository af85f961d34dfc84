"""The [output] settings."""

from dataclasses import dataclass

from edgetrack.settings.declare import setting


@dataclass(frozen=True)
class OutputSettings:
    """What is written to files, and drawn in pictures."""

    fill_gaps_s: float = setting(
        0.0,
        "Fill a track's gaps up to this long in track files, which lag by as much. Never on the wire.",
        0,
        60,
    )
    smooth_s: float = setting(
        0.0,
        "Smooth tracks over this long each way in track files, which lag by as much. Never on the wire.",
        0,
        60,
    )
    rotate_mb: float = setting(
        0.0, "A live run starts a new part of a log at this size; 0 is a tenth of keep_mb.", 0, 1e9
    )
    keep_mb: float = setting(
        0.0, "A live run deletes a log's oldest parts to keep its total within this; 0 keeps all.", 0, 1e9
    )
    labels: bool = setting(True, "Draw each track's number and class.")
    trails: bool = setting(True, "Draw where each track has been.")
    inset: bool = setting(True, "Draw the primary track magnified, in a corner.")
    preview_token: str = setting("", "Whoever knows this may give commands from the page, on any machine.")
