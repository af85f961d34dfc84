"""A GAN that makes new crops, by drawing one individual's colours on another's outline."""

from typing import Any

import numpy as np
import torch
from torch import nn
from torch.nn import functional

from edgetrack.common.records import Image
from edgetrack.networks import IMAGENET
from edgetrack.training.adversary import Adversary
from edgetrack.training.embedder.batches import Batches
from edgetrack.training.layers import convolution, doubled
from edgetrack.training.trainer import Budget, fit

_APPEARANCE, _STRUCTURE, _WIDTH = 16, 8, 48  # the structure's few channels leave no room for colours
_BANDS = 8  # along the longer side, each with an appearance code
_INDIVIDUALS = 8  # in a batch, with two crops each
_RATE, _ADVERSARY_RATE = 4e-3, 5e-4
_CODE_WEIGHT, _IDENTITY_WEIGHT, _ADVERSARY_WEIGHT = 0.1, 0.05, 0.01  # beside the pictures' own error
_EDGE_FLOOR = 0.15  # in ImageNet deviations: fainter detail is noise, and is not magnified


def _halved(crops: Any) -> Any:
    """The GAN works at half the size, for a quarter of the time."""
    return functional.avg_pool2d(crops, 2)


def _edges(crops: Any) -> Any:
    """Where brightness changes, but not which way, so that a dark coat and a light one are alike."""
    grey = crops.mean(1, keepdim=True)
    slopes = torch.cat(torch.gradient(grey, dim=(2, 3)), dim=1).abs()
    return _halved(slopes / (functional.avg_pool2d(slopes.sum(1, True), 5, 1, 2) + _EDGE_FLOOR))


class _Styled(nn.Module):  # type: ignore[misc]
    """A convolution whose channels get their mean and spread from the appearance code."""

    def __init__(self, inputs: int, outputs: int) -> None:
        super().__init__()
        self.mix, self.style = nn.Conv2d(inputs, outputs, 3, 1, 1), nn.Conv2d(_APPEARANCE, 2 * outputs, 1)

    def forward(self, features: Any, appearance: Any) -> Any:
        size = [
            1 if bands == 1 else side
            for bands, side in zip(appearance.shape[2:], features.shape[2:], strict=True)
        ]
        spread, mean = functional.interpolate(self.style(appearance), size, mode="bilinear").chunk(2, dim=1)
        return (functional.group_norm(self.mix(features), 1) * (1 + spread) + mean).relu()


class Swapper(nn.Module):  # type: ignore[misc]
    def __init__(self, size_px: tuple[int, int]) -> None:
        super().__init__()
        bands = (_BANDS, 1) if size_px[1] >= size_px[0] else (1, _BANDS)
        self.appearance = nn.Sequential(
            *(convolution(3, 24, stride=2), convolution(24, _WIDTH, stride=2), convolution(_WIDTH, _WIDTH)),
            *(nn.AdaptiveAvgPool2d(bands), nn.Conv2d(_WIDTH, _APPEARANCE, 1)),
            nn.BatchNorm2d(_APPEARANCE, affine=False),
        )
        self.structure = nn.Sequential(
            *(convolution(2, 16, stride=2), convolution(16, 32, stride=2), convolution(32, 32)),
            *(nn.Conv2d(32, _STRUCTURE, 3, 1, 1), nn.BatchNorm2d(_STRUCTURE, affine=False)),
        )
        self.places = nn.Parameter(torch.randn(1, _STRUCTURE, size_px[1] // 8, size_px[0] // 8))
        widths = (2 * _STRUCTURE, _WIDTH), (_WIDTH, _WIDTH), (_WIDTH, 24), (24 + 2, 12)
        self.decoder = nn.ModuleList(_Styled(*pair) for pair in widths)
        self.colours = nn.Conv2d(12, 3, 3, 1, 1)
        self.to(memory_format=torch.channels_last)

    def decode(self, appearance: Any, structure: Any, edges: Any) -> Any:
        first, second, third, fourth = self.decoder
        features = torch.cat([structure, self.places.expand_as(structure)], dim=1)
        features = third(doubled(second(first(features, appearance), appearance)), appearance)
        return self.colours(fourth(torch.cat([doubled(features), edges], dim=1), appearance))

    @torch.no_grad()  # type: ignore[untyped-decorator]
    def swapped(self, colours_of: Any, outlines_of: Any) -> Any:
        edges = _edges(outlines_of)
        drawn = self.eval().decode(self.appearance(_halved(colours_of)), self.structure(edges), edges)
        return functional.interpolate(drawn, scale_factor=2.0, mode="bicubic")


def train_swapper(
    batches: Batches, individual_count: int, size_px: tuple[int, int], budget: Budget
) -> Swapper:
    network, namer = Swapper(size_px), nn.Linear(_BANDS * _APPEARANCE, individual_count)
    halvings = (
        part
        for a, b in ((3, 16), (16, 32), (32, 48))
        for part in (nn.Conv2d(a, b, 4, 2, 1), nn.LeakyReLU(0.2))
    )
    adversary = Adversary(nn.Sequential(*halvings, nn.Conv2d(48, 1, 3, 1, 1)), _ADVERSARY_RATE)

    def loss() -> Any:
        crops, individuals = batches.draw(_INDIVIDUALS, 2, covered=False)
        real, edges = _halved(crops), _edges(crops)
        appearance, structure = network.appearance(real), network.structure(edges)
        # Each first crop is drawn again from its own appearance, and each second from its fellow's.
        rebuilt = network.decode(appearance[::2].repeat_interleave(2, dim=0), structure, edges)
        lent, lenders = appearance[::2].roll(1, 0), individuals[::2].roll(1, 0)
        swapped = network.decode(lent, structure[1::2], edges[1::2])
        read_back = network.appearance(swapped)
        codes = functional.l1_loss(read_back, lent.detach()) + functional.l1_loss(
            network.structure(_edges(doubled(swapped))), structure[1::2].detach()
        )
        identity = functional.cross_entropy(
            namer(torch.cat([appearance, read_back]).flatten(1)), torch.cat([individuals, lenders])
        )
        return (
            functional.l1_loss(rebuilt, real)
            + _CODE_WEIGHT * codes
            + _IDENTITY_WEIGHT * identity
            + _ADVERSARY_WEIGHT * adversary.loss(real[::2], swapped)
        )

    fit("learning to swap", [*network.parameters(), *namer.parameters()], loss, budget, _RATE)
    return network


def sheet(swapper: Swapper, batches: Batches, count: int = 8) -> Image:
    """Real crops along the top and the left. Each other has its row's colours and its column's outline."""
    colours, outlines = batches.draw(2 * count, 1, covered=False)[0].chunk(2)
    rows = [torch.cat([torch.zeros_like(colours[:1]), outlines])]
    rows += [torch.cat([one[None], swapper.swapped(one.expand_as(outlines), outlines)]) for one in colours]
    joined = torch.cat([torch.cat(list(row), dim=2) for row in rows], dim=1).permute(1, 2, 0).numpy()
    return np.asarray((joined * IMAGENET.std + IMAGENET.mean).clip(0, 255)[..., ::-1], np.uint8)
