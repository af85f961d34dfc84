"""From stretches of path to a predictor."""

from typing import Any

import numpy as np
import torch

from edgetrack.tracking.cues.paths import NOISE
from edgetrack.training import trainer
from edgetrack.training.adversary import Adversary
from edgetrack.training.paths.network import Discriminator, Generator
from edgetrack.training.paths.windows import Windows
from edgetrack.training.trainer import Budget, fit

_RATE, _ADVERSARY_RATE = 4e-3, 1e-3
_BATCH, _VARIETY = 64, 12  # the best of this many samples is taught
_ADVERSARY_WEIGHT = 0.02
# Labelled paths are smoother than a tracker's. So some pasts are shaken, by up to this share of a step.
_SHAKEN_SHARE, _MOST_SHAKE = 0.4, 0.2


def train(windows: Windows, step_s: float, budget: Budget, seed: int) -> Generator:
    random, network = trainer.start(seed, threads=1), Generator(step_s)  # its layers are too small for more
    adversary, seen = Adversary(Discriminator(), _ADVERSARY_RATE), windows.seen
    local = (windows.futures - seen.place[:, None]) / seen.unit[:, None]
    futures = torch.from_numpy(np.stack([local.real, local.imag], axis=2, dtype=np.float32))
    steps_m = np.abs(seen.unit) / windows.metres
    weights = torch.from_numpy(steps_m / steps_m.mean()).float()  # so that it is metres that are made least

    def loss() -> Any:
        rows, mirror = random.integers(len(futures), size=_BATCH), torch.ones(_BATCH, 1, 2)
        mirror[::2, :, 1] = -1
        pasts, future = torch.from_numpy(seen.paths[rows]), futures[rows] * mirror
        shake = _MOST_SHAKE * torch.rand(_BATCH, 1, 1) * (torch.rand(_BATCH, 1, 1) < _SHAKEN_SHARE)
        pasts[..., :2] *= mirror[:, None]
        pasts[:, 0, :, :2] += shake * torch.randn(pasts[:, 0, :, :2].shape)
        origin = pasts[:, :1, -1:, :2].clone()
        pasts[..., :2] -= origin * pasts[..., 2:]
        future = future - origin[:, 0]
        noise = torch.randn(_BATCH, 1 + _VARIETY, NOISE)
        noise[:, 0] = 0  # no noise stands for the single likeliest path
        paths = network(pasts, noise)
        errors = (paths - future[:, None]).norm(dim=3).mean(2) * weights[rows, None]
        real, generated = (torch.cat([pasts[:, 0, :, :2], rest], dim=1) for rest in (future, paths[:, 1]))
        variety = errors[:, 1:].amin(1).mean()
        return errors[:, 0].mean() + variety + _ADVERSARY_WEIGHT * adversary.loss(real, generated)

    fit("learning", network.parameters(), loss, budget, _RATE)
    return network
