import numpy as np
import pytest

from edgetrack.cli.main import main
from edgetrack.common.records import END_DTYPE, TRACK_DTYPE, Frame, Report
from edgetrack.outputs.hindsight import Collected
from edgetrack.outputs.smoothing import SmoothedOutput, local_line
from edgetrack.text.mot import read_mot


def report(index, *identities):
    tracks = np.zeros(len(identities), TRACK_DTYPE)
    tracks["id"], tracks["time_s"], tracks["w"] = identities, index / 10, 8 + index
    tracks["x"] = 3 * index + 100 * tracks["id"]
    return Report(Frame(index, index / 10, None), np.empty((0, 5)), tracks, np.empty(0, END_DTYPE))


def test_the_line_is_numpys_weighted_fit():
    rows = np.random.default_rng(0).normal(0, 1, (30, 5))
    for column, sigma_s in enumerate((0.5, 0.5, 1.5, 1.5), 1):
        root_weights = np.exp(-0.25 * (rows[:, 0] / sigma_s) ** 2)
        expected = np.polyfit(rows[:, 0], rows[:, column], 1, w=root_weights)[1]
        assert local_line(rows, 3)[column - 1] == pytest.approx(expected)


def test_steady_and_lone_rows_stay_as_they_are_and_lag_by_the_window():
    reports = [report(k, 1, 2 + k) for k in range(40)]
    output = SmoothedOutput(written := Collected(), 0.95)
    for each in reports:
        output.write(each)
    assert len(written) == 30 and len(output._rows) <= 22
    output.close()
    before, after = (np.concatenate([each.tracks for each in some]) for some in (reports, written))
    assert after["x"] == pytest.approx(before["x"]) and after["w"] == pytest.approx(before["w"])


def test_a_run_writes_steadier_boxes(tmp_path):
    random, frames = np.random.default_rng(0), np.arange(1, 200)
    rows = [f"{k},-1,{2 * k + random.normal(0, 2)},50,{40 + random.normal(0, 2)},80,0.9" for k in frames]
    (tmp_path / "det.txt").write_text("\n".join(rows))
    errors_px = []
    for window_s in (0, 2):
        words = "--set", f"smooth_s={window_s}", "--out", str(tmp_path / "out.txt")
        assert main(["run", str(tmp_path / "det.txt"), *words]) == 0
        found = read_mot(tmp_path / "out.txt")
        assert found[:, 0].tolist() == frames[1:].tolist()
        errors_px.append(np.std(found[:, 2] - 2 * found[:, 0]))
    assert errors_px[1] < errors_px[0] / 3
