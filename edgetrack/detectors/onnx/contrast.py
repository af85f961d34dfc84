"""What the small-target network sees: contrast over local detail, whatever the camera's gain and depth."""

import cv2
import numpy as np
from numpy.typing import NDArray

from edgetrack.common.records import Image

Plane = NDArray[np.float32]

CELL_PX = 8  # the network answers for each square of this side
BLOCK_PX = 16  # the network takes sides that are multiples of this
_FLOOR_STEPS = 0.6  # compressed video has no noise, and a ripple of one grey step is no target


def contrast(grey: Image, step: float = 1.0, out: Plane | None = None, spare: Plane | None = None) -> Plane:
    """Signed, and compressed to a few units. `step` is the distance between the picture's grey levels.

    `out` and `spare` are planes to work in: fresh memory for each frame would take longer than the sums.
    """
    size = grey.shape[::-1]
    levels, spare = (np.empty(grey.shape, np.float32) if plane is None else plane for plane in (out, spare))
    levels[:] = grey
    # A geometric mean of the detail, so that a target or a horizon hardly raises it.
    gain = np.exp(-_smoothed(np.log(_detail(levels, spare) + np.float32(_FLOOR_STEPS * step))))
    levels -= cv2.resize(_smoothed(_halved(_halved(_halved(levels)))), size, dst=spare)
    levels *= cv2.resize(gain, size, dst=spare)
    divisor = np.abs(levels, out=spare)
    divisor += 4
    levels /= np.sqrt(divisor, out=divisor)
    return levels


def _detail(levels: Plane, spare: Plane) -> Image:
    """For each cell, how far a pixel lies from the mean of the 3 x 3 around it. One row in four is enough."""
    above, middle, below = (levels[row::4] for row in range(3))
    sums, around, _, _ = np.split(spare, 4)
    cv2.add(cv2.add(above, middle, dst=sums), below, dst=sums)
    cv2.filter2D(sums, -1, np.full((1, 3), 1 / 9, np.float32), dst=around)
    distances = _halved(cv2.absdiff(middle, around, dst=around))
    return cv2.resize(distances, None, fx=0.25, fy=1, interpolation=cv2.INTER_AREA)


def _halved(plane: Image) -> Image:
    """OpenCV halves far faster than it shrinks by more."""
    return cv2.resize(plane, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)


def _smoothed(cells: Image) -> Image:
    return cv2.GaussianBlur(cells, (7, 7), 2)


def grey_step(grey: Image) -> float:
    """1, unless a coarser picture was stretched over 16 bits."""
    if grey.dtype == np.uint8:
        return 1.0
    levels = np.unique(grey[::8, ::8])
    if len(levels) < 2:
        return 1.0
    return float(np.clip(min(np.diff(levels).min(), np.ptp(levels) / 16), 1, 257))
