"""Faults that users of other trackers have reported."""

import numpy as np
import pytest

from edgetrack import EdgetrackError, State, Tracker
from tests.tracking.scenes import box, confirmed

small_target_presets = pytest.mark.parametrize("preset", ["eo", "ir", "reference"])
camera_presets = pytest.mark.parametrize("preset", ["eo", "ir", "reference", "boxes"])


@camera_presets
def test_a_small_fast_target_has_one_id_from_its_third_frame(preset):
    tracker = Tracker(preset)
    ids = [tracker.update([box(10 + 12 * k, 50)])["id"].tolist() for k in range(50)]
    assert ids[2:] == [[1]] * 48 and (preset == "boxes" or ids[:2] == [[], []])


@camera_presets
def test_a_target_ten_seconds_later_is_another(preset):
    tracker = Tracker(preset)
    confirmed(tracker, (50, 50))
    ends = [tracker.ended.tolist() for _ in range(300) if tracker.update([]) is not None]
    assert [end for end in ends if end] == [[(1, 1)]]
    assert confirmed(tracker, (50, 50))["id"].tolist() == [2]


@pytest.mark.parametrize("empty", [[], (), np.empty((0, 5)), np.empty((0, 4), np.float32), np.empty(0, int)])
def test_no_detections_age_the_tracks(empty):
    tracker = Tracker("reference")
    confirmed(tracker, (50, 50))
    tracks = tracker.update(empty)
    assert len(tracks["number"]) == 0 and tracker.all_tracks()["misses"].tolist() == [1]


@camera_presets
def test_three_missed_frames(preset):
    tracker = Tracker(preset)
    for k in range(14):
        tracks = tracker.update([] if 10 <= k < 13 else [box(5 * k, 50)])
        assert not 10 <= k < 13 or tracker.all_tracks()["state"].tolist() == [State.COASTING]
    assert tracks[["id", "state"]].tolist() == [(1, State.ACTIVE)]


