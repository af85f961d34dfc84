"""Between latitude and longitude (WGS 84, degrees) and metres east and north on the plane at an origin."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from edgetrack.common.errors import UsageError

NAUTICAL_MILE_M = 1852.0
KNOT_MPS = NAUTICAL_MILE_M / 3600
MAX_RANGE_M = 600e3  # no radar sees as far: plots beyond it from x = y = 0 are in a map's coordinates
_EQUATOR_M = 6378137.0
_SQUASH = 1 - 6.69437999014e-3  # the polar radius over the equator's, squared

Place = tuple[float, float]  # latitude, longitude


def as_place(values: tuple[float, ...]) -> Place | None:
    """The setting origin_deg, checked. Empty is None."""
    if not values:
        return None
    try:
        latitude, longitude = map(float, values)
    except (TypeError, ValueError):
        latitude = longitude = math.nan
    if not (abs(latitude) <= 90 and abs(longitude) <= 180):
        raise UsageError(
            f"setting radar.origin_deg is {list(values)!r:.60}; write latitude,longitude as 63.44,10.39"
        )
    return latitude, longitude


def _normal(latitude_deg: ArrayLike, longitude_deg: ArrayLike) -> NDArray[np.float64]:
    latitude, longitude = np.radians(latitude_deg), np.radians(longitude_deg)
    flat = np.cos(latitude)
    return np.stack([flat * np.cos(longitude), flat * np.sin(longitude), np.sin(latitude)], axis=-1)


def _surface(normal: NDArray[np.float64]) -> NDArray[np.float64]:
    """The Earth-centred point that has this normal."""
    point: NDArray[np.float64] = normal * (1, 1, _SQUASH) * _EQUATOR_M
    return point / np.sqrt(1 - (1 - _SQUASH) * normal[..., 2:] ** 2)


def _east_and_north(origin: Place) -> NDArray[np.float64]:
    return _normal([0, origin[0] + 90], [origin[1] + 90, origin[1]])


def to_metres(origin: Place, latitudes_deg: ArrayLike, longitudes_deg: ArrayLike) -> NDArray[np.float64]:
    """Rows of east and north."""
    offsets = _surface(_normal(latitudes_deg, longitudes_deg)) - _surface(_normal(*origin))
    return offsets @ _east_and_north(origin).T


def to_place(origin: Place, east_m: float, north_m: float) -> Place:
    """The inverse of `to_metres`, for one point."""
    up = _normal(*origin)
    point = _surface(up) + np.array([east_m, north_m]) @ _east_and_north(origin)
    # Down from the plane to the ellipsoid: a quadratic in the height.
    weights = np.array([1, 1, 1 / _SQUASH])
    a, b, c = up * up @ weights, up * point @ weights, point * point @ weights - _EQUATOR_M**2
    x, y, z = point + up * (math.sqrt(max(b * b - a * c, 0)) - b) / a
    return math.degrees(math.atan2(z, _SQUASH * math.hypot(x, y))), math.degrees(math.atan2(y, x))
