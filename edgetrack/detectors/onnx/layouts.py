"""Reading the outputs of each family of object detectors.

A reader takes the outputs for one picture, the input's (width, height) and the lowest score worth keeping.
It gives rows of x1, y1, x2, y2, score and class, in the input's pixels.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from edgetrack.common.boxes import around
from edgetrack.common.records import Boxes
from edgetrack.networks import Scaling, Tensor

Size = tuple[int, int]
Reader = Callable[[Sequence[Tensor], Size, float], Boxes]

DISTANCE_COLUMNS = 32  # NanoDet: 8 bins for each of 4 sides
_PYRAMIDS = ((8, 16, 32), (8, 16, 32, 64), (4, 8, 16, 32), (16, 32))
UNIT_RGB = Scaling(rgb=True, std=(255.0,))


@dataclass(frozen=True)
class Layout:
    read: Reader
    classes: int  # 0 where the outputs do not tell
    scaling: Scaling = UNIT_RGB
    centred: bool = True  # where the picture lies in the input: in the middle, or at the top left
    padding: int | None = 114  # the level around the picture; None repeats its edge
    needs_nms: bool = True
    any_size: bool = False  # works best on the frame as it is, if the input's size is open
    stretched: bool = False  # the picture fills the input, whatever its shape


@lru_cache(maxsize=16)
def grid(size_px: Size, cells: int) -> Tensor:
    """Rows of x, y and stride for the top left corner of each cell; empty if no pyramid has that many."""
    for strides in _PYRAMIDS:
        levels = [np.mgrid[: size_px[1] : s, : size_px[0] : s, s : s + 1].reshape(3, -1) for s in strides]
        if sum(level.shape[1] for level in levels) == cells:
            return np.hstack(levels).T[:, [1, 0, 2]].astype(np.float32)
    return np.empty((0, 3), np.float32)


def _best_class(scores: Tensor, floor: float, objectness: Tensor | None = None) -> tuple[Tensor, Tensor]:
    """The rows that pass, and the score and class of each."""
    rows = np.flatnonzero((scores.max(axis=1) if objectness is None else objectness) >= floor)
    best = scores[rows].max(axis=1) * (1 if objectness is None else objectness[rows])
    rows, best = rows[best >= floor], best[best >= floor]
    return rows, np.column_stack([best, scores[rows].argmax(axis=1)]).astype(np.float32)


def _on_grid(offsets: Tensor, cells: Tensor) -> Boxes:
    strides = cells[:, 2:]
    return around(cells[:, :2] + offsets[:, :2] * strides, np.exp(offsets[:, 2:4].clip(max=10)) * strides)


def read_yolox(outputs: Sequence[Tensor], size_px: Size, floor: float) -> Boxes:
    table = outputs[0]
    rows, labels = _best_class(table[:, 5:], floor, table[:, 4])
    return np.hstack([_on_grid(table[rows, :4], grid(size_px, len(table))[rows]), labels])


def read_yolov5(outputs: Sequence[Tensor], size_px: Size, floor: float) -> Boxes:
    table = outputs[0]
    rows, labels = _best_class(table[:, 5:], floor, table[:, 4])
    return np.hstack([around(table[rows, :2], table[rows, 2:4]), labels])


def read_yolov8(outputs: Sequence[Tensor], size_px: Size, floor: float) -> Boxes:
    table = outputs[0]
    rows, labels = _best_class(table[:, 4:], floor)
    return np.hstack([around(table[rows, :2], table[rows, 2:4]), labels])


def read_end_to_end(outputs: Sequence[Tensor], size_px: Size, floor: float) -> Boxes:
    table = outputs[0]
    return np.asarray(table[(table[:, 4] >= floor) & (table[:, 5] >= 0), :6], np.float32)


def read_oriented(outputs: Sequence[Tensor], size_px: Size, floor: float) -> Boxes:
    """Rows of centre, size, score, class and angle."""
    table = outputs[0]
    table = table[(table[:, 4] >= floor) & (table[:, 5] >= 0)]
    return np.hstack([around(table[:, :2], upright_sides(table[:, 2:4], table[:, 6])), table[:, 4:6]])


def upright_sides(sides: Tensor, angles_rad: Tensor) -> Tensor:
    """The width and height of the box that encloses each turned one."""
    upright: Tensor = (
        sides * abs(np.cos(angles_rad))[:, None] + sides[:, ::-1] * abs(np.sin(angles_rad))[:, None]
    )
    return upright


def read_rt_detr(outputs: Sequence[Tensor], size_px: Size, floor: float, *, has_class: bool) -> Boxes:
    """Centre and size as fractions, with a score and a class, a score for each class, or logits apart."""
    if len(outputs) == 2:
        logits, table = outputs if outputs[1].shape[1] == 4 else outputs[::-1]
        rows, labels = _best_class(1 / (1 + np.exp(-logits)), floor)
    elif has_class:
        rows = np.flatnonzero((table := outputs[0])[:, 4] >= floor)
        labels = table[rows, 4:6]
    else:
        rows, labels = _best_class((table := outputs[0])[:, 4:], floor)
    scale = np.array(size_px, np.float32)
    return np.hstack([around(table[rows, :2] * scale, table[rows, 2:4] * scale), labels])


def read_nanodet(outputs: Sequence[Tensor], size_px: Size, floor: float) -> Boxes:
    """Scores and distances for each stride; or NanoDet-Plus's one table, measured from the cells' corners."""
    if len(outputs) == 1:
        scores, distances = np.split(outputs[0], [-DISTANCE_COLUMNS], axis=1)
    else:
        scores, distances = _levels(outputs, 2)
    rows, labels = _best_class(scores, floor)
    cells = grid(size_px, len(scores))[rows]
    centres = cells[:, :2] + (0 if len(outputs) == 1 else cells[:, 2:] / 2)
    bins = distances[rows].reshape(len(rows), 4, distances.shape[1] // 4)
    weights = np.exp(bins - bins.max(axis=2, keepdims=True))
    reach = weights @ np.arange(bins.shape[2], dtype=np.float32) / weights.sum(axis=2) * cells[:, 2:]
    return np.hstack([centres - reach[:, :2], centres + reach[:, 2:], labels])


def read_yunet(outputs: Sequence[Tensor], size_px: Size, floor: float) -> Boxes:
    classes, objectness, offsets, _ = _levels(outputs, 4)
    rows, labels = _best_class(np.sqrt((classes * objectness).clip(0, 1)), floor)
    return np.hstack([_on_grid(offsets[rows], grid(size_px, len(offsets))[rows]), labels])


def _levels(outputs: Sequence[Tensor], kinds: int) -> list[Tensor]:
    """Each kind of output with its strides joined, finest first. The file may group them either way."""
    by_level = sorted(outputs, key=len, reverse=True)
    return [np.vstack(by_level[kind::kinds]) for kind in range(kinds)]
