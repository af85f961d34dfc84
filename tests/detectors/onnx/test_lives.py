"""The looks and measures that the class network gets, against their definitions in NumPy."""

import numpy as np
import pytest

from edgetrack._judge import FAINTEST, MOTION, Past

NO_REGIONS = np.empty((0, 5), np.float32)
BLANK = np.zeros((3, 24, 24), np.int8)


def upper_median(values, axis):
    return np.percentile(values, 50, axis, method="higher")


@pytest.mark.parametrize("frames", [12, 100, 700])
def test_motion_is_measured_against_the_scene_at_uneven_times(frames):
    random, past = np.random.default_rng(frames), Past()
    times_s = 1.7e9 + np.cumsum(random.uniform(0.02, 0.05, frames))
    ways, pans = random.normal(0, 2, (frames, 2)).cumsum(axis=0), random.normal(0, 5, (frames, 2))
    for frame, place in enumerate(ways + pans.cumsum(axis=0)):
        past.move(1, -complex(*pans[frame]))
        past.add(frame, times_s[frame], *place, 6, 3, NO_REGIONS)
    age_s = min(times_s[-1] - times_s[0], 4.8)
    expected = [7, 4, age_s]
    for span_s in np.minimum([0.1, 0.4, 1.2], age_s / 2):
        ends_s = times_s[-1] - np.linspace(0, age_s - 2 * span_s, 16)
        last, middle, first = (
            np.array([np.interp(ends_s - k * span_s, times_s, axis) for axis in ways.T]) for k in range(3)
        )
        moves_px = np.abs(np.vstack([(last - first) / 2, last - 2 * middle + first]))
        expected += list((upper_median(moves_px, 1) + 0.03) / span_s)
    np.testing.assert_allclose(past.describe(BLANK)[1][:MOTION], np.log(expected), atol=1e-3)


def test_beating_wings_flicker_from_frame_to_frame_and_not_over_a_whole_beat():
    past = Past()
    for frame in range(300):
        region = np.array([[0, 0, 9, 9, 0.9], [45, 45, 55, 55, 0.5 + frame % 2 / 10]], np.float32)
        past.add(frame, frame / 30, 50, 50, 7, (3, 7)[frame % 2], region)
    wobbles = np.exp(past.describe(BLANK)[1][-6:]) - 0.003
    np.testing.assert_allclose(wobbles, [0, np.log(2), 0.1, 0, 0, 0], atol=1e-5)


def test_a_view_is_where_the_target_last_was_by_that_frame():
    past = Past()
    for frame in range(10, 900, 2):
        past.add(frame, frame / 30, frame, 5, 15, 4, NO_REGIONS)
    assert [past.view(frame) for frame in (999, 801, 3)] == [(898, 5, 1), (800, 5, 1), (388, 5, 1)]


@pytest.mark.parametrize("polarity", [1, -1])
def test_a_look_is_the_target_alone_and_changes_are_its_usual_ones(polarity):
    random, past, changes = np.random.default_rng(0), Past(), []
    radii = np.hypot(*np.indices((16, 16)) - 7.5)
    for frame in range(10):
        past.add(frame, frame / 30, 50, 50, 6, 4, NO_REGIONS)
    for _ in range(40):
        patch = random.integers(-30, 10, BLANK.shape, np.int8)
        patch[:, 10:14, 9:15] = polarity * random.integers(80, 128, (3, 4, 6))
        looks, measures = past.describe(patch)
        values = patch[:, 4:20, 4:20] / (128.0 - np.abs(patch[:, 4:20, 4:20]))
        values -= upper_median(values[:, radii > 7], 1)[:, None, None]
        values *= polarity * (5.5 - radii).clip(0, 1)
        np.testing.assert_allclose(
            looks, (values / (values[0].max() + 1e-3) - FAINTEST).clip(0, 2), atol=1e-5
        )
        mass = looks.sum(axis=(1, 2)) + 0.01
        unlike = 2 * np.abs(looks[1:] - looks[0]).sum(axis=(1, 2)) / (mass[1:] + mass[0])
        changes.append([*np.abs(np.log(mass[1:] / mass[0])), *unlike])
        usual = upper_median(changes[-30:], 0)
        np.testing.assert_allclose(np.exp(measures[MOTION : MOTION + 4]) - 0.003, usual, atol=1e-4)
