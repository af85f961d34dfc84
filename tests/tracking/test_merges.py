"""Targets that share one region."""

import numpy as np
import pytest

from edgetrack import State, Tracker
from tests.tracking.scenes import box, regions


def follow(tracker, paths, rng):
    """The ids seen nearest each target while all are apart, and the states seen while they are not."""
    ids, states = [set() for _ in paths], set()
    for k, places in enumerate(np.swapaxes(paths, 0, 1)):
        seen = regions(box(*(place + rng.normal(0, 0.2, 2)), 8) for place in places)
        tracks = tracker.update(seen)
        if k < 2:
            continue
        assert len(tracks) == len(paths)
        states |= set(tracks["state"].tolist())
        for own, (x, y) in zip(ids, places, strict=True):
            if len(seen) == len(paths):
                own.add(tracks["id"][np.hypot(tracks["x"] - x, tracks["y"] - y).argmin()])
    return ids, states


def through_centre(speed, heading_deg):
    heading = np.radians(heading_deg)
    return 300 + np.outer(np.arange(-90, 90) * speed, [np.cos(heading), np.sin(heading)])


@pytest.mark.parametrize("preset", ["eo", "reference"])
@pytest.mark.parametrize(
    "courses",
    [[(2, 0), (2, 90)], [(2, 0), (2, 180)], [(2, 5), (2, -5)], [(2, 0), (2.6, 0)], [(0, 0), (3, 40)],
     [(0, 0), (2, 10), (3, 130), (2, 250)]],
)  # fmt: skip
def test_numbers_survive_a_merge(preset, courses):
    for seed in range(3):
        paths = [through_centre(*course) for course in courses]
        ids, states = follow(Tracker(preset), paths, np.random.default_rng(seed))
        assert ids == [{k + 1} for k in range(len(paths))] and states == {State.ACTIVE, State.MERGED}


def test_a_fragment_that_rejoins_its_target_ends_and_the_older_track_stays():
    tracker = Tracker(keep_clear=0)
    for k in range(90):
        pieces = [box(100 + k, 50, 10)] + [box(108 + k, 50, 3)] * (30 <= k < 36)
        tracks = tracker.update(pieces if k < 36 else [box(102 + k, 50, 15, 10)])
        assert k != 38 or tracks["state"].tolist() == [State.MERGED] * 2
    assert tracks[["id", "state"]].tolist() == [(1, State.ACTIVE)]


def test_no_track_starts_hard_by_another():
    tracker = Tracker(keep_clear=5)
    for k in range(20):
        tracks = tracker.update([box(100, 50, 10)] + [box(109, 50, 3), box(130, 50, 3)] * (k > 5))
    assert tracks["detection"].tolist() == [0, 2]


def test_a_target_missed_beside_another_coasts_and_is_not_pulled_in():
    tracker = Tracker(keep_clear=0, report_misses=5)
    for k in range(20):
        tracks = tracker.update([box(100, 50, 10)] + [box(110.5, 50, 10)] * (k < 18))
    assert tracks[["state", "x"]].tolist() == [(State.ACTIVE, 100), (State.COASTING, 110.5)]
