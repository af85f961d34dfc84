"""What a camera prints on its own picture gets no track, and what flies among it keeps one."""

import cv2
import numpy as np
import pytest

from edgetrack import Detector
from edgetrack.detectors.saliency import open_core, stage_pictures
from tests.detectors.drawing import X, Y, camera, disc, follow, held, ids, square

HOVERING = [(128, 96)] * 60


def printed(scene, index, level=255):
    frame = camera(scene, 2, index)
    cv2.putText(frame, f"12:07:{index * 0.37:05.2f} N", (8, 20), cv2.FONT_HERSHEY_SIMPLEX, 0.5, level, 1)
    for left in (70, 150):
        frame[96, left : left + 36] = level
    return frame


@pytest.mark.parametrize("preset", ["eo", "ir"])
@pytest.mark.parametrize("levels", [(255, 255), (255, 0), (0, 255)])
def test_only_the_drone_in_the_reticle_is_tracked(preset, levels):
    frames = [printed(110 + 70 * disc(128, 96, 7), i, levels[i // 20 % 2]) for i in range(60)]
    reports = follow(frames, preset)
    assert len(ids(reports)) == 1 and held(reports, HOVERING) > 0.9


def test_without_the_setting_that_text_is_tracked():
    frames = [printed(110 + 70 * disc(128, 96, 7), i) for i in range(60)]
    assert len(ids(follow(frames, overlay=False))) > 1


def test_a_flickering_row_of_data_is_no_target():
    frames = [camera(70 + 70 * disc(128, 96, 7), 2, i) for i in range(60)]
    for index, frame in enumerate(frames):
        frame[3:5] = np.where(np.random.default_rng(index).random(128).repeat(2) < 0.15, 255, frame[3])
    reports = follow(frames, "ir")
    assert len(ids(reports)) == 1 and held(reports, HOVERING) > 0.9


@pytest.mark.parametrize("side", [3, 8, 20])
def test_a_sharp_target_that_never_moves_is_not_learned(side):
    reports = follow(camera(60 + 150 * square(128, 96, side), 2, i) for i in range(60))
    assert held(reports, HOVERING) > 0.9


def test_a_slanting_line_is_no_overlay():
    settings, sky = Detector().settings.detector, np.full((192, 256), 90, np.uint8)
    core, scene = open_core(settings), cv2.line(sky, (40, 40), (200, 120), 230, 2)
    assert not any((stage_pictures(settings, camera(scene, 2, i), core)[2] == 3).any() for i in range(12))


def test_the_stage_view_marks_overlay_until_it_is_turned_off():
    settings = Detector().settings.detector
    core = open_core(settings)
    marks = [stage_pictures(settings, printed(90, i), core)[2] for i in range(12)][-1]
    assert (marks[12:20, 10:90] == 3).all() and (marks[96, 72:104] == 3).all() and not marks[120:].any()
    marks = [stage_pictures(settings, camera(90, 2, i), core)[2] for i in range(30)][-1]
    assert not (marks == 3).any()


@pytest.mark.parametrize("height_px", [3, 3.5, 5])
@pytest.mark.parametrize("count", [2, 5])
def test_boats_at_anchor_in_a_row_are_no_line_of_text(count, height_px):
    middles = 85.5 + 14 * np.arange(count)
    hulls = sum(abs(X - x) < 4.5 for x in middles) * (height_px + 98.5 - Y).clip(0, 1) * (Y > 98)
    reports = follow((camera(90 + 80 * hulls, 1.5, i) for i in range(30)), "ir")
    assert len(ids(reports)) == count and np.sort(reports[-1]["x"]) == pytest.approx(middles, abs=1)
