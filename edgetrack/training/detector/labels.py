"""Labels: people's loose boxes, drawn tight."""

import cv2
import numpy as np
from numpy.typing import NDArray

from edgetrack.common.records import Image

# A row of labels. CONTRAST is signed, in grey levels. EXACT is 0 where the box could not be drawn tight.
# Within REACH of the centre, a detection is not called false.
X, Y, WIDTH, HEIGHT, CONTRAST, EXACT, REACH = range(7)
Labels = NDArray[np.float64]


def labels_from(grey: Image, boxes: NDArray[np.float64]) -> Labels:
    """From rows of left, top, width and height."""
    return np.reshape([tightened(grey, *box) for box in boxes], (-1, REACH + 1))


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
