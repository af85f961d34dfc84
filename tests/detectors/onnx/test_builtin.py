"""The small-target network in the package."""

from dataclasses import replace
from pathlib import Path
from types import MappingProxyType

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter
from scipy.spatial.distance import cdist
from scipy.special import logit

from benchmarks.footage import score_clip, score_picture
from edgetrack import Detector, EdgetrackError
from edgetrack._judge import JUDGED, REGION_SCORE
from edgetrack.common.boxes import centres
from edgetrack.detectors.onnx import BUILTIN, default_preset
from edgetrack.detectors.onnx.judge import JudgeDetector
from edgetrack.detectors.onnx.spots import _paste
from edgetrack.scenarios.catalogue import build_scene
from edgetrack.scenarios.scene import Scene, Sky, Target
from edgetrack.settings import load_settings

BRIGHT, DARK = (100.3, 60.6), (50.5, 140.2)


def builtin(preset=None, **settings):
    return Detector(preset, model="builtin", threads=1, **settings)


def picture(size_px=4, contrast=40, sky=None, index=1):
    """A bright and a dark target, in a frame whose sides are no multiple of anything."""
    places = ((BRIGHT, contrast), (DARK, -contrast))
    targets = [Target(np.array([at] * 40), (size_px, size_px), level) for at, level in places]
    return Scene("test", 1, 40, targets, sky or Sky(110, 2, (10, 20))).image(index)[:171, :203]


def found(detector, image):
    boxes = detector.detect(image)
    return np.reshape(sorted(centres(boxes[boxes[:, 4] >= 0.7]).tolist()), (-1, 2))


def test_it_is_small_and_takes_the_small_target_preset():
    assert BUILTIN.stat().st_size < 500_000
    assert default_preset(builtin().settings) == "eo"


@pytest.mark.parametrize("size_px", [2.5, 4, 9, 20])
def test_centres_in_a_single_picture(size_px):
    np.testing.assert_allclose(found(builtin(), picture(size_px)), [DARK, BRIGHT], atol=1)


def test_still_targets_stay_and_ir_takes_only_warm_ones():
    detector = builtin("ir")
    for index in range(1, 10):
        np.testing.assert_allclose(found(detector, picture(index=index)), [BRIGHT], atol=1)


@pytest.mark.parametrize(
    "image",
    [
        picture(contrast=30, sky=Sky(8000, 3, (0, 0), bits=16)),
        picture(contrast=3000, sky=Sky(30000, 200, (0, 0), bits=16)),
        picture(sky=Sky(110, 0, (10, 20))).astype(np.uint16) * 257,
        picture() / 255,
        np.dstack([picture()] * 3),
    ],
    ids=["16-bit", "high gain", "8 bits stretched", "floats", "colour"],
)
def test_any_depth(image):
    np.testing.assert_allclose(found(builtin(), image), [DARK, BRIGHT], atol=1)


def test_blank_tiny_and_noisy_frames_of_changing_size_give_nothing():
    detector, noise = builtin(), np.random.default_rng(1).normal(100, 8, (3, 256, 320)).astype(np.uint8)
    for image in (np.zeros((1, 1), np.uint8), np.full((40, 7), 65535, np.uint16), *noise):
        assert not (detector.detect(image)[:, 4] >= 0.5).any()


def test_a_shutter_and_a_pan_are_reported():
    scene, detector, plain = replace(build_scene("panning", 0), targets=[]), builtin(), Detector()
    for index in (20, 21, 22):
        detector.detect(scene.image(index))
        plain.detect(scene.image(index))
    assert np.hypot(*plain.shift) > 0.9 and not detector.frozen
    np.testing.assert_allclose(detector.shift, plain.shift, atol=0.3)
    detector.detect(scene.image(22))
    assert detector.frozen


@pytest.mark.parametrize(("dx", "dy"), [(0, 0), (3, -2), (-4, 5)])
def test_the_earlier_frame_moves_with_the_scene(dx, dy):
    source, onto = np.arange(1, 81, dtype=np.float32).reshape(8, 10), np.ones((2, 8, 10), np.float32)
    _paste(source, onto[1], dx, dy)
    np.testing.assert_array_equal(onto[1], np.roll(np.pad(source, 9), (dy, dx), (0, 1))[9:-9, 9:-9])


def test_a_fast_target_leaves_no_ghost_where_it_was():
    scene, detector = build_scene("fast", 0), builtin()
    for index in range(44, 56):
        boxes = detector.detect(scene.image(index))
        assert (boxes[:, 4] >= 0.3).sum() == (scene.truth[:, 0] == index).sum()


def test_with_more_faint_regions_than_it_judges_none_is_lost():
    places = (np.mgrid[1:9, 1:8].reshape(2, -1).T * 60.0).tolist()
    targets = [Target(np.array([at] * 6), (3, 3), 9) for at in places]
    scene, detector, plain = Scene("many", 1, 6, targets, Sky(110, 2, (0, 0))), builtin("ir"), Detector("ir")
    for index in range(1, 6):
        boxes, regions = (each.detect(scene.image(index)) for each in (detector, plain))
    regions = regions[regions[:, 4] >= REGION_SCORE]
    assert (regions[:, 4] < 0.6).sum() > JUDGED
    assert cdist(centres(regions), centres(boxes)).min(axis=1).max() < 2


class AlwaysDoubtful:
    """Not enough to lower a score in one frame."""

    metadata = MappingProxyType({})

    def feed(self, inputs, _):
        return [np.tile(np.float32([-2, 0, 0, 1, 1]), (len(inputs["patches"]), 1))]


def test_its_opinion_of_a_place_builds_up_through_a_pan_with_skipped_frames():
    ground = gaussian_filter(np.random.default_rng(0).normal(110, 60, (200, 680)), 4)
    ground[99:102, 400:403] += 40
    detectors = JudgeDetector(load_settings("ir", overrides={"every": 4}), AlwaysDoubtful()), Detector("ir")
    for left in range(0, 243, 3):
        found = [each.detect(ground[:, left : left + 420].astype(np.uint8)) for each in detectors]
    ours, plain = (boxes[cdist(centres(boxes), [(161.5, 100.5)]).argmin(), 4] for boxes in found)
    assert logit(ours) < logit(plain) - 0.2


def test_a_network_from_the_first_release_still_finds_targets():
    path = Path(__file__).with_name("golden") / "spots-v1.onnx"
    np.testing.assert_allclose(found(Detector(model=path), picture()), [DARK, BRIGHT], atol=1)
    with pytest.raises(EdgetrackError, match="no classes"):
        Detector(model=path, classes="bird")


@pytest.mark.slow
def test_floor_on_clips_that_it_never_saw(shared):
    clips = ["ir/IR_AIRPLANE_065", "ir/IR_BIRD_025", "ir/IR_HELICOPTER_025", "vis/V_DRONE_066"]
    settings = load_settings("eo", overrides={"model": "builtin", "threads": 1})
    assert np.mean([score_clip(shared / "data" / f"halmstad_{clip}", settings).idf1 for clip in clips]) > 0.78


def test_floor_on_a_camera_that_it_never_saw(shared):
    detector = builtin("ir")
    spots = [score_picture(path, detector) for path in sorted(shared.glob("data/sirst/images/*.png"))[::4]]
    assert sum(one.hits for one in spots) > 0.9 * sum(one.targets for one in spots)
    assert np.mean([one.false for one in spots]) < 0.35


def test_a_network_detector_is_a_detector():
    assert type(Detector(model="builtin")) is Detector
