"""Bringing any array of pixels to what the detectors take: 8- or 16-bit grey, or 8-bit BGR, of one size.

OpenCV is imported only where it is used, so that a source of detections starts without it.
"""

import logging
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from edgetrack.common.errors import EdgetrackError
from edgetrack.common.records import MAX_FRAME_PIXELS, MAX_FRAME_SIDE_PX, Frame, Image

MAX_PICTURE_BYTES = 1 << 30  # as stored
_NO_DATA = 1e30  # NaN, infinity and marks such as -3.4e38 fail to be below it
_SPAN_LEVELS = 4096  # of the 65,536: the rest is room for what later frames bring

log = logging.getLogger("edgetrack")


def check_size(name: object, width: int, height: int) -> None:
    if max(width, height) > MAX_FRAME_SIDE_PX or width * height > MAX_FRAME_PIXELS:
        raise EdgetrackError(
            f"{name} is {width} x {height}, over the limit of {MAX_FRAME_SIDE_PX:,} a side and "
            f"{MAX_FRAME_PIXELS:,} pixels; scale it down or cut it up"
        )


def size_px(image: Image) -> tuple[int, int]:
    return image.shape[1], image.shape[0]


class Levels:
    """Converts the frames of one sequence, all on one scale so that they do not flicker."""

    def __init__(self) -> None:
        self._scale: tuple[float, float] | None = None  # the value at mid-grey, and levels a unit

    def convert(self, pixels: NDArray[Any]) -> Image:
        """`pixels` is grey or BGR, with or without alpha, of any numeric type."""
        if pixels.ndim == 3:
            pixels = pixels[..., :3] if pixels.shape[2] >= 3 else pixels[..., 0]
        if pixels.dtype not in (np.uint8, np.uint16):
            with np.errstate(all="ignore"):
                pixels = self._quantised(pixels.astype(np.result_type(pixels.dtype, np.float32), order="C"))
        pixels = np.ascontiguousarray(pixels)
        if pixels.ndim == 3 and pixels.dtype == np.uint16:
            import cv2

            return cv2.cvtColor(pixels, cv2.COLOR_BGR2GRAY)
        return pixels

    def _quantised(self, values: NDArray[Any]) -> Image:
        low, high = float(values.min()), float(values.max())
        if not -_NO_DATA < low <= high < _NO_DATA:
            valid = np.abs(values) < _NO_DATA
            values[~valid] = np.median(values[valid]) if valid.any() else 0
            low, high = float(values.min()), float(values.max())
        is_mask = (low, high) == (0, 1)
        if not (self._scale or is_mask) and low >= 0 and high <= 65535 and (values == np.rint(values)).all():
            return values.astype(np.uint8 if high <= 255 else np.uint16)
        if not self._scale or abs(float(values.mean()) - self._scale[0]) * self._scale[1] > 32768:
            self._scale = _fitted_scale(values, low, high)
        middle, gain = self._scale or (low, 0)
        values -= middle
        values *= gain
        values += 32768.5
        return values.clip(0, 65535, out=values).astype(np.uint16)


def _fitted_scale(values: NDArray[Any], low: float, high: float) -> tuple[float, float] | None:
    bottom, top = np.percentile(values, (0.1, 99.9)).tolist()
    bottom, top = (bottom, top) if top > bottom else (low, high)
    return ((bottom + top) / 2, _SPAN_LEVELS / (top - bottom)) if top - bottom > 1 / _NO_DATA else None


def same_size(frames: Iterable[Frame | None], name: str) -> Iterator[Frame | None]:
    """Scales frames to the size of the first, so that tracks and outputs keep one set of coordinates."""
    first, warned = None, False
    for frame in frames:
        if frame and frame.image is not None:
            size = size_px(frame.image)
            first = first or size
            if size != first:
                import cv2

                if not warned:
                    message = (
                        "%s changes size to %d x %d at frame %d; frames are scaled to the first size, %d x %d"
                    )
                    log.warning(message, name, *size, frame.index, *first)
                frame.image, warned = cv2.resize(frame.image, first, interpolation=cv2.INTER_AREA), True
        yield frame
