"""Naming detections that are plainly in another form than the tracker takes."""

import logging
import math
from collections.abc import Callable
from functools import partial, update_wrapper
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from edgetrack.common.boxes import Floats, sides
from edgetrack.common.geodesy import MAX_RANGE_M
from edgetrack.common.records import Tracks
from edgetrack.settings.tracker import TrackerSettings

SAMPLE_BOXES = 16  # enough that a few bad rows do not decide
INVERTED_SHARE = 0.25  # read as corners, x y w h is inverted anywhere but at the picture's top left
NORMALISED_REACH = 2.0  # 0 to 1, with room for a box that overhangs, and for a file's count from 1
SAMPLE_GAPS = 12  # by chance, this many are all even once in 4,000
WEAK_FRAMES = 50  # about two seconds: longer than a target takes to come into full view

log = logging.getLogger("edgetrack")


def check_first_frames(tracker: Any) -> None:
    """Wraps this tracker's `update` until the form is known. Later calls cost nothing more."""
    members, check = vars(tracker), _Check(tracker.settings.tracker)
    update: Callable[..., Tracks] = tracker.update
    had_its_own = "update" in members

    def checking(boxes: ArrayLike | None, *more: Any, **named: Any) -> Tracks:
        tracks = update(boxes, *more, **named)
        if boxes is not None and not check.is_done:
            check.note(boxes, len(tracks) > 0, named.get("own_xy_m"))
            if check.is_done:
                step_aside()
        return tracks

    def step_aside() -> None:
        stand_in.__setstate__((update, (), {}, None))  # for a caller who has kept `tracker.update`
        if members.get("update") is stand_in and not had_its_own:
            members.pop("update", None)

    stand_in: Any = update_wrapper(partial(checking), update)
    members["update"] = stand_in


class _Check:
    """Gives at most one warning."""

    def __init__(self, settings: TrackerSettings) -> None:
        self.is_done = False
        self._start_score = settings.start_score
        self._has_bearings = settings.bearing_noise_deg > 0
        self._sample: list[list[float]] = []
        self._calls = self._first_call = self._frames = self._stride = 0
        # Only the presets for object detectors have a least score. The others expect weak clutter.
        self._best_score = -math.inf if settings.min_score else math.inf

    def note(self, boxes: ArrayLike, has_tracks: bool, own_xy_m: object) -> None:
        """One frame that the tracker has accepted."""
        self._calls += 1
        rows = np.asarray(boxes)
        if not rows.size:
            return
        if self._has_bearings and own_xy_m is None and np.median(abs(rows[:, :2]).max(axis=1)) > MAX_RANGE_M:
            log.warning(
                "these plots are in a map's coordinates, so their bearing noise is unknown; "
                "give the radar's position as own_xy_m, or in the columns own_x_m and own_y_m"
            )
            self.is_done = True
        if self.is_done or rows.shape[1] < 4:  # points, as from a radar, which may well miss scans
            self.is_done = True
            return
        self._frames += 1
        self._first_call = self._first_call or self._calls
        self._stride = math.gcd(self._stride, self._calls - self._first_call)
        if self._best_score < self._start_score:
            best = math.inf if has_tracks or rows.shape[1] == 4 else float(np.fmax.reduce(rows[:, 4]))
            self._best_score = max(self._best_score, best)
        fault = self._box_fault(rows) or self._stride_fault() or self._score_fault()
        if fault:
            log.warning("%s", fault)
        is_plain = self._stride == 1 and self._best_score >= self._start_score
        self.is_done = bool(fault) or (is_plain and len(self._sample) >= SAMPLE_BOXES)

    def _box_fault(self, rows: Floats) -> str | None:
        if len(self._sample) >= SAMPLE_BOXES:
            return None
        self._sample += rows[: SAMPLE_BOXES - len(self._sample), :4].tolist()
        if len(self._sample) < SAMPLE_BOXES:
            return None
        sample = np.array(self._sample, np.float64)
        sample = sample[np.isfinite(sample).all(axis=1)]
        is_sized = (sample[:, 2:] > 0).all(axis=1)
        if ((sides(sample) < 0).any(axis=1) & is_sized).sum() > INVERTED_SHARE * SAMPLE_BOXES:
            return "the boxes look like x, y, width, height, and are skipped; give x1, y1, x2, y2 in pixels"
        if sides(sample).any() and abs(sample).max() < NORMALISED_REACH:
            return "the boxes look normalised to 0..1; multiply them by the picture's size, to give pixels"
        return None

    def _stride_fault(self) -> str | None:
        if self._stride < 2 or self._frames <= SAMPLE_GAPS:
            return None
        return (
            f"only one frame in {self._stride} has detections, and the rest count as misses; "
            "give None for a frame that the detector skipped, or number the frames without gaps"
        )

    def _score_fault(self) -> str | None:
        if self._frames < WEAK_FRAMES or not -math.inf < self._best_score < self._start_score:
            return None
        return (
            f"no track has started: the best score in {self._frames} frames is {self._best_score:.2f}, "
            f"under start_score, {self._start_score:g}; if those are targets, lower it and min_score"
        )
