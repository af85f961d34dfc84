"""Drawn backgrounds, in which nothing is a target: cloud, skylines, masts, trees, sea and stars."""

from collections.abc import Sequence

import cv2
import numpy as np
from numpy.random import Generator

from edgetrack.common.records import Image
from edgetrack.training.detector.moments import AGES, Moment

SIDE_PX = 288
_SHIFT = 4  # bits of fraction in OpenCV's drawing


def log_uniform(random: Generator, low: float, high: float) -> float:
    return float(low * (high / low) ** random.random())


def draw_background(random: Generator, grounds: Sequence[Image]) -> Moment:
    """`grounds` are pictures of real land. Without them it is drawn too."""
    kind = random.choice(["sky", "ground", "skyline", "sea", "stars"], p=[0.22, 0.36, 0.33, 0.08, 0.01])
    if kind == "ground":
        return Moment.still(_ground(random, grounds))
    levels = _sky(random, cloudy=random.random() < (0.75 if kind != "stars" else 0.1))
    for _ in range(random.integers(1, 5) * (random.random() < 0.3)):
        _add_puff(random, levels)
    if kind == "sea":
        return Moment.still(*_sea(random, levels))
    if kind == "stars":
        _add_stars(random, levels)
    if kind == "skyline":
        levels = _skyline(random, levels, _ground(random, grounds))
    return Moment.still(levels)


def _texture(random: Generator, finest: int, roughness: float, flatness: float = 1) -> Image:
    """Of unit spread, with detail down to `finest` cells across."""
    total, cells = np.zeros((SIDE_PX, SIDE_PX), np.float32), 3
    while cells <= finest:
        coarse = random.standard_normal((cells + 1, int(cells / flatness) + 2), np.float32)
        total += cv2.resize(coarse, total.shape, interpolation=cv2.INTER_CUBIC) / cells**roughness
        cells *= 2
    return np.asarray(total / total.std())


def _sky(random: Generator, cloudy: bool) -> Image:
    ramp = np.linspace(-0.5, 0.5, SIDE_PX, dtype=np.float32)
    levels: Image = (
        random.uniform(40, 170) + random.normal(0, 15) * ramp + random.normal(0, 40) * ramp[:, None]
    )
    if cloudy:
        finest = int(random.choice((12, 24, 48, 96)))
        density = _texture(random, finest, random.uniform(0.7, 1.5), log_uniform(random, 1, 3))
        edge = log_uniform(random, 0.4, 4) * (density + random.normal(0, 0.8))
        levels += log_uniform(random, 5, 70) * np.tanh(edge)
    return levels


def _add_puff(random: Generator, levels: Image) -> None:
    """A small cloud: soft, ragged, and wider than it is high."""
    width = int(log_uniform(random, 18, 90))
    height = int(width / random.uniform(1.3, 3.5))
    rags = cv2.resize(random.random((4, 7), np.float32), (width, height), interpolation=cv2.INTER_CUBIC)
    puff = rags**2 * np.outer(np.hanning(height), np.hanning(width))
    puff = np.tanh(random.uniform(0.5, 3) * puff / puff.max())
    x, y = random.integers(SIDE_PX - width), random.integers(SIDE_PX - height)
    levels[y : y + height, x : x + width] += log_uniform(random, 5, 150) * random.choice((-1, 1, 1)) * puff


def _ground(random: Generator, grounds: Sequence[Image]) -> Image:
    if not grounds or random.random() < 0.15:
        levels = 120 + log_uniform(random, 5, 40) * _texture(random, 96, random.uniform(0.2, 1))
        for _ in range(random.integers(0, 6)):
            _add_building(random, levels)
        return levels
    picture = grounds[int(random.integers(len(grounds)))]
    side = int(min(picture.shape) * random.uniform(0.55, 1))
    y, x = (random.integers(length - side + 1) for length in picture.shape)
    part = cv2.resize(picture[y : y + side, x : x + side], (SIDE_PX, SIDE_PX), interpolation=cv2.INTER_AREA)
    levels = np.rot90(part, int(random.integers(4))).astype(np.float32)
    levels = (levels - levels.mean()) / (levels.std() + 1) * log_uniform(random, 8, 55)
    return np.ascontiguousarray(120 + (levels if random.random() < 0.8 else -levels))


