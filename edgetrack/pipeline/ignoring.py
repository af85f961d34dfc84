"""Dropping the detections and plots that lie in an ignore zone, whatever their source."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from edgetrack.common.boxes import centres
from edgetrack.common.polygons import inside
from edgetrack.common.records import Boxes, Frame, Look, SourceInfo
from edgetrack.detectors.zones import checked_polygons
from edgetrack.settings import Settings


def ignore_key(info: SourceInfo) -> str:
    return "radar.ignore_polygons_m" if info.radar else "detector.ignore_polygons"


class Ignoring:
    def __init__(self, settings: Settings, info: SourceInfo) -> None:
        self._polygons = checked_polygons(settings.value(ignore_key(info)), ignore_key(info))

    def frame(self, frame: Frame) -> Frame:
        if not self._polygons:
            return frame
        looks = frame.looks and [replace(look, **self._kept(look)) for look in frame.looks]
        return replace(frame, looks=looks, **self._kept(frame))

    def boxes(self, boxes: Boxes | None) -> Boxes | None:
        return boxes[self._outside(boxes)] if self._polygons and boxes is not None else boxes

    def _kept(self, scan: Frame | Look) -> dict[str, Any]:
        if scan.boxes is None or np.ndim(scan.boxes) != 2:
            return {}
        rows, columns = self._outside(scan.boxes), ("boxes", "plot_times_s", "dopplers_mps")
        return {name: getattr(scan, name)[rows] for name in columns if getattr(scan, name) is not None}

    def _outside(self, boxes: Boxes) -> NDArray[np.bool_]:
        with np.errstate(all="ignore"):  # a row that is no box is left for the tracker to count
            points = centres(boxes) if boxes.shape[1] >= 4 else boxes[:, :2]
            return np.asarray(~np.any([inside(points, corners) for corners in self._polygons], axis=0))
