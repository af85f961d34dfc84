"""A camera's lens, from its field of view or from the file that OpenCV or ROS writes on calibrating it."""

import re

import numpy as np

from edgetrack.common.errors import UsageError, from_settings
from edgetrack.common.optics import Array, Lens
from edgetrack.settings import Settings
from edgetrack.text import read_small_file

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_LARGEST = 1e7  # no lens has a larger number
_MATRIX = "camera_?matrix|intrinsics?(?:_matrix)?|mtx|K|M1"
_DISTORTION = "dist(?:ortion)?(?:_?coeff(?:icient)?s?)?|D1?"


class Calibration:
    """Gives the lens for a picture's size. One of another size than the file's is taken to be scaled."""

    def __init__(self, settings: Settings) -> None:
        self._fov_deg, self._path = (
            (settings.link.fov_deg, settings.link.vertical_fov_deg),
            settings.camera.calibration,
        )
        if not self._path:
            return
        with from_settings():
            text = read_small_file(self._path, "camera file")
        matrix, self._distortion = _matrix(text, _MATRIX), _matrix(text, _DISTORTION)
        self._is_fisheye = bool(re.search(r"fisheye_model\W+(1|true)|equidistant", text, re.IGNORECASE))
        self._size_px = np.array([_value(text, side) for side in ("width", "height")])
        counts = (4,) if self._is_fisheye else (0, 4, 5, 8, 12, 14)
        if len(matrix) != 9 or not ((abs(matrix) < _LARGEST).all() and matrix[0] >= 1 and matrix[4] >= 1):
            raise UsageError(
                f"{self._path} has no 3 x 3 camera_matrix; give the file from OpenCV's calibration"
            )
        if len(self._distortion) not in counts or not (abs(self._distortion) < _LARGEST).all():
            raise UsageError(
                f"{self._path} has {len(self._distortion)} distortion coefficients; calibrate again"
            )
        self._focal_px, self._centre_px = matrix[[0, 4]], matrix[[2, 5]] + 0.5  # OpenCV's pixel 0 is at 0

    def __bool__(self) -> bool:
        return bool(self._path or any(self._fov_deg))

    def lens(self, size_px: tuple[int, int]) -> Lens:
        if not self._path:
            return Lens.pinhole(size_px, *self._fov_deg)
        scale = size_px / self._size_px if self._size_px.all() else np.ones(2)
        if abs(scale[0] / scale[1] - 1) > 0.02:
            sizes = "{:g} x {:g}, and the picture is {} x {}".format(*self._size_px, *size_px)
            raise UsageError(f"{self._path} is for {sizes}; calibrate in the mode that is used")
        (fx, fy), (cx, cy) = self._focal_px * scale, self._centre_px * scale
        return Lens(size_px, (fx, fy), (cx, cy), tuple(self._distortion), self._is_fisheye)


def _matrix(text: str, names: str) -> Array:
    """OpenCV's own reader takes neither ROS's YAML nor plain lists, and can crash on a damaged file."""
    key = re.search(rf"(?<![\w/])(?:{names})(?:[\"']?\s*:|(?:\s[^>]{{0,99}})?>)", text, re.IGNORECASE)
    numbers = key and re.search(r"\[((?:[^][]|\[[^][]*\])*)\]|<data>([^<]*)", text[key.end() :][:4096])
    return np.array(re.findall(_NUMBER, numbers[0]) if numbers else [], float)


def _value(text: str, side: str) -> float:
    found = re.search(rf"image_?{side}[\"']?\s*[:>]\s*(\d{{1,6}})", text, re.IGNORECASE)
    return float(found[1]) if found else 0
