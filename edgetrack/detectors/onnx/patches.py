"""What the built-in network sees of a proposal: the place now, three times before, and in a wider view."""

import cmath
from collections import deque
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from edgetrack import _detect, _judge

Proposals = NDArray[np.float32]  # rows of etd_proposal in cext/detect/proposals.h
Patches = NDArray[np.int8]  # N x planes x SIDE x SIDE
STRENGTH, X, Y, WIDTH, HEIGHT, SALIENCY, DARK = range(7)

SIDE, PLANES = _detect.PLANE_SIDE, _judge.PLANES
KEY_EVERY = (1, 4, 16)  # frames. The earlier planes are 2, 5 to 8 and 17 to 32 frames old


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


def cut_patches(
    proposals: Proposals, now: _detect.Pyramid, earlier: list[KeyFrame], grey_step: float
) -> Patches:
    """Without earlier frames, their planes are blank."""
    pyramids = [now, None, None, None, now]
    pyramids[1 : 1 + len(earlier)] = (key.pyramid for key in earlier)
    views = _judge.patch_views(proposals, [(key.turn, key.offset) for key in earlier])
    return _detect.cut_patches(pyramids, views, proposals[:, DARK].astype(np.uint8), grey_step)
