"""Patches, with what the network should say of each."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from edgetrack import _judge
from edgetrack.detectors.onnx import patches as p
from edgetrack.training.detector.labels import CONTRAST, EXACT, HEIGHT, REACH, WIDTH, Labels, X, Y

# An answer. WEIGHT is 0 where either verdict will do. The box is as in a verdict, and counts by BOX_WEIGHT.
WEIGHT, TARGET, BOX_WEIGHT, OFFSET, LOG_SIZE, ANSWER = 0, 1, 2, 3, 5, 7
Answers = NDArray[np.float32]

_FITS_SAMPLES, _TOO_LARGE_SAMPLES = 17, 26  # a larger target is for a proposal at a coarser level
_LIKELY_RANK = 20  # a loose box holds one of this many strongest proposals only rarely by chance


@dataclass(frozen=True)
class Samples:
    patches: p.Patches
    answers: Answers

    @classmethod
    def joined(cls, parts: Sequence["Samples"]) -> "Samples":
        patches = [np.empty((0, p.PLANES, p.SIDE, p.SIDE), np.int8), *(part.patches for part in parts)]
        answers = [np.empty((0, ANSWER), np.float32), *(part.answers for part in parts)]
        return cls(np.concatenate(patches), np.concatenate(answers))


def answers_for(proposals: p.Proposals, labels: Labels) -> Answers:
    answers = np.zeros((len(proposals), ANSWER), np.float32)
    answers[:, WEIGHT] = 1
    middles, sizes_px = proposals[:, p.X : p.Y + 1], proposals[:, p.WIDTH : p.HEIGHT + 1]
    step_px = np.array([1 << _judge.level_for(*size) for size in sizes_px.tolist()], int)
    own_px = sizes_px.max(axis=1)
    for label in labels:
        offset_px, size_px = label[[X, Y]] - middles, label[[WIDTH, HEIGHT]].max()
        apart_px = np.abs(offset_px).max(axis=1)
        near = (apart_px < label[REACH] + 2) & (answers[:, TARGET] == 0)
        alike = (proposals[:, p.DARK] > 0) == (label[CONTRAST] < 0)
        fits = near & (size_px <= _FITS_SAMPLES * step_px) & (own_px <= 3 * size_px + 6)
        if label[EXACT]:
            on_it = fits & alike & (apart_px <= np.maximum(2 * step_px, 0.4 * size_px))
            near &= size_px < _TOO_LARGE_SAMPLES * step_px
        else:
            on_it = fits & (apart_px < 0.6 * label[REACH]) & (np.arange(len(fits)) < _LIKELY_RANK)
            on_it &= np.cumsum(on_it) == 1
        answers[near, WEIGHT] = 0
        answers[on_it, :OFFSET] = (1, 1, 1) if label[EXACT] else (0.6, 1, 0)
        answers[on_it, OFFSET:LOG_SIZE] = (offset_px / step_px[:, None])[on_it]
        answers[on_it, LOG_SIZE:] = np.log(np.maximum(label[[WIDTH, HEIGHT]], 1) / step_px[on_it, None])
    return answers


def choose(random: Generator, answers: Answers, false_count: int) -> NDArray[np.intp]:
    """The targets, and some of the rest: the stronger, the likelier."""
    false = np.flatnonzero((answers[:, WEIGHT] > 0) & (answers[:, TARGET] == 0))
    luck = (np.arange(len(false)) + 2) * random.exponential(size=len(false))
    return np.concatenate([np.flatnonzero(answers[:, TARGET]), false[np.argsort(luck)[:false_count]]])


class Pool:
    """The newest samples, drawn by how wrong the network last was about each."""

    def __init__(self, capacity: int) -> None:
        self.patches = np.empty((capacity, p.PLANES, p.SIDE, p.SIDE), np.int8)
        self.answers = np.empty((capacity, ANSWER), np.float32)
        self.hardness = np.zeros(capacity, np.float32)
        self._added = 0

    def add(self, samples: Samples) -> None:
        rows = (self._added + np.arange(len(samples.answers))) % len(self.answers)
        self.patches[rows], self.answers[rows], self.hardness[rows] = samples.patches, samples.answers, 1
        self._added += len(rows)

    def draw(self, random: Generator, count: int) -> NDArray[np.intp]:
        total = np.cumsum(self.hardness, dtype=float)
        return total.searchsorted(random.uniform(0, total[-1], count), "right")
