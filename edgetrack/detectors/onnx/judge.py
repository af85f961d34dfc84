"""The built-in kind of network: it judges a few dozen proposals a frame, not every pixel."""

import numpy as np
from numpy.typing import NDArray

from edgetrack.common.boxes import around
from edgetrack.common.records import Boxes, Image, Tracks
from edgetrack.detectors.grey import as_grey
from edgetrack.detectors.onnx import lives
from edgetrack.detectors.onnx import patches as p
from edgetrack.detectors.onnx.attention import Attention
from edgetrack.detectors.onnx.classes import class_numbers
from edgetrack.detectors.onnx.detector import NetworkDetector
from edgetrack.detectors.onnx.naming import CLASS_NAMES, Namer
from edgetrack.detectors.onnx.proposer import Proposer
from edgetrack.detectors.onnx.scoring import REGION_SCORE, scores_of
from edgetrack.networks import Graph, Tensor
from edgetrack.settings import Settings

# A verdict: the logit of a target, its centre's offset in samples, and its log width and height in samples.
LOGIT, OFFSET, LOG_SIZE, VERDICT = 0, 1, 3, 5

# A network that was shown a user's empty clips notes the logit under which it overrules any saliency.
VETO_NOTE = "veto_logit"
_FRAGMENT = 2.5  # a region this many times smaller than the network's box is only a part of the target
_PART_SHARE, _PART_PX = 0.7, 1.5  # of the smaller box: how far outside the larger it may lie and be a part
_HOST_SHARE = 0.5  # of a peak's score, at which the region that it lies on stands for both

NOTHING: dict[str, Tensor] = {  # the file holds two networks, and the idle one gets a batch of none
    "patches": np.empty((0, p.PLANES, p.SIDE, p.SIDE), np.int8),
    "looks": np.empty((0, lives.LOOKS, lives.LOOK_SIDE, lives.LOOK_SIDE), np.float32),
    "measures": np.empty((0, lives.MEASURES), np.float32),
}


def is_judge(graph: Graph) -> bool:
    return (graph.input_names, graph.output_names) == (list(NOTHING), ["verdicts", "classes"])


class JudgeDetector(NetworkDetector):
    class_names = CLASS_NAMES

    def __init__(self, settings: Settings, graph: Graph) -> None:
        self._proposer = Proposer(settings)
        super().__init__(settings, self._proposer)
        self._graph, self._namer = graph, Namer(graph, self._proposer, NOTHING)
        self._wanted = class_numbers(settings.model.classes, CLASS_NAMES, len(CLASS_NAMES))
        self._attention = Attention()
        self._veto_logit = float(graph.metadata.get(VETO_NOTE, "-inf"))

    def reset(self) -> None:
        super().reset()
        self._attention = Attention()

    def detect(self, image: Image) -> Boxes | None:
        return super().detect(as_grey(image))

    def classify(self, tracks: Tracks, keep: int = 0) -> Tracks:
        self._namer.name(tracks)
        if not self._wanted:
            return tracks
        return np.asarray(tracks[np.isin(tracks["class_id"], self._wanted) | (tracks["number"] == keep)])

    def _find(self, grey: Image) -> Boxes:
        if self.frozen:
            return self.dense
        self._attention.move(*self._proposer.motion_back)
        is_first = not self._proposer.earlier
        proposals, verdicts = self._judge(is_first)
        picture, on_new_ground = grey if is_first else None, self._proposer.on_new_ground(proposals)
        scores = scores_of(proposals, verdicts[:, LOGIT], self._veto_logit, picture, on_new_ground)
        least = self._floor(max(REGION_SCORE, self.settings.model.box_score))
        order = np.argsort(-scores)[: np.count_nonzero(scores >= least)]
        boxes = _distinct(
            _boxes(proposals[order], verdicts[order], scores[order]), proposals[order, p.SALIENCY]
        )
        self._attention.remember(boxes)
        height, width = grey.shape
        boxes[:, :4] = boxes[:, :4].clip(0, (width, height, width, height))
        self.dense = boxes
        return boxes

    def _judge(self, is_first: bool) -> tuple[p.Proposals, Tensor]:
        """In video, the regions that there was no time for follow, with a neutral verdict of 0."""
        proposals = self._proposer.propose()
        rows = self._attention.choose(proposals, is_first)
        judged = proposals[rows]
        verdicts = self._graph.feed(NOTHING | {"patches": self._proposer.cut(judged)}, ["verdicts"])[0]
        passed_over = proposals[:, p.SALIENCY] >= REGION_SCORE
        passed_over[rows] = False
        if is_first or not (count := np.count_nonzero(passed_over)):
            return judged, verdicts
        no_opinion = np.zeros((count, VERDICT), np.float32)
        return np.concatenate([judged, proposals[passed_over]]), np.concatenate([verdicts, no_opinion])


def _boxes(proposals: p.Proposals, verdicts: Tensor, scores: Tensor) -> Boxes:
    """A region keeps its own outline, which is the more exact."""
    middles, sizes = proposals[:, p.X : p.Y + 1], proposals[:, p.WIDTH : p.HEIGHT + 1]
    step_px = (1 << p.levels_for(sizes))[:, None]
    said_middles = middles + verdicts[:, OFFSET:LOG_SIZE] * step_px
    said_sizes = np.exp(verdicts[:, LOG_SIZE:VERDICT].clip(0, np.log(p.SIDE))) * step_px
    outlined = (proposals[:, p.SALIENCY, None] > 0) & (
        said_sizes.max(axis=1) < _FRAGMENT * sizes.max(axis=1)
    )[:, None]
    boxes = around(np.where(outlined, middles, said_middles), np.where(outlined, sizes, said_sizes))
    return np.concatenate([boxes, scores[:, None]], axis=1, dtype=np.float32)


def _distinct(boxes: Boxes, saliency: NDArray[np.float32]) -> Boxes:
    """One box for each target, from boxes that come best first. Two of the detector's regions stay two."""
    if len(boxes) < 2:
        return boxes
    middles, halves = (boxes[:, :2] + boxes[:, 2:4]) / 2, (boxes[:, 2:4] - boxes[:, :2]) / 2
    reach = np.maximum(halves[:, None], halves) + np.minimum(halves[:, None], halves) * _PART_SHARE + _PART_PX
    same = (np.abs(middles[:, None] - middles) < reach).all(axis=2)
    regions = saliency >= REGION_SCORE
    same &= ~(regions[:, None] & regions)
    keep = np.ones(len(boxes), bool)
    for row in np.flatnonzero(same.sum(axis=1) > ~regions):
        if keep[row]:
            rivals = np.flatnonzero(same[row] & keep)
            rivals = rivals[rivals > row]
            hosts = rivals[regions[rivals] & (boxes[rivals, 4] > _HOST_SHARE * boxes[row, 4])]
            if len(hosts):
                boxes[hosts[0], 4], keep[row] = boxes[row, 4], False
            else:
                keep[rivals] = False
    return boxes[keep]
