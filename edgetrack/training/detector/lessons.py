"""Fresh samples without end: real moments changed, and drawn ones, both with drawn targets put in."""

from collections import deque
from collections.abc import Sequence

import cv2
import numpy as np
from numpy.random import Generator

from edgetrack import _detect
from edgetrack.common.records import Image
from edgetrack.detectors.onnx import patches as p
from edgetrack.detectors.onnx.proposer import Proposer
from edgetrack.settings import load_settings
from edgetrack.training.detector import samples
from edgetrack.training.detector.camera import film
from edgetrack.training.detector.labels import CONTRAST, EXACT, HEIGHT, WIDTH, X, Y
from edgetrack.training.detector.material import Material, without_unlabelled
from edgetrack.training.detector.moments import Moment
from edgetrack.training.detector.samples import Samples
from edgetrack.training.detector.scenery import draw_background, log_uniform
from edgetrack.training.detector.targets import add_targets

SIDE_PX = 160
REAL_SHARE = 0.35  # of scenes
STILL_SHARE = 0.2  # have no earlier frames
_FALSE_A_SCENE = 16
_SCENES_A_BACKGROUND = 4
_CODEC_NOISE = 0.7  # grey steps: compressed video shows none, but hides this much


class Lessons:
    def __init__(self, random: Generator, material: Material, grounds: Sequence[Image]) -> None:
        self._random, self._material, self._grounds = random, material, grounds
        self._backgrounds: deque[Moment] = deque(maxlen=64)
        self._proposer = Proposer(load_settings("eo"))

    def scene(self) -> tuple[Moment, bool]:
        """And whether it is of real footage."""
        random, moments = self._random, self._material.moments
        if is_real := bool(moments) and random.random() < REAL_SHARE:
            moment, noise, own_noise = self._real(moments[random.integers(len(moments))])
        else:
            moment, noise, own_noise = self._drawn(), log_uniform(random, 0.4, 7), _CODEC_NOISE
        if random.random() < STILL_SHARE:
            moment.frames, moment.warps = moment.frames[:1], moment.warps[:1]
            moment.labels[:, EXACT] *= np.abs(moment.labels[:, CONTRAST]) > 5 * np.hypot(noise, own_noise)
        for _ in range(random.integers(1, 4) if is_real else random.integers(1, 7)):
            add_targets(random, moment, float(np.hypot(noise, own_noise)), self._material.cut_outs)
        film(random, moment, noise)
        return moment, is_real

    def next(self) -> Samples:
        (moment, is_real), proposer = self.scene(), self._proposer
        proposer.reset()
        proposer.see(moment.frames[0])
        proposals = self._with_movers(proposer.propose(), moment)
        answers = samples.answers_for(proposals, moment.labels)
        rows = samples.choose(self._random, answers, _FALSE_A_SCENE)
        pairs = zip(moment.frames[1:], moment.warps[1:], strict=True)
        earlier = [p.KeyFrame(_detect.Pyramid(frame), *warp) for frame, warp in pairs]
        assert proposer.pyramid
        chosen = Samples(
            p.cut_patches(proposals[rows], proposer.pyramid, earlier, proposer.grey_step), answers[rows]
        )
        return without_unlabelled(chosen, proposals[rows]) if is_real else chosen

    def _with_movers(self, proposals: p.Proposals, moment: Moment) -> p.Proposals:
        """In a run, novelty proposes the small targets that one frame does not show."""
        labels = moment.labels
        inside = (np.abs(labels[:, [X, Y]] - SIDE_PX / 2) < SIDE_PX / 2 - 4).all(axis=1)
        labels = labels[inside & (labels[:, EXACT] > 0) & (labels[:, [WIDTH, HEIGHT]].max(axis=1) < 8)]
        apart_px = np.hypot(labels[:, X, None] - proposals[:, p.X], labels[:, Y, None] - proposals[:, p.Y])
        labels = labels[~(apart_px < 3).any(axis=1) & (len(moment.frames) > 1)]
        more = np.zeros((len(labels), proposals.shape[1]), np.float32)
        more[:, p.X : p.Y + 1] = labels[:, [X, Y]] + self._random.normal(0, 0.5, (len(labels), 2))
        more[:, p.WIDTH : p.HEIGHT + 1], more[:, p.DARK] = 4, labels[:, CONTRAST] < 0
        return np.concatenate([proposals, more])

    def _drawn(self) -> Moment:
        random = self._random
        if not self._backgrounds or random.random() < 1 / _SCENES_A_BACKGROUND:
            self._backgrounds.append(draw_background(random, self._grounds))
        background = self._backgrounds[random.integers(len(self._backgrounds))]
        moment = self._crop(background, None, log_uniform(random, 0.75, 1.7))
        if blur_px := random.uniform(0.5, 1.3) * (random.random() < 0.5):
            moment.frames = [cv2.GaussianBlur(frame, (7, 7), blur_px) for frame in moment.frames]
        return moment

    def _real(self, whole: Moment) -> tuple[Moment, float, float]:
        """With the noise to add, and the noise that it has."""
        random, labels = self._random, whole.labels
        smallest = np.clip(3 / labels[:, [WIDTH, HEIGHT]].max(axis=1).min(initial=99), 0.55, 1)
        scale = log_uniform(random, smallest, 2) if random.random() < 0.55 else 1
        label = labels[random.integers(len(labels))] if len(labels) and random.random() < 0.6 else None
        moment = self._crop(whole, None if label is None else complex(label[X], label[Y]), scale)
        faintest = np.abs(labels[:, CONTRAST]).min(initial=100) / whole.grey_step
        gain = (
            log_uniform(random, np.clip(15 / (faintest + 1e-3), 0.4, 1), 1.4) if random.random() < 0.5 else 1
        )
        level = moment.frames[0].mean()
        moment.frames = [(frame - level) * np.float32(gain) + level for frame in moment.frames]
        detail = np.abs(moment.frames[0] - cv2.blur(moment.frames[0], (5, 5)))[::3, ::3]
        noise = min(log_uniform(random, 0.4, 6), gain * faintest / 10) * (random.random() < 0.4)
        return moment, noise, max(2 * float(np.median(detail)), _CODEC_NOISE)

    def _crop(self, whole: Moment, near: complex | None, scale: float) -> Moment:
        """Inside the frame, as far as it can be."""
        random, size_px = self._random, np.array(whole.frames[0].shape[::-1])
        half_px = SIDE_PX / 2 / scale
        middle = random.uniform(0, size_px)
        if near is not None:
            middle = (near.real, near.imag) + random.uniform(-0.8, 0.8, 2) * half_px
        middle = np.clip(middle, half_px, np.maximum(size_px - half_px, half_px))
        return whole.crop(
            random, complex(*middle), SIDE_PX, scale, 0 if scale == 1 else random.normal(0, 0.08)
        )
