"""Drawn dancers and athletes as a detector sees them: boxes that dart, change shape and hide each other."""

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d

Rows = NDArray[np.float64]
RATE_HZ = 25
FRAMES = 600


def _wander(rng: np.random.Generator, period_s: float, *shape: int) -> Rows:
    """Smooth noise of unit spread along the first axis."""
    noise = gaussian_filter1d(rng.normal(size=(FRAMES, *shape)), period_s * RATE_HZ, axis=0, mode="wrap")
    return np.asarray(noise / noise.std())


def _dancers(rng: np.random.Generator) -> Rows:
    """Frames x people x (centre x, foot y, w, h). A troupe steps together, and swaps places."""
    count = int(rng.integers(5, 14))
    depth = rng.uniform(-1, 1, count) + 0.6 * _wander(rng, 2, count)
    height = 400 * 1.17**depth * rng.uniform(0.92, 1.08, count)
    x = rng.permutation(np.linspace(500, 1400, count)) + 230 * _wander(rng, 1.3, count)
    x += 30 * _wander(rng, 0.18, 1) + 16 * _wander(rng, 0.12, count)
    crouch = 0.06 * _wander(rng, 0.15, 1) + 0.04 * _wander(rng, 0.15, count)
    arms = 0.2 * _wander(rng, 0.12, 1) + 0.17 * _wander(rng, 0.09, count)
    foot = 800 + 65 * depth + 7 * _wander(rng, 0.12, count)
    return np.stack([x, foot, 0.42 * height * np.exp(arms), height * np.exp(crouch)], axis=2)


def _athletes(rng: np.random.Generator) -> Rows:
    """Players sprint and turn, and the camera swings after the ball."""
    count = int(rng.integers(10, 20))
    depth = rng.uniform(-1, 1, count) + 0.7 * _wander(rng, 1.6, count)
    height = 110 * 1.12**depth * np.exp(0.05 * _wander(rng, 0.15, count))
    x = 640 + 280 * _wander(rng, 1.2, count) + 14 * _wander(rng, 0.25, count) + 130 * _wander(rng, 0.7, 1)
    foot = 450 + 80 * depth + 4 * _wander(rng, 0.12, count) + 12 * _wander(rng, 0.6, 1)
    return np.stack([x, foot, 0.45 * height * np.exp(0.2 * _wander(rng, 0.08, count)), height], axis=2)


def _hidden_share(corners: Rows) -> Rows:
    """How much of each box the largest nearer one covers."""
    a, b = corners[:, :, None], corners[:, None]
    shared = (np.minimum(a[..., 2:], b[..., 2:]) - np.maximum(a[..., :2], b[..., :2])).clip(0).prod(3)
    return np.asarray((shared * (b[..., 3] > a[..., 3]) / (a[..., 2:] - a[..., :2]).prod(3)).max(2))


def draw(kind: str, seed: int) -> tuple[Rows, Rows]:
    """(truth, detections) as MOTChallenge rows, for "dancers" or "athletes"."""
    rng = np.random.default_rng(seed)
    x, foot, w, h = np.moveaxis({"dancers": _dancers, "athletes": _athletes}[kind](rng), 2, 0)
    corners = np.stack([x - w / 2, foot - h, x + w / 2, foot], axis=2)
    hidden, count = _hidden_share(corners), x.shape[1]
    score = 0.93 - 0.1 * hidden - 0.75 * hidden**5 + (0.015 + 0.12 * hidden**2) * _wander(rng, 0.05, count)
    error = (0.012 + 0.05 * hidden**2)[..., None] * np.stack([w, 0.7 * h] * 2, axis=2)
    seen = corners + error * _wander(rng, 0.03, count, 4)
    found = (score > 0.1) & (hidden + 0.12 * _wander(rng, 0.1, count) < 0.9)
    frame, person = np.indices(x.shape) + 1

    def rows(ids: Rows, boxes: Rows, last: Rows) -> Rows:
        return np.dstack([frame, ids, boxes[..., :2], boxes[..., 2:] - boxes[..., :2], last])

    truth = rows(person, corners, np.ones_like(x)).reshape(-1, 7)
    return truth, rows(-np.ones_like(x), seen, score.clip(0, 1))[found]
