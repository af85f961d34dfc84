"""Gating, the fused score and the assignment, against brute force and SciPy."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linear_sum_assignment

from edgetrack import EdgetrackError, Tracker
from edgetrack.common.records import PAIR_DTYPE
from tests.tracking.scenes import box, confirmed


def random_boxes(rng, count, span):
    corners = rng.uniform(-span, span, (count, 2))
    return np.hstack([corners, corners + rng.uniform(2, 30, (count, 2))]).astype(np.float32)


@given(st.integers(0, 2**32), st.integers(1, 60), st.integers(1, 32), st.floats(0.05, 1), st.booleans())
def test_assignment_equals_scipy(seed, tracks, detections, density, ties):
    rng = np.random.default_rng(seed)
    tracker = Tracker(confirm=1, match_threshold=0)
    tracker.update(random_boxes(rng, tracks, 500))
    tracker.predict()
    tracker.score_pairs(random_boxes(rng, detections, 500))
    gains = rng.integers(1, 4, (tracks, detections)) if ties else rng.uniform(0, 1, (tracks, detections))
    gains = (gains * (rng.random(gains.shape) < density)).astype(np.float32)
    pairs = np.array([(i, j, gains[i, j]) for i, j in rng.permutation(np.argwhere(gains))], PAIR_DTYPE)
    chosen = tracker.assign(pairs)
    rows = np.flatnonzero(chosen >= 0)
    assert len(set(chosen[rows])) == len(rows) and gains[rows, chosen[rows]].all()
    assert gains[rows, chosen[rows]].sum() == pytest.approx(gains[linear_sum_assignment(-gains)].sum(), 1e-5)


@given(st.integers(0, 2**32), st.integers(1, 300), st.integers(0, 300), st.sampled_from([150, 1000, 30000]))
def test_pairs_equal_the_formula_on_every_pair(seed, tracks, detections, span):
    rng = np.random.default_rng(seed)
    old, new = random_boxes(rng, tracks, span), random_boxes(rng, detections, span)
    new[: tracks // 2] = old[: min(tracks // 2, detections)] + rng.uniform(-20, 20)
    weights = {"distance_weight": 0.9, "width_weight": 0.5, "length_weight": 0.2, "iou_weight": 0.7}
    tracker = Tracker(max_speed=1e6, max_gate=20, gate_size=0.25, match_threshold=0.2, **weights)
    tracker.update(old)
    tracker.predict()
    pairs = tracker.score_pairs(new)

    a, b = old[:, None].astype(float), new[None].astype(float)
    side_a, side_b = a[..., 2:] - a[..., :2], b[..., 2:] - b[..., :2]
    distance = np.linalg.norm((a[..., :2] + side_a / 2 - b[..., :2] - side_b / 2) / (20 + side_a / 4), axis=2)
    shared = (np.minimum(a[..., 2:], b[..., 2:]) - np.maximum(a[..., :2], b[..., :2])).clip(0).prod(2)
    iou = shared / (side_a.prod(2) + side_b.prod(2) - shared)
    score = 1 - 0.9 * distance - abs(side_a - side_b) / (side_a + side_b) @ [0.5, 0.2] + 0.7 * iou
    margin = np.minimum(1 - distance, score - 0.2)
    found = np.zeros(score.shape, bool)
    found[pairs["track"], pairs["detection"]] = True
    assert found.sum() == len(pairs) and found[margin > 2e-3].all() and not found[margin < -2e-3].any()
    np.testing.assert_allclose(pairs["score"], score[pairs["track"], pairs["detection"]], atol=2e-3)


@pytest.mark.parametrize("preset", ["eo", "boxes"])
def test_single_steps_equal_update(preset):
    rng = np.random.default_rng(1)
    whole, stepped = Tracker(preset), Tracker(preset)
    boxes = random_boxes(rng, 40, 200)
    for _ in range(60):
        boxes += np.tile(rng.normal(1, 0.5, (40, 2)), 2).astype(np.float32)
        seen = boxes[rng.random(40) < 0.9]
        stepped.predict()
        stepped.assign(stepped.score_pairs(seen))
        tracks = whole.update(seen)
        assert stepped.commit().tolist() == tracks.tolist()
    assert len(tracks) > 20


def test_a_moved_prediction_finds_a_target_outside_the_gate():
    tracker = Tracker()
    confirmed(tracker, (100, 100))
    tracker.predict()
    tracker.move(0, box(400, 300)[:4])
    tracker.score_pairs([box(100, 100), box(400, 300)])
    assert tracker.assign().tolist() == [1]


def test_steps_out_of_turn_are_refused():
    tracker = Tracker()
    for step in (tracker.commit, tracker.assign, lambda: tracker.score_pairs([])):
        with pytest.raises(EdgetrackError, match="out of turn"):
            step()


def test_of_two_equally_near_detections_a_track_takes_its_own_class():
    for own, other in ((2, 7), (7, 2)):
        tracker = Tracker()
        for _ in range(3):
            tracker.update([[*box(50, 50), own]])
        assert tracker.update([[*box(51, 50), other], [*box(48, 50), own]])["detection"].tolist() == [1]


def test_camera_shift_moves_the_tracks_and_not_their_speed():
    tracker = Tracker()
    confirmed(tracker, (100, 100), (160, 100))
    tracks = tracker.update([box(160, 100), box(220, 100)], shift=(60, 0))
    assert tracks[["id", "x", "vx"]].tolist() == [(1, 160, 0), (2, 220, 0)]


def test_each_plot_is_predicted_at_its_own_time():
    tracker = Tracker(frame_rate=0.25, max_speed=300, max_acceleration=0, max_gate=0, noise=5, gate_turn=0)
    for turn, delay_s in enumerate([0.2, 0.3, 3.9, 0.1, 3.8, 2.0]):
        time_s = 4 * turn + delay_s
        tracks = tracker.update([[250 * time_s, 9000]], 4 * turn + 4, plot_times_s=[time_s])
    assert tracks["id"].tolist() == [1] and tracks["time_s"][0] == pytest.approx(22)
    assert tracks["x"][0] == pytest.approx(5500, abs=1) and tracks["vx"][0] == pytest.approx(250, abs=0.5)
