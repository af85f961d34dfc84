import numpy as np
import pytest

from edgetrack.common.records import END_DTYPE, TRACK_DTYPE, Frame, Report, State
from edgetrack.outputs.gaps import GapFilledOutput, ransac_line
from edgetrack.outputs.hindsight import as_written


def report(index, seen=True, ended=(), state=State.ACTIVE):
    """Track 1 goes 3 px a frame, at 10 frames a second."""
    tracks = np.zeros(int(seen), TRACK_DTYPE)
    tracks[["id", "number", "state", "time_s", "x", "y", "w", "h"]] = (
        1,
        4,
        state,
        index / 10,
        3 * index,
        5,
        8,
        9,
    )
    frame = Frame(index, index / 10, np.zeros((2, 2), np.uint8))
    return Report(frame, np.empty((0, 5)), tracks, np.array(list(ended), END_DTYPE))


def frames_with_rows(reports):
    return [one.frame.index for one in reports if len(one.tracks)]


def test_a_gap_within_the_delay_is_filled_and_marked():
    reports = as_written([report(k, not 5 <= k < 12) for k in range(20)], 1)
    rows = np.concatenate([one.tracks for one in reports])
    assert rows["x"] == pytest.approx(3 * np.arange(20), abs=1e-3)
    assert np.flatnonzero(rows["state"] == State.COASTING).tolist() == list(range(5, 12))
    assert (
        (rows["number"] == 4).all() and rows["h"] == pytest.approx(9) and rows["vx"][6] == pytest.approx(30)
    )


def test_a_longer_gap_and_an_open_end_stay_empty():
    seen = [0, 1, 2, 14, 15]
    assert frames_with_rows(as_written([report(k, k in seen) for k in range(20)], 1)) == seen


def test_a_number_that_was_given_up_is_not_filled_in():
    reports = [report(k, not 3 <= k < 8, ended=[(1, 4)] * (k == 5)) for k in range(10)]
    assert frames_with_rows(as_written(reports, 1)) == [0, 1, 2, 3, 4, 8, 9]


def test_a_coasting_row_is_replaced_in_the_file_but_not_in_the_callers_report():
    reports = [report(k, state=State.COASTING if k == 2 else State.ACTIVE) for k in range(5)]
    reports[2].tracks["x"] = 50
    assert as_written(reports, 1)[2].tracks["x"].tolist() == pytest.approx([6])
    assert reports[2].tracks["x"] == 50


def test_reports_come_out_in_order_one_delay_late_and_without_pictures():
    class Sink(list):
        write, close = list.append, lambda self: self.append("closed")

    sink = Sink()
    output = GapFilledOutput(sink, 0.55)
    for k in range(20):
        output.write(report(k))
        assert len(sink) == max(0, k - 5)
    output.close()
    assert sink.pop() == "closed"
    assert [(one.frame.index, one.frame.image) for one in sink] == [(k, None) for k in range(20)]


def test_an_outlier_at_the_edge_of_the_gap_does_not_bend_the_line():
    times_s = np.array([-3, -2, -1, 0, 6, 7, 8, 9], float)
    values = np.column_stack([10 + 2 * times_s, 5 - times_s])
    values[3] += 30
    assert ransac_line(times_s, values, 4) == pytest.approx(np.array([[10, 5], [2, -1]]))