def test_a_hundred_thousand_short_tracks_share_the_pool_longest_free_first():
    tracker = Tracker(numbers=255, retire=2)
    free, alive, spots = list(range(1, 256)), {}, np.array([box(300 * k, 0) for k in range(50)])
    for k in range(6000):
        tracks = tracker.update(spots + np.array([0, 500, 0, 500, 0]) * (k // 3 % 4))
        for track_id, number in tracker.ended.tolist():
            assert alive.pop(number) == track_id
            free.append(number)
        for track_id, number in tracks[["id", "number"]].tolist():
            if alive.get(number) != track_id:
                assert number == free.pop(0)
                alive[number] = track_id
    assert max(alive.values()) == 100_000


def test_a_full_pool_is_counted():
    tracker = Tracker(numbers=2)
    for _ in range(3):
        tracks = tracker.update([box(200 * k, 50) for k in range(3)])
    assert tracks["number"].tolist() == [1, 2] and tracker.counters["numbers_refused"] == 1


@pytest.mark.parametrize("preset", ["eo", "ir"])
@pytest.mark.parametrize("blips_a_frame", [1, 5, 25])
@pytest.mark.parametrize("seed", range(5))
def test_blips_take_no_numbers(preset, blips_a_frame, seed):
    rng = np.random.default_rng(seed)
    tracker, numbers = Tracker(preset), set()
    for k in range(500 // blips_a_frame):
        blips = [box(*place) for place in rng.uniform(0, [640, 512], (blips_a_frame, 2))]
        numbers |= set(tracker.update([box(20 + k, y) for y in (100, 250, 400)] + blips)["number"].tolist())
    assert numbers == {1, 2, 3}


def test_resetting_one_tracker_leaves_another_alone():
    frames = [[box(3 * k, 50), box(200, 2 * k)] for k in range(40)]
    solo, first, second = Tracker(), Tracker(), Tracker()
    expected = [solo.update(frame).tolist() for frame in frames]
    for k, frame in enumerate(frames):
        second.update(frame[::-1])
        if k == 20:
            second.reset()
        assert first.update(frame).tolist() == expected[k]


@pytest.mark.slow
def test_a_million_steps_with_turnover_hold_no_more_than_the_first():
    """Time and resident memory are in benchmarks/soak.py; here the state that they depend on."""
    tracker = Tracker(capacity=8)
    frames = [np.array([box(300 * (k // 20), k % 20)], np.float32) for k in range(200)]
    for _ in range(5000):
        for frame in frames:
            tracks = tracker.update(frame)
    assert tracks["id"].tolist() == [50_000] and len(tracker.all_tracks()) == 3
    assert not any(tracker.counters.values())


@camera_presets
def test_uneven_steps_and_a_gap(preset):
    steps_s = np.random.default_rng(3).uniform(0.02, 0.2, 60)
    steps_s[30] = 0.5
    tracker = Tracker(preset)
    seen = np.concatenate([tracker.update([box(100 * t, 50, 8)], t) for t in np.cumsum(steps_s)])
    assert set(seen["id"]) == {1} and len(seen) >= 58
    np.testing.assert_allclose(seen["vx"][5:], 100, rtol=0.05)


@camera_presets
def test_rounded_and_epoch_times_give_the_same_ids(preset):
    def ids(clock):
        tracker = Tracker(preset)
        frames = ([box(12 * k, 50), box(600 - 7 * k, 90), box(300, 5 * k)] for k in range(80))
        return [tracker.update(f, clock(k / 30))[["id", "detection"]].tolist() for k, f in enumerate(frames)]

    assert ids(lambda t: t) == ids(lambda t: round(t, 3)) == ids(lambda t: t + 1_797_000_000)


def test_a_late_frame_is_refused_and_changes_nothing():
    tracker, twin = Tracker(), Tracker()
    for each in (tracker, twin):
        for time_s in (0.9, 1.0, 1.1):
            each.update([box(100 * time_s, 50)], time_s)
    with pytest.raises(EdgetrackError, match=r"1\.05 s is before the last one, 1\.1 s"):
        tracker.update([box(300, 300)], 1.05)
    assert tracker.update([box(120, 50)], 1.2).tolist() == twin.update([box(120, 50)], 1.2).tolist() != []


def test_bad_boxes_are_counted_and_skipped():
    bad = [[np.nan, 0, 5, 5, 1], [0, 0, np.inf, 5, 1], [9, 9, 3, 12, 1], [0, 0, 5, 5, np.nan], [1e300] * 5]
    tracker, twin = Tracker(), Tracker()
    for k in range(5):
        good = [box(50 + k, 50), box(300, 300, 0)]
        tracks = tracker.update(good + bad)
        assert tracks.tolist() == twin.update(good).tolist()
    assert tracks["w"].round(3).tolist() == [4, 0] and tracker.counters["invalid_detections"] == 25


@small_target_presets
def test_past_the_capacity_the_weakest_newcomers_go(preset):
    tracker = Tracker(preset, capacity=8)
    confirmed(tracker, (-500, 50), (-500, 300))
    crowd = [box(200 * k, 900, score=0.7 + k / 100) for k in range(30)]
    for _ in range(3):
        tracks = tracker.update([*crowd, box(-500, 50, score=0.6), box(-500, 300, score=0.6)])
    assert tracks["detection"].tolist() == [30, 31, 24, 25, 26, 27, 28, 29]
    assert tracker.counters["dropped_detections"] == 3 * 24

    tracker = Tracker(preset, capacity=8)
    confirmed(tracker, (-500, 50), (-500, 300))
    tracker.update(crowd[:8])
    assert tracker.all_tracks()["detection"].tolist() == [-1, -1, 2, 3, 4, 5, 6, 7]
    assert tracker.counters["dropped_tracks"] == 2


@camera_presets
@pytest.mark.parametrize("size_px", [0, 2, 4, 30])
def test_tiny_flickering_boxes_hold_on_any_heading(preset, size_px):
    rng = np.random.default_rng(size_px)
    for heading in np.arange(0, 6.3, 0.5):
        tracker, step = Tracker(preset), 15 * np.array([np.cos(heading), np.sin(heading)])
        sides = (size_px + rng.integers(-1, 2, (40, 2))) * (size_px > 0)
        frames = [[box(*(k * step + rng.normal(0, 0.3, 2)), *sides[k], score=0.8)] for k in range(40)]
        ids = np.concatenate([tracker.update(frame)["id"] for frame in frames])
        assert set(ids) == {1} and len(ids) >= 38
