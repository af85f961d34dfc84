"""The [link] settings."""

from dataclasses import dataclass


@dataclass(frozen=True)
class LinkSettings:
    """The line to the receiver."""
