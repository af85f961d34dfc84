"""The caller's own iterable as a source. An item is a picture, boxes, or a tuple of those and a time."""

import numbers
import time
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from edgetrack.common.errors import EdgetrackError
from edgetrack.common.pictures import checked_picture
from edgetrack.common.records import Boxes, Frame, Health, Image, SourceInfo
from edgetrack.settings import Settings
from edgetrack.sources.pixels import Levels
from edgetrack.sources.source import Source

NAME = "the iterable"
_MAX_BOX_COLUMNS = 6  # a wider array is a picture
_FORMS = "give a picture, an N x 4 array of boxes (or N x 2, with a score, or N x 6), or (time_s, either)"


class _Item(NamedTuple):
    time_s: float | None = None
    image: Image | None = None
    boxes: Boxes | None = None


class OwnFrames:
    """Reads as far as the first item that holds anything, which says what all of them hold."""

    def __init__(self, items: Iterable[object], live: bool) -> None:
        if isinstance(items, np.ndarray) and items.dtype == np.uint8 and items.shape[2:] in ((3,), (4,)):
            raise EdgetrackError("the source is one picture; give a list or generator of them")
        self.live = live
        rest = (_parsed(item, index) for index, item in enumerate(items, 1))
        self._first, self._blanks = _Item(), 0
        self._items: Iterator[_Item] = iter(())
        for item in rest:
            if item.image is not None or item.boxes is not None:
                self._first, self._items = item, chain([item], rest)
                break
            self._blanks += 1
        self.has_images = self._first.image is not None
        self.has_boxes = self._first.boxes is not None or not self.has_images

    def open(self, settings: Settings, health: Health, kept: bool) -> Source:
        """`kept`: frames outlive their turn, so they are copied in case the caller reuses its buffer."""
        is_radar, image = settings.preset.startswith("radar"), self._first.image
        if is_radar and self.has_images:
            raise EdgetrackError(f"preset {settings.preset} takes plots, N x 2 in metres, and not pictures")
        info = SourceInfo(
            NAME,
            radar=is_radar,
            has_images=self.has_images,
            has_boxes=self.has_boxes,
            rate_hz=settings.source.rate_hz or None,
            size_px=None if image is None else (image.shape[1], image.shape[0]),
        )
        health.frames_unreadable += self._blanks * self.has_images
        rate_hz = info.rate_hz or settings.tracker.frame_rate
        return Source(info, self._frames(rate_hz, health, kept))

    def _frames(self, rate_hz: float, health: Health, kept: bool) -> Iterator[Frame | None]:
        levels, start_s = Levels(), time.monotonic()
        for index, (time_s, image, boxes) in enumerate(self._items, self._blanks + 1):
            if (image is not None and not self.has_images) or (boxes is not None and not self.has_boxes):
                raise EdgetrackError(f"item {index} of {NAME} is not of the first one's kind; keep to one")
            if image is None and not self.has_boxes:  # as from a camera's failed read
                health.frames_unreadable += 1
                yield None
                continue
            if time_s is None:
                time_s = time.monotonic() - start_s if self.live else (index - 1) / rate_hz
            if image is not None:
                image = levels.convert(image.copy() if kept else image)
            yield Frame(index, time_s, image, boxes)


def _parsed(item: object, index: int) -> _Item:
    """The parts of a tuple are told apart by their shapes. A tuple of rows is boxes."""
    try:
        several = item if isinstance(item, tuple) and not all(map(_is_row, item)) else None
        parts = [_part(part) for part in several or [item] if part is not None]
        if len(dict(parts)) < len(parts) or (not several and "time_s" in dict(parts)):
            raise ValueError
        return _Item(**dict(parts))
    except EdgetrackError as error:
        raise EdgetrackError(f"item {index} of {NAME}: {error}") from None
    except (ValueError, TypeError):
        found = f"an array of shape {item.shape}" if isinstance(item, np.ndarray) else repr(item)
        raise EdgetrackError(f"item {index} of {NAME} is {' '.join(found.split()):.60}; {_FORMS}") from None


def _is_row(part: Any) -> bool:
    return np.ndim(part) == 1 and len(part) > 0


def _part(part: object) -> tuple[str, Any]:
    if isinstance(part, numbers.Real) and not isinstance(part, bool):
        if not np.isfinite(time_s := float(part)):
            raise EdgetrackError(f"its time is {time_s}; give seconds")
        return "time_s", time_s
    array = np.asarray(part)
    if array.ndim == 3 or (array.ndim == 2 and array.shape[1] > _MAX_BOX_COLUMNS):
        return "image", checked_picture(array)
    return "boxes", _corners(array)


def _corners(rows: NDArray[Any]) -> Boxes:
    """Any form that `Tracker.update` takes, as N x 5 or N x 6. A point is a box with no size."""
    if rows.ndim and not len(rows):
        return np.empty((0, 5), np.float32)
    if rows.ndim != 2 or rows.shape[1] < 2 or rows.dtype.kind not in "fiu":
        raise ValueError
    with np.errstate(over="ignore"):  # the tracker counts an infinite box, and skips it
        rows = rows.astype(np.float32)
    if rows.shape[1] < 4:
        rows = np.hstack([rows[:, :2], rows])
    return np.hstack([rows, np.ones((len(rows), 1), np.float32)]) if rows.shape[1] == 4 else rows
