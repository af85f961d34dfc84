"""The face in each body box, found by YuNet or by the detector's own head, aligned and embedded."""

from collections.abc import Callable
from typing import NamedTuple, Protocol

import cv2
import numpy as np

from edgetrack.common.boxes import Floats, around, centres, iou, sides
from edgetrack.common.records import Boxes, Image
from edgetrack.networks import Graph, Network, Scaling
from edgetrack.settings.model import ModelSettings
from edgetrack.tracking.cues.crops import windows
from edgetrack.tracking.cues.embedders import NetworkEmbedder

MIN_FACE_PX = 24  # in width
MIN_FACE_SCORE = 0.7
HEAD_SHARE = 0.35  # of a body's height: the side of the square in which its face is sought
HEAD_DROP = 0.35  # of that side: how far below the body's top the square is centred
OFF_CENTRE = 0.3  # of that side: a face further out is a neighbour's
_STRIDES = 8, 16, 32
_SEARCH_PX = 96
# Eyes, nose and mouth corners in the aligned crop that face embedders are trained on, as shares of its side,
_ALIGNED = np.array([[38.3, 51.7], [73.5, 51.5], [56.0, 71.7], [41.5, 92.4], [70.7, 92.2]]) / 112
# and in the box of a face that looks at the camera.
_IN_BOX = np.array([[0.29, 0.39], [0.71, 0.39], [0.5, 0.58], [0.32, 0.74], [0.68, 0.74]])

Locator = Callable[
    [Image, Floats], Floats | None
]  # a picture and a body's box in, its face's five points out


class Face(NamedTuple):
    score: float
    box: Floats
    landmarks: Floats


class FaceFinder:
    """YuNet, on the top of one body at a time."""

    def __init__(self, path: str, settings: ModelSettings) -> None:
        self._network = Network(Graph(path, settings))
        wanted = {f"{kind}_{stride}" for kind in ("cls", "obj", "bbox", "kps") for stride in _STRIDES}
        if not wanted <= set(self._network.output_names):
            raise self._network.error("it lacks YuNet's outputs (cls_8, kps_8, ...); name a YuNet model")

    def find(self, image: Image, body: Floats, least_px: float) -> Face | None:
        """The best face at the top and middle of a body box, if there is room for one of that width."""
        side_px, search_px = float(sides(body)[1]) * HEAD_SHARE, self._network.size_px[0] or _SEARCH_PX
        if side_px < 2 * least_px:
            return None
        head = around(np.array([centres(body)[0], body[1] + HEAD_DROP * side_px]), np.full(2, side_px))
        outputs = self._network.run_on(list(windows(image, head[None], search_px)), Scaling())
        score, boxes, points = _decoded(
            dict(zip(self._network.output_names, outputs, strict=True)), search_px
        )
        score = score * (np.abs(points.mean(axis=1) - 0.5) < OFF_CENTRE).all(axis=1)
        best = score.argmax()
        return Face(
            score[best], np.tile(head[:2], 2) + boxes[best] * side_px, head[:2] + points[best] * side_px
        )

    def landmarks(self, image: Image, body: Floats) -> Floats | None:
        face = self.find(image, body, MIN_FACE_PX)
        return (
            face.landmarks
            if face and face.score >= MIN_FACE_SCORE and sides(face.box)[0] >= MIN_FACE_PX
            else None
        )


class FaceDetector(Protocol):
    @property
    def bodies(self) -> Boxes:
        """The last frame's detections."""

    @property
    def faces(self) -> Boxes:
        """A row for each of them, or NaN."""


def landmarks_from(detector: FaceDetector) -> Locator:
    """A face head gives only a box, so the five points are those of a usual face."""

    def landmarks(image: Image, body: Floats) -> Floats | None:
        face = detector.faces[iou(body, detector.bodies).argmax()] if len(detector.faces) else np.zeros(4)
        return face[:2] + _IN_BOX * sides(face) if sides(face)[0] >= MIN_FACE_PX else None

    return landmarks


class FaceEmbedder:
    """An embedder of body boxes that gives NaN for a body with no large enough face."""

    def __init__(self, locator: Locator, embedder_path: str, settings: ModelSettings) -> None:
        self.landmarks, self._embedder = locator, NetworkEmbedder(embedder_path, settings)

    def __call__(self, image: Image, boxes: Floats) -> Floats:
        features = np.full((len(boxes), self._embedder.length), np.nan, np.float32)
        for feature, body in zip(features, boxes, strict=True):
            if (landmarks := self.landmarks(image, body)) is not None:
                size_px = self._embedder.size_px
                warp, _ = cv2.estimateAffinePartial2D(landmarks, _ALIGNED * size_px, method=cv2.LMEDS)
                if warp is not None:
                    feature[:] = self._embedder.embed([cv2.warpAffine(image, warp, size_px)])[0]
        return features


def _decoded(outputs: dict[str, Floats], side_px: int) -> list[Floats]:
    """The score, box and five points of YuNet's every cell, as shares of its input's side."""
    levels = []
    for stride in _STRIDES:
        kind, there, box, points = (outputs[f"{name}_{stride}"][0] for name in ("cls", "obj", "bbox", "kps"))
        cells = side_px // stride
        grid = np.column_stack(np.divmod(np.arange(len(kind)), cells)[::-1])
        score, corners = (
            np.sqrt((kind * there).clip(0, 1))[:, 0],
            around(grid + box[:, :2], np.exp(box[:, 2:])),
        )
        levels.append((score, corners / cells, (points.reshape(-1, 5, 2) + grid[:, None]) / cells))
    return [np.concatenate(column) for column in zip(*levels, strict=True)]
