"""What the built-in network sees of a proposal: the place now, three times before, and in a wider view."""

import cmath
from collections import deque
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from edgetrack import _detect

Proposals = NDArray[np.float32]  # rows of etd_proposal in cext/detect/proposals.h
Patches = NDArray[np.int8]  # N x planes x SIDE x SIDE
STRENGTH, X, Y, WIDTH, HEIGHT, SALIENCY, DARK = range(7)

SIDE = _detect.PLANE_SIDE
KEY_EVERY = (1, 4, 16)  # frames. The earlier planes are 2, 5 to 8 and 17 to 32 frames old
PLANES = len(KEY_EVERY) + 2
WIDER_LEVELS = 2  # the last plane spans four times the others
_LARGEST_PX = np.array([10, 20, 40], np.float32)  # at each level: a target fills under half of its patch


@dataclass
class KeyFrame:
    """An earlier frame. A place z of the newest one, as a complex number, was at `turn * z + offset`."""

    pyramid: _detect.Pyramid
    turn: complex = 1
    offset: complex = 0
    frame: int = 0


class KeyFrames:
    def __init__(self) -> None:
        self._keys: list[deque[KeyFrame]] = [deque(maxlen=2) for _ in KEY_EVERY]

    def move(self, turn: complex, offset: complex) -> None:
        """Call with each new frame's motion back."""
        for key in self.held:
            key.turn, key.offset = key.turn * turn, key.turn * offset + key.offset

    def add(self, pyramid: _detect.Pyramid, frame: int) -> None:
        for every, keys in zip(KEY_EVERY, self._keys, strict=True):
            if not keys or frame - keys[-1].frame >= every:
                keys.append(KeyFrame(pyramid, frame=frame))

    @property
    def held(self) -> list[KeyFrame]:
        return [key for keys in self._keys for key in keys]

    @property
    def earlier(self) -> list[KeyFrame]:
        """Empty before the second frame."""
        return [keys[0] for keys in self._keys if keys]


def motion_back(shift: tuple[float, float] | None, shape: tuple[int, ...]) -> tuple[complex, complex]:
    """The turn and offset that lead from a frame to the one before."""
    if shift is None:
        return 1, 0
    turn = cmath.rect(1 / getattr(shift, "zoom", 1), -getattr(shift, "roll_rad", 0))
    centre = complex(shape[1], shape[0]) / 2
    return turn, centre - turn * (centre + complex(*shift))


def places_of(proposals: Proposals) -> NDArray[np.complex64]:
    return np.ascontiguousarray(proposals[:, X : Y + 1]).view(np.complex64)[:, 0]


def levels_for(sizes_px: NDArray[np.float32]) -> NDArray[np.intp]:
    """From N x 2 widths and heights."""
    return _LARGEST_PX.searchsorted(np.maximum(sizes_px[:, 0], sizes_px[:, 1]))


def cut_patches(
    proposals: Proposals, now: _detect.Pyramid, earlier: list[KeyFrame], grey_step: float
) -> Patches:
    """Without earlier frames, their planes are blank."""
    places, pyramids = np.empty((len(proposals), PLANES), np.complex64), [now, None, None, None, now]
    places[:] = places_of(proposals)[:, None]
    for plane, key in enumerate(earlier, 1):
        pyramids[plane], places[:, plane] = key.pyramid, key.turn * places[:, 0] + key.offset
    views = np.empty((*places.shape, 3), np.float32)
    views[..., 0], views[..., 1] = places.real, places.imag
    views[..., 2] = levels_for(proposals[:, WIDTH : HEIGHT + 1])[:, None]
    views[:, -1, 2] += WIDER_LEVELS
    return _detect.cut_patches(pyramids, views, proposals[:, DARK].astype(np.uint8), grey_step)
