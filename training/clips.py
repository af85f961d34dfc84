"""Labelled clips in memory, with their loose boxes drawn tight."""

from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import NDArray

from edgetrack.common.errors import EdgetrackError
from edgetrack.common.records import Health, Image
from edgetrack.detectors.grey import as_grey
from edgetrack.evaluation.labelled import Labelled
from edgetrack.settings import load_settings
from edgetrack.sources import open_source

FRAME_STEP = 4  # neighbouring frames teach little more

# A row of labels. CONTRAST is signed, in grey levels. EXACT is 0 where the box could not be drawn tight.
# Within REACH of the centre, a detection is not called false.
X, Y, WIDTH, HEIGHT, CONTRAST, EXACT, REACH = range(7)
Labels = NDArray[np.float64]


@dataclass(frozen=True)
class Clip:
    frames: list[Image]
    labels: list[Labels]


def read_clip(sequence: Labelled) -> Clip:
    """Frames with no label are left out: too often they hold a target all the same."""
    clip, truth = Clip([], []), sequence.truth
    truth = truth[
        (truth[:, 6] != 0) & np.isfinite(truth[:, 2:6]).all(axis=1) & (truth[:, 4:6] >= 0).all(axis=1)
    ]
    with open_source(str(sequence.folder), load_settings(), Health(), detect=True) as source:
        for frame in source:
            if frame is None or (frame.index - 1) % FRAME_STEP:
                continue
            boxes = truth[truth[:, 0] == frame.index, 2:6] - (1, 1, 0, 0)
            if len(boxes):
                grey = as_grey(frame.image)
                clip.frames.append(grey)
                clip.labels.append(np.array([tightened(grey, *box) for box in boxes]))
    if not clip.frames:
        raise EdgetrackError(f"{sequence.folder} has no labelled frame; check {sequence.truth_path}")
    return clip


def tightened(grey: Image, left: float, top: float, width: float, height: float) -> list[float]:
    """The label of whatever stands out near the middle of a box."""
    x, y, reach = left + width / 2, top + height / 2, max(width, height) / 2
    x1, y1 = max(int(left) - 3, 0), max(int(top) - 3, 0)
    patch = grey[y1 : max(int(top + height) + 4, 0), x1 : max(int(left + width) + 4, 0)].astype(np.float32)
    if min(patch.shape) < 5:
        return [x, y, width, height, 0, 0, reach]
    # The sky changes more with height than across, so each row's ends give its background.
    ends = np.median(patch[:, [0, 1, 2, -3, -2, -1]], axis=1, keepdims=True)
    excess = cv2.GaussianBlur(patch - ends, (3, 3), 0.6)
    down, across = np.indices(patch.shape) + np.array([y1 + 0.5, x1 + 0.5])[:, None, None]
    nearness = np.exp(-3 * (((across - x) / (width + 1)) ** 2 + ((down - y) / (height + 1)) ** 2))
    peak_at = np.unravel_index(np.argmax(np.abs(excess) * nearness), patch.shape)
    peak = float(excess[peak_at])
    rim = np.concatenate([excess[0], excess[-1], excess[:, 0], excess[:, -1]])
    if abs(peak) <= 2.5 * np.percentile(np.abs(rim), 95) + 1:
        return [x, y, width / 2, height / 2, peak, 0, reach]
    stands_out = excess / peak > 0.35
    _, parts = cv2.connectedComponents(cv2.dilate(stands_out.view(np.uint8), np.ones((3, 3), np.uint8)))
    target = stands_out & (parts == parts[peak_at])
    xs, ys, weights = across[target], down[target], np.abs(excess[target])
    centre = np.average(xs, weights=weights), np.average(ys, weights=weights)
    return [*centre, np.ptp(xs) + 1, np.ptp(ys) + 1, peak, 1, reach]
