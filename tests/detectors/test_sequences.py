"""The detector and tracker together, over time: what cameras and skies do."""

import cv2
import numpy as np
import pytest

from edgetrack import Detector, track
from tests.detectors.drawing import X, Y, camera, disc, follow, ids, square, texture

BOTH = pytest.mark.parametrize("preset", ["eo", "ir"])


def mover(frame):
    return 80 * disc(30 + 2.5 * frame, 60, 6)


def assert_one_steady_track(reports):
    assert len(ids(reports)) == 1 and all(len(tracks) == 1 for tracks in reports[2:])


@pytest.mark.slow
def test_ten_thousand_frames_of_noisy_sky_confirm_nothing():
    random = np.random.default_rng(0)
    grain = random.standard_normal(1 << 22, np.float32)
    skies = [(100 + noise * grain).clip(0, 255).round().astype(np.uint8) for noise in (1, 3, 8, 20)]
    starts = random.integers(len(grain) - X.size, size=10_000)
    frames = (skies[i // 2500][start : start + X.size].reshape(X.shape) for i, start in enumerate(starts))
    assert not ids(follow(frames))


@BOTH
def test_a_hot_pixel_and_fixed_pattern_noise_get_no_track(preset):
    sensor = 4 * texture(0.1) + 3 * texture(0.1, seed=1)[0] + 90 * square(200.5, 150.5, 1)
    assert_one_steady_track(follow((camera(90 + sensor + mover(i), 2, i) for i in range(60)), preset))


@BOTH
def test_a_hovering_drone_is_confirmed_and_a_tree_line_is_not(preset):
    trees = (Y - 7 * texture(2)[0] > 140) * (90 + 25 * texture(1.2, seed=1))
    reports = follow((camera(70 + trees + 50 * disc(100, 50, 5), 2, i) for i in range(60)), preset)
    assert_one_steady_track(reports)
    assert abs(reports[-1]["y"] - 50) < 1


def test_a_mover_scores_higher_than_its_still_twin():
    detector = Detector()
    for i in range(20):
        scene = 90 + 4 * texture(1.5) + 40 * (disc(40 + 5 * i, 50, 5) + disc(135, 140, 5))
        boxes = detector.detect(camera(scene, 1, i))
    alone = Detector().detect(camera(scene, 1, i))
    moving, still = (boxes[boxes[:, 1] < 90][0, 4], boxes[boxes[:, 1] > 90][0, 4])
    assert moving > alone[alone[:, 1] < 90][0, 4] + 0.05 and still == alone[alone[:, 1] > 90][0, 4]


@BOTH
def test_gain_jumps(preset):
    scene = 70 + 8 * texture(10)
    gains = [1] * 15 + [1.5] * 15 + [0.5] * 15
    assert_one_steady_track(
        follow((camera(g * (scene + mover(i)), 2 * g, i) for i, g in enumerate(gains)), preset)
    )


@BOTH
def test_numbers_survive_a_shutter(preset):
    shown = [*range(20), *[19] * 15, *range(35, 60)]
    frames = [camera(8000 + mover(i), 3, i, np.uint16) for i in shown]
    detector = Detector(preset)
    frozen = [detector.detect(frame) is not None and detector.frozen for frame in frames]
    assert np.flatnonzero(frozen).tolist() == list(range(20, 35))
    reports = follow(frames, preset)
    assert len(ids(reports)) == 1 and abs(reports[35]["x"] - (30 + 2.5 * 35)) < 1


def test_a_slow_camera_in_a_fast_lossy_file_gives_the_true_speed(tmp_path):
    video = cv2.VideoWriter(
        str(tmp_path / "a.mp4"), cv2.VideoWriter_fourcc(*"mp4v"), 30, X.shape[::-1], False
    )
    for index in range(90):
        shot = index * 9 // 30
        video.write(camera(90 + 4 * texture(12) + 90 * disc(20 + 8 * shot, 96, 6), 3, shot))
    video.release()
    reports = [report.tracks for report in track(tmp_path / "a.mp4", preset="ir")]
    assert len(ids(reports)) == 1
    np.testing.assert_allclose(np.concatenate(reports[40:])["vx"], 8 * 9, rtol=0.1)


def test_a_noiseless_target_that_stops_is_not_a_shutter():
    reports = follow(camera(60 + mover(min(i, 20))) for i in range(40))
    assert_one_steady_track(reports)
    assert abs(reports[-1]["x"] - 80) < 0.5


def test_a_picture_that_stays_frozen_is_looked_at_again():
    detector = Detector()
    frozen = [detector.detect(camera(90, 3, min(i, 1))) is not None and detector.frozen for i in range(60)]
    assert sum(frozen) == 45 and not frozen[-1]


def views(offsets, scene):
    for seed, (x, y) in enumerate(offsets):
        view = cv2.warpAffine(scene, np.array([[1, 0, x - 150], [0, 1, y - 150]], float), X.shape[::-1])
        yield camera(view, 2, seed)


@pytest.mark.parametrize("blur_px", [2, 8])
def test_pan_and_shake_are_measured(blur_px):
    steps = np.random.default_rng(0).uniform(-6, 6, (12, 2)) + np.array([8, 0])
    detector, shifts = Detector(), []
    for frame in views(steps.cumsum(axis=0), 120 + 25 * texture(blur_px, (500, 560))):
        detector.detect(frame)
        shifts.append(detector.shift)
    assert shifts[0] is None
    np.testing.assert_allclose(shifts[1:], steps[1:], atol=0.6)
    detector.reset()
    detector.detect(frame)
    assert detector.shift is None


def test_camera_motion_can_be_turned_off():
    detector = Detector(camera_motion=False)
    for frame in views([(0, 0), (5.0, 0)], 120 + 25 * texture(4, (500, 560))):
        detector.detect(frame)
    assert detector.shift is None


@pytest.mark.parametrize("noise", [0, 3])
@pytest.mark.parametrize(("contrast", "side"), [(100, 6), (100, 60), (-80, 50)])
def test_a_lone_mover_is_not_camera_motion(contrast, side, noise):
    detector = Detector("ir")  # so the dark one is not even a target
    for i in range(25):
        detector.detect(camera(120 + contrast * disc(60 + 5 * i, 70 + 2 * i, side), noise, i))
        assert detector.shift is None
