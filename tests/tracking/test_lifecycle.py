"""Confirming, coasting, retiring, the number pool and commands."""

import numpy as np
import pytest

from edgetrack import State, Tracker
from tests.tracking.scenes import box, confirmed


@pytest.mark.parametrize("preset", ["eo", "ir", "reference"])
def test_confirmed_on_the_third_frame_and_not_the_second(preset):
    tracker = Tracker(preset)
    assert [len(tracker.update([box(50, 50)])) for _ in range(4)] == [0, 0, 1, 1]


def test_a_miss_destroys_a_new_track():
    tracker = Tracker("reference")
    frames = [[box(50, 50)]] * 2 + [[]] + [[box(50, 50)]] * 3
    assert [len(tracker.update(frame)) for frame in frames] == [0, 0, 0, 0, 0, 1]


@pytest.mark.parametrize(
    ("hits", "confirmed_at"), [("10101", 5), ("1001101", 5), ("1000111", 7), ("100100100", 0)]
)
def test_m_of_n(hits, confirmed_at):
    tracker = Tracker(confirm=3, confirm_window=5, false_confirm=1)
    counts = [len(tracker.update([box(50, 50)] * int(hit))) for hit in hits]
    assert (counts.index(1) + 1 if 1 in counts else 0) == confirmed_at


@pytest.mark.parametrize("preset", ["eo", "ir", "reference"])
@pytest.mark.parametrize(("misses", "same"), [(49, True), (50, False)])
def test_retired_at_the_fiftieth_miss(preset, misses, same):
    tracker = Tracker(preset)
    confirmed(tracker, (50, 50))
    for _ in range(misses):
        assert len(tracker.ended) == 0
        tracker.update([])
    assert tracker.ended.tolist() == ([] if same else [(1, 1)])
    assert (confirmed(tracker, (50, 50))["id"][0] == 1) == same


def test_coast_time_ends_a_track():
    tracker = Tracker(coast_s=10, report_misses=99)
    confirmed(tracker, (50, 50))
    assert tracker.update([], 9)["state"].tolist() == [State.COASTING]
    assert len(tracker.update([], 11)) == 0 and tracker.ended.tolist() == [(1, 1)]


def test_an_outage_ends_tracks_but_a_slow_camera_does_not():
    fast, slow = Tracker(), Tracker()
    confirmed(fast, (50, 50))
    fast.update([box(50, 50)], 60)
    assert fast.ended.tolist() == [(1, 1)]
    assert [slow.update([box(50, 50)], 60 * k)["id"].tolist() for k in range(5)][2:] == [[1]] * 3


def test_a_frame_nobody_looked_at_is_no_miss():
    tracker = Tracker()
    for k in range(600):
        tracks = tracker.update(None if k % 3 else [box(2 * k, 50)])
    assert tracks[["id", "state", "detection", "misses"]].tolist() == [(1, State.ACTIVE, -1, 0)]
    assert tracks["x"][0] == pytest.approx(2 * 599, abs=0.1)


def test_a_full_pool_takes_a_coasting_number_and_renumbers_its_owner():
    tracker = Tracker(numbers=2)
    confirmed(tracker, (50, 50), (300, 50))
    tracks = confirmed(tracker, (300, 50), (300, 400))
    assert tracks[["id", "number"]].tolist() == [(2, 2), (3, 1)] and tracker.ended.tolist() == [(1, 1)]
    tracks = tracker.update([box(50, 50), box(300, 400)])
    assert tracks[["id", "number"]].tolist() == [(1, 2), (3, 1)]
    assert tracker.counters["numbers_taken"] == 2


def test_a_free_number_goes_before_a_coasting_one():
    tracker = Tracker(numbers=2)
    confirmed(tracker, (50, 50))
    assert confirmed(tracker, (300, 400))["number"].tolist() == [2]
    assert tracker.update([box(50, 50)])["number"].tolist() == [1]


def test_weak_detections_continue_a_track_and_start_none():
    tracker = Tracker(start_score=0.5, min_score=0.1)
    confirmed(tracker, (50, 50))
    for _ in range(5):
        tracks = tracker.update([box(300, 50, score=0.3), box(50, 50, score=0.3)])
    assert tracks[["id", "detection"]].tolist() == [(1, 1)]
    assert tracker.update([box(50, 50, score=0.05)])["detection"].max(initial=-1) == -1


def test_a_weak_track_must_move_against_the_scene():
    tracker = Tracker(start_score=0, min_score=0, still_score=0.6, min_travel=10)
    for k in range(30):
        still, strong, mover = box(50 + k, 50, score=0.4), box(50 + k, 200), box(50 + 2 * k, 350, score=0.4)
        tracks = tracker.update([still, strong, mover], shift=(1, 0))
    assert tracks["detection"].tolist() == [1, 2]


@pytest.mark.parametrize(("strong", "weak"), [(0.9, 0.2), (90, 20), (2.5, -0.8)])
def test_scores_may_be_probabilities_percentages_or_margins(strong, weak):
    tracker = Tracker(start_score=0.5)
    for _ in range(3):
        tracks = tracker.update([box(50, 50, score=weak), box(300, 50, score=strong)])
    assert tracks["detection"].tolist() == [1] and 0.8 < tracks["score"][0] <= 1


def test_start_drop_and_reset_report_their_ends_with_the_next_frame():
    tracker = Tracker()
    confirmed(tracker, (50, 50))
    assert tracker.start(300, 200) == 2
    assert tracker.drop(1) and not tracker.drop(1)
    assert tracker.update([box(304, 203)])["number"].tolist() == [2] and tracker.ended.tolist() == [(1, 1)]
    tracker.reset()
    assert tracker.ended.tolist() == [(2, 2)]
    tracker.update([], -5)
    assert tracker.ended.tolist() == [(2, 2)]
    assert confirmed(tracker, (50, 50))[["id", "number"]].tolist() == [(3, 1)] and len(tracker.ended) == 0


def test_a_receiver_that_applies_ends_then_tracks_never_sees_a_number_change_hands():
    rng = np.random.default_rng(5)
    tracker, owners = Tracker(numbers=6, capacity=12, retire=8), {}
    showing = np.zeros(16, bool)
    for _ in range(3000):
        showing ^= rng.random(16) < 0.1
        if rng.random() < 0.1:
            tracker.start(*rng.uniform(0, 3000, 2))
            tracker.drop(int(rng.integers(1, 7)))
        tracks = tracker.update([box(200 * k, 50) for k in np.flatnonzero(showing)])
        for track_id, number in tracker.ended.tolist():
            assert owners.pop(number, track_id) == track_id
        for track_id, number in tracks[["id", "number"]].tolist():
            assert owners.setdefault(number, track_id) == track_id
    assert min(tracker.counters[name] for name in ("numbers_taken", "numbers_refused", "dropped_tracks")) > 0
