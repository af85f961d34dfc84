"""Live sensors on pipes, and their clocks."""

import os
import threading
import time
from contextlib import suppress

import numpy as np
import pytest

import edgetrack
from edgetrack.pipeline.site.clock import SensorClock
from tests.site.drawn import boat, site

NOW_S = 1.8e9


def offsets(clock, stamps_s, arrivals_s):
    return [clock.offset_s(*pair) for pair in zip(stamps_s, arrivals_s, strict=True)]


@pytest.mark.parametrize("base_s", [NOW_S, NOW_S % 86400])
def test_utc_is_believed_and_a_late_look_is_left_out(base_s):
    clock, ticks = SensorClock(1), np.arange(6.0)
    found = offsets(clock, base_s + ticks, NOW_S + ticks + [0.3, 0.9, 1.4, 0.3, 0.3, 0.3])
    assert found == [NOW_S - base_s] * 2 + [None] + [NOW_S - base_s] * 3 and not clock.is_wrong


def test_a_clock_of_its_own_is_set_by_the_quickest_look():
    clock, ticks = SensorClock(1), np.arange(4.0)
    found = offsets(clock, ticks, NOW_S + ticks + [0.5, 0.1, 0.7, 0.4])
    assert np.subtract(found, NOW_S) == pytest.approx([0.5, 0.1, 0.1, 0.1], abs=1e-6) and not clock.is_wrong


@pytest.mark.parametrize("step_s", [-3600, -3, 3, 86400 * 365])
def test_a_clock_that_is_set_is_flagged_and_used_again(step_s):
    clock, ticks = SensorClock(1), np.arange(20.0)
    stamps_s = NOW_S + ticks + step_s * (ticks >= 5)
    found = offsets(clock, stamps_s, NOW_S + ticks + 0.1)
    assert found[5:10] == [None] * 5 and clock.is_wrong
    assert stamps_s[10:] + found[10:] == pytest.approx(NOW_S + ticks[10:] + 0.1, abs=1e-3)
    offsets(clock, NOW_S + ticks + 20, NOW_S + ticks + 20.1)
    assert not clock.is_wrong


def test_a_backlog_that_catches_up_is_no_wrong_clock():
    clock = SensorClock(1)
    found = offsets(clock, NOW_S + np.arange(0, 10, 0.5), [NOW_S] + [NOW_S + 9.6] * 19)
    assert not clock.is_wrong and found[1:18] == [None] * 17 and found[-1] == 0


def feed(path, header, row, running, period_s=0.1):
    """Writes `row(time)` to a pipe while `running` is set; a row of None is silence."""

    def write():
        with suppress(BrokenPipeError), open(path, "w", buffering=1) as pipe:
            print(header, file=pipe)
            while running.is_set():
                if (text := row(time.time())) is not None:
                    print(text, file=pipe)
                time.sleep(period_s)

    os.mkfifo(path)
    threading.Thread(target=write, daemon=True).start()


@pytest.mark.slow
def test_sensors_that_stall_fail_or_have_a_wrong_clock_are_flagged_and_the_others_go_on(tmp_path):
    running, began_s, is_broken = threading.Event(), time.time(), threading.Event()
    running.set()

    def plot(time_s):
        return "{},{:.3f},{:.1f},{:.1f}".format(
            round((time_s - began_s) * 10), time_s, *boat(time_s - began_s)
        )

    def bearing(time_s, ahead_s=0):
        return f"{time_s + ahead_s:.3f},{np.degrees(np.arctan2(*boat(time_s - began_s))) % 360:.2f}"

    rows = {
        "good": bearing,
        "stalls": lambda time_s: None if is_broken.is_set() else bearing(time_s),
        "fails": lambda time_s: "soon,east" if is_broken.is_set() else bearing(time_s),
        "ahead": lambda time_s: bearing(time_s, 4000),
    }
    feed(tmp_path / "radar", "scan,t_s,x_m,y_m", plot, running)
    for name, row in rows.items():
        feed(tmp_path / name, "t_s,bearing_deg", row, running)
    cameras = {name: f'source = "{name}"\npreset = "bearings"' for name in rows}
    run = edgetrack.track(site(tmp_path, radar='source = "radar"', **cameras), report_rate_hz=10)
    wanted, seen = ["ok", "ok", "stalled", "failed", "wrong clock"], set()
    try:
        for report in run:
            seen |= set(report.tracks["id"].tolist())
            assert time.time() < began_s + 90
            if report.tracks["sensors"].tolist() == [0b11111]:
                is_broken.set()
            if [sensor.state for sensor in run.sensors] == wanted and report.tracks["sensors"].tolist() == [
                0b10011
            ]:
                break
    finally:
        running.clear()
    assert len(seen) == 1 and run.health.source_lost
    assert abs(report.tracks["x"][0] - boat(report.time_s - began_s)[0]) < 10
