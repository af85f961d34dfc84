"""Checking a caller's picture, and bringing it to 8-bit colour."""

import numpy as np

from edgetrack.common.errors import EdgetrackError
from edgetrack.common.records import MAX_FRAME_PIXELS, MAX_FRAME_SIDE_PX, Image


def checked_picture(image: object) -> Image:
    """`image` as an array of real numbers, H x W or H x W x 1..4, within the size limits."""
    try:
        pixels = np.asarray(image)
    except ValueError:
        pixels = np.empty(0)  # ragged
    if pixels.dtype.kind not in "uifb" or not (
        pixels.ndim == 2 or (pixels.ndim == 3 and pixels.shape[2] <= 4)
    ):
        found = (
            f"{pixels.dtype} of shape {pixels.shape}"
            if isinstance(image, np.ndarray)
            else type(image).__name__
        )
        raise EdgetrackError(f"the frame is {found}; pass an H x W grey or H x W x 3 BGR array of numbers")
    height, width = pixels.shape[:2]
    if pixels.size == 0 or max(height, width) > MAX_FRAME_SIDE_PX or height * width > MAX_FRAME_PIXELS:
        raise EdgetrackError(
            f"the frame's shape is {pixels.shape}; "
            f"pass one of 1 to {MAX_FRAME_SIDE_PX} px a side and at most {MAX_FRAME_PIXELS:,} pixels"
        )
    return pixels


def as_bgr(image: object, fractions: bool = False) -> Image:
    """Any picture as contiguous 8-bit BGR. A deeper one is stretched between its outer percentiles.

    With `fractions` it then stays float32, and so keeps its fine steps.
    """
    import cv2

    pixels = np.atleast_3d(checked_picture(image))
    pixels = pixels[..., :3] if pixels.shape[2] >= 3 else pixels[..., 0]
    if pixels.dtype != np.uint8:
        values = np.nan_to_num(pixels.astype(np.float64), posinf=0, neginf=0)
        low, high = np.percentile(values[::4, ::4], (0.01, 99.99))
        pixels = ((values - low) * (255 / (high - low or 1))).clip(0, 255)
        pixels = pixels.astype(np.float32) if fractions else pixels.round().astype(np.uint8)
    pixels = np.ascontiguousarray(pixels)
    return pixels if pixels.ndim == 3 else cv2.cvtColor(pixels, cv2.COLOR_GRAY2BGR)


def shrunk(image: Image, side_px: int) -> tuple[Image, int]:
    """The picture made smaller by a whole factor, to about `side_px` on its longer side, and that factor."""
    import cv2

    factor = max(1, min(round(max(image.shape[:2]) / side_px), *image.shape[:2]))
    return cv2.resize(image, None, fx=1 / factor, fy=1 / factor), factor
