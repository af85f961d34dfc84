"""Layers that several networks are built from."""

from itertools import pairwise
from typing import Any

from torch import nn


def convolution(inputs: int, outputs: int, side: int = 3, stride: int = 1) -> Any:
    """With batch normalisation and ReLU."""
    return nn.Sequential(
        nn.Conv2d(inputs, outputs, side, stride, side // 2, bias=False),
        nn.BatchNorm2d(outputs),
        nn.ReLU(True),
    )


def doubled(features: Any) -> Any:
    return nn.functional.interpolate(features, scale_factor=2.0)


def perceptron(*widths: int) -> Any:
    """With ReLU between its layers, and none after the last."""
    layers = [part for a, b in pairwise(widths) for part in (nn.Linear(a, b), nn.ReLU())]
    return nn.Sequential(*layers[:-1])
