import numpy as np
import pytest

from edgetrack.common.pictures import as_bgr

RAMP = np.tile(np.arange(256, dtype=np.uint8), (8, 1))


@pytest.mark.parametrize(
    "image",
    [
        RAMP,
        RAMP[..., None],
        np.dstack([RAMP] * 4),
        RAMP.astype(np.uint16) + 8000,
        np.dstack([RAMP / 255] * 3),
    ],
)
def test_any_picture_becomes_the_same_bgr(image):
    bgr = as_bgr(image)
    assert bgr.shape == (8, 256, 3) and bgr.dtype == np.uint8
    assert np.abs(bgr.astype(int) - RAMP[..., None]).max() <= 3
