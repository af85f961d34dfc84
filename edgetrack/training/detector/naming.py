"""Teaching the network that says what a track is."""

import re
from dataclasses import dataclass, field
from typing import Any

import cv2
import numpy as np
from numpy.random import Generator

from edgetrack._judge import FLICKER, MOTION
from edgetrack.common.boxes import centres
from edgetrack.detectors.onnx.lives import Floats, Lives
from edgetrack.detectors.onnx.naming import CLASS_NAMES
from edgetrack.detectors.onnx.proposer import Proposer
from edgetrack.tracking.tracker import Tracker
from edgetrack.training.detector.silhouettes import draw_look
from edgetrack.training.footage import Shot

BATCH = 64
_DRAWN = 32  # more looks in a batch, which have no measures
MOST_STEPS = 1200  # more learn the recordings by heart
_MOST_LOOKS = 2000  # of one clip
# Noise on the measures, which are logarithms. Another lens or range scales all the speeds, and both sides.
_MOTION_NOISE, _SPEED_NOISE, _SIZE_NOISE, _FLICKER_NOISE = 0.3, 0.5, 0.3, 0.15
_ZOOM, _TURN_RAD, _SLIP_PX, _GAMMAS = 0.2, 0.15, 0.3, (0.7, 1.4)  # the same for looks
_SMOOTHING = 0.1


def class_in(name: str) -> int | None:
    """The one class that a clip's name has as a word, as IR_BIRD_007 does."""
    words = {word.removesuffix("s") for word in re.findall("[a-z]+", name.lower())}
    found = [number for number, known in enumerate(CLASS_NAMES) if known in words]
    return found[0] if len(found) == 1 else None


@dataclass
class NamedClip:
    """Tracks the labelled targets as a run would, and keeps what a run would know of them."""

    class_id: int
    looks: list[Floats] = field(default_factory=list)
    measures: list[Floats] = field(default_factory=list)
    _tracker: Tracker = field(
        default_factory=lambda: Tracker("eo", start_score=0, still_score=0, capacity=256)
    )
    _lives: Lives = field(default_factory=Lives)

    def see(self, shot: Shot, proposer: Proposer) -> None:
        boxes = np.empty((0, 4)) if shot.boxes is None else shot.boxes
        within = centres(proposer.regions)[:, None] - boxes[:, :2]
        inside: Any = np.all((within > 0) & (within < boxes[:, 2:4]), axis=2)
        labelled = proposer.regions[inside.any(axis=1)]
        tracks = self._tracker.update(labelled, shot.time_s, shift=proposer.shift, frame=shot.grey)
        if (due := self._lives.note(tracks, proposer)) and len(self.looks) < _MOST_LOOKS:
            self.looks += list(due[1])
            self.measures += list(due[2])


def _varied(random: Generator, look: Floats) -> Floats:
    middle = ((look.shape[1] - 1) / 2,) * 2
    warp = cv2.getRotationMatrix2D(
        middle, np.degrees(random.normal(0, _TURN_RAD)), random.lognormal(0, _ZOOM)
    )
    warp[:, 2] = warp[:, 2] + random.normal(0, _SLIP_PX, 2)
    warped = cv2.warpAffine(look.transpose(1, 2, 0), warp, look.shape[1:]).transpose(2, 0, 1)
    return np.asarray(warped ** random.uniform(*_GAMMAS), np.float32)


class Batches:
    """Each class comes as often as any other, and a long clip little more often than a short one."""

    def __init__(self, random: Generator, network: Any, clips: list[NamedClip]) -> None:
        self._random, self._network = random, network
        counts = [len(clip.looks) for clip in clips]
        self._looks = np.array([look for clip in clips for look in clip.looks])
        self.measures = np.array([row for clip in clips for row in clip.measures])
        self._classes = np.repeat([clip.class_id for clip in clips], counts)
        chances = np.repeat(counts, counts) ** -0.7
        self._chances = np.cumsum(chances / np.bincount(self._classes, chances)[self._classes])

    def loss(self) -> Any:
        import torch

        rows = self._chances.searchsorted(self._random.uniform(0, self._chances[-1], BATCH))
        drawn = self._random.integers(len(CLASS_NAMES), size=_DRAWN)
        looks = np.array([*self._looks[rows], *(draw_look(self._random, CLASS_NAMES[k]) for k in drawn)])
        measures = self.measures[rows]
        looks[::2] = looks[::2, :, :, ::-1]
        looks = np.array([_varied(self._random, look) for look in looks])
        for columns, noise, count in (
            (np.s_[:MOTION], _MOTION_NOISE, MOTION),
            (np.s_[3:MOTION], _SPEED_NOISE, 1),
            (np.s_[:2], _SIZE_NOISE, 1),
            (np.s_[-FLICKER:], _FLICKER_NOISE, FLICKER),
        ):
            measures[:, columns] += self._random.normal(0, noise, (BATCH, count))
        opinions = self._network.opinions(torch.from_numpy(looks), torch.from_numpy(measures))
        classes = torch.from_numpy(np.append(np.tile(self._classes[rows], len(opinions)), drawn))
        return torch.nn.functional.cross_entropy(torch.cat(opinions), classes, label_smoothing=_SMOOTHING)
