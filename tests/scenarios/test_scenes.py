import itertools

import numpy as np
import pytest
from scipy import ndimage

from edgetrack import EdgetrackError, scenarios
from edgetrack.scenarios.catalogue import NAMES, build_scene

WITH_TARGETS = [name for name in NAMES if name != "empty"]


def centres(scene, frame):
    rows = scene.truth[scene.truth[:, 0] == frame]
    return {int(row[1]): row[2:4] - 1 + row[4:6] / 2 for row in rows}


@pytest.mark.parametrize("name", WITH_TARGETS)
def test_a_seed_repeats_and_another_differs(name):
    scene, again, other = build_scene(name, 1), build_scene(name, 1), build_scene(name, 2)
    assert np.array_equal(scene.truth, again.truth)
    assert np.linalg.norm(scene.truth[0, 2:4] - other.truth[0, 2:4]) > 1
    assert scene.targets[0].contrast != other.targets[0].contrast


def test_the_same_seed_draws_the_same_pixels():
    assert np.array_equal(build_scene("cloud", 1).image(7), build_scene("cloud", 1).image(7))


@pytest.mark.parametrize("name", ["still", "dark", "16-bit", "fast"])
def test_truth_is_where_the_pixels_are(name):
    scene = build_scene(name, 3)
    image = scene.image(30).astype(float)
    assert centres(scene, 30)
    for identity, (x, y) in centres(scene, 30).items():
        top, left = int(y) - 10, int(x) - 10
        patch = image[top : top + 21, left : left + 21]
        weight = (patch - np.median(patch)) / scene.targets[identity - 1].contrast
        row, column = ndimage.center_of_mass(np.where(weight > 0.3, weight, 0))
        assert (left + column + 0.5, top + row + 0.5) == pytest.approx((x, y), abs=0.35)


@pytest.mark.parametrize("seed", range(4))
def test_the_papers_meetings_happen_at_its_frames(seed):
    scene = build_scene("paper", seed)
    assert len(scene.truth) == 7 * 300
    for frame, group in [(115, (5, 6)), (75, (3, 4)), (75, (1, 7)), (155, (1, 4)), (205, (3, 4, 6, 7))]:
        at = centres(scene, frame)
        assert all(np.linalg.norm(at[a] - at[b]) < 1 for a, b in itertools.combinations(group, 2))
    before, turn, after = (centres(scene, frame)[5] for frame in (204, 205, 206))
    assert np.dot(turn - before, after - turn) < 0.5 * np.linalg.norm(turn - before) ** 2


def test_the_stated_extremes_are_reached():
    truth = build_scene("vanishing", 5).truth
    assert np.diff(truth[truth[:, 1] == 1, 0]).max() == 46
    truth = build_scene("fast", 5).truth
    assert np.linalg.norm(np.diff(truth[truth[:, 1] == 1, 2:4], axis=0), axis=1) == pytest.approx(15)
    assert (truth[:, 4:6] == 4).all()


def test_noise_is_fresh_in_every_frame():
    scene = build_scene("empty", 0)
    first, second, third = (scene.image(index).astype(float) for index in (1, 2, 3))
    assert (second - first).std() == pytest.approx(scene.sky.noise * 2**0.5, rel=0.03)
    assert (third - first).std() == pytest.approx(scene.sky.noise * 2**0.5, rel=0.03)


@pytest.mark.parametrize(("spec", "message"), [("nope", "choose from paper"), ("still:x", "whole number")])
def test_a_wrong_name_or_seed_is_explained(spec, message):
    with pytest.raises(EdgetrackError, match=message):
        scenarios.from_spec(spec)
