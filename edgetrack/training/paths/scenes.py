"""Recorded paths: tables in the form of ETH and UCY, our own track logs, and MOTChallenge truth."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from edgetrack.common.boxes import Floats
from edgetrack.common.errors import EdgetrackError
from edgetrack.evaluation.labelled import Labelled, find_labelled
from edgetrack.sources.folders import list_files
from edgetrack.text.tables import Column, Table
from edgetrack.text.track_log import is_track_log
from edgetrack.tracking.cues.paths import SIZE_M

STEP_S = 0.4  # ETH's and UCY's
_USUAL_RATE_HZ = 30  # of frames with no seqinfo.ini
_PLAIN_COLUMNS = ("frame", "frame_id"), ("person", "id", "pedestrian", "ped_id"), ("x",), ("y",)


@dataclass(frozen=True)
class Scene:
    """Sightings, in order of target and then of time."""

    path: Path
    times_s: Floats
    targets: Floats
    places: np.ndarray  # x + iy
    metres: Floats  # the length of a metre there

    @property
    def interval_s(self) -> float:
        return _usual_interval(self.times_s, self.targets)


def find_scenes(path: Path) -> Iterator[Scene]:
    logs = [path / name for name in list_files(path, (".jsonl",))] if path.is_dir() else []
    sequences = [Labelled(log.stem, path, log) for log in logs] or find_labelled(path)
    return map(_read, sequences)


def _read(sequence: Labelled) -> Scene:
    if (rows := _plain(sequence.truth_path)) is not None:
        rows[:, 0] *= STEP_S / _usual_interval(*_ordered(rows)[:, :2].T)
        rows[:, 4] = 1
    elif sequence.is_radar:
        rows = np.column_stack([sequence.truth, np.ones(len(sequence.truth))])
    else:
        frames, ids, left, top, width, height = sequence.truth[sequence.truth[:, 6] != 0, :6].T
        times_s, metres = (
            frames / (sequence.seqinfo.rate_hz or _USUAL_RATE_HZ),
            np.fmax(width, height).clip(1) / SIZE_M,
        )
        rows = np.column_stack([times_s, ids, left + width / 2, top + height / 2, metres])[ids >= 0]
    times_s, targets, x, y, metres = _ordered(rows[np.isfinite(rows).all(axis=1)]).T
    if not len(times_s):
        raise EdgetrackError(f"{sequence.truth_path} holds no tracks; give truth or a track log, with ids")
    return Scene(sequence.truth_path, times_s, targets, x + 1j * y, metres)


def _plain(path: Path) -> Floats | None:
    """A table of just frame, target, x and y in metres, with the line's number after them."""
    if is_track_log(path):
        return None
    with Table(path, lambda name: any(name in names for names in _PLAIN_COLUMNS)) as table:
        if table.header:
            indices = [table.find(*names) for names in _PLAIN_COLUMNS]
            if None in indices or table.find("w", "width") is not None:
                return None
        elif table.filled == len(_PLAIN_COLUMNS):
            indices = list(range(table.filled))
        else:
            return None
        return table.read([Column(index) for index in indices])


def _ordered(rows: Floats) -> Floats:
    return rows[np.lexsort((rows[:, 0], rows[:, 1]))]


def _usual_interval(times: Floats, targets: Floats) -> float:
    steps = np.diff(times)[(np.diff(targets) == 0) & (np.diff(times) > 0)]
    return float(np.median(steps)) if len(steps) else STEP_S
