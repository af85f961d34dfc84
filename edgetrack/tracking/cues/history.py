"""What the cues remember of each track, row for row beside the C tracker's own list."""

import numpy as np
from numpy.typing import NDArray

from edgetrack.boxes import Floats, area, around, boxes_of, centres, shared_area, sides
from edgetrack.records import Tracks

History = NDArray[np.void]

EDGE_SIZES, LEFT_INSIDE, LEFT_S = 1.6, 0.6, 0.5
SAMPLE_EVERY_S, HIDDEN_SHARE = 0.14, 0.15

HISTORY_DTYPE = np.dtype(
    [
        ("id", np.int64),
        ("box", np.float32, 4),  # in the frame before
        ("seen_box", np.float32, 4),  # at its last detection; it moves with the camera
        ("seen_s", np.float64),
        ("sampled_s", np.float64),  # when its gallery last grew
        ("followed", np.bool_),  # in the frame before it was detected, or found by its filter
        ("response", np.float32),  # of its correlation filter in this frame; 0 for a failure
    ]
)


def aligned(history: History, tracks: Tracks) -> History:
    """The rows for `tracks`. Both lists are in order of id; a track with no past starts from its box."""
    if len(history) == len(tracks) and (history["id"] == tracks["id"]).all():
        return history
    rows = np.zeros(len(tracks), HISTORY_DTYPE)
    rows["id"], rows["seen_s"], rows["sampled_s"] = tracks["id"], tracks["time_s"], -np.inf
    rows["box"] = rows["seen_box"] = boxes_of(tracks)
    _, before, now = np.intersect1d(history["id"], tracks["id"], assume_unique=True, return_indices=True)
    rows[now] = history[before]
    return rows


def have_left(history: History, now_s: Floats, picture: Floats) -> NDArray[np.bool_]:
    """The tracks last seen at the picture's edge, whose course has since carried them outside."""
    seen = history["seen_box"]
    at_edge = share_inside(around(centres(seen), sides(seen) * EDGE_SIZES), picture) < 0.999
    return (
        at_edge & (share_inside(history["box"], picture) < LEFT_INSIDE) & (now_s - history["seen_s"] > LEFT_S)
    )


def due_for_sample(history: History, now_s: Floats, boxes: Floats) -> NDArray[np.bool_]:
    """Which of these detected tracks add to their gallery: not too often, and not behind another."""
    due = np.asarray(now_s - history["sampled_s"] >= SAMPLE_EVERY_S)
    if due.any():
        in_front = boxes[:, 3] > boxes[:, None, 3]  # on the ground, the nearer stands lower
        hidden = (shared_area(boxes[:, None], boxes) * in_front).max(axis=1) > HIDDEN_SHARE * area(boxes)
        due &= ~hidden | np.isinf(history["sampled_s"])
    return due


def share_inside(boxes: Floats, picture: Floats) -> Floats:
    return (shared_area(boxes, picture) + 1e-3) / (area(boxes) + 1e-3)
