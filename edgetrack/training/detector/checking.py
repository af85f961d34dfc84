"""Scoring a detector on footage that was held back."""

from collections.abc import Iterator

import numpy as np

from edgetrack.common.boxes import centres
from edgetrack.common.records import Frame, Health, SourceInfo
from edgetrack.detectors import open_detector
from edgetrack.evaluation import evaluate
from edgetrack.pipeline.loop import Pipeline
from edgetrack.settings import Settings
from edgetrack.training.footage import Clip

_NEAR_PX = 5  # or half the longer side, as for centre IDF1


def score(clip: Clip, settings: Settings) -> float:
    """Centre IDF1 for a sequence, and the F1 score of the detections for single pictures."""
    if not clip.sequence:
        return _score_pictures(clip, settings)
    found = np.reshape(list(_tracked(clip, settings)), (-1, 6))
    truth, tracks = (
        r[(r[:, 0] >= clip.first) & (r[:, 0] <= clip.last)] for r in (clip.sequence.truth, found)
    )
    return evaluate(truth, tracks, "centre").idf1


def _tracked(clip: Clip, settings: Settings) -> Iterator[list[float]]:
    pipeline = Pipeline(settings, SourceInfo(clip.name, rate_hz=clip.rate_hz), Health())
    for shot in clip.shots():
        tracks = pipeline.step(Frame(shot.index, shot.time_s, shot.grey)).tracks
        for identity, x, y, w, h in tracks[["id", "x", "y", "w", "h"]].tolist():
            yield [shot.index, identity, x - w / 2 + 1, y - h / 2 + 1, w, h]


def _score_pictures(clip: Clip, settings: Settings) -> float:
    detector, hits, both = open_detector(settings), 0, 0
    for shot in clip.shots():
        detector.reset()
        if (truth := shot.boxes) is not None and (found := detector.detect(shot.grey)) is not None:
            apart_px = np.linalg.norm(centres(found)[:, None] - truth[:, :2] - truth[:, 2:4] / 2, axis=2)
            near = apart_px <= np.maximum(truth[:, 2:4].max(axis=1) / 2, _NEAR_PX)
            hits += min(near.any(axis=0).sum(), near.any(axis=1).sum())
            both += len(truth) + len(found)
    return float(2 * hits / both) if both else 1.0
