"""What is known of a track that tells a bird from a drone: how it looks, and how it has moved."""

import math
from collections import deque
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from edgetrack import _detect
from edgetrack.common.records import State, Tracks
from edgetrack.detectors.onnx import patches as p
from edgetrack.detectors.onnx.proposer import Proposer

LOOKS, LOOK_SIDE = 3, 16  # now and in the two latest key frames
SPANS_S = (0.1, 0.4, 1.2)  # over which speed and acceleration are measured
MOTION, FLICKER = 3 + 4 * len(SPANS_S), 10  # the measures, in that order
MEASURES = MOTION + FLICKER
UNSURE = -1, 0.0
_EVERY = 4  # frames between two looks at a track
_MOST_A_FRAME = 8
_MOST_REGIONS = 64  # the best, among which a track's own is sought
_KEPT_FRAMES = 256
_FLICKER_FRAMES, _BEAT_FRAMES = 120, 8  # over which flicker is a mean; and about one wingbeat
_FINEST_CHANGE = 0.003  # less is rounding
_FINEST_PX = 0.03  # less movement is noise
_MOMENTS = np.linspace(0, 1, 16)[:, None]  # of a life, at which movement is measured
_CUT = slice((p.SIDE - LOOK_SIDE) // 2, (p.SIDE + LOOK_SIDE) // 2)
_RADII = np.hypot(*np.indices((LOOK_SIDE, LOOK_SIDE), np.float32) - (LOOK_SIDE - 1) / 2)
_RIM = _RADII > LOOK_SIDE / 2 - 1
FAINTEST = 0.1  # of the peak; less is background

Floats = NDArray[np.float32]


@dataclass
class Life:
    steps: deque[tuple[int, float, complex, complex]] = field(
        default_factory=lambda: deque(maxlen=_KEPT_FRAMES)
    )
    """The frame, the time, the place in the picture, and the way made good against the scene."""
    outlines: deque[tuple[float, ...]] = field(default_factory=lambda: deque(maxlen=_BEAT_FRAMES))
    """The logarithms of the width and height, and the saliency, in each frame."""
    wobbles: deque[list[float]] = field(default_factory=lambda: deque(maxlen=_FLICKER_FRAMES))
    """Running sums of how far those three changed in one frame, and in one beat."""
    changes: deque[Floats] = field(default_factory=lambda: deque(maxlen=_FLICKER_FRAMES // _EVERY))
    """How each look differed from the earlier ones beside it."""
    carried: complex = 0  # the last place, moved on with the scene
    looked_frame: int = 0
    looks: int = 0
    logits: Any = 0.0  # the mean for each class
    verdict: tuple[int, float] = UNSURE  # the class and the confidence

    def add_outline(self, width_px: float, height_px: float, saliency: float | None) -> None:
        if saliency is None:
            saliency = self.outlines[-1][2] if self.outlines else 0.5
        outline = math.log1p(width_px), math.log1p(height_px), saliency
        before = self.outlines[-1] + self.outlines[0] if self.outlines else outline * 2
        sums = self.wobbles[-1] if self.wobbles else [0.0] * len(before)
        self.wobbles.append([s + abs(a - b) for s, a, b in zip(sums, outline * 2, before, strict=True)])
        self.outlines.append(outline)


class Lives:
    def __init__(self) -> None:
        self.by_id: dict[int, Life] = {}
        self._frame = 0

    def note(self, tracks: Tracks, proposer: Proposer) -> tuple[list[int], Floats, Floats] | None:
        """Call for every frame. Gives the ids, looks and measures of the tracks whose turn it is, if any."""
        if proposer.frames == self._frame:  # frozen
            return None
        self._frame, (turn, offset), due = proposer.frames, proposer.motion_back, []
        for identity, life in list(self.by_id.items()):
            life.carried = (life.carried - offset) / turn
            if not 0 < self._frame - life.steps[-1][0] < _KEPT_FRAMES:
                del self.by_id[identity]
        regions = proposer.regions[:_MOST_REGIONS].tolist()
        for identity, time_s, state, x, y, w, h in tracks[
            ["id", "time_s", "state", "x", "y", "w", "h"]
        ].tolist():
            if state != State.ACTIVE:
                continue
            place = complex(x, y)
            life = self.by_id.get(identity) or self.by_id.setdefault(identity, Life(carried=place))
            way = (life.steps[-1][3] if life.steps else 0) + place - life.carried
            life.steps.append((self._frame, time_s, place, way))
            life.carried = place
            under = (
                score for x1, y1, x2, y2, score in regions if x1 - 1 < x < x2 + 1 and y1 - 1 < y < y2 + 1
            )
            life.add_outline(w, h, next(under, None))
            if self._frame - life.looked_frame >= _EVERY and time_s - life.steps[0][1] > 2 * SPANS_S[0]:
                due.append((life.looked_frame, identity, w, h))
        if not (due := sorted(due)[:_MOST_A_FRAME]):
            return None
        ids, sizes_px = [row[1] for row in due], np.array([row[2:] for row in due], np.float32)
        lives = [self.by_id[identity] for identity in ids]
        for life in lives:
            life.looked_frame = self._frame
        looks = _looks(lives, sizes_px, proposer)
        measures = _motion(lives, sizes_px), _flicker(lives, looks)
        return ids, looks, np.concatenate(measures, axis=1, dtype=np.float32)


def _looks(lives: list[Life], sizes_px: Floats, proposer: Proposer) -> Floats:
    """The target alone, bright on black. Its surroundings would tell the recording and not the target."""
    keys = proposer.earlier[: LOOKS - 1]
    views, levels = np.zeros((len(lives), LOOKS, 3), np.float32), p.levels_for(sizes_px)
    views[..., 2] = levels[:, None]
    for view, life in zip(views, lives, strict=True):
        for plane, frame in enumerate([proposer.frames, *(key.frame for key in keys)]):
            then = next((step for step in reversed(life.steps) if step[0] <= frame), life.steps[0])
            view[plane, :2] = then[2].real, then[2].imag
    pyramids = [proposer.pyramid, *(key.pyramid for key in keys), None, None][:LOOKS]
    patches = _detect.cut_patches(pyramids, views, np.zeros(len(lives), np.uint8), proposer.grey_step)
    looks = patches[:, :, _CUT, _CUT].astype(np.float32)
    looks /= 128 - np.abs(looks)  # undoes the compression
    looks -= np.sort(looks[:, :, _RIM])[:, :, _RIM.sum() // 2, None, None]
    reach = sizes_px.max(axis=1) / (2 << levels) + 2.5
    looks *= (reach[:, None, None, None] - _RADII).clip(0, 1)
    looks *= np.sign((looks[:, 0] ** 3).sum(axis=(1, 2)))[:, None, None, None]
    peaks = looks[:, 0].max(axis=(1, 2))[:, None, None, None] + 1e-3
    return np.asarray((looks / peaks - FAINTEST).clip(0, 2), np.float32)


def _flicker(lives: list[Life], looks: Floats) -> Floats:
    """Logarithms of how much a target changes in a moment, and over longer: wings beat."""
    flat = looks.reshape(len(looks), LOOKS, -1)
    mass = flat.sum(axis=2) + 0.01
    unlike = 2 * np.abs(flat[:, 1:] - flat[:, :1]).sum(axis=2) / (mass[:, 1:] + mass[:, :1])
    changes = np.hstack([np.abs(np.log(mass[:, 1:] / mass[:, :1])), unlike])
    for life, change in zip(lives, changes, strict=True):
        life.changes.append(change)
    usual = [np.sort(life.changes, axis=0)[len(life.changes) // 2] for life in lives]
    wobbles = np.subtract([life.wobbles[-1] for life in lives], [life.wobbles[0] for life in lives])
    wobbles /= [[len(life.wobbles) - 1] for life in lives]
    return np.asarray(np.log(np.hstack([usual, wobbles]) + _FINEST_CHANGE), np.float32)


def _motion(lives: list[Life], sizes_px: Floats) -> Floats:
    """Logarithms: of the size and the age, and of speed and acceleration across and down over each span."""
    ages_s = np.minimum([[life.steps[-1][1] - life.steps[0][1]] for life in lives], 4 * SPANS_S[-1])
    spans_s = np.minimum(SPANS_S, ages_s / 2)[..., None, None]
    ago_s = (ages_s[..., None, None] - 2 * spans_s) * _MOMENTS + spans_s * (2, 1, 0)
    places = np.empty(ago_s.shape, complex)
    for row, life in enumerate(lives):
        _, times_s, _, ways = zip(*life.steps, strict=True)
        places[row] = np.interp(times_s[-1] - ago_s[row], times_s, ways)
    first, middle, last = np.moveaxis(places, -1, 0)
    moves = np.stack([(last - first) / 2, last - 2 * middle + first], axis=-1).view(float)
    usual_px = np.sort(np.abs(moves), axis=2)[:, :, len(_MOMENTS) // 2] + _FINEST_PX
    rates = (usual_px / spans_s[..., 0]).reshape(len(lives), -1)
    return np.asarray(np.log(np.hstack([sizes_px + 1, ages_s, rates])), np.float32)
