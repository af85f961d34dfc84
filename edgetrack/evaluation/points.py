"""The score of radar tracks. Rows are t_s, id, x_m, y_m."""

import numpy as np
from numpy.typing import ArrayLike

from edgetrack.evaluation.metrics import best_pairing
from edgetrack.evaluation.pairs import rows_in_spans

SAME_TIME_S = 0.01
HOLD_RADIUS_M = 50.0


def hold(truth: ArrayLike, tracks: ArrayLike, radius_m: float = HOLD_RADIUS_M) -> float:
    """The share of truth points that the target's one best track covers. Unlabelled echoes cost nothing."""
    points, found = (np.asarray(rows, float).reshape(-1, 4) for rows in (truth, tracks))
    found = found[np.argsort(found[:, 0])]
    target, track = (np.unique(rows[:, 1], return_inverse=True)[1] for rows in (points, found))
    first, last = (np.searchsorted(found[:, 0], points[:, 0] + side * 2 * SAME_TIME_S) for side in (-1, 1))
    hits = []
    for a, b in rows_in_spans(first, last):
        offset = found[b] - points[a]
        near = (np.abs(offset[:, 0]) < SAME_TIME_S) & (np.hypot(offset[:, 2], offset[:, 3]) < radius_m)
        hits.append((target[a[near]], track[b[near]]))
    return best_pairing(*np.concatenate(hits, axis=1)) / max(len(points), 1)
