"""Sparse optical flow between frames: each target's step, and the camera's."""

import cv2
import numpy as np

from edgetrack.common.boxes import Floats, sides
from edgetrack.common.pictures import shrunk
from edgetrack.common.records import Image

WORKING_SIDE_PX = 400  # for targets; the camera's motion is measured at half that
MIN_POINTS = 4
CAMERA_AGREEMENT = 0.3  # the share of background points that must move alike
SAME_STEP_PX, STILL_PX = 1.0, 0.15  # in the working picture


def _lattice(across: int, down: int, margin: float) -> Floats:
    shares = (np.linspace(margin, 1 - margin, count, dtype=np.float32) for count in (across, down))
    return np.stack(np.meshgrid(*shares), axis=-1).reshape(-1, 2)


_IN_BOX, _IN_PICTURE = _lattice(3, 4, 0.3), _lattice(7, 5, 0.1)


class Flow:
    """Call `advance` with each frame; steps are from the frame before, in pixels."""

    def __init__(self) -> None:
        self._before: list[Image] = []  # the working picture, and half of it
        self._now: list[Image] = []
        self._shrink = 1

    def advance(self, image: Image) -> None:
        small, self._shrink = shrunk(image, WORKING_SIDE_PX)
        grey = cv2.blur(cv2.cvtColor(small, cv2.COLOR_BGR2GRAY), (3, 3))
        self._before = self._now if self._now and self._now[0].shape == grey.shape else []
        self._now = [grey, cv2.pyrDown(grey)]

    def target_steps(self, boxes: Floats) -> Floats:
        """The most frequent flow vector in each box of the frame before; NaN where there is none."""
        points = (boxes[:, None, :2] + _IN_BOX * sides(boxes)[:, None]) / self._shrink
        return most_frequent(self._follow(points, level=0), MIN_POINTS) * self._shrink

    def camera_shift(self, boxes: Floats) -> tuple[float, float] | None:
        """How far the scene outside the targets' boxes moved, if it did and enough of it agrees."""
        points, corners = (_IN_PICTURE * self._now[0].shape[::-1])[:, None], boxes / self._shrink
        covered = ((points >= corners[:, :2]) & (points <= corners[:, 2:4])).all(axis=2).sum(axis=1) > 0
        steps = 2 * self._follow(points[None, ~covered, 0] / 2, level=1)
        followed = int(np.isfinite(steps[..., 0]).sum())
        x, y = most_frequent(steps, max(MIN_POINTS, CAMERA_AGREEMENT * followed))[0].tolist()
        return (x * self._shrink, y * self._shrink) if abs(x) + abs(y) > STILL_PX else None

    def _follow(self, points: Floats, level: int) -> Floats:
        if not self._before or not points.size:
            return np.full(points.shape, np.nan)
        start = (points.reshape(-1, 1, 2) - 0.5).astype(np.float32)
        stop = (cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 8, 0.03)
        end, found, _ = cv2.calcOpticalFlowPyrLK(
            self._before[level],
            self._now[level],
            start,
            start.copy(),
            winSize=(8, 8),
            maxLevel=2,
            criteria=stop,
        )
        return np.where(found[..., None], end - start, np.nan).reshape(points.shape)


def most_frequent(steps: Floats, at_least: float) -> Floats:
    """For each row of N x K x 2 vectors, the mean of its densest cluster; NaN if that is too small."""
    if not steps.size:
        return np.full((len(steps), 2), np.nan)
    x, y = steps[..., :1], steps[..., 1:]
    alike = (x - x.swapaxes(1, 2)) ** 2 + (y - y.swapaxes(1, 2)) ** 2 <= SAME_STEP_PX**2
    members = alike[np.arange(len(steps)), alike.sum(axis=2).argmax(axis=1), :, None]
    count = members.sum(axis=1)
    return np.where(count >= at_least, np.where(members, steps, 0).sum(axis=1) / np.maximum(count, 1), np.nan)
