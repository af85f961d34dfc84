"""Drawn targets, and putting them into a moment."""

from collections.abc import Sequence

import cv2
import numpy as np
from numpy.random import Generator

from edgetrack.common.records import Image
from edgetrack.training.detector.labels import CONTRAST, EXACT, HEIGHT, WIDTH, Labels, X, Y
from edgetrack.training.detector.moments import AGES, Moment
from edgetrack.training.detector.scenery import log_uniform

_FINE = 4  # shapes are drawn this much larger, for soft edges
_SHARP_PX = 1.3  # a smaller target falls on one pixel
_LOW_SHARE = 0.2  # of targets lie just above the skyline, as distant ones do
_OUTLINE = 0.35  # of a shape's peak


def cut_out(grey: Image, label: Labels) -> Image | None:
    """A real target that stands clear of its background, as cover from 0 to 1."""
    half = int(label[[WIDTH, HEIGHT]].max() / 2) + 4
    x, y = int(label[X]) - half, int(label[Y]) - half
    patch = grey[max(y, 0) : y + 2 * half, max(x, 0) : x + 2 * half].astype(np.float32)
    if not label[EXACT] or half < 7 or patch.shape != (2 * half, 2 * half):
        return None
    rim = np.concatenate([patch[0], patch[-1], patch[:, 0], patch[:, -1]])
    if np.ptp(rim) > 0.15 * abs(label[CONTRAST]):
        return None
    cover = ((patch - np.median(rim)) / label[CONTRAST] - 0.1).clip(0)
    return np.asarray(cover / cover.max(), np.float32) if cover.any() else None


def _shape(random: Generator, size_px: float, cut_outs: Sequence[Image]) -> Image:
    """A square of cover from 0 to 1: a point, a real target, or a body with wings or arms."""
    side = int(size_px) + 8
    if size_px < 3 or (size_px < 7 and random.random() < 0.4):
        across = np.arange(side, dtype=np.float32) - side // 2
        wide, high = (np.exp(-((across / s) ** 2) / 2) for s in size_px / 2.6 * random.uniform(0.8, 1.25, 2))
        return np.outer(high, wide).astype(np.float32)
    if size_px > 6 and cut_outs and random.random() < 0.5:
        real = cut_outs[int(random.integers(len(cut_outs)))]
        side = round(len(real) * np.clip(size_px / (len(real) - 7), 0.3, 2.5))
        cover = cv2.resize(real[:, :: random.choice((-1, 1))], (side, side), interpolation=cv2.INTER_AREA)
        return np.asarray(cv2.GaussianBlur(cover, (3, 3), 0.4) / cover.max())
    canvas = np.zeros((side * _FINE, side * _FINE), np.uint8)
    middle, length = side * _FINE // 2, size_px * _FINE
    girth = max(length * random.uniform(0.25, 1), 1.5 * _FINE)
    angle_deg = random.uniform(0, 180) if random.random() < 0.5 else random.normal(0, 10)
    if size_px > 7 and random.random() < 0.6:
        girth, length = max(girth / 2.5, 1.5 * _FINE), length * random.uniform(0.4, 1)
        for turn in random.uniform(0, 2 * np.pi, random.integers(2, 6)):
            tip = middle + size_px * _FINE * random.uniform(0.25, 0.5) * np.array(
                [np.cos(turn), 0.6 * np.sin(turn)]
            )
            cv2.line(
                canvas, (middle, middle), tip.astype(int).tolist(), random.uniform(110, 255), int(girth / 2)
            )
    body = (middle, middle), (length, girth), angle_deg
    if random.random() < 0.15:
        cv2.fillConvexPoly(canvas, cv2.boxPoints(body).astype(np.int32), 255)
    else:
        cv2.ellipse(canvas, body, 255, -1)
    cover = cv2.resize(canvas, (side, side), interpolation=cv2.INTER_AREA).astype(np.float32)
    cover = cv2.GaussianBlur(cover, (7, 7), random.uniform(0.3, 1.2))
    return np.asarray(cover / cover.max())


def _shaded(random: Generator, cover: Image) -> Image:
    """Some targets are lit on one side and dark on the other."""
    if random.random() > 0.15:
        return cover
    step = max(len(cover) - 8, 4) / 4 * np.exp(2j * np.pi * random.random())
    shadow = np.roll(cover, (round(1.5 * step.imag), round(1.5 * step.real)), (0, 1))
    return np.asarray(cover - np.float32(random.uniform(0.3, 1)) * (shadow - cover).clip(0))


def _contrail(random: Generator, velocity: complex) -> Image | None:
    """Now and then, a line that fades away behind the middle of a square."""
    if random.random() > 0.05 or not 0 < abs(velocity) < 1:
        return None
    down, across = np.indices((81, 81), np.float32) - 40
    behind = (across + 1j * down) * -abs(velocity) / velocity
    fading = random.uniform(0.25, 0.7) * (1 - behind.real / 40).clip(0) * (behind.real > 2)
    return np.asarray(fading * np.exp(-((behind.imag / random.uniform(0.9, 2)) ** 2)), np.float32)


