"""Detections in another form are tracked, or named in one warning. Plain ones get none."""

import numpy as np
import pytest

import edgetrack
from tests.cli import commands

SEEDS = pytest.mark.parametrize("seed", range(3))
FORMS = {
    "width, height": lambda k, rows: rows - np.c_[np.zeros((len(rows), 2)), rows[:, :2], np.zeros(len(rows))],
    "normalised": lambda k, rows: rows / (1280, 720, 1280, 720, 1),
    "start_score": lambda k, rows: rows * (1, 1, 1, 1, 0.3),
    "one frame in 4": lambda k, rows: [] if k % 4 else rows,
}


def people(seed, count=3, frames=120):
    rng = np.random.default_rng(seed)
    start = np.c_[rng.uniform(200, 800, count), 120 + 150 * np.arange(count)]
    corners = (start + np.array([2 * k, 0]) + rng.normal(0, 0.5, start.shape) for k in range(frames))
    return [np.c_[at, at + np.array([40, 100]), rng.uniform(0.8, 0.95, count)] for at in corners]


def track_all(frames, preset="boxes"):
    tracker = edgetrack.Tracker(preset)
    return [tracker.update(rows) for rows in frames]


@SEEDS
@pytest.mark.parametrize("count", [1, 4])
@pytest.mark.parametrize("cause", FORMS)
def test_another_form_is_named_once(cause, count, seed, caplog):
    track_all(FORMS[cause](k, rows) for k, rows in enumerate(people(seed, count)))
    assert len(caplog.messages) == 1 and cause in caplog.text


def test_cues_stay_on_after_the_warning(caplog):
    tracker, picture = edgetrack.Tracker("cascade"), np.zeros((720, 1280), np.uint8)
    seen = []
    tracker.embedder = lambda image, boxes: seen.append(len(boxes)) or np.ones((len(boxes), 4))
    for rows in people(0, frames=10):
        tracker.update(FORMS["width, height"](0, rows), frame=picture)
    seen.clear()
    tracker.update(people(0)[0], frame=picture)
    assert len(caplog.messages) == 1 and sum(seen) >= 3


@SEEDS
def test_awkward_but_plain_input_gets_no_warning(seed, caplog):
    rng, frames = np.random.default_rng(seed), people(seed)
    bad_rows = np.array([[np.nan] * 5, [np.inf] * 5, [9, 9, 3, 3, 0.9]])
    for changed in (
        [np.r_[bad_rows, frames[0]], *frames[1:]],
        [rows if rng.random() < 0.4 else [] for rows in frames],
        [None if k % 3 else rows for k, rows in enumerate(frames)],
        [rows * (1, 1, 1, 1, min(0.4 + k / 100, 1)) for k, rows in enumerate(frames)],  # coming out of haze
        [rows[:, :4].astype(int).tolist() for rows in frames],
    ):
        assert max(map(len, track_all(changed))) == 3
    track_all((rows * (1, 1, 1, 1, 0.1) for rows in frames), "eo")  # its own detector's clutter
    track_all(([[0.5, 0.5, 0.5, 0.5, 1]] for _ in frames), "radar-marine")
    assert caplog.messages == []


def write_rows(path, frames, numbers):
    rows = ((k, x, y, s) for k in numbers for x, y, _, _, s in frames[k - 1])
    path.write_text("".join(f"{k},-1,{x},{y},40,100,{score}\n" for k, x, y, score in rows))
    return path


@pytest.mark.parametrize(("first", "step"), [(1, 2), (1, 3), (5, 5)])
def test_a_file_with_rows_for_every_few_frames_is_tracked(first, step, tmp_path, caplog):
    path = write_rows(tmp_path / "det.txt", people(0), range(first, 121, step))
    reports = [report for report in edgetrack.track(path) if report.frame >= first + step]
    assert {tuple(report.tracks["id"]) for report in reports} == {(1, 2, 3)}
    assert len(caplog.messages) == 1 and f"one frame in {step}" in caplog.text


def test_frames_count_as_misses_again_once_the_rows_leave_their_stride(tmp_path):
    path = write_rows(tmp_path / "det.txt", people(0), [*range(1, 60, 2), 60, 70])
    misses = {report.frame: report.tracks["misses"].tolist() for report in edgetrack.track(path)}
    assert (misses[58], misses[63]) == ([0] * 3, [3] * 3)


def test_a_normalised_file_is_named(tmp_path, capsys):
    (path := tmp_path / "det.txt").write_text(
        "".join(f"{k},-1,0.4,0.3,0.03,0.14,0.9\n" for k in range(1, 30))
    )
    assert commands.edgetrack("run", path, "-q") == 0
    assert capsys.readouterr().err.count("normalised") == 1
