"""Textured, coloured figures on a textured ground."""

import cv2
import numpy as np

SIZE = 24, 56
RED, GREEN, BLUE = (40, 40, 200), (40, 180, 40), (200, 60, 30)


def texture(seed, width, height, spread=40):
    noise = cv2.GaussianBlur(np.random.default_rng(seed).normal(size=(height, width)), None, 1.5)
    return noise[..., None] * (spread / noise.std())


GROUND = (128 + texture(0, 400, 240, 12) * np.ones(3)).clip(0, 255).astype(np.uint8)


def box_at(x, y, score=0.9):
    return [x, y, x + SIZE[0], y + SIZE[1], score]


def picture(*figures):
    """Each figure is (colour, left, top)."""
    margin = 100
    image = cv2.copyMakeBorder(GROUND, *[margin] * 4, cv2.BORDER_REPLICATE)
    for colour, x, y in figures:
        left, top = round(x) + margin, round(y) + margin
        body = np.array(colour) * (1 + texture(sum(colour), *SIZE, 0.25))
        image[top : top + SIZE[1], left : left + SIZE[0]] = body.clip(0, 255)
    return image[margin:-margin, margin:-margin]


def boxes(*corners):
    return np.array([box_at(x, y) for x, y in corners], np.float32).reshape(-1, 5)
