"""Thermal cameras whose frames hold more than a picture."""

import logging
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from edgetrack.common.records import Frame, Image
from edgetrack.sources.source import Source

STACKED_SIZE_PX = 256, 384  # of the TC001 and the P2 Pro
TELEMETRY_ROWS = {(80, 63): 3, (160, 122): 2, (320, 258): 2, (640, 514): 2}  # by size: Lepton 2 and 3, Boson
_CLEARLY = 2  # times as unlike the picture as the other end's rows

log = logging.getLogger("edgetrack")


def temperatures(words: Image) -> Image:
    """The lower half of a stacked frame, in 1/64 kelvin. The upper is the same scene in 8 bits."""
    return words[len(words) // 2 :]


def without_telemetry(source: Source) -> Source:
    """The camera may put it above or below the picture, so that is measured."""
    size_px = source.info.size_px
    if size_px is None or not (count := TELEMETRY_ROWS.get(size_px)):
        return source
    width, height = size_px[0], size_px[1] - count
    log.info(
        "%s is taken as %d x %d and %d rows of telemetry; crop overrides",
        source.info.name,
        width,
        height,
        count,
    )

    def frames() -> Iterator[Frame | None]:
        top = 0
        for frame in source:
            if frame and frame.image is not None:
                above, below = _unlike(frame.image, count), _unlike(frame.image[::-1], count)
                top = (
                    count if above > _CLEARLY * (below + 1) else 0 if below > _CLEARLY * (above + 1) else top
                )
                frame.image = frame.image[top : top + height]
            yield frame

    return replace(source, info=replace(source.info, size_px=(width, height)), frames=frames())


def _unlike(image: Image, count: int) -> float:
    """How far the first rows are from the one after them, in levels."""
    return float(np.abs(image[:count].astype(np.float32) - image[count]).mean())
