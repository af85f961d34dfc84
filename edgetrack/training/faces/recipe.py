"""From model-labelled frames to a face head."""

from typing import Any

import cv2
import numpy as np
import torch
from torch.nn import functional

from edgetrack.common.boxes import Floats, around, centres, sides
from edgetrack.detectors.onnx import faces
from edgetrack.tracking.cues.faces import MIN_FACE_SCORE
from edgetrack.training import trainer
from edgetrack.training.faces.frames import Labelled
from edgetrack.training.faces.network import Head, Host
from edgetrack.training.trainer import Budget, fit
from edgetrack.training.variety import recoloured

_RATE = 8e-3
_BATCH = 2
_FACE_PX = 4, 8, 32  # widths in the detector's input: the least that is taught, the most usual, the greatest
_SPREAD = 0.2  # of a face's size: the deviation of the bell round its centre
_PLACED_FROM = 0.3  # on that bell: the cells that learn the face's box
_BOX_WEIGHT = 4.0


def train(host: Host, labelled: list[list[Labelled]], budget: Budget, seed: int) -> Head:
    random = trainer.start(seed)
    blank = np.zeros((*host.size_px[::-1], 3), np.uint8)
    head = Head([features.shape[1] for features in host.features([blank])])
    with_faces = [[frame for frame in frames if len(frame.faces)] for frames in labelled]
    chances = np.sqrt([len(frames) for frames in with_faces])

    def some_frame() -> Labelled:
        frames = with_faces[random.choice(len(chances), p=chances / chances.sum())]
        return frames[random.integers(len(frames))]

    def loss() -> Any:
        inputs = [_mosaic(random, [some_frame() for _ in range(4)], host.size_px) for _ in range(_BATCH)]
        cells = head(*host.features([each.picture for each in inputs]))
        wanted = torch.from_numpy(np.array([_wanted(each.faces, cells.shape[2:]) for each in inputs]))
        return _loss(cells, wanted)

    fit("learning", head.parameters(), loss, budget, _RATE)
    return head


def _mosaic(random: np.random.Generator, frames: list[Labelled], size_px: tuple[int, int]) -> Labelled:
    """One quarter from each frame, round one of its faces, at a scale of its own."""
    half_px, quarters, found = np.array(size_px) // 2, [], []
    for k, (picture, boxes) in enumerate(frames):
        chosen = random.choice(boxes)
        scale = np.exp(random.triangular(*np.log(_FACE_PX))) / sides(chosen)[0]
        # A detector's input is shrunk without smoothing, and so is this.
        scale = scale * np.exp(random.normal(0, 0.05, 2)) * (random.choice((-1, 1)), 1)
        shift = random.uniform((0.1, 0.05), (0.9, 0.5)) * half_px - scale * centres(chosen)
        warp = np.column_stack([np.diag(scale), shift + (scale - 1) / 2])
        quarters.append(
            recoloured(random, cv2.warpAffine(picture, warp, half_px.tolist(), borderValue=(114,) * 3))
        )
        middles = centres(boxes) * scale + shift
        moved = around(middles + half_px * (k % 2, k // 2), sides(boxes) * np.abs(scale))
        found.append(np.column_stack([moved, boxes[:, 4]])[((middles > 0) & (middles < half_px)).all(axis=1)])
    return Labelled(np.vstack([np.hstack(quarters[:2]), np.hstack(quarters[2:])]), np.vstack(found))


def _wanted(boxes: Floats, shape: tuple[int, int]) -> Floats:
    """The head's channels, with a bell in place of the logit, and one more: 1 where the label is sure."""
    wanted = np.zeros((faces.CHANNELS + 1, *shape), np.float32)
    wanted[-1] = 1
    for box in boxes[np.argsort(boxes[:, 4])]:
        middle, size = centres(box) / faces.STRIDE_PX, sides(box) / faces.STRIDE_PX
        low, high = (np.clip(middle + way * (size + 1), 0, shape[::-1]).astype(int) for way in (-1, 1))
        near = wanted[:, low[1] : high[1], low[0] : high[0]]
        offsets = middle[:, None, None] - 0.5 - np.mgrid[low[1] : high[1], low[0] : high[0]][::-1]
        if box[4] < MIN_FACE_SCORE:
            near[-1] = 0
        elif near.size:
            bell = np.exp(
                -0.5 * ((offsets / np.maximum(_SPREAD * size, 0.6)[:, None, None]) ** 2).sum(axis=0)
            )
            bell /= bell.max()
            own = np.stack([bell, *offsets, *(np.full(bell.shape, value) for value in (*np.log(size), 1))])
            np.copyto(near, own, where=bell > near[faces.LOGIT])
    return wanted


def _loss(cells: Any, wanted: Any) -> Any:
    """Cross-entropy with the bell that counts for more where it is further off, and the boxes' error."""
    logits, bell, sure = cells[:, faces.LOGIT], wanted[:, faces.LOGIT], wanted[:, -1]
    wrong = functional.binary_cross_entropy_with_logits(logits, bell, reduction="none")
    placed = bell * (bell > _PLACED_FROM)
    off = (cells[:, faces.OFFSET :] - wanted[:, faces.OFFSET : -1]).abs().sum(1)
    total = sure * wrong * (logits.sigmoid() - bell) ** 2 + _BOX_WEIGHT * placed * off / 4
    return total.sum() / placed.sum().clamp(min=1)
