from types import SimpleNamespace

import numpy as np
import pytest

from edgetrack.tracking.cues.candidates import DenseScorer, survivors, track_confidence
from edgetrack.tracking.cues.score_maps import pooled
from tests.tracking.cues.drawn import box_at, boxes


def test_a_sure_prediction_survives_two_misses_at_the_papers_threshold():
    assert (track_confidence(np.arange(9)) > 0.4).tolist() == [True] * 3 + [False] * 6
    assert track_confidence(np.array([1, 99])) == pytest.approx([0.6198, 0], abs=1e-4)


def test_a_box_takes_the_best_dense_score_that_lies_on_it():
    detector = SimpleNamespace(dense=np.array([box_at(1, 0, 0.2), box_at(0, 2, 0.3), box_at(15, 0, 0.9)]))
    assert DenseScorer(detector)(None, boxes((0, 0), (90, 0))[:, :4]).tolist() == [0.3, 0]
    detector.dense = np.empty((0, 6))
    assert DenseScorer(detector)(None, boxes((0, 0))[:, :4]).tolist() == [0]


def test_boxes_compete_by_score():
    def alive(detections, predictions):
        rows = np.array([box_at(x, 0, score) for x, score in detections + predictions])
        return rows[survivors(rows[:, :4], rows[:, 4], len(detections), 0.4), 0].tolist()

    assert alive([(2, 0.95)], [(0, 0.9), (50, 0.5), (52, 0.6), (100, 0.3)]) == [2, 52]
    assert alive([(8, 0.2)], [(0, 0.6)]) == [0]  # a poor detection loses to a prediction
    assert alive([(8, 0.9)], [(0, 0.6)]) == [8, 0]  # one target may be half behind another
    assert alive([(0, 0.9), (1, 0.1)], []) == [0, 1]


def test_pooling_is_the_mean_over_bins_each_on_its_own_map():
    maps = np.random.default_rng(0).normal(size=(49, 20, 30)).astype(np.float32)
    pixels = np.kron(maps, np.ones((8, 8)))
    for x, y, bin_w, bin_h in ((3, 5, 4, 9), (100, 17, 13, 2), (0, 0, 1, 1)):
        bins = [
            pixels[7 * i + j, y + i * bin_h : y + (i + 1) * bin_h, x + j * bin_w : x + (j + 1) * bin_w].mean()
            for i in range(7)
            for j in range(7)
        ]
        box = np.array([[x, y, x + 7 * bin_w, y + 7 * bin_h]], float)
        assert pooled(maps, box) == pytest.approx(1 / (1 + np.exp(-np.mean(bins))), abs=1e-4)
