import numpy as np
import pytest
from scipy import fft

from edgetrack.common.boxes import centres
from edgetrack.tracking.cues import correlation
from tests.tracking.cues.drawn import BLUE, RED, boxes, picture

START = boxes((100, 80))[:, :4]


def search(image):
    filters = correlation.CorrelationFilters()
    filters.learn(picture((RED, 100, 80)), [7], START)
    return filters.search(image, [7], START, 1)


@pytest.mark.parametrize("step", [(0, 0), (5, 0), (-4, 7), (2, -9)])
def test_the_peak_is_where_the_target_went(step):
    responses = search(picture((RED, 100 + step[0], 80 + step[1])))
    assert responses.found[0]
    assert responses.centres[0, 0] == pytest.approx(centres(START)[0] + step, abs=1.2)


@pytest.mark.parametrize("image", [picture(), picture((BLUE, 100, 80)), np.zeros((240, 400, 3), np.uint8)])
def test_the_filter_fails_when_its_target_is_gone(image):
    assert not search(image).found[0]


def test_the_kernel_equals_a_gaussian_of_each_shifted_distance():
    a, b = np.random.default_rng(0).normal(size=(2, 1, 3, 8, 8))
    a, b = a / np.linalg.norm(a), (b + 2 * a) / np.linalg.norm(b + 2 * a)
    squares = [[((np.roll(a, (y, x), (2, 3)) - b) ** 2).sum() for x in range(8)] for y in range(8)]
    kernel = fft.irfft2(correlation._kernel(fft.rfft2(a), fft.rfft2(b)))[0]
    assert kernel == pytest.approx(np.exp(-np.array(squares) / (2 * correlation.KERNEL_SIGMA) ** 2))


def test_apce_of_one_spike_is_the_number_of_cells():
    assert correlation.apce(np.eye(50)[:1] * 3 + 1)[0] == pytest.approx(50)
