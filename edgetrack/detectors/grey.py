"""Any picture as 8-bit or 16-bit grey."""

import numpy as np

from edgetrack import _detect
from edgetrack.common.pictures import checked_picture
from edgetrack.common.records import Image

_LUMA_256THS = np.array([29, 150, 77], np.float64)  # blue, green, red, as in the C core


def as_grey(image: object) -> Image:
    """Grey uint8 and uint16 pictures pass as they are. Colour is BGR, and alpha is left out."""
    pixels = checked_picture(image)
    if pixels.ndim == 3:
        if pixels.shape[2] <= 2:
            pixels = pixels[..., 0]
        elif pixels.dtype == np.uint8:
            return _detect.grey(pixels[..., :3])
        else:
            with np.errstate(all="ignore"):
                luma = pixels[..., :3] @ (_LUMA_256THS / 256)
            pixels = luma if pixels.dtype.kind == "f" else luma.round()
    if pixels.dtype == np.uint8 or pixels.dtype == np.uint16:
        return pixels
    return _as_levels(pixels)


def _as_levels(pixels: Image) -> Image:
    """Whole numbers keep their steps if they fit. Anything else is stretched over 16 bits."""
    is_narrow = pixels.itemsize <= 2 or pixels.dtype == np.float32
    values: Image = pixels.astype(np.float32 if is_narrow else np.float64)
    finite = np.isfinite(values)
    if not finite.all():
        values[~finite] = np.median(values[finite] / 2) * 2 if finite.any() else 0
    low, high = float(values.min()), float(values.max())
    if high - low <= 0xFFFF and np.array_equal(values, values.round()) and high - low > 1:
        if low >= 0 and high <= 0xFF:
            return values.astype(np.uint8)
        return (values if low >= 0 and high <= 0xFFFF else values - low).astype(np.uint16)
    half_span = high / 2 - low / 2  # halves cannot overflow
    if half_span < np.finfo(values.dtype).tiny:
        return np.zeros(values.shape, np.uint16)
    levels: Image = ((values / 2 - low / 2) / half_span * 0xFFFF).round().astype(np.uint16)
    return levels
