import numpy as np
import pytest

from edgetrack.common.boxes import iou
from edgetrack.detectors.motion import MotionDetector
from edgetrack.settings import load_settings
from tests.tracking.cues.drawn import BLUE, RED, boxes, picture


def last_detections(images, **settings):
    detector, rng = MotionDetector(load_settings("flow-mrf", overrides=settings)), np.random.default_rng(0)
    noisy = ((image + rng.integers(-3, 4, image.shape)).clip(0, 255).astype(np.uint8) for image in images)
    return [detector.detect(image) for image in noisy][-1]


def walk(frames=20):
    return [picture((RED, 20 + 8 * k, 80), (BLUE, 300, 100)) for k in range(frames)]


def test_a_walker_is_found_but_not_a_still_figure_nor_the_ghost_of_the_first_frame():
    found = last_detections(walk())
    assert len(found) == 1 and found[0, 4] > 0.8
    assert iou(found[0], boxes((172, 80))[0]) > 0.8


def test_two_walkers_joined_by_a_hand_are_two():
    images = [picture()] * 10 + [picture((RED, 8 * k, 80), (BLUE, 34 + 8 * k, 80)).copy() for k in range(6)]
    images[-1][100:106, 60:78] = RED
    assert len(last_detections(images)) == 2


@pytest.mark.parametrize(
    "settings",
    [{"ignore_polygons": [[0, 0], [400, 0], [400, 240], [0, 240]]}, {"min_size_px": 70}, {"max_size_px": 40}],
)
def test_zones_and_size_limits_apply(settings):
    assert not len(last_detections(walk(), **settings))


@pytest.mark.parametrize("shape", [(1, 1), (3, 2000), (240, 400, 3)])
def test_noise_alone_gives_nothing_at_any_size(shape):
    assert last_detections([np.full((50, 50), 9), *[np.full(shape, 100)] * 5]).shape == (0, 5)
