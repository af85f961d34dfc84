"""Targets that one frame does not show as a spot: over ground, faint, combed, or ahead of a trail."""

import cv2
import numpy as np
import pytest

from edgetrack import Detector
from tests.detectors.drawing import X, Y, camera, centres, follow, gaussian, held, ids, texture, window

GROUND = 110 + 12 * texture(1.5, (260, 500))


def over_ground(pan_px):
    places = [(60 + 1.2 * i, 70 + 0.5 * i) for i in range(70)]
    frames = [
        camera(window(GROUND, pan_px * i, 20) + 40 * gaussian(*at, 3.5), 1, i) for i, at in enumerate(places)
    ]
    return frames, places


@pytest.mark.parametrize("pan_px", [0, 0.6, 2.3])
def test_a_point_that_moves_over_ground(pan_px):
    frames, places = over_ground(pan_px)
    reports = follow(frames, "ir")
    assert len(ids(reports)) == 1 and held(reports, places) > 0.7


def test_it_takes_earlier_frames_to_find_that_point():
    frames, places = over_ground(0)
    assert held(follow(frames, "ir", history=False), places) < 0.3


def test_a_target_fainter_than_the_sensors_pattern():
    pattern, places = 6 * texture(0.1), [(40 + 1.5 * i, 100) for i in range(90)]
    reports = follow(
        (camera(90 + pattern + 14 * gaussian(*at, 5), 1.5, i) for i, at in enumerate(places)), "ir"
    )
    assert len(ids(reports)) == 1 and held(reports, places) > 0.7


def test_a_fast_target_in_interlaced_video_is_one_detection_half_way():
    even, odd = (camera(80 + 110 * gaussian(x, 90, 8), 2) for x in (100, 114))
    even[1::2] = odd[1::2]
    assert centres(Detector().detect(even)).tolist() == [pytest.approx((107, 90), abs=1)]


def line_from(x, y, heading_deg, fading_px):
    cos, sin = np.cos(np.radians(heading_deg)), np.sin(np.radians(heading_deg))
    along, across = (X - x) * cos + (Y - y) * sin, (Y - y) * cos - (X - x) * sin
    return 90 * np.exp(-(across**2) / 8 - along.clip(0) / fading_px) * (along / 6).clip(0, 1)


@pytest.mark.parametrize(("x", "y", "heading_deg"), [(40, 40, 35), (215, 45, 150), (200, 160, 225)])
def test_a_contrail_is_reported_at_its_head_and_a_wire_is_not(x, y, heading_deg):
    boxes = Detector().detect(camera(100 + line_from(x, y, heading_deg, 150), 1))
    assert len(boxes) == 1 and boxes[0, 4] > 0.7 and np.linalg.norm(centres(boxes)[0] - (x, y)) < 8
    assert not (Detector().detect(camera(100 + line_from(x, y, heading_deg, 1e6), 1))[:, 4] > 0.7).any()


def test_rain_gets_no_track_and_a_target_in_it_keeps_one():
    random, frames = np.random.default_rng(3), []
    places = [(30 + 2 * i, 96) for i in range(90)]
    for i, at in enumerate(places):
        rain = np.zeros(X.shape, np.uint8)
        for x, y, length, level in random.integers((0, -10, 10, 40), (256, 192, 30, 160), (15, 4)).tolist():
            cv2.line(rain, (x, y), (x - length // 4, y + length), level, 1, cv2.LINE_AA)
        frames.append(camera(25 + cv2.GaussianBlur(rain, (0, 0), 0.8) + 110 * gaussian(*at, 6), 2, i))
    reports = follow(frames)
    assert len(ids(reports)) == 1 and held(reports, places) > 0.75
