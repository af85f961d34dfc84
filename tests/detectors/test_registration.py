"""The camera's motion, against the warp that drew it."""

import cv2
import numpy as np
import pytest

from edgetrack import Detector
from tests.detectors.drawing import camera, disc, follow, gaussian, held, ids, texture, window

SCENE = (120 + 25 * texture(5, (1100, 1300))).astype(np.float32)


def view(scene=SCENE, dx=0, dy=0, roll_deg=0, zoom=1, seed=0):
    """640 x 512 from the scene's middle, after it has moved by so much."""
    middle = np.subtract(scene.shape[::-1], 1) / 2
    warp = cv2.getRotationMatrix2D(tuple(middle), -roll_deg, zoom)
    warp[:, 2] += np.array([319.5 + dx, 255.5 + dy]) - middle
    noise = np.random.default_rng(seed).normal(0, 2, (512, 640))
    return (cv2.warpAffine(scene, warp, (640, 512)) + noise).clip(0, 255).astype(np.uint8)


def shift_to(last, scene=SCENE):
    detector = Detector("ir")
    for frame in (view(scene, seed=1), view(scene, seed=2), last):
        detector.detect(frame)
    return detector.shift


@pytest.mark.parametrize("jump", [(0.4, -0.7), (45, 0), (-130, 75), (300, -20), (10, 220)])
def test_a_jump_is_measured_and_known_to_be_sure(jump):
    shift = shift_to(view(SCENE, *jump))
    assert shift == pytest.approx(jump, abs=0.4) and shift.error_px < 0.5


@pytest.mark.parametrize(("roll_deg", "zoom"), [(1, 1), (-2, 1), (0, 1.02), (1, 0.98)])
def test_roll_and_zoom(roll_deg, zoom):
    shift = shift_to(view(SCENE, 6, -3, roll_deg, zoom))
    assert shift == pytest.approx((6, -3), abs=0.6)
    assert (shift.roll_rad, shift.zoom) == pytest.approx((np.radians(roll_deg), zoom), abs=0.003)


def test_a_blurred_jerk_is_measured_roughly_and_says_so():
    shift = shift_to(cv2.blur(view(SCENE, 24, 0), (25, 1)))
    assert shift == pytest.approx((24, 0), abs=3) and shift.error_px > shift_to(view(SCENE, 24, 0)).error_px


def test_stars_alone_give_the_shift():
    sky = np.zeros(SCENE.shape, np.float32)
    sky[tuple(np.random.default_rng(0).integers(0, sky.shape, (150, 2)).T)] = 1500
    sky = 20 + cv2.GaussianBlur(sky, (0, 0), 1.2)
    assert shift_to(view(sky, 9, -5), sky) == pytest.approx((9, -5), abs=0.5)


@pytest.mark.parametrize("speed_px", [0, 1.5, 4, -11])
def test_a_strip_of_ground_outvotes_the_sensors_own_pattern(speed_px):
    strip = np.full(SCENE.shape, 120, np.float32)
    strip[630:650] = SCENE[630:650]
    pattern = np.random.default_rng(0).normal(0, 5, (256, 320))
    detector, travel_px = Detector("ir"), 0
    for k in range(21):
        frame = view(strip, speed_px * k, seed=k)[128:384, 160:480] + pattern
        detector.detect(frame.round().astype(np.uint8))
        travel_px += detector.shift[0] if k else 0
    assert travel_px == pytest.approx(20 * speed_px, rel=0.15, abs=0.5)


def test_blank_sky_gives_none():
    blank = np.full(SCENE.shape, 90, np.float32)
    assert shift_to(view(blank), blank) is None


def test_targets_in_blank_sky_keep_their_ids_through_a_jump_that_cannot_be_measured():
    starts = np.array([(40, 40), (70, 110), (120, 60)])
    steps = np.array([(1.5, 0), (0, -1.2), (-1, 1)])
    places = [starts + i * steps + (90, 40) * np.array(i >= 25) for i in range(45)]
    reports = follow(
        camera(60 + sum(90 * disc(x, y, 6) for x, y in now), 2, i) for i, now in enumerate(places)
    )
    assert len(ids(reports)) == 3 and all(
        held(reports, course) > 0.85 for course in np.swapaxes(places, 0, 1)
    )


@pytest.mark.parametrize("seed", range(2))
def test_stuck_pixels_under_a_pan_get_no_track(seed):
    random, ground = np.random.default_rng(seed), 90 + 10 * texture(8, (192, 600), seed)
    stuck = np.zeros((192, 256))
    stuck[random.integers(8, 184, 20), random.integers(8, 248, 20)] = random.uniform(20, 120, 20)
    places = [(128 + 6 * np.sin(i / 12), 90) for i in range(80)]
    frames = (
        camera(window(ground, 3 * max(i - 15, 0)) + stuck + 90 * gaussian(*at, 5), 2, i)
        for i, at in enumerate(places)
    )
    reports = follow(frames, "ir")
    assert len(ids(reports)) == 1 and held(reports, places) > 0.85


def test_a_slew_does_not_make_stars_into_movers():
    sky = np.zeros((512, 1000), np.float32)
    sky[tuple(np.random.default_rng(1).integers(0, sky.shape, (180, 2)).T)] = 700
    sky = 20 + cv2.GaussianBlur(sky, (0, 0), 1.1)
    places = [(100 + 2 * i, 100 + 2 * i) for i in range(50)]
    frames = []
    for i, at in enumerate(places):
        frames.append(
            (sky[:, 5 * i : 5 * i + 640] + np.random.default_rng(i).normal(0, 2, (512, 640))).astype(np.uint8)
        )
        cv2.circle(frames[-1], at, 2, 170, -1)
    reports = follow(frames, "ir", tracker={"still_score": 1})
    assert len(ids(reports)) == 1 and held(reports, places) > 0.75
