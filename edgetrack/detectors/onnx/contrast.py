"""What the small-target network sees: contrast over local detail, whatever the camera's gain and depth."""

import cv2
import numpy as np
from numpy.typing import NDArray

from edgetrack.records import Image

Plane = NDArray[np.float32]

CELL_PX = 8  # the network answers for each square of this side
BLOCK_PX = 16  # the network takes sides that are multiples of this
_FLOOR_STEPS = 0.4  # compressed video has no noise, and a ripple of one grey step is no target


def contrast(grey: Image, step: float = 1.0) -> Plane:
    """Signed, and compressed to a few units. `step` is the distance between the picture's grey levels."""
    size = grey.shape[::-1]
    levels = grey.astype(np.float32)
    detail = cv2.absdiff(levels, cv2.blur(levels, (3, 3)))
    # A geometric mean, so that a target or a horizon hardly raises it.
    log_detail = np.log(_shrunk(detail) + np.float32(_FLOOR_STEPS * step))
    gain = np.exp(-cv2.GaussianBlur(log_detail, (7, 7), 2))
    levels -= cv2.resize(cv2.GaussianBlur(_shrunk(levels), (7, 7), 2), size)
    levels *= cv2.resize(gain, size)
    divisor = np.abs(levels, out=detail)
    divisor += 4
    levels /= np.sqrt(divisor, out=divisor)
    return levels


def _shrunk(plane: Image) -> Image:
    """Means of 8 x 8 pixels. OpenCV halves far faster than it shrinks by more."""
    for _ in range(3):
        plane = cv2.resize(plane, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)
    return plane


def grey_step(grey: Image) -> float:
    """1, unless a coarser picture was stretched over 16 bits."""
    if grey.dtype == np.uint8:
        return 1.0
    levels = np.unique(grey[::8, ::8])
    if len(levels) < 2:
        return 1.0
    return float(np.clip(min(np.diff(levels).min(), np.ptp(levels) / 16), 1, 257))
