"""What tells a bird from a drone: each track's past, and whose turn it is to be named."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from edgetrack import _detect, _judge
from edgetrack.common.records import State, Tracks
from edgetrack.detectors.onnx.proposer import Proposer

MEASURES = _judge.MOTION + _judge.FLICKER
UNSURE = -1, 0.0
_MOST_A_FRAME = 8

Floats = NDArray[np.float32]


@dataclass
class Life:
    past: _judge.Past = field(default_factory=_judge.Past)
    looked_frame: int = 0
    looks: int = 0
    logits: Any = 0.0  # the mean for each class
    verdict: tuple[int, float] = UNSURE  # the class and the confidence


class Lives:
    def __init__(self) -> None:
        self.by_id: dict[int, Life] = {}
        self._frame = 0

    def note(self, tracks: Tracks, proposer: Proposer) -> tuple[list[int], Floats, Floats] | None:
        """Call for every frame. Gives the ids, looks and measures of the tracks whose turn it is, if any."""
        if proposer.frames == self._frame:  # frozen
            return None
        self._frame, due = proposer.frames, []
        for identity, life in list(self.by_id.items()):
            life.past.move(*proposer.motion_back)
            if not 0 < self._frame - life.past.last_frame < _judge.KEPT_FRAMES:
                del self.by_id[identity]
        columns = (tracks[name].tolist() for name in ("id", "state", "time_s", "x", "y", "w", "h"))
        for identity, state, time_s, x, y, w, h in zip(*columns, strict=True):
            if state != State.ACTIVE:
                continue
            life = self.by_id.get(identity) or self.by_id.setdefault(identity, Life())
            life.past.add(self._frame, time_s, x, y, w, h, proposer.regions)
            if self._frame - life.looked_frame >= _judge.LOOK_EVERY and life.past.can_be_measured:
                due.append((life.looked_frame, identity))
        if not (ids := [identity for _, identity in sorted(due)[:_MOST_A_FRAME]]):
            return None
        lives = [self.by_id[identity] for identity in ids]
        for life in lives:
            life.looked_frame = self._frame
        return ids, *_described([life.past for life in lives], proposer)


def _described(pasts: list[_judge.Past], proposer: Proposer) -> tuple[Floats, Floats]:
    """The looks and the measures. Each target is cut out where it was in each frame."""
    pyramids, frames = [proposer.pyramid, None, None], [proposer.frames] * _judge.LOOKS
    for plane, key in enumerate(proposer.earlier[: _judge.LOOKS - 1], 1):
        pyramids[plane], frames[plane] = key.pyramid, key.frame
    views = np.array([[past.view(frame) for frame in frames] for past in pasts], np.float32)
    patches = _detect.cut_patches(pyramids, views, np.zeros(len(pasts), np.uint8), proposer.grey_step)
    looks, measures = zip(*map(_judge.Past.describe, pasts, patches), strict=True)
    return np.array(looks), np.array(measures)
