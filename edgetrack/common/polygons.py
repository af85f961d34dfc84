"""Geometry of polygons, given as rows of x and y."""

import numpy as np
from numpy.typing import NDArray

from edgetrack.common.boxes import Floats

Corners = NDArray[np.float64]


def as_polygon(corners: object) -> Corners | None:
    """None unless it is three or more pairs of numbers."""
    try:
        points = np.array(corners, np.float64)
    except (ValueError, OverflowError, TypeError):
        return None
    return points if points.shape[1:] == (2,) and len(points) >= 3 and (abs(points) < 1e9).all() else None


def inside(points: Floats, corners: Corners) -> NDArray[np.bool_]:
    """A ray from a point inside crosses an odd number of edges."""
    x, y = points[:, :1], points[:, 1:]
    (x1, y1), (x2, y2) = corners.T, np.roll(corners, 1, axis=0).T
    to_the_left = ((x - x1) * (y2 - y1) < (y - y1) * (x2 - x1)) == (y2 > y1)
    return np.asarray((((y1 > y) != (y2 > y)) & to_the_left).sum(axis=1) % 2 == 1)


def distance_to_edge(point: complex, corners: Corners) -> float:
    starts = corners @ (1, 1j)
    edges = np.roll(starts, 1) - starts
    along = ((point - starts) * edges.conj()).real / np.maximum(np.abs(edges) ** 2, 1e-18)
    return float(np.abs(starts + along.clip(0, 1) * edges - point).min())
