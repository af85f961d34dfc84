"""Candidates from predictions: they compete with the detections, and stand in where those are missing."""

from collections.abc import Callable
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from edgetrack.common.boxes import Floats, iou, sides
from edgetrack.common.records import MAX_FRAME_SIDE_PX, Boxes, Image, Pairs, Tracks
from edgetrack.settings.cues import CueSettings
from edgetrack.settings.model import ModelSettings
from edgetrack.tracking.cues.appearance import Appearance
from edgetrack.tracking.cues.history import History, share_inside
from edgetrack.tracking.cues.matching import Scene
from edgetrack.tracking.cues.score_maps import MapScorer

Scorer = Callable[[Image, Floats], Floats]  # a picture and N boxes in, N scores in 0..1 out

NMS_IOU, MISS_WEIGHT = 0.4, 1.4  # the paper's
HIDDEN_IOU = 0.7  # a prediction outlasts a better box up to this overlap: one target may be behind another
MISS_S = 0.1  # faster cameras count misses in this unit, or confidence would be gone in a blink
INSIDE = 0.8  # the least share of a candidate that lies in the picture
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


class Candidates:
    """Call `prepare` before pairs are scored, and `after_nms` before they are assigned."""

    def __init__(self, settings: CueSettings, model: ModelSettings) -> None:
        self.scorer: Scorer | None = MapScorer(settings.scorer, model) if settings.scorer else None
        self._least, self._by_filter = settings.candidate_score, settings.candidates == "filter"
        self._confidence: Floats = np.empty(0)  # of each track's prediction
        self._scores: Floats | None = None  # of every detection and then every prediction, once known

    def prepare(
        self,
        image: Image,
        tracks: Tracks,
        history: History,
        predicted: Floats,
        boxes: ArrayLike,
        picture: Floats,
    ) -> ArrayLike:
        """Gives the detections. Score maps move them, and `predicted` in place, on to their targets."""
        misses = np.minimum(tracks["misses"] + 1, (tracks["time_s"] - history["seen_s"]) / MISS_S)
        may_stand_in = (tracks["number"] > 0) & (share_inside(predicted, picture) > INSIDE)
        self._confidence, self._scores = track_confidence(misses) * may_stand_in, None
        if self._by_filter or not isinstance(self.scorer, MapScorer):
            return boxes
        try:
            detections = np.array(boxes, np.float32) if np.size(boxes) else np.empty((0, 4), np.float32)
            every = np.vstack([detections[:, :4], predicted])
        except (ValueError, TypeError, IndexError):  # points, or what the C tracker will refuse
            return boxes
        wanted = (np.abs(every).max(axis=1) < 2 * MAX_FRAME_SIDE_PX) & (sides(every).min(axis=1) > 0)
        wanted[len(detections) :] &= self._confidence > self._least
        self._scores = np.zeros(len(every))
        if wanted.any():
            every[wanted], self._scores[wanted] = self.scorer.placed(image, every[wanted])
        detections[:, :4], predicted[:] = np.split(every, [len(detections)])
        return detections

    def after_nms(self, image: Image, scene: Scene, pairs: Pairs, looks: Appearance) -> Pairs:
        """Predictions and paired detections compete. The pairs of a detection that loses are dropped."""
        rows, rivals = np.flatnonzero(self._confidence > self._least), np.unique(pairs["detection"])
        boxes = np.vstack([scene.detected[rivals], scene.predicted[rows]])
        scores = np.ones(len(boxes))  # looks and responses say nothing of a detection, so it then wins
        of_predictions = scores[len(rivals) :]
        if self._by_filter:
            of_predictions[:] = scene.history["response"][rows]
        elif self._scores is not None:
            scores[:] = self._scores[np.r_[rivals, len(scene.detected) + rows]]
        elif self.scorer and len(rows):
            scores[:] = self.scorer(image, boxes)
        elif (alone := survivors(boxes, scores, len(rivals), self._least)[len(rivals) :]).any():
            unlike = looks.distances_at(scene.tracks["id"][rows[alone]], scene.predicted[rows[alone]])
            of_predictions[alone] = np.nan_to_num(1 - unlike)
        of_predictions *= self._confidence[rows]
        alive = survivors(boxes, scores, len(rivals), self._least)
        scene.history["candidacy"] = 0
        scene.history["candidacy"][rows] = of_predictions.clip(0, 1) * alive[len(rivals) :]
        return np.asarray(pairs[alive[np.searchsorted(rivals, pairs["detection"])]])


def with_candidates(tracks: Tracks, history: History, reported: Tracks) -> Tracks:
    """Adds the predictions that outlasted NMS and then got no detection."""
    rows = np.flatnonzero((history["candidacy"] > 0) & (tracks["misses"] > 0) & (tracks["number"] > 0))
    if not len(rows):
        return reported
    tracks["score"][rows] = history["candidacy"][rows]
    return np.asarray(tracks[np.union1d(rows, np.searchsorted(tracks["id"], reported["id"]))])


def track_confidence(misses: Floats) -> Floats:
    return np.asarray(np.maximum(1 - np.log10(1 + MISS_WEIGHT * misses), 0))


def survivors(boxes: Floats, scores: Floats, detections: int, min_score: float) -> NDArray[np.bool_]:
    """NMS over boxes of which the first are detections, and the rest predictions that need `min_score`.

    One detection never suppresses another: the detector has had its own say on that.
    """
    is_detection = np.arange(len(boxes)) < detections
    alive = is_detection | (scores > min_score)
    rivals = (iou(boxes[:, None], boxes) > np.where(is_detection, NMS_IOU, HIDDEN_IOU)) & ~(
        is_detection[:, None] & is_detection
    )
    order = np.argsort(-scores, kind="stable")
    for rank, row in enumerate(order.tolist(), 1):
        if alive[row]:
            alive[order[rank:]] &= ~rivals[row, order[rank:]]
    return np.asarray(alive)
