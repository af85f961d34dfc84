"""What a camera does to a scene: blur, noise, stuck pixels, printed text, a codec, and a shaky mount."""

import cv2
import numpy as np
from numpy.random import Generator

from edgetrack.common.records import Image
from edgetrack.training.detector.moments import AGES, Moment
from edgetrack.training.detector.scenery import log_uniform

_LETTERS = np.array(list("0123456789:.-+ AZELFOVNRC"))
_GRAIN = np.random.default_rng(0).standard_normal((1024, 1024), np.float32)  # quicker than drawing afresh


def _grain(random: Generator, side: int) -> Image:
    y, x = random.integers(len(_GRAIN) - side, size=2)
    return _GRAIN[y : y + side, x : x + side]


def film(random: Generator, moment: Moment, noise: float) -> None:
    """Leaves the frames in 8 or 16 bits. The sensor's pattern and text stay put while the camera pans.

    Stuck pixels do not, since they would then be one-pixel movers. The tracker tells those apart.
    """
    side = len(moment.frames[0])
    pan = complex(*random.normal(0, log_uniform(random, 0.1, 3), 2)) * (random.random() < 0.4)
    uneven, stuck = _fixed_pattern(random, side, noise)
    text = _overlay(random, side) if random.random() < 0.1 else None
    ink = float(random.choice((0, 255, 255)))
    softness = random.uniform(0.4, 0.9) if random.random() < 0.4 else 0
    halo, halo_px = random.uniform((0.3, 0.9), (2, 1.8)) * (random.random() < 0.3, 1)
    quality = int(random.integers(35, 95)) if random.random() < 0.4 else 0
    depth = 0 if quality or text is not None or random.random() < 0.8 else log_uniform(random, 1, 30)
    for index, (frame, age) in enumerate(zip(moment.frames, AGES, strict=False)):
        slid = round(pan.imag * age), round(pan.real * age)
        grain = np.float32(noise) * _grain(random, side) + np.roll(uneven, slid, (0, 1))
        frame = frame + (1.4 * cv2.GaussianBlur(grain, (3, 3), softness) if softness else grain)
        if halo:  # as from a camera that sharpens
            frame += np.float32(halo) * (frame - cv2.GaussianBlur(frame, (7, 7), halo_px))
        frame += stuck
        if text is not None:
            frame += np.roll(text, slid, (0, 1)) * (ink - frame)
        if depth or frame.mean() > 255:
            frame = (
                (frame * np.float32(depth or 1) + 4000 * bool(depth)).clip(0, 65535).round().astype(np.uint16)
            )
        else:
            frame = cv2.convertScaleAbs(np.maximum(frame, 0))
        if quality and frame.dtype == np.uint8:
            packed = cv2.imencode(".jpg", frame, (cv2.IMWRITE_JPEG_QUALITY, quality))[1]
            frame = np.asarray(cv2.imdecode(packed, cv2.IMREAD_GRAYSCALE))
        moment.frames[index] = frame
    _misregister(random, moment)


def _fixed_pattern(random: Generator, side: int, noise: float) -> tuple[Image, Image]:
    """Uneven pixels and columns; and stuck pixels."""
    uneven, stuck = np.zeros((2, side, side), np.float32)
    if random.random() < 0.3:
        uneven += noise * random.uniform(0.2, 0.8) * _grain(random, side)
    if random.random() < 0.2:
        uneven += noise * random.uniform(0.2, 0.8) * _grain(random, side)[0]
    for x, y in random.integers(0, side, (2 * (random.random() < 0.15), 2)):
        stuck[y, x] = log_uniform(random, 6, 150) * random.choice((-1, 1))
    return uneven, stuck


def _overlay(random: Generator, side: int) -> Image:
    canvas = np.zeros((side, side), np.uint8)
    x, y = random.integers(10, side - 10, 2).tolist()
    if random.random() < 0.6:
        words = "".join(random.choice(_LETTERS, random.integers(3, 14)))
        size, width = random.uniform(0.3, 0.8), int(random.integers(1, 3))
        cv2.putText(canvas, words, (x - 40, y), int(random.integers(3)), size, 255, width)
    else:
        gap, arm, width = random.integers((0, 12, 1), (14, 60, 3)).tolist()
        for dx, dy in ((1, 0), (-1, 0), (0, 1), (0, -1)):
            cv2.line(
                canvas, (x + gap * dx, y + gap * dy), (x + (gap + arm) * dx, y + (gap + arm) * dy), 255, width
            )
    return canvas.astype(np.float32) / 255


def _misregister(random: Generator, moment: Moment) -> None:
    """Errors add up with age, cloud drifts and near things slide. Now and then the motion is unknown."""
    drift_px = log_uniform(random, 0.005, 0.15) if random.random() < 0.88 else log_uniform(random, 0.15, 4)
    drift, jitter_px = complex(*random.normal(0, drift_px, 2)), log_uniform(random, 0.03, 0.6)
    for index, age in list(enumerate(AGES))[1 : len(moment.warps)]:
        turn, offset = moment.warps[index]
        moment.warps[index] = turn, offset + drift * age + complex(*random.normal(0, jitter_px, 2))
