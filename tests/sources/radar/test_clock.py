"""Clocks that are set, that give a wrong time, and that pass midnight."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from edgetrack.sources.radar.midnight import past_midnight
from edgetrack.sources.radar.rows import TIME
from tests.sources.radar.live import plots, tracked, wall  # noqa: F401

SCAN_S, START_S = 2.5, 50_000


def two_boats(wall, error_s, rotating, keeps_pace=True):  # noqa: F811
    """`error_s(scan, boat)` is what the radar's clock is off by."""
    for scan in range(40):
        for boat in (0, 1):
            time_s = SCAN_S * (scan + 0.4 * boat * rotating)
            wall.now_s = 1000 + time_s * keeps_pace
            yield plots((START_S + time_s + error_s(scan, boat), (5 * time_s, 600 - 1500 * boat)))


def ids(reports):
    return {int(each) for report in reports for each in report.tracks["id"]}


@pytest.mark.parametrize("rotating", [False, True])
@pytest.mark.parametrize("step_s", [-3600, -20, -8, 8, 20, 3600, 1.7e9])
def test_tracks_outlast_a_step_and_take_the_new_time(wall, caplog, step_s, rotating):  # noqa: F811
    reports, health = tracked(two_boats(wall, lambda scan, _: step_s * (scan >= 20), rotating))
    last = reports[-1].tracks
    assert len(ids(reports)) == len(last) == 2 and health.frames_late == health.frames_unreadable == 0
    assert sum(len(report.detections) for report in reports) == 80
    assert last["time_s"].min() == pytest.approx(START_S + 39 * SCAN_S + step_s, abs=1e-3)
    assert last["vx"] == pytest.approx(5, abs=0.3) and caplog.text.count("has stepped") == 1


@pytest.mark.parametrize("rotating", [False, True])
@pytest.mark.parametrize("off_s", [-40_000, -20, 20, 300, 30_000])
def test_one_wrong_time_costs_one_plot(wall, off_s, rotating):  # noqa: F811
    reports, health = tracked(two_boats(wall, lambda *which: off_s * (which == (20, 1)), rotating))
    assert len(ids(reports)) == 2 and health.frames_unreadable == 1 and len(reports) == 40
    assert reports[-1].tracks["time_s"].min() == pytest.approx(START_S + 39 * SCAN_S)


def test_a_wrong_first_time_does_not_set_the_clock(wall):  # noqa: F811
    reports, _ = tracked(two_boats(wall, lambda *which: 300 * (which == (0, 0)), True))
    assert reports[-1].tracks["time_s"] == pytest.approx(START_S + 39 * SCAN_S, abs=SCAN_S)


def test_in_a_recording_that_is_poured_in_a_jump_is_a_gap(wall, caplog):  # noqa: F811
    reports, _ = tracked(two_boats(wall, lambda scan, _: 600 * (scan >= 20), False, keeps_pace=False))
    assert len(reports) == 40 + 600 / SCAN_S and len(ids(reports)) == 4 and "stepped" not in caplog.text


def counted_on(times_s, block_rows):
    rows = plots(*((time_s, (0, 0)) for time_s in times_s))
    return np.concatenate(list(past_midnight(np.split(rows, range(block_rows, len(rows), block_rows)))))[
        :, TIME
    ]


@given(st.integers(5, 280), st.floats(0, 2**24 / 128), st.integers(1, 300))
def test_no_wrong_time_moves_the_days_of_the_others(place, wrong_s, block_rows):
    true_s = 70_000 + 600.0 * np.arange(300)  # through two midnights
    given_s = np.insert(true_s % 86400, place, wrong_s)
    assert np.delete(counted_on(given_s, block_rows), place).tolist() == true_s.tolist()


def test_a_straggler_from_before_midnight_keeps_its_day():
    assert counted_on([86398, 86399, 0, 1, 2, 3, 4, 5, 86399.5, 6], 1)[-2:].tolist() == [86399.5, 86406]


def test_seconds_that_are_no_time_of_day_are_left_alone():
    for times_s in (np.random.default_rng(0).uniform(0, 86400, 20_000), np.arange(-900, 200_000, 50.0)):
        assert counted_on(times_s, 5000).tolist() == times_s.tolist()
