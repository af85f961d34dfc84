"""The recursive fit against batch least squares, and the Kalman filter against its matrix form."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from edgetrack import Tracker

OPEN = {"confirm": 1, "adapt": 0, "gate": 1e4, "max_gate": 0, "noise": 1, "size_noise": 0}


def batch_fit(times_s, points, order, memory):
    """Position and velocity at the last time, with the same fading weights."""
    weights = ((memory - 1) / (memory + 1)) ** np.arange(len(times_s))[::-1]
    terms = np.polyfit(times_s - times_s[-1], points, order, w=np.sqrt(weights))
    return terms[-1], terms[-2]


@given(st.integers(0, 2**32), st.sampled_from([1, 2]), st.integers(4, 40), st.integers(12, 120))
def test_equals_a_batch_fit(seed, order, memory, steps):
    rng = np.random.default_rng(seed)
    times_s = 1.7e9 + np.cumsum(rng.uniform(0.02, 0.2, steps))
    points = 300 + np.outer(times_s - times_s[0], rng.uniform(-40, 40, 2)) + rng.normal(0, 1, (steps, 2))
    tracker = Tracker(order=order, memory=memory, max_speed=2e3, max_acceleration=2e3, **OPEN)
    for time_s, point in zip(times_s, points, strict=True):
        (track,) = tracker.update([point], time_s)
    position, velocity = batch_fit(times_s, points, order, memory)
    np.testing.assert_allclose([track["x"], track["y"]], position, atol=0.005)
    np.testing.assert_allclose([track["vx"], track["vy"]], velocity, atol=0.02)


@pytest.mark.slow
@pytest.mark.parametrize("order", [1, 2])
def test_equals_a_batch_fit_after_a_million_steps(order):
    rng = np.random.default_rng(order)
    times_s = np.cumsum(rng.uniform(0.02, 0.06, 1_000_000))
    points = 300 + 200 * np.column_stack([np.sin(times_s / 5), np.cos(times_s / 7)])
    points = (points + rng.normal(0, 1, points.shape)).astype(np.float32)
    tracker = Tracker(order=order, memory=10, **OPEN)
    for time_s, point in zip(times_s.tolist(), points[:, None], strict=True):
        tracks = tracker.update(point, time_s)
    position, velocity = batch_fit(times_s[-300:], points[-300:].astype(float), order, 10)
    assert tracks["id"].tolist() == [1]
    np.testing.assert_allclose([tracks["x"][0], tracks["y"][0]], position, atol=0.005)
    np.testing.assert_allclose([tracks["vx"][0], tracks["vy"][0]], velocity, atol=0.02)


@given(st.integers(0, 2**32))
def test_kalman_equals_the_matrix_form(seed):
    rng = np.random.default_rng(seed)
    tracker = Tracker(predictor="kalman", max_speed=100, max_acceleration=90, frame_rate=25, **OPEN)
    time_s, point = 0.0, np.array([50.0, 80.0])
    tracker.update([point], time_s)
    state, covariance = np.array([point, [0, 0]]), np.diag([1.0, 50**2])
    for dt in rng.uniform(0.02, 0.2, 30):
        time_s, point = time_s + dt, point + 30 * dt + rng.normal(0, 1, 2)
        step = np.array([[1, dt], [0, 1]])
        noise = 30**2 / 25 * np.array([[dt**3 / 3, dt**2 / 2], [dt**2 / 2, dt]])
        state, covariance = step @ state, step @ covariance @ step.T + noise
        gain = covariance[:, 0] / (covariance[0, 0] + 1)
        state, covariance = (
            state + np.outer(gain, point - state[0]),
            covariance - np.outer(gain, covariance[0]),
        )
        (track,) = tracker.update([point], time_s)
    np.testing.assert_allclose([[track["x"], track["y"]], [track["vx"], track["vy"]]], state, atol=0.01)


@given(st.integers(0, 2**32), st.sampled_from([1, 2]), st.integers(5, 40), st.integers(5, 90))
def test_reference_fits_exactly_its_last_measurements(seed, order, memory, steps):
    rng = np.random.default_rng(seed)
    times_s = np.cumsum(rng.uniform(0.02, 0.1, steps))
    points = 300 + 50 * np.sin(np.outer(times_s, rng.uniform(0, 3, 2))) + rng.normal(0, 1, (steps, 2))
    shifts = rng.normal(0, 5, (steps, 2))
    tracker = Tracker("reference", order=order, memory=memory, **OPEN)
    for time_s, point, shift in zip(times_s, points + shifts.cumsum(axis=0), shifts, strict=True):
        (track,) = tracker.update([point], time_s, shift=tuple(shift))
    ages_s, last = times_s[-memory:] - times_s[-1], points[-memory:] + shifts.sum(axis=0)
    terms, covariance = np.polyfit(ages_s, last, order, cov="unscaled")
    np.testing.assert_allclose([track["x"], track["y"]], terms[-1], atol=0.005)
    np.testing.assert_allclose([track["vx"], track["vy"]], terms[-2], atol=0.05)
    assert track["cov_xx"] == pytest.approx(covariance[-1, -1, 0], rel=1e-3)


def test_memory_shortens_in_a_turn():
    def error_after_turn(adapt):
        tracker = Tracker(**OPEN | {"adapt": adapt, "memory": 30})
        for k in range(44):
            point = [5 * min(k, 40), 5 * max(k - 40, 0)]
            (track,) = tracker.update([point])
        return np.hypot(track["x"] - point[0], track["y"] - point[1])

    assert error_after_turn(1) < 2 and error_after_turn(0) > 10
