"""Drawn skies, targets and sensor faults. A pair is H x W x 2: a frame, and one a little earlier."""

import cv2
import numpy as np
from numpy.random import Generator

from edgetrack.common.records import Image

_FINE = 4  # shapes are drawn this much larger, for soft edges and sub-pixel places


def log_uniform(random: Generator, low: float, high: float) -> float:
    return float(low * (high / low) ** random.random())


def sky(random: Generator, side: int) -> Image:
    """A pair with a slope, and mostly with drifting cloud."""
    wide = side + 8
    ramp = np.linspace(-0.5, 0.5, wide, dtype=np.float32)
    levels = random.uniform(50, 170) + random.normal(0, 10) * ramp + random.normal(0, 20) * ramp[:, None]
    if random.random() < 0.7:
        density = np.zeros((wide, wide), np.float32)
        roughness, flatness = random.uniform(0.8, 1.5), log_uniform(random, 1, 3)
        for cells in (2, 4, 8, 16, 32)[: random.integers(3, 6)]:
            coarse = random.standard_normal((cells + 1, int(cells / flatness) + 2), np.float32)
            density += cv2.resize(coarse, (wide, wide), interpolation=cv2.INTER_CUBIC) / cells**roughness
        density = density / density.std() + random.normal(0, 0.5)
        levels += log_uniform(random, 5, 60) * np.tanh(log_uniform(random, 0.4, 2.5) * density)
    x, y = random.integers(0, 9, 2) if random.random() < 0.5 else (4, 4)
    return np.dstack([levels[4:-4, 4:-4], levels[y : y + side, x : x + side]])


def silhouette(random: Generator, size_px: float) -> Image:
    """A body, and on some larger ones wings or arms: a square of cover from 0 to 1."""
    side = int(size_px) + 8
    canvas = np.zeros((side * _FINE, side * _FINE), np.uint8)
    middle, length = side * _FINE / 2, size_px * _FINE
    girth = max(length * random.uniform(0.3, 1), 1.5 * _FINE)
    angle_deg = random.uniform(0, 180) if random.random() < 0.5 else random.normal(0, 10)
    centre = (middle + random.uniform(-2, 2), middle + random.uniform(-2, 2))
    if size_px > 7 and random.random() < 0.5:
        girth = max(girth / 2.5, 1.5 * _FINE)
        for turn in random.uniform(0, 2 * np.pi, random.integers(2, 5)):
            tip = np.add(centre, length * random.uniform(0.25, 0.5) * np.array([np.cos(turn), np.sin(turn)]))
            cv2.line(canvas, (int(centre[0]), int(centre[1])), tip.astype(int).tolist(), 255, int(girth / 2))
    if random.random() < 0.15:
        cv2.fillConvexPoly(canvas, cv2.boxPoints((centre, (length, girth), 0)).astype(np.int32), 255)
    else:
        cv2.ellipse(canvas, (centre, (length, girth), angle_deg), 255, -1)
    cover: Image = cv2.resize(canvas, (side, side), interpolation=cv2.INTER_AREA).astype(np.float32)
    cover = cv2.GaussianBlur(cover, (7, 7), random.uniform(0.3, 1.2))
    return np.asarray(cover / cover.max())


def add_targets(random: Generator, pair: Image, noise: float) -> list[list[float]]:
    """Draw one, or a few close together, that stand out from the clutter there. Gives their labels."""
    size_px = log_uniform(random, 1.6, 9) if random.random() < 0.7 else random.uniform(9, 36)
    count = random.integers(2, 5) if size_px < 18 and random.random() < 0.3 else 1
    still, sign = random.random() < 0.3, random.choice((-1, 1))
    middle, spread_px = random.uniform(0, len(pair), 2), size_px + random.uniform(2, 10)
    roughness = np.abs(pair[..., 0] - cv2.blur(pair[..., 0], (9, 9)))
    strength, labels = log_uniform(random, 1, 8), []
    for _ in range(count):
        cover = silhouette(random, np.clip(size_px * log_uniform(random, 0.7, 1.4), 1.6, 36))
        side, room = len(cover), len(pair) - len(cover)
        x, y = (middle + random.normal(0, spread_px, 2) - side / 2).clip(0, room).astype(int)
        clutter = float(roughness[max(y - 6, 0) : y + side + 6, max(x - 6, 0) : x + side + 6].max())
        if clutter > (30 if still else 70):  # a still spot on rough ground is ground
            continue
        over_clutter = max(2.2 * clutter, 12) if still else max(1.4 * clutter, 7)
        least = max(noise * (3 + 10 / np.sqrt(cover.sum())), over_clutter)
        contrast = sign * max(min(least * strength * log_uniform(random, 0.7, 1.4), 150), least)
        moved = (0, 0) if still else random.normal(0, log_uniform(random, 1, 40), 2).astype(int)
        then_x, then_y = np.add((x, y), moved)
        if 0 <= then_x <= room and 0 <= then_y <= room:
            pair[then_y : then_y + side, then_x : then_x + side, 1] += contrast * cover
        if np.abs(moved).max() > side and random.random() < 0.25:
            continue  # it has left the crop, and only the earlier frame shows it
        pair[y : y + side, x : x + side, 0] += contrast * cover
        labels.append(_label(cover, x, y, contrast))
    return labels


def _label(cover: Image, left: int, top: int, contrast: float) -> list[float]:
    moments = cv2.moments(cover)
    _, _, width, height = cv2.boundingRect((cover > 0.35).view(np.uint8))
    centre = left + 0.5 + moments["m10"] / moments["m00"], top + 0.5 + moments["m01"] / moments["m00"]
    return [*centre, width, height, contrast, 1, max(width, height) / 2]


def add_puff(random: Generator, pair: Image) -> None:
    """A small cloud: still, soft and ragged, and no target."""
    width = int(log_uniform(random, 20, 70))
    height = int(width / random.uniform(1, 2.2))
    rags = cv2.resize(random.random((5, 7), np.float32), (width, height), interpolation=cv2.INTER_CUBIC)
    puff = rags**2 * np.outer(np.hanning(height), np.hanning(width))
    x, y = random.integers(len(pair) - width), random.integers(len(pair) - height)
    pair[y : y + height, x : x + width] += log_uniform(random, 4, 30) / puff.max() * puff[..., None]


def add_sensor_faults(random: Generator, pair: Image, noise: float) -> None:
    """Noise, which may be grainy or partly fixed; stripes; stuck pixels."""
    side = len(pair)
    if noise:
        grain: Image = random.standard_normal(pair.shape, np.float32)
        if random.random() < 0.2:
            grain[..., 1] = 0.8 * grain[..., 0] + 0.6 * grain[..., 1]
        if random.random() < 0.3:
            grain = cv2.GaussianBlur(grain, (3, 3), random.uniform(0.4, 0.8))
        pair += np.float32(noise) * grain
        if random.random() < 0.2:
            pair += noise * random.uniform(0.2, 0.8) * random.standard_normal((side, 1), np.float32)
    if random.random() < 0.1:
        for x, y in random.integers(0, side, (3, 2)):
            pair[y, x] += log_uniform(random, 10, 200) * random.choice((-1, 1))
