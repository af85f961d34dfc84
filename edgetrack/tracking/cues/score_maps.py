"""Scoring boxes with R-FCN's position-sensitive maps: each map knows one part of a target."""

import math
from collections.abc import Callable

import cv2
import numpy as np

from edgetrack.common.boxes import Floats, area
from edgetrack.common.records import Image
from edgetrack.networks import IMAGENET, Graph, Network, shape_text
from edgetrack.settings.model import ModelSettings

BINS = 7  # along each side of a box, with a map for each
STRIDE_PX = 8
TARGET_PX = 36  # the picture is scaled so that the usual box has the area of a square of this side
_STEP_PX = 16  # the network's coarsest stride
_MOST_PIXELS = 1024 * 768
_BLOCK = 1024  # boxes that are pooled at once

_STRAY = 0.1  # how far a box is usually off its target, as a share of the root of its area
_SHIFTS = np.tile(_STRAY * np.mgrid[-2:3, -2:3].reshape(2, -1).T, 2)
_NEARNESS = np.exp(-0.5 * (_SHIFTS[:, :2] ** 2).sum(axis=1) / _STRAY**2)
_SHARPNESS, _LEAST_SCORE = 8, 0.05  # empirical; where all copies score under the latter, a box stays put


class MapScorer:
    """A network from `edgetrack train scorer`. It runs once, on the part of the picture with the boxes."""

    def __init__(self, path: str, settings: ModelSettings) -> None:
        self._network = network = Network(Graph(path, settings))
        side_px = 2 * _STEP_PX
        blank = np.zeros((network.size_px[1] or side_px, network.size_px[0] or side_px, 3), np.uint8)
        shape = network.run_on([blank], IMAGENET)[0].shape
        if shape != (1, BINS**2, side_px // STRIDE_PX, side_px // STRIDE_PX):
            raise network.error(f"it gives {shape_text(shape)}; name a network from edgetrack train scorer")

    def __call__(self, image: Image, boxes: Floats) -> Floats:
        return self._pooler(image, boxes)(boxes)

    def placed(self, image: Image, boxes: Floats) -> tuple[Floats, Floats]:
        """Each box moved to where its shifted copies score best, and its score there."""
        scores_of = self._pooler(image, boxes)
        shifts = _SHIFTS * np.sqrt(area(boxes))[:, None, None]
        scores = scores_of((boxes[:, None] + shifts).reshape(-1, 4)).reshape(len(boxes), -1)
        weights = (_NEARNESS * (scores + _LEAST_SCORE) ** _SHARPNESS)[..., None]
        moved = boxes + (weights * shifts).sum(axis=1) / weights.sum(axis=1)
        return moved, scores_of(moved)

    def _pooler(self, image: Image, boxes: Floats) -> Callable[[Floats], Floats]:
        """Runs the network, and gives the function that scores any box near these."""
        limit, scale = np.array(image.shape[1::-1]), scale_for(boxes)
        low = np.clip(boxes[:, :2].min(axis=0) - _STEP_PX / scale, 0, limit - 1).astype(int)
        high = np.clip(boxes[:, 2:].max(axis=0) + _STEP_PX / scale, low + 1, limit).astype(int)
        scale = min(scale, math.sqrt(_MOST_PIXELS / np.prod(high - low)))
        size_px = np.ceil((high - low) * scale / _STEP_PX).astype(int) * _STEP_PX
        part = resized(image[low[1] : high[1], low[0] : high[0]], size_px.tolist())
        maps = self._network.run_on([part], IMAGENET)[0][0]
        return lambda wanted: pooled(maps, (wanted - np.tile(low, 2)) * np.tile(size_px / (high - low), 2))


def pooled(maps: Floats, boxes: Floats) -> Floats:
    """The sigmoid of each box's mean over its bins, each bin on its own map."""
    by_row = maps.reshape(BINS, BINS, *maps.shape[1:]).transpose(0, 2, 1, 3).reshape(BINS * maps.shape[1], -1)
    logits = []
    for block in np.array_split(boxes, len(boxes) // _BLOCK + 1):
        across, down = (weights.reshape(len(block), -1) for weights in bin_weights(block, maps.shape))
        logits.append(((down @ by_row) * across).sum(axis=1))
    return np.asarray(0.5 + 0.5 * np.tanh(np.concatenate(logits, dtype=float) / 2))


def scale_for(boxes: Floats) -> float:
    return TARGET_PX / math.sqrt(max(float(np.median(area(boxes))), 1))


def resized(image: Image, size_px: tuple[int, int]) -> Image:
    while image.shape[1] >= 2 * size_px[0] and image.shape[0] >= 2 * size_px[1]:
        image = cv2.resize(image, (image.shape[1] // 2, image.shape[0] // 2))  # a mean of four: no aliasing
    return cv2.resize(image, size_px)


def bin_weights(boxes: Floats, shape: tuple[int, ...]) -> list[Floats]:
    """For maps of this shape, N x BINS x columns and N x BINS x rows: each cell's share of a box, by bin."""
    weights = []
    for axis, cells in enumerate(shape[:-3:-1]):
        ends = (boxes[:, axis + end].clip(0, cells * STRIDE_PX) / STRIDE_PX for end in (0, 2))
        edges = np.linspace(*ends, BINS + 1, axis=1)[..., None]  # type: ignore[call-overload]
        covered = np.diff((edges - np.arange(cells)).clip(0, 1), axis=1)
        weights.append((covered / (covered.sum(axis=(1, 2), keepdims=True) + 1e-6)).astype(np.float32))
    return weights
