"""The built-in kind of network: it judges a few dozen proposals a frame, not every pixel."""

import numpy as np

from edgetrack import _judge
from edgetrack.common.records import Boxes, Image, Tracks
from edgetrack.detectors.grey import as_grey
from edgetrack.detectors.onnx import lives
from edgetrack.detectors.onnx import patches as p
from edgetrack.detectors.onnx.classes import class_numbers
from edgetrack.detectors.onnx.detector import NetworkDetector
from edgetrack.detectors.onnx.naming import CLASS_NAMES, Namer
from edgetrack.detectors.onnx.proposer import Proposer
from edgetrack.networks import Graph, Tensor
from edgetrack.settings import Settings

LOGIT, OFFSET, VERDICT = 0, 1, 5  # two columns of etj_verdict in cext/judge/judge.h, and their number

# A network that was shown a user's empty clips notes the logit under which it overrules any saliency.
VETO_NOTE = "veto_logit"

NOTHING: dict[str, Tensor] = {  # the file holds two networks, and the idle one gets a batch of none
    "patches": np.empty((0, p.PLANES, p.SIDE, p.SIDE), np.int8),
    "looks": np.empty((0, _judge.LOOKS, _judge.LOOK_SIDE, _judge.LOOK_SIDE), np.float32),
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
        self._attention, self._opinions = _judge.Attention(), _judge.Opinions()
        self._veto_logit = float(graph.metadata.get(VETO_NOTE, "-inf"))

    def reset(self) -> None:
        super().reset()
        self._attention, self._opinions = _judge.Attention(), _judge.Opinions()

    def detect(self, image: Image) -> Boxes | None:
        boxes = super().detect(as_grey(image))
        if boxes is None and not self.frozen:
            self._follow_camera()
        return boxes

    def classify(self, tracks: Tracks, keep: int = 0) -> Tracks:
        self._namer.name(tracks)
        if not self._wanted:
            return tracks
        return np.asarray(tracks[np.isin(tracks["class_id"], self._wanted) | (tracks["number"] == keep)])

    def _follow_camera(self) -> None:
        self._attention.move(*self._proposer.motion_back)
        self._opinions.move(*self._proposer.motion_back)

    def _find(self, grey: Image) -> Boxes:
        if self.frozen:
            return self.dense
        earlier = self._proposer.earlier
        self._follow_camera()
        proposals, judged = self._attention.choose(self._proposer.propose(), not earlier)
        patches = self._proposer.cut(proposals[:judged])
        verdicts = np.zeros((len(proposals), VERDICT), np.float32)  # no opinion on those passed over
        verdicts[:judged] = self._graph.feed(NOTHING | {"patches": patches}, ["verdicts"])[0]
        if earlier:
            oldest = earlier[-1].turn, earlier[-1].offset
            scores = self._opinions.score(proposals, verdicts, self._veto_logit, oldest, grey.shape)
        else:
            scores = scores_in_picture(proposals, verdicts, self._veto_logit, grey)
        least = self._floor(max(_judge.REGION_SCORE, self.settings.model.box_score))
        boxes = _judge.distinct_boxes(proposals, verdicts, scores, least)
        self._attention.remember(boxes)
        height, width = grey.shape
        boxes[:, :4] = boxes[:, :4].clip(0, (width, height, width, height))
        self.dense = boxes
        return boxes


def scores_in_picture(proposals: p.Proposals, verdicts: Tensor, veto_logit: float, picture: Image) -> Tensor:
    """With no earlier frame, each proposal's contrast with what lies round it counts too."""
    scores, grey_range = [], max(float(np.ptp(picture)), 1)
    for proposal, logit in zip(proposals, verdicts[:, LOGIT], strict=True):
        x, y, width, height, dark = proposal[[p.X, p.Y, p.WIDTH, p.HEIGHT, p.DARK]].astype(int).tolist()
        own, near = (
            picture[max(y - reach, 0) : y + reach + 1, max(x - reach, 0) : x + reach + 1]
            for reach in (max(width, height) // 2 + 1, max(width, height) + 4)
        )
        contrast = abs(float(own.min() if dark else own.max()) - float(np.median(near))) / grey_range
        scores.append(_judge.score_in_picture(proposal[p.SALIENCY], logit, veto_logit, contrast))
    return np.array(scores, np.float32)
