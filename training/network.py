"""The network: two contrast pictures in, a map of targets in cells of 8 x 8 pixels out."""

import warnings
from pathlib import Path
from typing import Any

import torch
from torch import nn


def _layer(inputs: int, outputs: int, kernel: int = 3, stride: int = 1, dilation: int = 1) -> Any:
    padding = (dilation * (kernel - 1) + 2 - stride) // 2
    convolution = nn.Conv2d(inputs, outputs, kernel, stride, padding, dilation, bias=False)
    return nn.Sequential(convolution, nn.BatchNorm2d(outputs), nn.ReLU(inplace=True))


class SpotNet(nn.Module):  # type: ignore[misc]
    """Widths are multiples of 16, which onnxruntime's vector kernels want."""

    def __init__(self) -> None:
        super().__init__()
        self.fine = nn.Sequential(_layer(2, 16, 6, 4), _layer(16, 32, stride=2), _layer(32, 32, 1))
        self.coarse = nn.Sequential(_layer(32, 32, stride=2), _layer(32, 32), _layer(32, 32, dilation=2))
        self.join = _layer(32, 16)
        self.head = nn.Conv2d(16, 6, 1)
        nn.init.constant_(self.head.bias[:1], -4.0)  # targets are rare

    def forward(self, pictures: Any) -> Any:
        fine = self.fine(pictures)
        context = nn.functional.interpolate(self.coarse(fine), scale_factor=2.0)
        return self.head(self.join(fine + context))


def export(network: SpotNet, path: Path) -> None:
    """The names of the input and the output tell edgetrack the layout."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)  # the newer exporter needs one more package
        torch.onnx.export(
            network.eval(),
            (torch.zeros(1, 2, 64, 64),),
            str(path),
            input_names=["contrast"],
            output_names=["spots"],
            dynamic_axes={"contrast": {2: "height", 3: "width"}, "spots": {2: "rows", 3: "columns"}},
            opset_version=13,
            dynamo=False,
        )
