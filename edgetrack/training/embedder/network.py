"""The embedder: a ResNet with pyramid pooling. Both crops of a pair pass through the same weights."""

from pathlib import Path
from typing import Any

import torch
from torch import nn

from edgetrack.training.backbone import ResNet
from edgetrack.training.export import exported

STAGES, FROZEN_STAGES = 3, 2  # the fourth stage would cost more than it adds in minutes of learning
LEVELS = 1, 2, 4  # bands along the crop's longer side
LENGTH = 512


class Embedder(nn.Module):  # type: ignore[misc]
    def __init__(self, backbone: str, size_px: tuple[int, int]) -> None:
        super().__init__()
        self.size_px = size_px
        self.backbone = ResNet(backbone, STAGES, FROZEN_STAGES)
        pooled = self.backbone.widths[-1] * sum(LEVELS)
        self.head = nn.Sequential(
            nn.BatchNorm1d(pooled),
            nn.Linear(pooled, LENGTH, bias=False),
            nn.BatchNorm1d(LENGTH).requires_grad_(False),
        )

    def forward(self, crops: Any) -> Any:
        features = self.backbone(crops)[-1]
        features = features.transpose(2, 3) if self.size_px[0] > self.size_px[1] else features
        cells = max(self.size_px) >> (STAGES + 1)
        bands = [features[:, :, k * cells // n : (k + 1) * cells // n] for n in LEVELS for k in range(n)]
        return self.head(torch.cat([band.mean((2, 3)) + band.amax((2, 3)) for band in bands], dim=1))

    def save(self, path: Path) -> None:
        examples = {"crops": torch.zeros(2, 3, *self.size_px[::-1])}
        free = {name: {0: "count"} for name in ("crops", "features")}
        path.write_bytes(exported(self, examples, ["features"], free).SerializeToString())