def _add_building(random: Generator, levels: Image) -> None:
    """A wall with rows of windows."""
    (x, y), (width, height) = random.integers(0, SIDE_PX, 2), random.integers(25, 140, 2)
    wall = levels[y : y + height, x : x + width]
    (across, down), (wide, high) = (pitch := random.integers(5, 24, 2)), pitch * random.uniform(0.2, 0.7, 2)
    rows, columns = np.indices(wall.shape)
    lit = random.uniform(random.uniform(-0.5, 1), 1, (140, 140))[rows // down, columns // across]
    windows = ((rows + 3) % down < high) & ((columns + 3) % across < wide)
    wall[:] = 0.3 * wall + random.uniform(40, 130) + random.normal(0, 40) * lit * windows


def _skyline(random: Generator, sky: Image, ground: Image) -> Image:
    """Land below, from which masts, trees, roofs and wires stand up."""
    cover, base = np.zeros(sky.shape, np.uint8), random.uniform(0.5, 0.85) * SIDE_PX
    profile = base + log_uniform(random, 0.3, 14) * _texture(random, 96, random.uniform(0.3, 1.2))[0]
    cover[np.arange(SIDE_PX)[:, None] > profile] = 255
    for _ in range(random.integers(0, 4) * (random.random() < 0.4)):
        x, width, height = random.integers((0, 10, 5), (SIDE_PX, 80, 70))
        cover[int(base) - height :, x : x + width] = 255
    land = cover.astype(np.float32) / 255
    things = np.zeros((2 * SIDE_PX, 2 * SIDE_PX), np.uint8)  # twice as large, for lines under a pixel wide
    for _ in range(random.integers(1, 9)):
        foot = 2 * complex(random.uniform(0, SIDE_PX), base + 5)
        if random.random() < 0.6:
            _add_mast(random, things, foot)
        else:
            _add_branch(random, things, foot, -1j * random.uniform(20, 80), 5)
    if random.random() < 0.15:
        _line(things, 2j * random.uniform(0, base), 2 * complex(SIDE_PX, random.uniform(0, base)), 160, 1)
    standing = cv2.resize(things, sky.shape, interpolation=cv2.INTER_AREA).astype(np.float32) / 255
    step = log_uniform(random, 15, 110) * random.choice((-1, 1))
    level = np.clip(sky[int(base)].mean() + step, 15, 240)
    sky += standing * (level + random.normal(0, 15) - sky)
    return np.asarray(sky + land * (level + (ground - 120) * random.uniform(0.2, 1) - sky))


def _line(canvas: Image, start: complex, end: complex, cover: float, width: int) -> None:
    ends = [(round(z.real * 2**_SHIFT), round(z.imag * 2**_SHIFT)) for z in (start, end)]
    cv2.line(canvas, ends[0], ends[1], cover, width, cv2.LINE_AA, _SHIFT)


def _add_mast(random: Generator, canvas: Image, foot: complex) -> None:
    """Its stem may be faint, and its top may carry a lamp or an arm."""
    top = foot + complex(random.normal(0, 0.03), -1) * log_uniform(random, 25, 260)
    _line(canvas, foot, top, random.uniform(90, 255), int(random.choice((1, 1, 2, 3, 6))))
    for _ in range(random.integers(0, 3)):
        arm = random.uniform(0, 14) * (random.random() < 0.5)
        at = top + (foot - top) * random.uniform(0, 0.5) * (random.random() < 0.4)
        _line(canvas, at - arm * random.integers(2), at + arm, 255, int(random.integers(2, 12)))


def _add_branch(random: Generator, canvas: Image, foot: complex, reach: complex, depth: int) -> None:
    _line(canvas, foot, foot + reach, min(70 + 50 * depth, 255), max(depth - 1, 1))
    if depth == 0 and random.random() < 0.1:
        _line(canvas, foot + reach, foot + 1.2 * reach, 255, int(random.integers(2, 7)))  # a leaf
    for _ in range(random.integers(1, 4) if depth else 0):
        bend = random.uniform(0.55, 0.9) * np.exp(1j * random.normal(0, 0.5))
        _add_branch(random, canvas, foot + reach, reach * bend, depth - 1)


def _sea(random: Generator, sky: Image) -> list[Image]:
    """Waves that change from frame to frame, with glints on their crests."""
    horizon = int(random.uniform(0, 0.6) * SIDE_PX)
    level, spread = sky.mean() + random.normal(0, 30), log_uniform(random, 2, 20)
    flatness, glint, crest = random.uniform(2, 6), log_uniform(random, 5, 150), random.uniform(1.7, 2.6)
    lasting_frames, waves, frames = log_uniform(random, 2, 30), _texture(random, 96, 0, flatness), []
    for gap in np.diff(AGES, prepend=0):
        kept = float(np.exp(-gap / lasting_frames))
        waves = kept * waves + (1 - kept**2) ** 0.5 * _texture(random, 96, 0, flatness)
        sparks = np.maximum(waves - crest, 0) * random.random(waves.shape, np.float32) ** 4
        frames.append(sky.copy())
        frames[-1][horizon:] = (level + spread * waves + 3 * glint * sparks)[horizon:]
    return frames


def _add_stars(random: Generator, levels: Image) -> None:
    """So many that no one of them is taken for a distant aircraft."""
    points, count = np.zeros_like(levels), random.integers(200, 500)
    points[tuple(random.integers(0, SIDE_PX, (2, count)))] = 30 + 60 * random.pareto(2.5, count).clip(0, 5)
    levels += log_uniform(random, 1, 4) * cv2.GaussianBlur(points, (7, 7), random.uniform(0.6, 1.1))
