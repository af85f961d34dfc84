"""Which of a frame's proposals are worth the network's time."""

import numpy as np
from numpy.typing import NDArray

from edgetrack.common.records import Boxes
from edgetrack.detectors.onnx import patches as p

JUDGED = 22  # a frame; more only if more are plain or known targets
FIRST_JUDGED = 64  # in a first frame or a single picture
_IN_TURNS, _TURNS = 6, 10  # of those judged, this many are taken in turns from the weaker ones
_PLAIN_SALIENCY = 0.6
_NEAR_PX = 6  # besides its size: how far from its last place a known target is sought
_FADING, _FORGOTTEN = 0.9, 0.3  # of a known target's score each frame, and where it ends
_MOST_KNOWN = 32


class Attention:
    def __init__(self) -> None:
        self._places, self._reaches_px, self._scores = np.empty(0, complex), np.empty(0), np.empty(0)
        self._turn = 0

    def move(self, turn: complex, offset: complex) -> None:
        """Call with each new frame's motion back."""
        self._places = (self._places - offset) / turn

    def choose(self, proposals: p.Proposals, is_first: bool) -> NDArray[np.intp]:
        """The rows to judge."""
        near = np.abs(p.places_of(proposals)[:, None] - self._places) < self._reaches_px
        first = near.any(axis=1) | (proposals[:, p.SALIENCY] >= _PLAIN_SALIENCY)
        order = np.argsort(~first, kind="stable")
        sure = max(int(first.sum()), FIRST_JUDGED if is_first else JUDGED - _IN_TURNS)
        if (others := len(order) - sure) > _IN_TURNS:
            self._turn = (self._turn + _IN_TURNS) % min(others, _IN_TURNS * _TURNS)
            order = np.concatenate([order[:sure], order[sure + self._turn :][:_IN_TURNS]])
        return order

    def remember(self, boxes: Boxes) -> None:
        """This frame's targets, best first."""
        x1, y1, x2, y2, scores = boxes.T
        kept = np.flatnonzero(self._scores * _FADING > _FORGOTTEN)
        places, reaches_px = (x1 + x2 + 1j * (y1 + y2)) / 2, np.maximum(x2 - x1, y2 - y1) / 2 + _NEAR_PX
        self._places = np.concatenate([places, self._places[kept]])[:_MOST_KNOWN]
        self._reaches_px = np.concatenate([reaches_px, self._reaches_px[kept]])[:_MOST_KNOWN]
        self._scores = np.concatenate([scores, self._scores[kept] * _FADING])[:_MOST_KNOWN]
