"""A moment is a frame with the earlier ones that the network sees beside it."""

import cmath
from dataclasses import dataclass, field

import cv2
import numpy as np
from numpy.random import Generator

from edgetrack.common.records import Image
from edgetrack.training.detector.labels import HEIGHT, REACH, WIDTH, Labels, X, Y

AGES = (0, 2, 6, 24)  # frames, typically
Warp = tuple[complex, complex]  # a place z of the first frame lies at turn * z + offset


@dataclass
class Moment:
    frames: list[Image]  # the newest first; only that one for a single picture
    warps: list[Warp]
    labels: Labels = field(default_factory=lambda: np.empty((0, REACH + 1)))
    grey_step: float = 1  # between the values that the camera uses

    @classmethod
    def still(cls, *frames: Image) -> "Moment":
        """From a camera that does not move. One frame stands for all."""
        return cls(list(frames) * (len(AGES) // len(frames)), [(1, 0)] * len(AGES))

    def crop(self, random: Generator, middle: complex, side: int, scale: float, turn_rad: float) -> "Moment":
        """In floats, in units of the grey step. At scale 1 and no turn, pixels are copied as they are."""
        step = cmath.rect(1 / scale, turn_rad)  # in the frame, for each pixel of the crop
        half = complex(side, side) / 2
        frames: list[Image] = []
        origins: list[complex] = []
        for frame, (turn, offset) in zip(self.frames, self.warps, strict=True):
            origin = turn * middle + offset - step * half
            origin += complex(*random.random(2)) / scale if step != 1 else 0
            origins.append(origin if step != 1 else complex(round(origin.real), round(origin.imag)))
            first = origins[-1] + (step - 1) * (0.5 + 0.5j)  # OpenCV's pixel 0 is at 0
            matrix = np.array([[step.real, -step.imag, first.real], [step.imag, step.real, first.imag]])
            flags = cv2.WARP_INVERSE_MAP | cv2.INTER_LINEAR
            pixels = cv2.warpAffine(frame, matrix, (side, side), flags=flags, borderMode=cv2.BORDER_REPLICATE)
            frames.append(pixels.astype(np.float32) / np.float32(self.grey_step))
        pairs = zip(self.warps, origins, strict=True)
        warps = [(turn, (turn * origins[0] + offset - origin) / step) for (turn, offset), origin in pairs]
        labels = self.labels.copy()
        places = (labels[:, X] + 1j * labels[:, Y] - origins[0]) / step
        labels[:, X], labels[:, Y] = places.real, places.imag
        labels[:, [WIDTH, HEIGHT, REACH]] *= scale
        return Moment(frames, warps, labels)
