"""Frames of every type, layout and size; wrong arguments; ignore zones; threads."""

from concurrent.futures import ThreadPoolExecutor

import cv2
import numpy as np
import pytest

from edgetrack import Detector, EdgetrackError, _detect
from edgetrack.detectors.grey import as_grey
from edgetrack.detectors.saliency import open_core
from edgetrack.settings import load_settings
from tests.detectors.drawing import camera, centres, disc, texture

PRESETS = pytest.mark.parametrize("preset", ["eo", "reference"])
GREY = camera(80 + 120 * disc(60, 50, 6) + 100 * disc(200, 150, 12), 2)
POINTS = [[60, 50], [200, 150]]


def found(image, preset="eo", **settings):
    return sorted(centres(Detector(preset, **settings).detect(image)).round().tolist())


def with_holes():
    image = GREY.astype(np.float32)
    image[5, 5], image[100, 7], image[9, 200] = np.nan, np.inf, -np.inf
    return image


FORMS = {
    "read-only": np.frombuffer(GREY.tobytes(), np.uint8).reshape(GREY.shape),
    "Fortran order": np.asfortranarray(GREY),
    "negative strides": GREY[::-1, ::-1].copy()[::-1, ::-1],
    "every other column": GREY.repeat(2, axis=1)[:, ::2],
    "one channel": GREY[..., None],
    "BGR": np.dstack([GREY] * 3),
    "RGB view": np.dstack([GREY] * 3)[..., ::-1],
    "BGRA": np.dstack([GREY] * 3 + [np.full_like(GREY, 255)]),
    "16-bit colour": np.dstack([GREY.astype(np.uint16) * 200] * 3),
    "big-endian": (GREY.astype(np.uint16) + 7900).astype(">u2"),
    "misaligned": np.frombuffer(b"x" + GREY.astype("u2").tobytes(), "u2", offset=1).reshape(GREY.shape),
    "signed": GREY.astype(np.int16) - 2000,
    "wide": GREY.astype(np.int64) << 40,
    "0..1": GREY / 255,
    "half floats": (GREY / 255).astype(np.float16),
    "kelvin": (290 + GREY / 100).astype(np.float32),
    "huge": (GREY - 128.0) * 1e306,
    "NaN and infinity": with_holes(),
    "boolean": GREY > 140,
    "lists": GREY.tolist(),
}


@PRESETS
@pytest.mark.parametrize("form", FORMS)
def test_any_form_of_a_frame(form, preset):
    assert found(FORMS[form], preset) == POINTS


def test_luma_is_within_one_level_of_opencv():
    bgr = np.random.default_rng(0).integers(0, 256, (30, 77, 3), np.uint8)
    assert abs(as_grey(bgr).astype(int) - cv2.cvtColor(bgr, cv2.COLOR_BGR2GRAY)).max() <= 1


@PRESETS
def test_size_and_depth_may_change_between_frames(preset):
    detector = Detector(preset)
    first = detector.detect(GREY)
    for shape in (1, 1), (1, 300), (300, 1), (2, 2), (5, 16384), (33, 47):
        for dtype in np.uint8, np.uint16, np.float32:
            boxes = detector.detect(np.zeros(shape, dtype))
            assert boxes.shape == (0, 5) and boxes.dtype == np.float32
    np.testing.assert_array_equal(detector.detect(GREY), first)


@pytest.mark.parametrize(
    "frame",
    [
        *(None, "a.png", [], [[1], [1, 2]]),
        *(np.zeros(shape) for shape in (9, (0, 4), (3, 9, 9))),
        np.zeros((4, 4), complex),
        *(np.broadcast_to(np.uint8(0), shape) for shape in ((2, 16385), (9000, 9000))),
    ],
)
def test_what_is_no_frame_is_refused(frame):
    with pytest.raises(EdgetrackError, match="the frame"):
        Detector().detect(frame)


def test_wrong_settings_are_refused():
    with pytest.raises(EdgetrackError, match="min_size_px is above"):
        Detector(min_size_px=50, max_size_px=20)
    detector = Detector()
    for value in 1.5, float("nan"), "high", None:
        with pytest.raises(EdgetrackError, match="sensitivity"):
            detector.set_sensitivity(value)
    assert len(detector.detect(GREY)) == 2


def test_the_binding_refuses_what_could_crash_it():
    core = open_core(load_settings().detector)
    for array in (
        None,
        np.zeros(3, "u1"),
        np.zeros((0, 3), "u1"),
        np.zeros((3, 3), "f8"),
        np.zeros((3, 3), "f4"),
    ):
        for call in core.detect, core.stages, _detect.grey:
            with pytest.raises((TypeError, ValueError)):
                call(array)
    assert len(core.detect(GREY)[0]) == 2


def test_threads_may_share_a_detector():
    detector, frames = Detector("reference"), [GREY, GREY[:100, :130], GREY.astype(np.uint16)] * 60
    with ThreadPoolExecutor(4) as pool:
        assert [len(boxes) for boxes in pool.map(detector.detect, frames)] == [2, 1, 2] * 60


@pytest.mark.parametrize("preset", ["eo", "ir", "reference"])
def test_scalar_and_vector_kernels_agree(preset):
    scene = 110 + 15 * texture(3) + 90 * disc(60, 50, 6)
    cores = [
        open_core(load_settings(preset, None, {"sensitivity": 1}).detector, scalar)
        for scalar in (False, True)
    ]
    for i in range(4):
        (boxes, *rest), (same, *same_rest) = (
            core.detect(camera(scene, 2, i)[i : i + 181, 3:244]) for core in cores
        )
        assert len(boxes) and boxes.tolist() == same.tolist() and rest == same_rest


@pytest.mark.parametrize(
    ("polygons", "left"),
    [
        ([[[0, 100], [256, 100], [256, 192], [0, 192]]], POINTS[:1]),
        ("[[40, 30], [90, 40], [55, 80]]", POINTS[1:]),
        ([[[40, 30], [90, 40], [55, 80]], [[150, 100], [300, 150], [150, 200]]], []),
        ([[[0, 0], [100, 0], [100, 20], [20, 20], [20, 100], [0, 100]]], POINTS),
    ],
)
def test_ignore_polygons(polygons, left):
    assert found(GREY, ignore_polygons=polygons) == left


@pytest.mark.parametrize("ink", [1, 255, (0, 0, 255), (255, 255, 255, 255)])
def test_an_ignore_mask_of_any_size_and_ink(tmp_path, ink):
    mask = np.zeros((48, 64, np.size(ink)), np.uint8)
    mask[24:] = ink
    cv2.imwrite(str(tmp_path / "mask.png"), mask)
    assert found(GREY, ignore_mask=tmp_path / "mask.png") == POINTS[:1]


def test_bad_zones_are_refused(tmp_path):
    (tmp_path / "empty.png").touch()
    for settings, cause in [
        ({"ignore_mask": tmp_path / "absent.png"}, "cannot read"),
        ({"ignore_mask": tmp_path / "empty.png"}, "not a picture"),
        ({"ignore_polygons": [[[0, 0], [1, 1]]]}, "three or more"),
        ({"ignore_polygons": [[[0, 0], [1, 1], [2, "x"]]]}, "three or more"),
    ]:
        with pytest.raises(EdgetrackError, match=cause):
            Detector(**settings)
