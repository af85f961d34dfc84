"""Cutting a large frame into overlapping tiles, and joining what was found in them."""

import math
from collections.abc import Sequence

import numpy as np

from edgetrack.common.boxes import area, shared_area
from edgetrack.common.errors import UsageError
from edgetrack.common.records import Boxes

Window = tuple[int, int, int, int]  # x1, y1, x2, y2

MAX_TILES = 1024
_EDGE_PX = 2
_SAME_SHARE = 0.6  # of the smaller box


def windows(width: int, height: int, tile_px: int, overlap: float) -> list[Window]:
    """The whole frame, for large targets, and then its tiles."""
    if not 0 < tile_px < max(width, height):
        return [(0, 0, width, height)]
    lefts, tops = (_starts(side, tile_px, overlap) for side in (width, height))
    if len(lefts) * len(tops) > MAX_TILES:
        raise UsageError(f"the frame would make over {MAX_TILES} tiles; raise the setting model.tile_px")
    tiles = [(x, y, min(x + tile_px, width), min(y + tile_px, height)) for y in tops for x in lefts]
    return [(0, 0, width, height), *tiles]


def _starts(side_px: int, tile_px: int, overlap: float) -> list[int]:
    spare_px = max(side_px - tile_px, 0)
    return [
        round(start)
        for start in np.linspace(0, spare_px, math.ceil(spare_px / (tile_px * (1 - overlap))) + 1)
    ]


def joined(found: Sequence[Boxes], views: Sequence[Window]) -> Boxes:
    """One box for a target that several windows saw. One that a tile's edge cut gives way to a whole one."""
    if len(found) == 1:
        return found[0]
    boxes = np.vstack(found)
    view = np.repeat(np.arange(len(found)), [len(part) for part in found])
    edges = np.array(views)[view]
    cut = ((np.abs(boxes[:, :4] - edges) < _EDGE_PX) & (edges != views[0])).any(axis=1)
    areas, keep = area(boxes), np.zeros(len(boxes), bool)
    for row in np.lexsort((view == 0, -boxes[:, 4], cut)):
        rivals = np.flatnonzero(keep & (view != view[row]) & (boxes[:, 5] == boxes[row, 5]))
        shared = shared_area(boxes[row], boxes[rivals])
        keep[row] = not (shared > _SAME_SHARE * np.minimum(areas[row], areas[rivals])).any()
    return boxes[keep]
