"""Detection by a user's model: tiles, the class filter and NMS."""

import cv2
import numpy as np

from edgetrack.common.boxes import sides
from edgetrack.common.pictures import as_bgr
from edgetrack.common.records import Boxes, Image
from edgetrack.detectors.onnx import faces, tiles
from edgetrack.detectors.onnx.classes import class_numbers
from edgetrack.detectors.onnx.detector import NetworkDetector, SaliencyWatcher
from edgetrack.detectors.onnx.model import Model
from edgetrack.settings import Settings

_DENSE_SCORE = 0.02
_MOST_CANDIDATES = 5000  # NMS takes the square of their number


class ObjectDetector(NetworkDetector):
    def __init__(self, settings: Settings, model: Model) -> None:
        super().__init__(settings, SaliencyWatcher(settings) if model.small_targets else None)
        self.class_names = model.class_names
        self._model = model
        self._wanted = class_numbers(settings.model.classes, model.class_names, model.layout.classes)
        self.bodies: Boxes = np.empty((0, 6), np.float32)
        self.faces: Boxes | None = self.bodies[:, :5] if model.has_faces else None
        self._faces_seen: list[Boxes] = []

    def detect(self, image: Image) -> Boxes | None:
        self._faces_seen = []
        boxes = super().detect(image)
        if boxes is not None and self._model.has_faces:
            seen = nms(np.vstack(self._faces_seen), self.settings.model.nms_iou)  # tiles overlap
            self.bodies, self.faces = boxes.copy(), faces.faces_of(boxes, seen)
        return boxes

    def _find(self, pixels: Image) -> Boxes:
        settings, model, picture = self.settings.model, self._model, as_bgr(pixels, fractions=True)
        floor = self._floor(settings.heat_strong if model.small_targets else settings.box_score)
        views = tiles.windows(picture.shape[1], picture.shape[0], settings.tile_px, settings.tile_overlap)
        dense = [
            self._look(picture, view, floor if model.small_targets else min(floor, _DENSE_SCORE))
            for view in views
        ]
        self.dense = np.vstack(dense)
        found = [boxes[boxes[:, 4] >= floor] for boxes in dense]
        if model.layout.needs_nms:
            found = [nms(boxes, settings.nms_iou) for boxes in found]
        boxes = tiles.joined(found, views)
        is_plain_map = model.small_targets and model.layout.classes == 1 and not self.class_names
        return boxes[:, :5] if is_plain_map else boxes

    def _look(self, picture: Image, view: tiles.Window, floor: float) -> Boxes:
        x1, y1, x2, y2 = view
        boxes = self._model.look(picture[y1:y2, x1:x2], floor)
        boxes[:, :4] += (x1, y1, x1, y1)
        if self._model.has_faces:
            self._faces_seen.append(boxes[is_face := boxes[:, 5] == faces.CLASS])
            boxes = boxes[~is_face]
        return boxes[np.isin(boxes[:, 5], self._wanted)] if self._wanted else boxes


def nms(boxes: Boxes, max_iou: float) -> Boxes:
    """The N x 6 boxes that overlap no better one of their class by more than `max_iou`, best first."""
    rectangles = np.hstack([boxes[:, :2], sides(boxes)]).tolist()
    scores, classes = boxes[:, 4].tolist(), boxes[:, 5].astype(int).tolist()
    kept = cv2.dnn.NMSBoxesBatched(rectangles, scores, classes, 0, max_iou, top_k=_MOST_CANDIDATES)
    return boxes[np.array(kept, np.intp)]
