"""What the cues remember of each track, row for row beside the C tracker's own list."""

import numpy as np
from numpy.typing import NDArray

from edgetrack.common.boxes import Floats, area, around, boxes_of, centres, shared_area, sides
from edgetrack.common.records import Tracks

History = NDArray[np.void]

EDGE_SIZES = 1.6  # a box that touches the edge when grown to this is at the edge
LEFT_INSIDE, LEFT_S = 0.6, 0.5  # it has left once less than this share is inside, and this long has passed
WHOLLY = 0.999  # a share of 1, less rounding

HISTORY_DTYPE = np.dtype(
    [
        ("id", np.int64),
        ("box", np.float32, 4),  # in the frame before
        ("seen_box", np.float32, 4),  # at its last detection; it moves with the camera
        ("seen_s", np.float64),
        ("followed", np.bool_),  # in the frame before it was detected, or found by its filter
        ("response", np.float32),  # of its correlation filter in this frame; 0 for a failure
        ("candidacy", np.float32),  # its prediction's score at the last look, if that outlasted NMS
        ("offset", np.float32, 2),  # from the C tracker's prediction, built up in frames with no detection
    ]
)


def aligned(history: History, tracks: Tracks) -> History:
    """The rows for `tracks`. Both lists are in order of id; a track with no past starts from its box."""
    if len(history) == len(tracks) and (history["id"] == tracks["id"]).all():
        return history
    rows = np.zeros(len(tracks), HISTORY_DTYPE)
    rows["id"], rows["seen_s"] = tracks["id"], tracks["time_s"]
    rows["box"] = rows["seen_box"] = boxes_of(tracks)
    if len(history):
        before = history.take(history["id"].searchsorted(tracks["id"]), mode="clip")
        np.copyto(rows, before, where=before["id"] == tracks["id"])
    return rows


def have_left(history: History, now_s: Floats, picture: Floats) -> NDArray[np.bool_]:
    """The tracks last seen at the picture's edge, whose course has since carried them outside."""
    seen = history["seen_box"]
    at_edge = share_inside(around(centres(seen), sides(seen) * EDGE_SIZES), picture) < WHOLLY
    return np.asarray(
        at_edge & (share_inside(history["box"], picture) < LEFT_INSIDE) & (now_s - history["seen_s"] > LEFT_S)
    )


def share_inside(boxes: Floats, picture: Floats) -> Floats:
    return (shared_area(boxes, picture) + 1e-3) / (area(boxes) + 1e-3)
