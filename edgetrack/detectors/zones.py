"""Ignore zones: a detection whose centre lies in one is dropped."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from edgetrack.common.boxes import Floats, centres
from edgetrack.common.errors import EdgetrackError
from edgetrack.common.records import Boxes
from edgetrack.settings.detector import DetectorSettings


class IgnoreZones:
    def __init__(self, settings: DetectorSettings) -> None:
        self._mask = _read_mask(settings.ignore_mask) if settings.ignore_mask else None
        self._polygons = _checked_polygons(settings.ignore_polygons)

    def outside(self, boxes: Boxes, frame_shape: tuple[int, ...]) -> Boxes:
        """The boxes that are in no zone."""
        if self._mask is None and not self._polygons:
            return boxes
        points = centres(boxes)
        ignored = np.zeros(len(boxes), bool)
        if self._mask is not None:
            size = np.array(self._mask.shape)
            rows, columns = np.clip((points[:, ::-1] * size / frame_shape[:2]).astype(int), 0, size - 1).T
            ignored |= self._mask[rows, columns]
        for corners in self._polygons:
            ignored |= _inside(points, corners)
        return boxes[~ignored]


def _inside(points: Floats, corners: NDArray[np.float64]) -> NDArray[np.bool_]:
    """A ray from a point inside crosses an odd number of edges."""
    x, y = points[:, :1], points[:, 1:]
    (x1, y1), (x2, y2) = corners.T, np.roll(corners, 1, axis=0).T
    to_the_left = ((x - x1) * (y2 - y1) < (y - y1) * (x2 - x1)) == (y2 > y1)
    return np.asarray((((y1 > y) != (y2 > y)) & to_the_left).sum(axis=1) % 2 == 1)


def _checked_polygons(given: tuple[object, ...]) -> list[NDArray[np.float64]]:
    alone = _as_polygon(given)  # the outer brackets are easy to forget
    polygons = [alone] if alone is not None else [_as_polygon(corners) for corners in given]
    if any(corners is None for corners in polygons):
        raise EdgetrackError(
            "setting detector.ignore_polygons takes polygons of three or more corners, "
            "such as [[[0, 400], [640, 400], [640, 512], [0, 512]]]"
        )
    return [corners for corners in polygons if corners is not None]


def _as_polygon(corners: object) -> NDArray[np.float64] | None:
    try:
        points = np.array(corners, np.float64)
    except (ValueError, OverflowError):
        return None
    return points if points.shape[1:] == (2,) and len(points) >= 3 and (abs(points) < 1e9).all() else None


def _read_mask(path: str) -> NDArray[np.bool_]:
    import cv2

    try:
        data = np.frombuffer(Path(path).expanduser().read_bytes(), np.uint8)
        picture = cv2.imdecode(data, cv2.IMREAD_UNCHANGED)
    except OSError as error:
        raise EdgetrackError(
            f"cannot read the ignore mask {path}: {error.strerror}; check the path"
        ) from None
    except cv2.error:
        picture = None
    if picture is None:
        raise EdgetrackError(f"the ignore mask {path} is not a picture; save it as a PNG")
    planes = np.atleast_3d(picture).astype(np.float32)
    paint = planes[..., :3].max(axis=2)
    if planes.shape[2] == 4:
        paint *= planes[..., 3]
    return np.asarray(paint > paint.max() / 2)  # so that 0 and 1, a colour or a JPEG's ripples all work
