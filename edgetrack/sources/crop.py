"""Keeping one rectangle of every frame."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from edgetrack.common.errors import UsageError
from edgetrack.common.records import Frame
from edgetrack.sources.pixels import size_px
from edgetrack.sources.source import Source


def cropped(source: Source, crop: tuple[object, ...]) -> Source:
    """From here on the rectangle is the picture, and positions count from its corner."""
    info = source.info
    if info.radar or info.has_boxes:
        raise UsageError(f"crop is for pictures that are searched, and {info.name} has none; leave it out")
    x, y, width, height = _rectangle(crop)

    def check(size: tuple[int, int] | None) -> None:
        if size and (x + width > size[0] or y + height > size[1]):
            raise UsageError(f"setting source.crop reaches outside the {size[0]} x {size[1]} of {info.name}")

    def frames() -> Iterator[Frame | None]:
        for frame in source:
            if frame and frame.image is not None:
                check(size_px(frame.image))
                frame.image = np.ascontiguousarray(frame.image[y : y + height, x : x + width])
            yield frame

    check(info.size_px)
    return replace(source, info=replace(info, size_px=(width, height)), frames=frames())


def _rectangle(crop: tuple[object, ...]) -> list[int]:
    sides = [int(text) for text in map(str, crop) if text.isdecimal() and len(text) < 10]
    if not len(sides) == len(crop) == 4 or not all(sides[2:]):
        raise UsageError(
            f"setting source.crop is {list(crop)!r:.60}; it takes LEFT,TOP,WIDTH,HEIGHT in pixels"
        )
    return sides
