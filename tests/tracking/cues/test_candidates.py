from types import SimpleNamespace

import numpy as np
import pytest

from edgetrack.tracking.cues.candidates import DenseScorer, survivors, track_confidence
from tests.tracking.cues.drawn import box_at, boxes


def test_a_sure_prediction_survives_two_misses_at_the_papers_threshold():
    assert (track_confidence(np.arange(9)) > 0.4).tolist() == [True] * 3 + [False] * 6
    assert track_confidence(np.array([1, 99])) == pytest.approx([0.6198, 0], abs=1e-4)


def test_a_box_takes_the_best_dense_score_that_lies_on_it():
    detector = SimpleNamespace(dense=np.array([box_at(1, 0, 0.2), box_at(0, 2, 0.3), box_at(15, 0, 0.9)]))
    assert DenseScorer(detector)(None, boxes((0, 0), (90, 0))[:, :4]).tolist() == [0.3, 0]
    detector.dense = np.empty((0, 6))
    assert DenseScorer(detector)(None, boxes((0, 0))[:, :4]).tolist() == [0]


def test_detections_and_better_candidates_suppress_a_candidate():
    candidates = boxes((0, 0), (50, 0), (52, 0), (100, 0))[:, :4]
    assert survivors(candidates, np.array([0.9, 0.5, 0.6, 0.3]), boxes((2, 0))[:, :4], 0.4).tolist() == [2]
