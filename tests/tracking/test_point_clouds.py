"""`radar-points`: grouping against SciPy's, drawn walkers, and real recordings as they come."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.cluster.hierarchy import fclusterdata

from edgetrack import Tracker, track


@given(st.integers(0, 2**32), st.integers(2, 150))
def test_groups_are_those_of_single_linkage(seed, count):
    points = np.random.default_rng(seed).uniform(0, 8, (count, 2)).astype(np.float32)
    tracker = Tracker("radar-points", start_score=0)
    tracker.update(points)
    labels = fclusterdata(points, 0.5, "distance", method="single")
    tracks = tracker.all_tracks()
    assert sorted(labels[tracks["detection"]]) == sorted(set(labels))
    means = [points[labels == labels[row]].mean(axis=0) for row in tracks["detection"]]
    np.testing.assert_allclose(np.column_stack([tracks["x"], tracks["y"]]), means, atol=1e-4)


@pytest.mark.parametrize("seed", range(5))
def test_two_people_who_pass_each_other_keep_one_track_each(seed):
    rng, tracker, reports = np.random.default_rng(seed), Tracker("radar-points"), []
    for k in range(60):
        people = np.array([(-3 + 0.1 * k, 3.0), (3 - 0.1 * k, 3.6)])
        points = [rng.normal(person, 0.13, (rng.poisson(12), 2)) for person in people]
        reports.append(tracker.update(np.vstack([*points, rng.uniform((-4, 0), (4, 8), (3, 2))])))
    first, last = reports[20], reports[-1]
    assert len(set(np.concatenate(reports)["id"])) == 2 and first["id"].tolist() == last["id"].tolist()
    assert (first["x"] * last["x"] < -2).all()


def test_each_recording_reads_as_it_is_and_gives_one_main_track(shared, caplog):
    paths = sorted(shared.glob("data/mmwave/*.csv"))
    for path in paths:
        reports = list(track(path))
        lives = np.sort(np.bincount(np.concatenate([report.tracks["id"] for report in reports])))[::-1]
        assert lives[0] > 0.8 * len(reports) and lives[1:].sum() < 0.2 * lives[0]
        assert 0.08 < np.median(np.diff([report.time_s for report in reports])) < 0.2
    assert len(paths) == 3 and not caplog.records
