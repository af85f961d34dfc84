"""LC saliency and region growing against brute force and SciPy."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

from edgetrack import Detector, EdgetrackError
from edgetrack.detectors.saliency import grow_regions, stage_pictures
from edgetrack.settings import load_settings


@st.composite
def pictures(draw, dtypes=(np.uint8, np.uint16)):
    """From flat to wild, in blobs or single pixels, as strided views."""
    random = np.random.default_rng(draw(st.integers(0, 1 << 30)))
    dtype = draw(st.sampled_from(dtypes))
    height, width = draw(st.integers(1, 70)), draw(st.integers(1, 100))
    white = np.iinfo(dtype).max
    spread = min(draw(st.sampled_from([0, 1, 5, 30, 255, 65535])), white)
    field = ndimage.uniform_filter(random.random((height, width + 3)), draw(st.integers(1, 5)))
    field = (field - field.min()) / np.ptp(field) * spread + random.integers(white - spread + 1)
    return field.round().astype(dtype)[:: draw(st.sampled_from([1, -1])), 1:-2]


def brute_force_saliency(image):
    greys, where = np.unique(image, return_inverse=True)
    sums = np.array([abs(image.astype(np.int64) - int(grey)).sum() for grey in greys])
    return ((sums - sums.min()) * 255 / max(np.ptp(sums), 1))[where].reshape(image.shape)


def labelled(heat, strong, weak):
    """Rows of x1, y1, x2, y2, peak."""
    labels, _ = ndimage.label(heat >= weak, np.ones((3, 3)))
    rows = []
    for label, (down, across) in enumerate(ndimage.find_objects(labels), 1):
        peak = heat[down, across][labels[down, across] == label].max()
        rows += [(across.start, down.start, across.stop, down.stop, peak)] if peak >= strong else []
    return np.array(sorted(rows), float).reshape(-1, 5)


def in_order(boxes):
    return np.array(sorted(boxes.tolist())).reshape(-1, 5)


@given(pictures())
def test_saliency_is_the_sum_of_differences_to_all_pixels(image):
    _, saliency, _ = stage_pictures(load_settings("reference").detector, image)
    np.testing.assert_allclose(saliency, brute_force_saliency(image), atol=1e-3)


@given(pictures(), st.integers(1, 254), st.integers(1, 254))
def test_reference_is_saliency_then_two_thresholds_then_regions(image, one, other):
    weak, strong = sorted([one + 0.0137, other + 0.0137])  # off the values that small pictures hit exactly
    boxes = Detector("reference", strong_level=strong, weak_level=weak).detect(image)
    expected = labelled(brute_force_saliency(image), strong, weak) / [1, 1, 1, 1, 255]
    np.testing.assert_allclose(in_order(boxes), expected, atol=1e-5)


@pytest.mark.parametrize("seed", range(20))
def test_strokes_across_a_blank_sky_are_found_whole(seed):
    """Blank patches are skipped, so regions must be followed across the patches' borders."""
    random = np.random.default_rng(seed)
    image = random.integers(120, 124, (random.integers(190, 230), random.integers(150, 200)), np.uint8)
    for x, y in random.integers(0, image.shape[::-1], (5, 2)):
        width, height = random.integers(1, 45, 2)
        image[y : y + height, x : x + 2] = image[y, x : x + width] = random.choice([70, 170])
        image[y, x] = random.choice([5, 170, 250])
    boxes = Detector("reference", strong_level=128.01, weak_level=64.01).detect(image)
    expected = labelled(brute_force_saliency(image), 128.01, 64.01) / [1, 1, 1, 1, 255]
    np.testing.assert_allclose(in_order(boxes), expected, atol=1e-5)


@given(pictures(), st.floats(0, 1), st.floats(-0.1, 1.1), st.booleans())
def test_regions_equal_scipy_labels(image, strong_share, weak_share, as_float):
    heat = (image / np.float32(7) - 3).astype(np.float32) if as_float else image
    strong, weak = (
        np.float32(heat.min() + share * float(np.ptp(heat))) for share in (strong_share, weak_share)
    )
    boxes = grow_regions(heat, strong, weak)
    np.testing.assert_array_equal(in_order(boxes), labelled(heat, strong, weak))
    assert (np.diff(boxes[:, 4]) <= 0).all()


def test_a_spiral_and_a_checkerboard_are_one_region_each():
    y, x = np.indices((301, 401))
    spiral = (np.hypot(x - 200, y - 150) / 4 + np.arctan2(y - 150, x - 200) / (2 * np.pi)) % 1 < 0.5
    spiral &= np.hypot(x - 200, y - 150) < 140
    for pattern in spiral, (x + y) % 2 == 0:
        np.testing.assert_array_equal(in_order(grow_regions(pattern, 1, 1)), labelled(pattern * 1, 1, 1))
    assert len(grow_regions((x + y) % 2, 1, 1)) == 1


def test_past_the_limit_the_best_regions_stay(caplog):
    image = np.zeros((60, 60), np.uint8)
    image[::6, ::6] = np.random.default_rng(0).permutation(np.arange(156, 256)).reshape(10, 10)
    assert grow_regions(image, 1, 1, most=7)[:, 4].tolist() == list(range(255, 248, -1))
    detector = Detector("reference", max_regions=7)
    assert [len(detector.detect(image)) for _ in range(2)] == [7, 7]
    assert caplog.text.count("max_regions") == 1


@pytest.mark.parametrize(("polarity", "lefts"), [("both", [5, 25]), ("bright", [5]), ("dark", [25])])
def test_polarity(polarity, lefts):
    image = np.full((40, 40), 100, np.uint8)
    image[5:9, 5:9], image[25:29, 25:29] = 200, 10
    assert Detector("reference", polarity=polarity).detect(image)[:, 0].tolist() == lefts


def test_nan_in_a_map_is_no_region_and_a_nan_threshold_is_refused():
    assert grow_regions([[np.nan, 0.0, 1.0]], 0.5, 0.5).tolist() == [[2, 0, 3, 1, 1]]
    with pytest.raises(EdgetrackError, match="two numbers"):
        grow_regions([[1.0]], np.nan, 0.5)
