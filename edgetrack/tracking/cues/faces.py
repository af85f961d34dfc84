"""The face in each body box, found by YuNet, aligned and embedded."""

import cv2
import numpy as np

from edgetrack.common.boxes import Floats, around, centres, sides
from edgetrack.common.records import Image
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
# Eyes, nose and mouth corners in the aligned crop that face embedders are trained on, as shares of its side.
_ALIGNED = np.array([[38.3, 51.7], [73.5, 51.5], [56.0, 71.7], [41.5, 92.4], [70.7, 92.2]]) / 112


class FaceEmbedder:
    """An embedder of body boxes that gives NaN for a body with no large enough face."""

    def __init__(self, detector_path: str, embedder_path: str, settings: ModelSettings) -> None:
        self._detector = Network(Graph(detector_path, settings))
        wanted = {f"{kind}_{stride}" for kind in ("cls", "obj", "bbox", "kps") for stride in _STRIDES}
        if not wanted <= set(self._detector.output_names):
            raise self._detector.error("it lacks YuNet's outputs (cls_8, kps_8, ...); name a YuNet model")
        self._embedder = NetworkEmbedder(embedder_path, settings)

    def __call__(self, image: Image, boxes: Floats) -> Floats:
        features = np.full((len(boxes), self._embedder.length), np.nan, np.float32)
        for feature, body in zip(features, boxes, strict=True):
            if (landmarks := self.landmarks(image, body)) is not None:
                size_px = self._embedder.size_px
                warp, _ = cv2.estimateAffinePartial2D(landmarks, _ALIGNED * size_px, method=cv2.LMEDS)
                if warp is not None:
                    feature[:] = self._embedder.embed([cv2.warpAffine(image, warp, size_px)])[0]
        return features

    def landmarks(self, image: Image, body: Floats) -> Floats | None:
        """The five points of the best face at the top and middle of a body box, in the picture's pixels."""
        side_px, search_px = float(sides(body)[1]) * HEAD_SHARE, self._detector.size_px[0] or _SEARCH_PX
        if side_px < 2 * MIN_FACE_PX:
            return None
        head = around(np.array([centres(body)[0], body[1] + HEAD_DROP * side_px]), np.full(2, side_px))
        outputs = self._detector.run_on(list(windows(image, head[None], search_px)), Scaling())
        score, width, points = _decoded(
            dict(zip(self._detector.output_names, outputs, strict=True)), search_px
        )
        score = score * (np.abs(points.mean(axis=1) - 0.5) < OFF_CENTRE).all(axis=1)
        best = score.argmax()
        if score[best] < MIN_FACE_SCORE or width[best] * side_px < MIN_FACE_PX:
            return None
        return np.asarray(head[:2] + points[best] * side_px)


def _decoded(outputs: dict[str, Floats], side_px: int) -> list[Floats]:
    """The score, width and five points of YuNet's every cell, as shares of its input's side."""
    levels = []
    for stride in _STRIDES:
        kind, there, box, points = (outputs[f"{name}_{stride}"][0] for name in ("cls", "obj", "bbox", "kps"))
        cells = side_px // stride
        grid = np.column_stack(np.divmod(np.arange(len(kind)), cells)[::-1])
        score = np.sqrt((kind * there).clip(0, 1))[:, 0]
        levels.append((score, np.exp(box[:, 2]) / cells, (points.reshape(-1, 5, 2) + grid[:, None]) / cells))
    return [np.concatenate(column) for column in zip(*levels, strict=True)]
