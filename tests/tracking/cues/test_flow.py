import numpy as np
import pytest

from edgetrack.tracking.cues.flow import Flow, most_frequent
from tests.tracking.cues.drawn import GREEN, GROUND, RED, boxes, picture


def flow_between(*images):
    flow = Flow()
    for image in images:
        flow.advance(image)
    return flow


def test_each_target_gets_its_own_step_and_the_camera_none():
    flow = flow_between(picture((RED, 60, 80), (GREEN, 200, 90)), picture((RED, 64, 80), (GREEN, 197, 92)))
    before = boxes((60, 80), (200, 90))[:, :4]
    assert flow.target_steps(before) == pytest.approx(np.array([[4, 0], [-3, 2]]), abs=0.3)
    assert flow.camera_shift(before) is None


@pytest.mark.parametrize("zoom", [1, 3])
def test_a_pan_is_measured_in_the_pictures_own_pixels(zoom):
    wide = GROUND.repeat(zoom, axis=0).repeat(zoom, axis=1)
    flow = flow_between(wide, np.roll(wide, (-2 * zoom, 9 * zoom), (0, 1)))
    assert flow.camera_shift(np.empty((0, 4))) == pytest.approx((9 * zoom, -2 * zoom), abs=0.3 * zoom)


def test_a_first_frame_a_new_size_and_a_blank_sky_give_nothing():
    blank = np.full_like(GROUND, 90)
    for images in ([GROUND], [GROUND, GROUND[:200]], [blank, blank]):
        flow = flow_between(*images)
        assert flow.camera_shift(np.empty((0, 4))) is None
        assert np.isnan(flow.target_steps(boxes((60, 80))[:, :4])).all()


def test_the_most_frequent_vector_need_not_be_the_median():
    steps = np.array([[[9, 0], [9.2, 0], [8.8, 0], [0, 0], [2, 0], [4, 0], [-2, 0], [np.nan, np.nan]]])
    assert most_frequent(steps, 3)[0] == pytest.approx([9, 0])
    assert np.isnan(most_frequent(steps, 4)).all()
