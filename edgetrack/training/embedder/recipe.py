"""From crops to an embedder."""

from typing import Any

import torch
from torch import nn
from torch.nn import functional

from edgetrack.common.records import Image
from edgetrack.training import trainer
from edgetrack.training.embedder.batches import EACH, Batches
from edgetrack.training.embedder.crops import Crops
from edgetrack.training.embedder.network import LENGTH, Embedder
from edgetrack.training.embedder.swaps import sheet, train_swapper
from edgetrack.training.trainer import Budget, fit

_RATE = 1e-2
_MARGIN = 1.2  # between unit vectors of different individuals; unrelated ones are 1.41 apart
_SHARPNESS, _SMOOTHING = 16, 0.1
_GAN_SHARE = 0.3  # of the minutes
_GAN_STEPS = 2  # for each of the embedder's, when the budget is in steps
_SWAPS, _SWAP_WEIGHT = 8, 0.25  # in a batch
_OUTLINE_SHARE = 0.2  # of a swap's label: it is mostly the one whose colours it has


def train(
    crops: Crops, backbone: str, budget: Budget, seed: int, with_gan: bool = False
) -> tuple[Embedder, Image | None]:
    """The network, and with the GAN a sheet of its swaps."""
    batches, count = Batches(trainer.start(seed), crops), crops.individual_count
    network, swapper = Embedder(backbone, crops.size_px), None
    if with_gan:
        swapper = train_swapper(
            batches, count, crops.size_px, Budget(_GAN_SHARE * budget.minutes, _GAN_STEPS * budget.steps)
        )
        budget = Budget((1 - _GAN_SHARE) * budget.minutes, budget.steps)
    centres = nn.Parameter(0.01 * torch.randn(count, LENGTH))

    def identity(features: Any, individuals: Any) -> Any:
        logits = _SHARPNESS * features @ functional.normalize(centres).T
        return functional.cross_entropy(logits, individuals, label_smoothing=_SMOOTHING)

    def loss() -> Any:
        pictures, individuals = batches.draw()
        colours, outlines = slice(0, EACH * _SWAPS, EACH), slice(-EACH * _SWAPS, None, EACH)
        if swapper:
            pictures = torch.cat([pictures, swapper.swapped(pictures[colours], pictures[outlines])])
        features = functional.normalize(network(pictures))
        real, swaps = features[: len(individuals)], features[len(individuals) :]
        total = identity(real, individuals) + contrastive(real, individuals)
        if not swapper:
            return total
        of_colours, of_outlines = (identity(swaps, individuals[rows]) for rows in (colours, outlines))
        return total + _SWAP_WEIGHT * torch.lerp(of_colours, of_outlines, _OUTLINE_SHARE)

    fit("learning", [*network.parameters(), centres], loss, budget, _RATE)
    return network, sheet(swapper, batches) if swapper else None


def contrastive(features: Any, individuals: Any) -> Any:
    """Each crop is drawn to the furthest of its own individual, and pushed from the nearest of another."""
    distances = (2 - 2 * features @ features.T).clamp(min=1e-6).sqrt()
    same = individuals[:, None] == individuals
    furthest, nearest = (distances * same).amax(1), distances.masked_fill(same, _MARGIN).amin(1)
    return (furthest**2 + (_MARGIN - nearest).relu() ** 2).mean()
