"""What the tracker does with the picture itself: looks, the picture's edge, and flashes."""

import numpy as np
import pytest

from tests.detectors.drawing import X, Y, camera, disc, follow, gaussian, held, ids, ids_near, square, texture


def drone(x, y):
    return np.maximum(disc(x, y, 7), square(x - 4, y - 2, 4) + square(x + 4, y - 2, 4))


def flying(background, places, level=130):
    """The drone hides what is behind it."""
    return [camera(background + drone(*at) * (level - background), 2, i) for i, at in enumerate(places)]


@pytest.mark.parametrize(("looks", "is_held"), [(8, True), (0, False)])
def test_a_warm_drone_turns_dark_over_the_horizon(looks, is_held):
    places = [(100 + 0.5 * i, 30 + 1.2 * i) for i in range(110)]
    reports = follow(flying(np.where(Y > 110, 210, 50), places), "ir", tracker={"looks": looks})
    assert (held(reports, places) > 0.9) == is_held


def test_a_drone_passes_in_front_of_masts():
    masts = 50 + 150 * ((abs(X - 150) < 2) | (abs(X - 165) < 1) | (abs(X - 180) < 3))
    places = [(40 + 1.5 * i, 90) for i in range(125)]
    reports = follow(flying(masts, places), "ir")
    assert len(ids(reports)) == 1 and held(reports, places) > 0.9


@pytest.mark.parametrize("seed", range(3))
def test_a_look_does_not_keep_a_track_alive_on_background(seed):
    ground = 70 + (Y > 100) * 12 * texture(2.5, seed=seed)
    frames = [camera(ground + (i < 50) * 90 * disc(60 + i, 50 + 1.2 * i, 7), 2, i) for i in range(90)]
    reports = follow(frames, "ir")
    assert len(reports[45]) == 1 and not ids(reports[70:])  # it comes to rest, and then has 10 frames


def test_a_target_that_leaves_gives_its_id_to_none_that_enters():
    leaving = [(200 + 2 * i, 90) for i in range(40)]
    entering = [(255 - 6 * i, 105) for i in range(25)]
    reports = follow(camera(60 + 90 * gaussian(*at, 5), 2, i) for i, at in enumerate(leaving + entering))
    first, second = ids(reports[:40]), ids(reports[40:])
    assert len(first) == len(second) == 1 and first != second


def test_a_target_keeps_its_id_when_the_camera_drops_frames_over_ground():
    ground = 110 + 10 * texture(1.5)
    places = [(30 + 1.2 * (i + 25 * (i >= 60)), 90) for i in range(110)]
    reports = follow((camera(ground + 45 * gaussian(*at, 3.5), 1, i) for i, at in enumerate(places)), "ir")
    found = ids_near(reports, places)
    assert found[55] == found[-1] != 0


@pytest.mark.parametrize("period", [12, 30, 45])
def test_a_strobe_has_one_id_from_its_third_flash(period):
    places = [(20 + 0.7 * i, 60 + 0.2 * i) for i in range(6 * period)]
    reports = follow(
        camera(20 + (i % period == 0) * 150 * gaussian(*at, 5), 2, i) for i, at in enumerate(places)
    )
    assert len(ids(reports)) == 1 and held(reports[2 * period :: period], places[2 * period :: period]) == 1


def test_glints_at_random_are_no_strobe():
    places = np.random.default_rng(0).uniform(10, 180, (300, 2))
    assert not ids(
        follow(camera(20 + (i % 15 == 0) * 150 * gaussian(*at, 5), 2, i) for i, at in enumerate(places))
    )
