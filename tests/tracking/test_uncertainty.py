"""The full covariance: against FilterPy, as an honest error (NEES), and with Doppler and the user's own."""

import numpy as np
import pytest
from filterpy.common import Q_continuous_white_noise
from filterpy.kalman import KalmanFilter
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.radar import CHI_SQUARE_95, COURSES, honesty, squared_errors
from edgetrack import EdgetrackError, Tracker
from tests.tracking.scenes import box

SCAN_S, KNOT = 2.5, 0.5144


def plots_of(rng, places, range_m=5, bearing_deg=0.6):
    x, y = np.transpose(places)
    ranges = np.hypot(x, y) + rng.normal(0, range_m, len(x))
    bearings = np.arctan2(x, y) + np.radians(rng.normal(0, bearing_deg, len(x)))
    return np.column_stack([ranges * np.sin(bearings), ranges * np.cos(bearings)])


def covariance_of(tracks):
    return np.moveaxis(
        [[tracks["cov_xx"], tracks["cov_xy"]], [tracks["cov_xy"], tracks["cov_yy"]]], (0, 1), (-2, -1)
    )


def polar_covariance(point):
    along = point / np.hypot(*point)
    axes = np.array([along, [-along[1], along[0]]])
    return axes.T @ np.diag([5**2, (np.hypot(*point) * np.radians(0.6)) ** 2]) @ axes


@given(st.integers(0, 2**32), st.booleans())
def test_one_model_equals_filterpy(seed, is_own):
    rng, time_s = np.random.default_rng(seed), 0.0
    start, velocity = plots_of(rng, [(3000, 0)], 0, 180)[0], rng.uniform(-4, 4, 2)
    tracker = Tracker(
        "radar-marine", predictor="kalman", max_acceleration=0.6, max_speed=100, confirm=1, false_confirm=1
    )
    peer = KalmanFilter(4, 2)
    peer.H = np.eye(2, 4)
    for step in range(25):
        dt = rng.uniform(1.5, 4)
        time_s += dt
        point = plots_of(rng, [start + velocity * time_s], 2, 0.04)[0].astype(np.float32).astype(float)
        factor = rng.normal(0, 8, (2, 2))
        noise = factor @ factor.T + 9 * np.eye(2) if is_own else polar_covariance(point)
        (track,) = tracker.update([point], time_s, covariances=[noise] if is_own else None)
        if step:
            process = Q_continuous_white_noise(2, dt, 0.2**2 * SCAN_S, 2, order_by_dim=False)
            peer.predict(F=np.eye(4) + dt * np.eye(4, k=2), Q=process)
            peer.update(point, noise)
        else:
            peer.x, peer.P = np.append(point, [0, 0]), np.diag([0.0, 0, 50**2, 50**2])
            peer.P[:2, :2] = noise
    np.testing.assert_allclose(track[["x", "y", "vx", "vy"]].tolist(), peer.x, atol=0.01)
    np.testing.assert_allclose(covariance_of(track), peer.P[:2, :2], rtol=1e-3, atol=0.01)


@pytest.mark.parametrize("range_m", [700, 6000])
@pytest.mark.parametrize("course", COURSES)
def test_a_radar_tracks_error_is_as_large_as_it_says(range_m, course):
    nees, inside = honesty(course, range_m)
    assert 0.7 < nees < 2.6 and inside > 0.91


@pytest.mark.parametrize(
    ("preset", "size_px", "noise_px"), [("eo", 4, 0.6), ("reference", 4, 0.6), ("boxes", 60, 4)]
)
def test_a_camera_tracks_error_is_as_large_as_it_says(preset, size_px, noise_px):
    rng, tracker, values = np.random.default_rng(0), Tracker(preset), []
    for k in range(1500):
        truth = np.array([2.0 * k, 300 + 30 * np.sin(k / 40)])
        values += squared_errors(
            tracker.update([box(*truth + rng.normal(0, noise_px, 2), size_px)]), truth
        ).tolist()
    assert 1 < np.mean(values) < 2.6 and np.mean(np.less(values, CHI_SQUARE_95)) > 0.91


@pytest.mark.parametrize("preset", ["eo", "boxes", "radar-marine"])
def test_coasting_grows_the_error_and_lowers_the_quality(preset):
    tracker = Tracker(preset, report_misses=5, report_drift=0)
    seen = np.concatenate([tracker.update([box(300 + k, 400)] * (k < 30)) for k in range(35)])[-6:]
    assert (np.diff(seen["cov_xx"][1:]) > 0).all() and (np.diff(seen["quality"]) < 0).all()
    assert seen["quality"][0] > 0.95 and seen["quality"][-1] < 0.55


