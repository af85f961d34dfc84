"""A picture as another camera might have taken it."""

import numpy as np

from edgetrack.common.records import Image

_GAIN, _TINT, _CONTRAST, _SATURATION = 0.2, 0.06, 0.2, 0.4  # deviations, as logarithms


def recoloured(random: np.random.Generator, picture: Image) -> Image:
    """BGR levels as float32."""
    saturation, contrast = np.exp(random.normal(0, (_SATURATION, _CONTRAST)))
    mix = contrast * (saturation * np.eye(3) + (1 - saturation) / 3)
    gains = np.exp(random.normal(0, _GAIN) + random.normal(0, _TINT, 3))
    levels = (picture - np.float32(128)) @ (mix * gains).astype(np.float32) + (128 * gains).astype(np.float32)
    return np.asarray(levels.clip(0, 255))
