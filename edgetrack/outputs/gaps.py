"""Filling the frames in which a track was missed. It needs the future, so it is for files alone."""

from collections import deque
from dataclasses import dataclass, field, replace
from itertools import islice

import numpy as np
from numpy.lib.recfunctions import structured_to_unstructured

from edgetrack.common.boxes import Floats
from edgetrack.common.records import TRACK_DTYPE, Report, State, Tracks
from edgetrack.outputs.lagging import LaggingOutput
from edgetrack.outputs.output import Output

SUPPORT = 4  # sightings on each side of a gap that its line is fitted to
INLIER_PX = 5.0
_FITTED = ["x", "y", "w", "h"]


@dataclass(slots=True)
class _Sightings:
    """One track's detected rows, before and after the report that is next to be written."""

    before: deque[np.void] = field(default_factory=lambda: deque(maxlen=SUPPORT))
    after: deque[np.void] = field(default_factory=deque)
    line: Floats | None = None  # across the gap between them


class GapFilledOutput(LaggingOutput):
    """Writes each report `delay_s` late, with a coasting row for each track in a gap no longer than that."""

    def __init__(self, output: Output, delay_s: float) -> None:
        super().__init__(output, delay_s)
        self._by_id: dict[int, _Sightings] = {}

    def _note(self, report: Report) -> None:
        for row in _seen(report.tracks):
            self._by_id.setdefault(int(row["id"]), _Sightings()).after.append(row)

    def _changed(self, report: Report) -> Report:
        time_s, seen_ids = report.frame.time_s, set(_seen(report.tracks)["id"].tolist())
        ended_ids, added = set(report.ended["id"].tolist()), []
        for track_id, track in list(self._by_id.items()):
            if track_id in ended_ids:  # its number may now be another track's
                track.before.clear()
            if track_id in seen_ids:
                track.before.append(track.after.popleft())
                track.line = None
            elif not track.after:
                del self._by_id[track_id]
            elif track.before and track.after[0]["time_s"] - track.before[-1]["time_s"] <= self._delay_s:
                added.append(_row_in_gap(track, time_s))
        if added:
            rows = np.array(added, TRACK_DTYPE)
            tracks = np.concatenate([report.tracks[~np.isin(report.tracks["id"], rows["id"])], rows])
            report = replace(report, tracks=tracks[np.argsort(tracks["id"])])
        return report


def _seen(tracks: Tracks) -> Tracks:
    return np.asarray(tracks[tracks["state"] != State.COASTING])


def _row_in_gap(track: _Sightings, time_s: float) -> np.void:
    row = track.before[-1].copy()
    if track.line is None:
        rows = np.array([*track.before, *islice(track.after, SUPPORT)], TRACK_DTYPE)
        values = structured_to_unstructured(rows[_FITTED], float)
        track.line = ransac_line(rows["time_s"] - row["time_s"], values, len(track.before))
    x, y, w, h = track.line[0] + track.line[1] * (time_s - row["time_s"])
    row["x"], row["y"], row["w"], row["h"] = x, y, max(w, 0), max(h, 0)
    row["vx"], row["vy"] = track.line[1, :2]
    row["time_s"], row["state"], row["detection"], row["misses"] = time_s, State.COASTING, -1, 1
    return row


def ransac_line(times_s: Floats, values: Floats, count_before: int) -> Floats:
    """(value at time 0, slope) of each column, fitted to the most rows whose centres lie on one line.

    Every sample with one row on each side of the gap is tried, nearest first, so nothing is left to chance.
    """
    early, late = np.mgrid[count_before - 1 : -1 : -1, count_before : len(values)].reshape(2, -1, 1)
    share = (times_s - times_s[early]) / np.maximum(times_s[late] - times_s[early], 1e-9)
    on_line = values[early, :2] + share[..., None] * (values[late, :2] - values[early, :2])
    inliers = np.linalg.norm(on_line - values[:, :2], axis=2) <= INLIER_PX
    best = inliers[inliers.sum(axis=1).argmax()]
    return np.asarray(
        np.linalg.lstsq(np.vander(times_s[best], 2, increasing=True), values[best], rcond=None)[0]
    )
