"""The [tracker] settings."""

from dataclasses import dataclass


@dataclass(frozen=True)
class TrackerSettings:
    """Prediction, matching and the lifecycle."""
