"""The release. The link reports it to a receiver that asks."""

__version__ = "0.1.0"
