"""How well a track and a detection agree: the papers' three ways to join motion, shape and appearance."""

from collections.abc import Callable

import numpy as np

from edgetrack.common.boxes import Floats, centres, iou, sides
from edgetrack.settings.cues import CueSettings

MIN_IOU, SIZE_WEIGHT, SIZE_FALL = 0.3, 0.1, 1.4  # of the sum, as the paper of `candidates` has them
MOTION_FALL, APPEARANCE_FALL = 1.5, 4.0  # in the exponents of the product

Affinity = Callable[[Floats | float], Floats]


def affinity(settings: CueSettings, predicted: Floats, detected: Floats, score: Floats) -> Affinity:
    """Each pair's affinity, as a function of its likeness: 1 for identical looks, 0 for other targets.

    `score` is how far the C tracker's own score for the pair is above its threshold.
    """
    weight = settings.appearance_weight
    if settings.affinity == "product":
        offset = (centres(predicted) - centres(detected)) / np.maximum(sides(detected), 1)
        rest = np.exp(-MOTION_FALL * (offset**2).sum(axis=1)) * _same_size(predicted, detected)
        return lambda likeness: rest * np.exp(weight * APPEARANCE_FALL * (likeness - 1))
    rest = (1 - weight) * score
    if settings.affinity == "sum":
        overlap = iou(predicted, detected)
        rest = (1 - weight - SIZE_WEIGHT) * overlap + SIZE_WEIGHT * _same_size(predicted, detected)
        rest[overlap < MIN_IOU] = -np.inf
    return lambda likeness: rest + weight * likeness


def _same_size(a: Floats, b: Floats) -> Floats:
    change = np.abs(sides(a) - sides(b)) / np.maximum(sides(a) + sides(b), 1e-9)
    return np.asarray(np.exp(-SIZE_FALL * change.sum(axis=-1)))
