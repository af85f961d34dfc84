"""The [radar] settings."""

from dataclasses import dataclass


@dataclass(frozen=True)
class RadarSettings:
    """Radar input."""
