"""Candidates from predictions: a missed track is still reported where the picture bears it out."""

from collections.abc import Callable
from typing import Protocol

import cv2
import numpy as np
from numpy.typing import NDArray

from edgetrack.common.boxes import Floats, iou, sides
from edgetrack.common.records import Boxes, Image

Scorer = Callable[[Image, Floats], Floats]  # a picture and N boxes in, N scores in 0..1 out

NMS_IOU, MISS_WEIGHT = 0.4, 1.4  # the paper's
ON_BOX_IOU = 0.6  # a raw box that overlaps this much is on the same target


class DenseDetector(Protocol):
    @property
    def dense(self) -> Boxes:
        """The last frame's boxes, before the score threshold and NMS."""


class DenseScorer:
    """Scores a box by the detector's best raw box on it, so the network does not run again."""

    def __init__(self, detector: DenseDetector) -> None:
        self._detector = detector

    def __call__(self, image: Image, boxes: Floats) -> Floats:
        dense = self._detector.dense
        return np.asarray(
            np.where(iou(boxes[:, None], dense) >= ON_BOX_IOU, dense[:, 4], 0).max(axis=1, initial=0)
        )


def track_confidence(misses: NDArray[np.integer]) -> Floats:
    return np.asarray(np.maximum(1 - np.log10(1 + MISS_WEIGHT * misses), 0))


def survivors(candidates: Floats, scores: Floats, taken: Floats, min_score: float) -> NDArray[np.intp]:
    """The candidates that pass `min_score`, and that neither a box in `taken` nor a better one suppresses."""
    clear = iou(candidates[:, None], taken).max(axis=1, initial=0) <= NMS_IOU
    rectangles = np.hstack([candidates[:, :2], sides(candidates)]).tolist()
    return np.array(cv2.dnn.NMSBoxes(rectangles, (scores * clear).tolist(), min_score, NMS_IOU), np.intp)
