import json
from pathlib import Path

import numpy as np
import pytest

from edgetrack import evaluation
from edgetrack.common.errors import EdgetrackError
from edgetrack.evaluation.rules import suitable_rules
from tests.evaluation.seeded import CASES, sequence

TRACKEVAL = json.loads(Path(__file__).with_name("trackeval.json").read_text())


def assert_pinned(scores, name):
    assert {key: getattr(scores, key) for key in TRACKEVAL[name]} == pytest.approx(TRACKEVAL[name], abs=1e-12)


def seeded_scores(name):
    truth, result = sequence(*CASES[name])
    return evaluation.evaluate(truth, result, rules=suitable_rules(truth, name))


@pytest.mark.parametrize("name", CASES)
def test_figures_equal_trackevals(name):
    assert_pinned(seeded_scores(name), name)


def test_sequences_combine_as_in_trackeval():
    assert_pinned(evaluation.combine(map(seeded_scores, CASES)), "combined")


@pytest.mark.parametrize("seed", range(8))
def test_centre_figures_equal_the_reference_scorers(score, seed):
    truth, result = sequence("mot17", seed, size_px=3 + 3 * seed)
    if seed % 2:
        result = truth[truth[:, 0] % 9 > 0]
    scores = evaluation.evaluate(truth, result, "centre")
    assert scores.idf1 == evaluation.centre_idf1(truth, result) == score.idf1(truth, result)
    assert (
        (scores.kept, scores.targets) == evaluation.numbers_kept(truth, result) == score.kept(truth, result)
    )


@pytest.mark.parametrize("seed", range(3))
def test_hold_equals_the_reference_scorers(score, seed):
    truth, tracks = (rows[:, :4] * (2.5, 1, 6, 6) for rows in sequence("mot15", seed))
    tracks[:, 0] += np.random.default_rng(seed).uniform(-0.012, 0.012, len(tracks))
    assert 0.1 < evaluation.hold(truth, tracks) == score.hold(truth, tracks)


def test_a_centre_exactly_on_the_radius_is_a_hit():
    truth = [[1, 1, 10, 10, 4, 4]]
    assert evaluation.centre_idf1(truth, [[1, 7, 13, 14, 4, 4]]) == 1
    assert evaluation.centre_idf1(truth, [[1, 7, 13, 14.01, 4, 4]]) == 0


def test_rates_count_misses_and_tracks_that_are_mostly_on_nothing():
    truth = [[frame, 1, 0, 0, 10, 10] for frame in range(1, 11)]
    result = truth[:6] + [[frame, 2, 0 if frame == 7 else 90, 0, 10, 10] for frame in range(7, 11)]
    scores = evaluation.evaluate(truth, result, frame_count=300, rate_hz=10)
    assert (scores.false_tracks_per_minute, scores.misses_per_minute, scores.id_switches) == (2, 6, 1)


@pytest.mark.parametrize("match", ["iou", "centre"])
def test_an_empty_side_scores_zero(match):
    rows = [[1, 1, 0, 0, 10, 10]]
    for truth, result in ((rows, []), ([], rows), ([], [])):
        scores = evaluation.evaluate(truth, result, match)
        assert (scores.hota, scores.mota, scores.idf1) == (0, 0, 0)
        assert (scores.misses, scores.false_tracks) == (len(truth), len(result))
    assert evaluation.hold([[0, 1, 0, 0]], []) == 0


def test_detections_are_refused_as_a_result():
    with pytest.raises(EdgetrackError, match="id -1 twice in frame 4"):
        evaluation.evaluate([], [[4, -1, 0, 0, 5, 5], [4, -1, 9, 9, 5, 5]])


def test_people_are_matched_by_iou_and_small_targets_by_centre(shared):
    for folder, match in (("mot/MOT15/PETS09-S2L1", "iou"), ("halmstad_ir/IR_DRONE_001", "centre")):
        truth = np.loadtxt(shared / "data" / folder / "gt/gt.txt", delimiter=",")
        assert evaluation.suitable_match([truth]) == match