@pytest.mark.parametrize("seed", range(10))
def test_boats_apart_in_range_keep_their_ids_far_off(seed):
    rng, tracker, pairs = np.random.default_rng(seed), Tracker("radar-marine"), set()
    out, across = np.array([np.sin(seed), np.cos(seed)]), np.array([np.cos(seed), -np.sin(seed)])
    for scan in range(100):
        boats = [out * range_m + across * 12 * (scan - 50) for range_m in (6000, 6100)]
        pairs |= set(tracker.update(plots_of(rng, boats), scan * SCAN_S)[["id", "detection"]].tolist())
    assert len({pair for pair in pairs if pair[1] >= 0}) == 2


@pytest.mark.parametrize("seed", range(10))
def test_a_boat_at_anchor_is_shown_at_rest_until_it_gets_under_way(seed):
    rng, tracker, speeds = np.random.default_rng(seed), Tracker("radar-marine"), []
    for scan in range(140):
        tracks = tracker.update(plots_of(rng, [(2400 + 10 * max(scan - 100, 0), -1800)]), scan * SCAN_S)
        speeds.append(np.hypot(tracks["vx"], tracks["vy"]).sum())
    assert max(speeds[24:100]) < 3 * KNOT and np.median(speeds[120:]) == pytest.approx(4, abs=1)
    assert tracks["id"].tolist() == [1]


def approach(doppler_factor, own_speed=0.0, seed=0):
    """Two boats pass bow to bow along the line of sight. Returns the errors of speed, and the pairings."""
    rng, tracker = np.random.default_rng(seed), Tracker("radar-marine", doppler_noise=0.2, merge_hold=0)
    errors, pairs = [], set()
    for time_s in np.arange(60) * SCAN_S:
        own, speeds = (own_speed * time_s, 0), np.array([0.8, -0.8])
        places = np.column_stack([2000 + speeds * (time_s - 75), [0, 0]])
        dopplers = (speeds - own_speed + rng.normal(0, 0.2, 2)) * doppler_factor
        tracks = tracker.update(
            plots_of(rng, places - own) + own, time_s, own_xy_m=own, dopplers_mps=dopplers
        )
        seen = tracks[tracks["detection"] >= 0]
        errors += abs(seen["vx"] - speeds[seen["detection"]]).tolist()
        pairs |= set(seen[["id", "detection"]].tolist())
    return errors, pairs


@pytest.mark.parametrize("own_speed", [0, 5])
def test_doppler_gives_the_speed_and_tells_plots_apart(own_speed):
    with_it, without = ([approach(factor, own_speed, seed) for seed in range(5)] for factor in (1, np.nan))
    assert all(len(pairs) == 2 for _, pairs in with_it) and sum(len(pairs) for _, pairs in without) > 10
    assert np.mean(with_it[0][0]) < min(0.15, 0.6 * np.mean(without[0][0]))


@pytest.mark.parametrize("factor", [-1, 63, 0])
def test_a_doppler_of_the_wrong_sign_or_unit_loses_no_track(factor):
    rng, tracker = np.random.default_rng(0), Tracker("radar-marine")
    for k in range(40):
        tracks = tracker.update(plots_of(rng, [(500 + 15 * k, 0)]), k * SCAN_S, dopplers_mps=[6 * factor])
    assert tracks["id"].tolist() == [1] and tracks["vx"] == pytest.approx(6, abs=1)


def test_bad_covariances_are_counted_or_refused():
    tracker, points = Tracker("radar-marine"), [(100, 0), (200, 0), (300, 0), (400, 0)]
    tracker.update(points, covariances=[np.eye(2), -np.eye(2), np.ones((2, 2)), np.full((2, 2), np.nan)])
    assert tracker.counters["invalid_detections"] == 3 and len(tracker.all_tracks()) == 1
    assert len(tracker.update([], covariances=[], dopplers_mps=[])) == 0
    with pytest.raises(EdgetrackError, match=r"covariances has shape \(4,\)"):
        tracker.update(points, covariances=[1, 2, 3, 4])
    with pytest.raises(EdgetrackError, match="radar preset"):
        Tracker("boxes").update(points, dopplers_mps=[1, 2, 3, 4])
