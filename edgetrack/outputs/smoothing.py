"""Steadying each track's box by its rows before and after. It needs the future, so it is for files alone."""

from collections import deque
from dataclasses import replace

import numpy as np

from edgetrack.common.boxes import Floats
from edgetrack.common.records import Report
from edgetrack.outputs.lagging import MAX_HELD_REPORTS, LaggingOutput
from edgetrack.outputs.output import Output

# The deviations of the weights, in windows. A size changes more slowly than a course.
_CENTRE_SIGMA, _SIDE_SIGMA = 1 / 6, 1 / 2
_FIELDS = ["x", "y", "w", "h"]


class SmoothedOutput(LaggingOutput):
    """Writes each report `delay_s` late, with each box on a line through its track's within that time."""

    def __init__(self, output: Output, delay_s: float) -> None:
        super().__init__(output, delay_s)
        self._rows: dict[int, deque[tuple[float, ...]]] = {}  # by id: the time, and the fields

    def _note(self, report: Report) -> None:
        for identity, *row in report.tracks[["id", "time_s", *_FIELDS]].tolist():
            self._rows.setdefault(identity, deque(maxlen=2 * MAX_HELD_REPORTS)).append(tuple(row))

    def _changed(self, report: Report) -> Report:
        tracks = report.tracks.copy()
        for track in tracks:
            if rows := self._rows.get(int(track["id"])):
                box = local_line(np.array(rows) - (track["time_s"], 0, 0, 0, 0), self._delay_s)
                track["x"], track["y"], track["w"], track["h"] = *box[:2], *box[2:].clip(0)
        for identity, rows in list(self._rows.items()):
            while rows and rows[0][0] < report.frame.time_s - self._delay_s:
                rows.popleft()
            if not rows:
                del self._rows[identity]
        return replace(report, tracks=tracks)


def local_line(rows: Floats, window_s: float) -> Floats:
    """x, y, w and h at time 0, from rows of a time and those four. A steady change is kept as it is."""
    times, values = rows[:, :1] / window_s, rows[:, 1:]
    weights = np.exp(-0.5 * (times / np.repeat([_CENTRE_SIGMA, _SIDE_SIGMA], 2)) ** 2) + 1e-30
    weights /= weights.sum(axis=0)
    mean_time, mean = (weights * times).sum(axis=0), (weights * values).sum(axis=0)
    spread = (weights * (times - mean_time) ** 2).sum(axis=0) + 1e-12
    return np.asarray(
        mean - mean_time * (weights * (times - mean_time) * (values - mean)).sum(axis=0) / spread
    )
