"""Ignore zones: a detection whose centre lies in one is dropped."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from edgetrack.common.boxes import centres
from edgetrack.common.errors import EdgetrackError
from edgetrack.common.polygons import Corners, as_polygon, inside
from edgetrack.common.records import Boxes
from edgetrack.settings.detector import DetectorSettings


class IgnoreZones:
    def __init__(self, settings: DetectorSettings) -> None:
        self._mask = _read_mask(settings.ignore_mask) if settings.ignore_mask else None
        self._polygons = checked_polygons(settings.ignore_polygons, "detector.ignore_polygons")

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
            ignored |= inside(points, corners)
        return boxes[~ignored]


def checked_polygons(given: tuple[object, ...], key: str) -> list[Corners]:
    alone = as_polygon(given)  # the outer brackets are easy to forget
    polygons = [alone] if alone is not None else [as_polygon(corners) for corners in given]
    if any(corners is None for corners in polygons):
        raise EdgetrackError(
            f"setting {key} takes polygons of three or more corners, "
            "such as [[[0, 400], [640, 400], [640, 512], [0, 512]]]"
        )
    return [corners for corners in polygons if corners is not None]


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
