"""The [source] settings."""

from dataclasses import dataclass


@dataclass(frozen=True)
class SourceSettings:
    """Where frames come from."""
