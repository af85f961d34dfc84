"""Cutting boxes out of a picture, all to one size."""

import cv2
import numpy as np

from edgetrack.common.boxes import Floats
from edgetrack.common.records import Image


def crops(image: Image, boxes: Floats, size_px: tuple[int, int]) -> Image:
    """N x height x width x 3: the part of each box that lies in the picture, stretched to `size_px`."""
    limit = np.array(image.shape[1::-1])
    low = np.clip(boxes[:, :2].round(), 0, limit - 1).astype(int)
    high = np.clip(boxes[:, 2:4].round(), low + 1, limit).astype(int)
    cut = np.empty((len(boxes), *size_px[::-1], 3), np.uint8)
    for crop, (x1, y1), (x2, y2) in zip(cut, low.tolist(), high.tolist(), strict=True):
        cv2.resize(image[y1:y2, x1:x2], size_px, crop)
    return cut


def windows(image: Image, boxes: Floats, side_px: int) -> Image:
    """N x side x side x 3, placed to a fraction of a pixel. The picture's edge repeats outwards."""
    fine = 2 * side_px  # sampled finely and then averaged, against aliasing
    cut = np.empty((len(boxes), side_px, side_px, 3), np.uint8)
    for window, (x1, y1, x2, y2) in zip(cut, boxes.tolist(), strict=True):
        across, down = (x2 - x1) / fine, (y2 - y1) / fine
        to_picture = np.array([[across, 0, x1 + across / 2 - 0.5], [0, down, y1 + down / 2 - 0.5]])
        flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
        sampled = cv2.warpAffine(
            image, to_picture, (fine, fine), flags=flags, borderMode=cv2.BORDER_REPLICATE
        )
        cv2.resize(sampled, (side_px, side_px), window, interpolation=cv2.INTER_AREA)
    return cut