def _paint(frame: Image, cover: Image, corner: complex, contrast: float, opaque: bool) -> None:
    left, top = int(np.floor(corner.real)), int(np.floor(corner.imag))
    part = frame[max(top, 0) : max(top + len(cover), 0), max(left, 0) : max(left + len(cover), 0)]
    if not part.size:
        return
    matrix = np.array([[1, 0, corner.real - max(left, 0)], [0, 1, corner.imag - max(top, 0)]])
    moved = cv2.warpAffine(cover, matrix, part.shape[::-1])
    if opaque:
        part += np.minimum(2 * np.abs(moved), 1) * (part.mean() - part)
    part += np.float32(contrast) * moved


def add_targets(random: Generator, moment: Moment, noise: float, cut_outs: Sequence[Image]) -> None:
    """One, or a few together. A mover need only beat the noise; a still one must beat the clutter too."""
    now = moment.frames[0]
    size_px = log_uniform(random, 1, 9) if random.random() < 0.72 else log_uniform(random, 9, 56)
    count = random.integers(2, 5) if size_px < 14 and random.random() < 0.15 else 1
    speed_px = 0 if random.random() < 0.3 else log_uniform(random, 0.04, 8)
    velocity, sign = speed_px * np.exp(2j * np.pi * random.random()), random.choice((-1, 1), p=(0.4, 0.6))
    middle, strength = (
        complex(*random.uniform(4, len(now) - 4, 2)),
        log_uniform(random, 1, 8) ** random.random(),
    )
    if random.random() < _LOW_SHARE:
        middle = complex(
            middle.real, _skyline_y(now, int(middle.real)) - size_px / 2 - log_uniform(random, 1, 16)
        )
    for _ in range(count):
        cover = _shape(random, size_px * log_uniform(random, 0.8, 1.25), cut_outs)
        place = middle + (complex(*random.normal(0, size_px + 8, 2)) if count > 1 else 0)
        apart = np.abs(moment.labels[:, X] + 1j * moment.labels[:, Y] - place)
        crowded = (apart < (moment.labels[:, [WIDTH, HEIGHT]].max(axis=1) + size_px) / 2 + 4).any()
        if crowded or not (2 < place.real < len(now) - 2 and 2 < place.imag < len(now) - 2):
            continue
        moves = len(moment.frames) > 1 and speed_px * AGES[-1] > size_px + 2
        clutter = _clutter(now, place, size_px)
        least = max(noise * (2 + 5.5 / np.sqrt((cover**2).sum())), 4, (0.7 if moves else 2.2) * clutter)
        if least > 130:
            continue
        contrast = sign * min(least * strength * log_uniform(random, 1, 1.4), 150)
        mass = cv2.moments(cover)
        centre = complex(mass["m10"], mass["m01"]) / mass["m00"] + (0.5 + 0.5j)
        shaded, trail = _shaded(random, cover), _contrail(random, velocity) if size_px < 6 else None
        for frame, (turn, offset), age in zip(moment.frames, moment.warps, AGES, strict=False):
            then = turn * (place - velocity * age * random.uniform(0.7, 1.3)) + offset
            if size_px < _SHARP_PX:
                then = complex(np.floor(then.real), np.floor(then.imag)) + (0.5 + 0.5j)
            _paint(
                frame, shaded, then - centre, contrast * (random.uniform(0.8, 1.2) if age else 1), size_px > 6
            )
            if trail is not None:
                _paint(frame, trail, then - len(trail) / 2 * (1 + 1j), contrast, False)
        _, _, width, height = cv2.boundingRect((cover > _OUTLINE * cover.max()).view(np.uint8))
        label = [place.real, place.imag, width, height, contrast, 1, max(width, height) / 2]
        moment.labels = np.vstack([moment.labels, label])


def _skyline_y(frame: Image, x: int) -> int:
    """The first strong edge from the top."""
    column = frame[:, max(x - 4, 0) : x + 5].mean(axis=1)
    steps = np.abs(column[3:] - column[:-3])
    return int(np.argmax(steps >= 0.6 * steps.max())) + 1


def _clutter(frame: Image, place: complex, size_px: float) -> float:
    """The strongest spot of about this size beside or above. Land below hides nothing in the sky."""
    reach, inner = int(24 + size_px), 2 * int(size_px / 2) + 5
    x, y = int(place.real), int(place.imag)
    near = frame[max(y - reach, 0) : y + inner // 2 + 3, max(x - reach, 0) : x + reach]
    across = cv2.blur(near, (3, 3)) - cv2.blur(near, (inner + 4, 3))
    return 2 * float(np.abs(across - cv2.blur(across, (1, inner + 4))).max())
