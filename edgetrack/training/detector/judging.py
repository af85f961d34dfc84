"""Teaching the network that judges proposals."""

from typing import Any

import numpy as np
import torch
from numpy.random import Generator
from torch.nn import functional

from edgetrack.detectors.onnx import judge
from edgetrack.training.detector.lessons import Lessons
from edgetrack.training.detector.samples import BOX_WEIGHT, OFFSET, TARGET, WEIGHT, Pool, Samples

BATCH = 128
REAL_SHARE = 0.25  # of a batch; the rest is from lessons
ROUND = 32  # batches between fresh lessons,
FRESH = 1300  # of which this many samples
POOL = 200_000
_EASIEST, _HARDEST = 0.12, 1.0  # capped, since some labels are wrong
_BOX_WEIGHT = 0.3
_VETOED_PERCENT, _HIGHEST_VETO = 2, -0.5  # of the labelled targets; and as a logit


class Batches:
    def __init__(self, random: Generator, network: Any, real: Samples, lessons: Lessons) -> None:
        self._random, self._network, self._lessons = random, network, lessons
        self._pools = [Pool(POOL), Pool(max(len(real.answers), 1))]
        self._pools[1].add(real)
        real_count = round(BATCH * REAL_SHARE) if len(real.answers) else 0
        self._counts = [BATCH - real_count, real_count]
        self._queued: list[tuple[Any, ...]] = []

    def loss(self) -> Any:
        if not self._queued:
            self._start_round()
        parts = list(zip(self._pools, self._queued.pop(), strict=True))
        patches = np.concatenate([pool.patches[rows] for pool, rows in parts])
        answers = np.concatenate([pool.answers[rows] for pool, rows in parts])
        patches[::2], answers[::2, OFFSET] = patches[::2, :, :, ::-1], -answers[::2, OFFSET]
        verdicts = self._network(torch.from_numpy(patches).contiguous(memory_format=torch.channels_last))
        wrong, misplaced = _losses(verdicts, torch.from_numpy(answers))
        hardness = wrong.detach().numpy().clip(_EASIEST, _HARDEST)
        for (pool, rows), part in zip(parts, np.split(hardness, self._counts[:1]), strict=True):
            pool.hardness[rows] = part
        return (wrong + _BOX_WEIGHT * misplaced).mean()

    def _start_round(self) -> None:
        fresh = 0
        while fresh < FRESH:
            self._pools[0].add(samples := self._lessons.next())
            fresh += len(samples.answers)
        drawn = [
            pool.draw(self._random, ROUND * count).reshape(ROUND, count)
            for pool, count in zip(self._pools, self._counts, strict=True)
        ]
        self._queued = list(zip(*drawn, strict=True))


def veto_logit(network: Any, real: Samples) -> float:
    """The level under which the network puts hardly any of the user's own targets."""
    targets = real.patches[(real.answers[:, TARGET] > 0) & (real.answers[:, WEIGHT] == 1)]
    if not len(targets):
        return _HIGHEST_VETO
    with torch.no_grad():
        logits = torch.cat([network(some)[:, judge.LOGIT] for some in torch.from_numpy(targets).split(BATCH)])
    return min(float(np.percentile(logits.numpy(), _VETOED_PERCENT)), _HIGHEST_VETO)


def _losses(verdicts: Any, answers: Any) -> tuple[Any, Any]:
    wrong = functional.binary_cross_entropy_with_logits(
        verdicts[:, judge.LOGIT], answers[:, TARGET], answers[:, WEIGHT], reduction="none"
    )
    boxes = functional.smooth_l1_loss(
        verdicts[:, judge.OFFSET :], answers[:, OFFSET:], reduction="none", beta=0.3
    )
    return wrong, answers[:, BOX_WEIGHT] * boxes.sum(1)
