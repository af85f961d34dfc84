"""Sparse optical flow between frames: each target's step, and the camera's."""

import cv2
import numpy as np

from edgetrack.boxes import Floats, sides
from edgetrack.pictures import shrunk
from edgetrack.records import Image

WORKING_SIDE_PX = 400
MIN_POINTS = 4
CAMERA_AGREEMENT = 0.3  # the share of background points that must move alike
SAME_STEP_PX = 1.0  # in the shrunk picture


def _lattice(across: int, down: int, margin: float) -> Floats:
    shares = (np.linspace(margin, 1 - margin, count, dtype=np.float32) for count in (across, down))
    return np.stack(np.meshgrid(*shares), axis=-1).reshape(-1, 2)


_IN_BOX, _IN_PICTURE = _lattice(3, 5, 0.3), _lattice(8, 6, 0.08)


class Flow:
    """Call `advance` with each frame; steps are from the frame before, in pixels."""

    def __init__(self) -> None:
        self._before: Image | None = None
        self._now: Image | None = None
        self._shrink = 1

    def advance(self, image: Image) -> None:
        small, self._shrink = shrunk(image, WORKING_SIDE_PX)
        grey = cv2.blur(cv2.cvtColor(small, cv2.COLOR_BGR2GRAY), (3, 3))
        self._before = self._now if self._now is not None and self._now.shape == grey.shape else None
        self._now = grey

    def target_steps(self, boxes: Floats) -> Floats:
        """The most frequent flow vector in each box of the frame before; NaN where there is none."""
        steps = self._follow(boxes[:, None, :2] + _IN_BOX * sides(boxes)[:, None], window_px=9)
        return most_frequent(steps, MIN_POINTS) * self._shrink

    def camera_shift(self, boxes: Floats) -> tuple[float, float] | None:
        """How far the scene outside the targets' boxes moved, if enough of it agrees."""
        if self._now is None:
            return None
        points = _IN_PICTURE * self._now.shape[::-1] * self._shrink
        covered = (
            ((points[:, None] >= boxes[:, :2]) & (points[:, None] <= boxes[:, 2:4])).all(axis=2).any(axis=1)
        )
        steps = self._follow(points[None, ~covered], window_px=15)
        followed = int(np.isfinite(steps[..., 0]).sum())
        x, y = most_frequent(steps, max(2 * MIN_POINTS, CAMERA_AGREEMENT * followed))[0] * self._shrink
        return None if np.isnan(x) else (float(x), float(y))

    def _follow(self, points: Floats, window_px: int) -> Floats:
        if self._before is None or self._now is None or not points.size:
            return np.full(points.shape, np.nan)
        start = (points.reshape(-1, 1, 2) / self._shrink - 0.5).astype(np.float32)
        stop = (cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 10, 0.03)
        end, found, _ = cv2.calcOpticalFlowPyrLK(
            self._before, self._now, start, start.copy(), winSize=(window_px, window_px), criteria=stop
        )
        return np.where(found[..., None], end - start, np.nan).reshape(points.shape)


def most_frequent(steps: Floats, at_least: float) -> Floats:
    """For each row of N x K x 2 vectors, the mean of its densest cluster; NaN if that is too small."""
    if not steps.size:
        return np.full((len(steps), 2), np.nan)
    alike = ((steps[:, :, None] - steps[:, None]) ** 2).sum(axis=3) <= SAME_STEP_PX**2
    members = alike[np.arange(len(steps)), alike.sum(axis=2).argmax(axis=1), :, None]
    count = members.sum(axis=1)
    return np.where(count >= at_least, np.where(members, steps, 0).sum(axis=1) / np.maximum(count, 1), np.nan)
