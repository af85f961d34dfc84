"""An object detector's habits: doubled boxes, wavering classes, hidden objects and uneven arrival."""

import numpy as np
import pytest

from edgetrack import Tracker
from tests.tracking.scenes import box

seeds = pytest.mark.parametrize("seed", range(5))


def seen(rng, x, y, w, h, score=0.9):
    return box(*rng.normal((x, y, w, h), 0.015 * np.array([w, h, w, h])), score=score)


def ids_of(tracker, frames, times_s=None):
    times_s = [None] * len(frames) if times_s is None else times_s
    return {
        i for frame, time_s in zip(frames, times_s, strict=True) for i in tracker.update(frame, time_s)["id"]
    }


@seeds
@pytest.mark.parametrize("comes_back", [False, True])
def test_a_newcomer_does_not_inherit_from_one_that_left(seed, comes_back):
    rng, frames = np.random.default_rng(seed), []
    for car in range(6):
        way = np.arange(80, 1200, 70)[:: -1 if comes_back and car % 2 else 1]
        frames += [[seen(rng, x, 400, 160, 80)] for x in way] + [[]] * rng.integers(8, 15)
    assert len(ids_of(Tracker("boxes", frame_rate=5), frames)) == 6


@pytest.mark.parametrize(("has_cover", "count"), [(True, 2), (False, 3)])
def test_an_object_outlasts_retire_only_behind_another(has_cover, count):
    rng = np.random.default_rng(0)
    frames = [
        [seen(rng, 300 + 3 * k, 400 if has_cover else 900, 400, 220)]
        + [seen(rng, 520 + k, 400, 100, 60)] * (not 45 <= k < 165)
        for k in range(200)
    ]
    assert len(ids_of(Tracker("boxes"), frames)) == count


@seeds
def test_the_class_is_a_vote_over_the_tracks_life(seed):
    rng, tracker = np.random.default_rng(seed), Tracker("boxes")
    labels = [5, 5, 5, *rng.choice([2, 5, 7], 150, p=[0.6, 0.15, 0.25]), 7, 7, 7]
    tracks = np.concatenate(
        [tracker.update([[*seen(rng, 4 * k, 400, 180, 110), c]]) for k, c in enumerate(labels)]
    )
    assert set(tracks["id"]) == {1} and tracks["class_id"][0] == 5 and set(tracks["class_id"][60:]) == {2}


@seeds
def test_doubled_boxes_give_one_track_and_overlapping_people_two(seed):
    rng = np.random.default_rng(seed)
    frames = [
        [seen(rng, 4 * k, 250, 186, 104, 0.7)] * (k % 20 < 12)
        + [
            seen(rng, 4 * k, 250, 180, 100),
            seen(rng, 900 - k, 520, 50, 130),
            seen(rng, 918 - k, 510, 48, 124),
        ]
        for k in range(100)
    ]
    assert len(ids_of(Tracker("boxes"), frames)) == 3


@seeds
@pytest.mark.parametrize(("preset", "size_px"), [("boxes", 40), ("eo", 4)])
def test_frames_that_come_in_bursts_keep_ids_and_speed(seed, preset, size_px):
    rng, tracker, times_s = np.random.default_rng(seed), Tracker(preset), [0.0]
    for k in range(1, 600):
        times_s.append(
            max(times_s[-1] + 0.001, k / 30 + rng.uniform(0.1, 0.3) * (k == 2 or rng.random() < 0.08))
        )
    frames = [[seen(rng, 4 * k, 300, size_px, size_px)] * (k > 20) for k in range(600)]
    tracks = np.concatenate([tracker.update(*both) for both in zip(frames, times_s, strict=True)])
    assert set(tracks["id"]) == {1} and np.percentile(abs(tracks["vx"][100:] - 120), 95) < 25
    assert tracks["time_s"][-1] == times_s[-1]
