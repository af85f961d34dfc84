"""Batches of crops: a few of each of several individuals, varied as another camera would vary them."""

from typing import Any

import cv2
import numpy as np
import torch

from edgetrack.common.records import Image
from edgetrack.training.backbone import as_input
from edgetrack.training.embedder.crops import Crops

INDIVIDUALS, EACH = 16, 2
_SHIFT, _ZOOM, _GAIN, _TINT = 0.04, 0.05, 0.1, 0.02  # deviations: of a side, and as logarithms
_COVERED_SHARE = 0.2  # of the crops


class Batches:
    def __init__(self, random: np.random.Generator, crops: Crops) -> None:
        self._random, self._crops = random, crops
        order = np.argsort(crops.individuals, kind="stable")
        self._rows = np.split(order, np.cumsum(np.bincount(crops.individuals))[:-1])
        # Between equal chances for individuals and for crops.
        weights = np.sqrt([len(rows) for rows in self._rows])
        self._chances = weights / weights.sum()

    def draw(self, individuals: int = INDIVIDUALS, each: int = EACH, covered: bool = True) -> tuple[Any, Any]:
        """The crops and whose they are. Those of one individual are side by side."""
        random, count = self._random, len(self._rows)
        chosen = random.choice(count, individuals, replace=individuals > count, p=self._chances)
        rows = np.concatenate([random.choice(self._rows[k], each, each > len(self._rows[k])) for k in chosen])
        pictures = np.array([self._varied(picture, covered) for picture in self._crops.pictures[rows]])
        return as_input(pictures), torch.from_numpy(self._crops.individuals[rows])

    def _varied(self, picture: Image, covered: bool) -> Image:
        random, size = self._random, np.array(picture.shape[1::-1])
        scale = np.exp(random.normal(0, _ZOOM, 2)) * (random.choice((-1, 1)), 1)
        warp = np.column_stack([np.diag(scale), size * ((1 - scale) / 2 + random.normal(0, _SHIFT, 2))])
        moved = cv2.warpAffine(picture, warp, size.tolist(), borderMode=cv2.BORDER_REFLECT)
        if covered and random.random() < _COVERED_SHARE:
            left, top = random.uniform(0, 0.8, 2) * size
            width, height = random.uniform(0.2, 0.5, 2) * size
            moved[int(top) : int(top + height), int(left) : int(left + width)] = random.integers(0, 256, 3)
        return np.asarray(
            moved * np.exp(random.normal(0, _GAIN) + random.normal(0, _TINT, 3)).astype(np.float32)
        )
