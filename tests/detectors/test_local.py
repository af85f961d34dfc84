"""What `eo` and `ir` find, and do not find, in one frame."""

import cv2
import numpy as np
import pytest

from edgetrack import Detector
from tests.detectors.drawing import X, Y, camera, centres, disc, gaussian, square, texture

STILL_SCORE = 0.7  # a target that scores this is confirmed even if it stands still


def detect(image, preset="eo", **settings):
    return Detector(preset, **settings).detect(image)


def assert_finds(boxes, *points, within_px=1.0):
    assert len(boxes) == len(points)
    assert (np.linalg.norm(centres(boxes)[:, None] - points, axis=2).min(axis=0) <= within_px).all()


@pytest.mark.parametrize("shape", [square, disc])
@pytest.mark.parametrize(("contrast", "noise"), [(10, 0), (150, 0), (25, 2), (-60, 3), (100, 8)])
def test_each_size_from_2_to_96_px_is_one_region(shape, contrast, noise):
    for side in 2, 4, 6, 10, 14, 20, 30, 50, 80, 96:
        x, y = 120 + side % 7, 95 + side % 3
        boxes = detect(camera(90 + contrast * shape(x, y, side), noise, seed=side))
        assert_finds(boxes, (x, y))
        assert abs(boxes[0, 2] - boxes[0, 0] - side) <= 2 and boxes[0, 4] > STILL_SCORE


def test_the_centre_of_a_spot_is_finer_than_a_pixel():
    for seed, (x, y, side) in enumerate(
        np.random.default_rng(0).uniform((90, 90, 3), (110, 110, 12), (30, 3))
    ):
        assert_finds(detect(camera(60 + 120 * gaussian(x, y, side), 1, seed)), (x, y), within_px=0.2)


def test_a_large_target_with_soft_edges_and_a_hot_engine_is_one_region():
    body = cv2.GaussianBlur(110 * disc(120, 90, 60) + 80 * disc(135, 85, 6), (0, 0), 1.5)
    assert_finds(detect(camera(50 + body, 2), "ir"), (120, 90), within_px=1.5)


@pytest.mark.parametrize("big_px", [6, 40])
@pytest.mark.parametrize("gap_px", [6, 12, 40])
def test_a_dim_target_beside_a_bright_one(big_px, gap_px):
    x = 80 + big_px / 2 + gap_px + 2
    image = camera(60 + 180 * disc(80, 90, big_px) + 20 * square(x, 90, 4), 1.5)
    assert_finds(detect(image), (80, 90), (x, 90))


@pytest.mark.parametrize("pitch_px", [16, 23, 40])
def test_every_bird_of_a_flock(pitch_px):
    points = [(x, y) for x in range(20, 240, pitch_px) for y in range(20, 180, pitch_px)]
    boxes = detect(camera(200 - 100 * sum(square(x, y, 4) for x, y in points), 3))
    assert_finds(boxes, *points)
    assert boxes[:, 4].min() > STILL_SCORE


def test_native_16_bits_beside_something_far_hotter():
    scene = 8000 + 30 * square(60, 50, 4) + 50_000.0 * (Y > 170)
    assert_finds(detect(camera(scene, 3, dtype=np.uint16), "ir"), (60, 50))


def test_a_target_against_cloud():
    for seed in range(5):
        boxes = detect(camera(100 + 15 * texture(12, seed=seed) + 50 * disc(130, 90, 6), 2))
        assert_finds(boxes, (130, 90))


EMPTY = {
    "blank": camera(100),
    "black": camera(0),
    "saturated": camera(257, 3),
    "noise": camera(100, 12),
    "banding": camera(100 + np.hypot(X - 128, Y - 96) / 20),
    "horizon": camera(60 + 120 * (Y > 120 + X / 9), 2),
    "pole and wire": camera(60 + 100 * (abs(X - 99) < 2) + 100 * (abs(Y - 50) < 1), 2),
    "column pattern": camera(100 + 6 * texture(0.1)[0], 2),
    "black borders": camera(120, 3) * ((abs(X - 128) < 103) & (abs(Y - 96) < 75)),
    "round lens": camera(120, 3) * (np.hypot(X - 128, Y - 96) < 125),
    "hot and dead pixels": camera(120 + 100 * square(50.5, 60.5, 1) - 120 * square(150.5, 99.5, 1), 2),
    "8 bits scaled to 16": camera(100, 0.22).astype(np.uint16) * 257,
}


