"""The [detector] settings."""

from dataclasses import dataclass


@dataclass(frozen=True)
class DetectorSettings:
    """The saliency detector."""
