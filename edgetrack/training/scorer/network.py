"""R-FCN without its proposals: a backbone, and a score map for each of 7 x 7 parts of a target."""

from pathlib import Path
from typing import Any

import torch
from torch import nn

from edgetrack.tracking.cues.score_maps import BINS
from edgetrack.training.backbone import ResNet
from edgetrack.training.export import exported
from edgetrack.training.layers import convolution, doubled

_WIDTH = 64


class Scorer(nn.Module):  # type: ignore[misc]
    def __init__(self, backbone: str) -> None:
        super().__init__()
        # A few sequences hold a few dozen individuals, which a backbone that learned would get by heart.
        self.backbone = ResNet(backbone, stages=3, frozen_stages=3)
        _, fine, coarse = self.backbone.widths
        self.fine = convolution(fine, _WIDTH, 1)
        self.coarse = nn.Sequential(
            nn.Dropout2d(0.1), convolution(coarse, _WIDTH, 1), convolution(_WIDTH, _WIDTH)
        )
        self.maps = nn.Sequential(convolution(_WIDTH, _WIDTH), nn.Conv2d(_WIDTH, BINS**2, 1))

    def forward(self, pictures: Any) -> Any:
        _, fine, coarse = self.backbone(pictures)
        return BINS * self.maps(self.fine(fine) + doubled(self.coarse(coarse)))  # a mean of many is quiet

    def save(self, path: Path) -> None:
        free = {"picture": {2: "height", 3: "width"}, "maps": {2: "rows", 3: "columns"}}
        model = exported(self, {"picture": torch.zeros(1, 3, 64, 64)}, ["maps"], free)
        path.write_bytes(model.SerializeToString())
