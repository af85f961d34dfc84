"""The [cues] settings."""

from dataclasses import dataclass


@dataclass(frozen=True)
class CueSettings:
    """Cues from the picture, for targets with an appearance."""
