"""Geometry of boxes, given as rows that begin x1, y1, x2, y2."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from edgetrack.common.records import Boxes, Tracks

Floats = NDArray[np.floating[Any]]


def centres(boxes: Floats) -> Floats:
    return (boxes[..., :2] + boxes[..., 2:4]) / 2


def sides(boxes: Floats) -> Floats:
    return boxes[..., 2:4] - boxes[..., :2]


def around(centre: Floats, size: Floats) -> Boxes:
    return np.concatenate([centre - size / 2, centre + size / 2], axis=-1, dtype=np.float32)


def boxes_of(tracks: Tracks) -> Boxes:
    values = np.array([tracks["x"], tracks["y"], tracks["w"], tracks["h"]]).T
    return around(values[:, :2], values[:, 2:])


def area(boxes: Floats) -> Floats:
    return (boxes[..., 2] - boxes[..., 0]) * (boxes[..., 3] - boxes[..., 1])


def shared_area(a: Floats, b: Floats) -> Floats:
    """Row by row; `a[:, None]` gives every pair."""
    overlap = np.maximum(np.minimum(a[..., 2:4], b[..., 2:4]) - np.maximum(a[..., :2], b[..., :2]), 0)
    return np.asarray(overlap[..., 0] * overlap[..., 1])


def iou(a: Floats, b: Floats) -> Floats:
    """Row by row; `a[:, None]` gives every pair."""
    shared = shared_area(a, b)
    return shared / np.maximum(area(a) + area(b) - shared, 1e-16)
