"""The [model] settings."""

from dataclasses import dataclass


@dataclass(frozen=True)
class ModelSettings:
    """The ONNX detector."""
