"""Plots from two cameras: where bearings that belong to no track cross."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

EVERY_S = 0.5  # between two scans of crossings
_LEAST_SINE = math.sin(math.radians(8))  # at a flatter angle the range is hardly known
_MOST_BEARINGS = 32

Array = NDArray[np.float64]


@dataclass(frozen=True)
class Sight:
    """A camera's free bearings in its last look."""

    time_s: float
    place_m: tuple[float, float]
    bearings_deg: NDArray[np.float32]
    noise_m: float
    noise_rad: float
    ranges_m: tuple[float, float]


def crossings(sights: list[Sight], speed_mps: float) -> tuple[Array, Array]:
    """Places and their covariances. Two bearings that each cross several are left out, since most such
    crossings are ghosts, and a bearing that one pair of cameras has used is not used again."""
    places: list[Array] = [np.empty((0, 2))]
    covariances: list[Array] = [np.empty((0, 2, 2))]
    free = [np.full(len(sight.bearings_deg), len(sight.bearings_deg) <= _MOST_BEARINGS) for sight in sights]
    for a, first in enumerate(sights):
        for b, second in enumerate(sights[:a]):
            if not (free[a].any() and free[b].any()):
                continue
            ours, theirs, ranges_m = _pairs(first, second, free[a][:, None] & free[b])
            free[a][ours], free[b][theirs] = False, False
            rays = [_rays(first)[ours], _rays(second)[theirs]]
            moved_m = speed_mps * abs(first.time_s - second.time_s)
            information = sum(map(_information, (first, second), rays, ranges_m, (moved_m, moved_m)))
            places.append(first.place_m + rays[0] * ranges_m[0][:, None])
            covariances.append(np.asarray(np.linalg.inv(information), float))
    return np.concatenate(places), np.concatenate(covariances)


def _rays(sight: Sight) -> Array:
    bearings = np.radians(sight.bearings_deg, dtype=float)
    return np.column_stack([np.sin(bearings), np.cos(bearings)])


def _pairs(
    first: Sight, second: Sight, free: NDArray[np.bool_]
) -> tuple[NDArray[np.intp], NDArray[np.intp], Array]:
    (ax, ay), (bx, by) = _rays(first).T[:, :, None], _rays(second).T[:, None]
    east, north = np.subtract(second.place_m, first.place_m)
    sines = ax * by - ay * bx
    valid = free & (np.abs(sines) > _LEAST_SINE)
    ranges_m = np.array([east * by - north * bx, east * ay - north * ax]) / np.where(valid, sines, 1)
    for sight, range_m in zip((first, second), ranges_m, strict=True):
        valid &= (range_m > max(sight.ranges_m[0], sight.noise_m)) & (
            range_m < (sight.ranges_m[1] or math.inf)
        )
    ours, theirs = np.nonzero(valid & (valid.sum(axis=0) == 1) & (valid.sum(axis=1, keepdims=True) == 1))
    return ours, theirs, ranges_m[:, ours, theirs]


def _information(sight: Sight, rays: Array, ranges_m: Array, moved_m: float) -> Array:
    across = rays[:, ::-1] * (1, -1)
    variance = (sight.noise_rad * ranges_m) ** 2 + sight.noise_m**2 + moved_m**2 + 1e-6
    return np.asarray(across[:, :, None] * across[:, None] / variance[:, None, None])
