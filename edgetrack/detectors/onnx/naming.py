"""Saying what each track is. The class follows the track, and never decides its identity."""

import numpy as np

from edgetrack.common.records import Tracks
from edgetrack.detectors.onnx import lives
from edgetrack.detectors.onnx.proposer import Proposer
from edgetrack.networks import Graph, Tensor

CLASS_NAMES = ("drone", "bird", "airplane", "helicopter")
LEAST_CONFIDENCE = 0.5
# Both empirical. Looks at one track are far from independent, so they are averaged and not added up.
_DOUBTED_LOOKS = 4  # a track with this many has half of its mean's evidence
_SHARPNESS = 0.8
_MOST_LOOKS = 250  # about half a minute; older ones fade


class Namer:
    def __init__(self, graph: Graph, proposer: Proposer, idle_inputs: dict[str, Tensor]) -> None:
        self._graph, self._proposer, self._idle_inputs = graph, proposer, idle_inputs
        self._lives = lives.Lives()

    def name(self, tracks: Tracks) -> None:
        """Fills in `class_id` and `class_confidence`. Call for every frame."""
        known = self._lives.by_id
        if due := self._lives.note(tracks, self._proposer):
            ids, looks, measures = due
            logits = self._graph.feed(
                self._idle_inputs | {"looks": looks, "measures": measures}, ["classes"]
            )[0]
            for identity, said in zip(ids, logits, strict=True):
                _weigh(known[identity], said)
        verdicts = [known[i].verdict if i in known else lives.UNSURE for i in tracks["id"].tolist()]
        if verdicts:
            tracks["class_id"], tracks["class_confidence"] = zip(*verdicts, strict=True)


def _weigh(life: lives.Life, logits: Tensor) -> None:
    life.looks = min(life.looks + 1, _MOST_LOOKS)
    life.logits = life.logits + (logits - life.logits) / life.looks
    odds = np.exp(
        (life.logits - np.max(life.logits)) * _SHARPNESS * life.looks / (life.looks + _DOUBTED_LOOKS)
    )
    confidence = float(1 / odds.sum())
    life.verdict = (int(odds.argmax()), confidence) if confidence >= LEAST_CONFIDENCE else lives.UNSURE
