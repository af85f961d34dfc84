"""Augmented crops, and what the network should say of each of their cells."""

from dataclasses import dataclass

import cv2
import numpy as np
from numpy.random import Generator

from edgetrack.common.records import Image
from edgetrack.detectors.onnx.contrast import CELL_PX, Plane, contrast
from training import drawing
from training.clips import CONTRAST, EXACT, HEIGHT, REACH, WIDTH, Clip, Labels, X, Y
from training.drawing import log_uniform

SIDE_PX = 128
_CELL_CENTRES = np.stack(np.meshgrid(*[np.arange(CELL_PX / 2, SIDE_PX, CELL_PX)] * 2))

# Planes of the answer. The five from OFFSET on are as the network gives them.
TARGET, BACKGROUND, MEASURED, OFFSET, SIZE, BRIGHT, PLANES = 0, 1, 2, 3, 5, 7, 8


@dataclass(frozen=True)
class Place:
    """The middle of a crop."""

    clip: Clip
    frame: int
    x: float
    y: float

    def earlier(self, random: Generator) -> int:
        """A frame to compare with. The first ones take a later one."""
        return abs(self.frame - int(random.integers(1, 3))) % len(self.clip.frames)


@dataclass(frozen=True)
class Sample:
    pictures: Plane  # 2 x H x W
    answer: Plane  # PLANES x rows x columns

    def varied(self, random: Generator) -> "Sample":
        """Changes that cost next to nothing: mirror, polarity, and the loss of the earlier frame."""
        pictures, answer = self.pictures.copy(), self.answer.copy()
        if random.random() < 0.5:
            pictures, answer = pictures[..., ::-1], answer[..., ::-1]
            answer[OFFSET] *= -1
        if random.random() < 0.35:
            pictures *= -1
            answer[BRIGHT] = 1 - answer[BRIGHT]
        if random.random() < 0.3:
            pictures[1] = 0  # a first frame, or a single picture
        return Sample(pictures, answer)


def choose_place(random: Generator, clips: list[Clip]) -> Place:
    """At a target, or else at the rougher of two places."""
    clip = clips[random.integers(len(clips))]
    frame = int(random.integers(len(clip.frames)))
    if random.random() < 0.7:
        return Place(clip, frame, *random.choice(clip.labels[frame])[[X, Y]])
    grey = clip.frames[frame]
    y, x = max(
        random.integers(grey.shape, size=(2, 2)), key=lambda at: grey[at[0] :, at[1] :][:16, :16].std()
    )
    return Place(clip, frame, x, y)


def make_sample(random: Generator, place: Place | None) -> Sample:
    pair, labels = _crop(random, place) if place else (drawing.sky(random, SIDE_PX), np.empty((0, 7)))
    noise = log_uniform(random, 0.4, 8) if random.random() < (0.3 if place else 0.9) else 0.0
    noise = min(noise, np.abs(labels[:, CONTRAST]).min(initial=np.inf) / 10)  # real targets stay in sight
    if random.random() < 0.12:
        drawing.add_puff(random, pair)
    for _ in range(random.choice((0, 0, 0, 1, 1)) if place else random.integers(0, 4)):
        labels = np.vstack([labels, *drawing.add_targets(random, pair, noise)])
    drawing.add_sensor_faults(random, pair, noise)
    if noise > 1 and random.random() < 0.2:
        pair *= log_uniform(random, 1, 20)  # a deeper camera
    return Sample(np.stack([contrast(frame) for frame in cv2.split(np.rint(pair))]), _answer(labels))


def _crop(random: Generator, place: Place) -> tuple[Image, Labels]:
    """Scaled, turned and with another gain."""
    frames, labels = place.clip.frames, place.clip.labels[place.frame].copy()
    smallest = np.clip(3 / labels[:, [WIDTH, HEIGHT]].max(axis=1).min(), 0.55, 1)
    scale, turn = 1.0, 0.0
    if random.random() < 0.65:  # the rest keep the codec's blocks as they are
        scale = log_uniform(random, smallest, 1.8)
        turn = random.normal(0, 0.12) if random.random() < 0.8 else random.uniform(-np.pi, np.pi)
    linear = scale * np.array([[np.cos(turn), -np.sin(turn)], [np.sin(turn), np.cos(turn)]])
    # Crops keep inside the frame, as far as they can: a mirrored rim would hold unlabelled targets.
    half = SIDE_PX / 2 / scale
    middle = (place.x, place.y) + random.uniform(-0.9, 0.9, 2) * half
    middle = np.clip(middle, half, np.maximum(np.array(frames[place.frame].shape[::-1]) - half, half))
    offset = np.rint(SIDE_PX / 2 - linear @ middle)
    earlier = place.earlier(random)
    shake = random.normal(0, log_uniform(random, 0.3, 12), 2) * (random.random() < 0.3)
    pair = cv2.merge(
        [_warped(frames[place.frame], linear, offset), _warped(frames[earlier], linear, offset + shake)]
    )
    labels[:, [X, Y]] = labels[:, [X, Y]] @ linear.T + offset
    labels[:, [WIDTH, HEIGHT]] = np.sqrt(labels[:, [WIDTH, HEIGHT]] ** 2 @ linear.T**2)
    labels[:, REACH] *= scale
    labels = labels[(np.abs(labels[:, [X, Y]] - SIDE_PX / 2).max(axis=1) < SIDE_PX / 2 + labels[:, REACH])]
    faintest = np.abs(labels[:, CONTRAST]).min(initial=100)
    gain = log_uniform(random, np.clip(10 / (faintest + 1e-3), 0.3, 1), 1.6)
    labels[:, CONTRAST] *= gain
    return pair * np.float32(gain), labels


def _warped(grey: Image, linear: Image, offset: Image) -> Image:
    matrix = np.column_stack([linear, offset + linear.sum(axis=1) / 2 - 0.5])  # OpenCV's pixel 0 is at 0
    return cv2.warpAffine(grey, matrix, (SIDE_PX, SIDE_PX), borderMode=cv2.BORDER_REPLICATE).astype(
        np.float32
    )


def _answer(labels: Labels) -> Plane:
    """Cells at a target's centre are to fire. Those around may, and all point at the centre."""
    answer = np.zeros((PLANES, *_CELL_CENTRES.shape[1:]), np.float32)
    answer[BACKGROUND] = 1
    nearest_px = np.full(answer.shape[1:], np.inf)
    for label in labels:
        offset = label[[X, Y], None, None] - _CELL_CENTRES
        distance_px = np.abs(offset).max(axis=0)
        near_px = max(CELL_PX, 0.3 * label[[WIDTH, HEIGHT]].max())
        own = (distance_px <= near_px) & (distance_px < nearest_px)
        nearest_px = np.minimum(nearest_px, distance_px)
        answer[BACKGROUND, distance_px <= (near_px if label[EXACT] else max(near_px, label[REACH]))] = 0
        in_sight = np.abs(label[[X, Y]] - SIDE_PX / 2).max() < SIDE_PX / 2
        centre = (distance_px <= 0.6 * near_px) & in_sight
        answer[TARGET, own] = centre[own] / max(centre.sum(), 1) * (1 if label[EXACT] else 0.6)
        answer[MEASURED, own] = (answer[TARGET, own] + 0.1) * (1 if label[EXACT] else 0.1)
        answer[OFFSET:SIZE, own] = offset[:, own] / CELL_PX
        answer[SIZE:BRIGHT, own] = np.log(np.maximum(label[[WIDTH, HEIGHT], None], 1) / CELL_PX)
        answer[BRIGHT, own] = label[CONTRAST] > 0
    return answer
