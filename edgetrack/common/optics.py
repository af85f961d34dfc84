"""Between a camera's pixels and directions, which are forward, right and down, or north, east and down."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from edgetrack.common.shift import Shift

Array = NDArray[np.float64]
_POINTING_ERROR_PX = 2.0  # encoders and autopilots are seldom better, nor in step with the frames


def rotation(pan_deg: float, tilt_deg: float, roll_deg: float = 0) -> Array:
    """From a body to the frame that it turns in: to the right, then up, then clockwise as it sees."""
    (cp, ct, cr), (sp, st, sr) = (f(np.radians([pan_deg, tilt_deg, roll_deg])) for f in (np.cos, np.sin))
    pan, tilt = (
        np.array([[cp, -sp, 0], [sp, cp, 0], [0, 0, 1]]),
        np.array([[ct, 0, st], [0, 1, 0], [-st, 0, ct]]),
    )
    return np.asarray(pan @ tilt @ np.array([[1, 0, 0], [0, cr, -sr], [0, sr, cr]]))


@dataclass(frozen=True)
class Lens:
    """In our pixels, where the top left one covers 0 to 1."""

    size_px: tuple[int, int]
    focal_px: tuple[float, float]
    centre_px: tuple[float, float]
    distortion: tuple[float, ...] = ()  # in OpenCV's order
    is_fisheye: bool = False

    @classmethod
    def pinhole(cls, size_px: tuple[int, int], fov_deg: float, vertical_fov_deg: float) -> "Lens":
        """With one field of view at 0, pixels are square."""
        pairs = zip(size_px, (fov_deg, vertical_fov_deg), strict=True)
        across, down = (
            side / 2 / math.tan(math.radians(fov / 2)) if fov > 1e-9 else 0.0 for side, fov in pairs
        )
        return cls(size_px, (across or down, down or across), (size_px[0] / 2, size_px[1] / 2))

    def rays(self, points_px: ArrayLike) -> Array:
        flat: Array = (np.reshape(points_px, (-1, 2)) - np.array(self.centre_px)) / self.focal_px
        if len(flat) and (self.is_fisheye or any(self.distortion)):
            flat = self._undistorted(flat)
        return np.insert(flat, 0, 1, axis=1)

    def _undistorted(self, flat: Array) -> Array:
        import cv2

        given = flat[:, None], np.eye(3), np.array(self.distortion)
        if self.is_fisheye:
            return np.array(cv2.fisheye.undistortPoints(*given), float)[:, 0]
        steps = cv2.TERM_CRITERIA_COUNT, 30, 0  # the default 5 leave pixels of error in a wide lens's corners
        return np.array(cv2.undistortImagePoints(*given, None, steps), float)[:, 0]


@dataclass(frozen=True)
class Pose:
    """A camera at one moment."""

    lens: Lens
    to_world: Array | None = None  # None: its pointing is unknown, and angles count from its axis

    def angles_deg(self, points_px: ArrayLike) -> Array:
        """Rows of azimuth and elevation. A true azimuth runs from 0 to 360."""
        rays = self.lens.rays(points_px)
        north, east, down = (rays if self.to_world is None else rays @ self.to_world.T).T
        angles: Array = np.degrees(
            np.column_stack([np.arctan2(east, north), np.arctan2(-down, np.hypot(north, east))])
        )
        if self.to_world is not None:
            angles[:, 0] %= 360
        return angles

    def shift_since(self, before: "Pose") -> Shift | None:
        """How the scene moved in the middle of the picture, unless it has left it."""
        if self.to_world is None or before.to_world is None:
            return None
        turn = self.to_world.T @ before.to_world
        if turn[0, 0] < 0.5:
            return None
        dx, dy = turn[1:, 0] / turn[0, 0] * self.lens.focal_px
        roll_rad = math.atan2(turn[2, 1] - turn[1, 2], turn[1, 1] + turn[2, 2])
        return Shift(dx, dy, min(max(roll_rad, -1), 1), 1, _POINTING_ERROR_PX * bool(dx or dy))