@pytest.mark.parametrize("name", EMPTY)
def test_nothing_in(name):
    assert len(detect(EMPTY[name])) == len(detect(EMPTY[name], "ir")) == 0


def test_polarity():
    image = camera(100 + 60 * disc(60, 60, 8) - 60 * disc(180, 120, 8), 2)
    assert_finds(detect(image), (60, 60), (180, 120))
    assert_finds(detect(image, "ir"), (60, 60))
    assert_finds(detect(image, "ir", polarity="dark"), (180, 120))


def test_size_limits():
    image = camera(50 + 150 * (square(30.5, 30.5, 1) + square(90, 60, 6) + square(180, 120, 30)), 1)
    assert_finds(detect(image, min_size_px=1), (30.5, 30.5), (90, 60), (180, 120))
    assert_finds(detect(image, min_size_px=7), (180, 120))
    assert_finds(detect(image, min_size_px=6, max_size_px=29), (90, 60))
    assert_finds(detect(image, min_size_px=30, max_size_px=30), (180, 120))


def test_more_sensitivity_finds_fainter_targets():
    faint = sum(contrast * disc(30 + 50 * i, 90, 4) for i, contrast in enumerate((6, 10, 18, 40, 120)))
    image, detector, counts = camera(100 + 3 * texture(2) + faint, 1), Detector(), []
    for sensitivity in 0, 0.5, 1:
        detector.set_sensitivity(sensitivity)
        boxes = detector.detect(image)
        np.testing.assert_array_equal(boxes, detect(image, sensitivity=sensitivity))
        counts.append(int((abs(centres(boxes)[:, 1] - 90) < 2).sum()))
    assert 0 < counts[0] < counts[1] < counts[2]


def test_a_dimmer_target_a_few_pixels_from_a_large_one_is_found_at_any_place_on_the_cells():
    for x, y in np.ndindex(4, 4):
        big, small = (100 + x, 90 + y), (115 + x, 97 + y)
        image = camera(60 + 110 * disc(*big, 15) + 60 * disc(*small, 9), 2)
        assert_finds(detect(image), big, small)


def score_at(frame, x, y):
    boxes = Detector("ir").detect(frame)
    return boxes[np.hypot(*(centres(boxes) - (x, y)).T) < 3, 4].max(initial=0)


@pytest.mark.parametrize("right_px", [120, 280, 320])
@pytest.mark.parametrize("eaves_px", [190, 250])
def test_a_hot_building_does_not_hide_a_large_target(right_px, eaves_px):
    scene = np.full((256, 320), 60, np.uint8)
    cv2.fillPoly(scene, [np.array([[10, 256], [10, 150], [right_px, eaves_px], [right_px, 256]])], 255)
    cv2.ellipse(scene, (200, 60), (20, 9), 0, 0, 360, 120, -1)
    grain = np.random.default_rng(0).normal(0, 1, scene.shape)
    assert score_at((scene + grain).clip(0, 255).astype(np.uint8), 200, 60) > STILL_SCORE


def test_a_target_over_a_strong_horizon_may_hover():
    assert score_at(camera(50 + 150 * (Y > 110) + 45 * disc(128, 90, 6), 1), 128, 90) > STILL_SCORE


@pytest.mark.parametrize("length_px", [14, 20, 30])
def test_a_low_wisp_with_one_sharp_end_scores_low(length_px):
    along = np.where(X < 110, np.exp(-(((X - 110) / 2) ** 2)), np.exp((110 - X) / length_px))
    sky = 70 + 100 * (Y > 125) + 2 * texture(3)
    assert (
        detect(camera(sky + 100 * along * np.exp(-(((Y - 96) / 6) ** 2)), 1), "ir")[:, 4].max(initial=0)
        < 0.55
    )
