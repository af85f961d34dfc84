import numpy as np
import pytest

from edgetrack.settings import load_settings
from edgetrack.sources.radar import rows as layout
from edgetrack.sources.radar.period import find_rhythm
from edgetrack.sources.radar.scans import Scans, Turns

SETTINGS = load_settings("radar-marine")


def as_rows(times_s, xy_m):
    rows = np.full((len(times_s), layout.WIDTH), np.nan)
    rows[:, layout.TIME], rows[:, layout.XY] = times_s, xy_m
    return rows[np.argsort(times_s, kind="stable")]


def plots(period_s, targets, clutter=0, pieces=1, rotating=True, tick_s=1e-4, seed=0):
    """30 turns of slow targets, each seen 85% of the time."""
    random = np.random.default_rng(seed)
    starts_m, velocities = random.uniform(-2000, 2000, (targets, 2)), random.uniform(-4, 4, (targets, 2))
    times_s, places_m = [], []
    for turn in range(30):
        seen = np.repeat(
            (starts_m + velocities * turn * period_s)[random.random(targets) < 0.85], pieces, axis=0
        )
        seen = np.vstack([seen + random.normal(0, 6, seen.shape), random.uniform(-2000, 2000, (clutter, 2))])
        times_s.append((turn + np.arctan2(*seen.T) / (2 * np.pi) % 1 * rotating) * period_s)
        places_m.append(seen)
    return as_rows(np.round(np.concatenate(times_s) / tick_s) * tick_s + 1.7e9, np.vstack(places_m))


@pytest.mark.parametrize("period_s", [0.25, 1.25, 2.5, 12])
@pytest.mark.parametrize(
    "scene",
    [
        {"targets": 1},
        {"targets": 2, "clutter": 20},
        {"targets": 40},
        {"targets": 3, "pieces": 3, "tick_s": 1 / 128},
        {"targets": 3, "clutter": 5, "rotating": False},
    ],
)
def test_the_period_is_found(period_s, scene):
    for seed in range(3):
        rhythm = find_rhythm(plots(period_s, seed=seed, **scene), SETTINGS.tracker)
        assert rhythm.period_s == pytest.approx(period_s, rel=0.02)
        assert rhythm.rotating == scene.get("rotating", True) or scene["targets"] == 1


def test_neighbours_in_a_crowd_are_not_taken_for_returns():
    rhythm = find_rhythm(plots(2.5, 300, clutter=300, tick_s=1 / 128)[:4096], SETTINGS.tracker)
    assert rhythm.rotating and rhythm.period_s == pytest.approx(2.5, rel=0.01)


def test_whole_second_times_are_still_gathered_by_turn():
    rhythm = find_rhythm(plots(4, 20, tick_s=1), SETTINGS.tracker)
    assert rhythm.rotating and rhythm.period_s == pytest.approx(4)


@pytest.mark.parametrize("block_rows", [1, 10_000])
def test_every_plot_comes_once_with_its_own_time(block_rows):
    rows = plots(2.5, 10, clutter=3)
    blocks = np.split(rows, range(block_rows, len(rows), block_rows))
    frames = list(Scans(blocks, SETTINGS, numbered=False, relative=False))
    assert 30 <= len(frames) <= 31
    assert np.array_equal(np.sort(np.concatenate([f.plot_times_s for f in frames])), rows[:, layout.TIME])
    assert all(f.time_s - 3 < f.plot_times_s.min() and f.plot_times_s.max() <= f.time_s for f in frames)


def test_a_target_on_the_edge_of_the_turn_is_never_in_a_scan_twice():
    turns, jitter_s = np.arange(60), np.random.default_rng(0).normal(0, 0.02, 60)
    times_s = np.concatenate([2.5 * turns + jitter_s, 2.5 * turns + 1])
    rows = as_rows(times_s, np.repeat([(0, 800), (500, -600)], 60, axis=0))
    frames = list(Scans([rows], SETTINGS, numbered=False, relative=False))
    assert max(np.count_nonzero(frame.boxes[:, 0] == 0) for frame in frames) == 1


def test_silence_closes_turns_and_a_paused_replay_resumes_turn_by_turn():
    turns, rows = Turns(2.0, 0.0, SETTINGS.tracker), as_rows(np.arange(0.5, 12), np.zeros((12, 2)))
    assert [len(scan) for _, scan in turns.add(rows[:4])] == [2]
    assert not list(turns.wait(0.2))
    assert [len(scan) for silent_s in range(2, 12, 2) for _, scan in turns.wait(silent_s)] == [2, 0, 0, 0, 0]
    resumed = [len(scan) for row in rows[4:] for _, scan in turns.add(row[None])]
    assert resumed == [2, 2, 2]
