"""Each layout is told from the model itself, and its boxes come back in the frame's pixels."""

import cv2
import numpy as np
import pytest
from onnx import TensorProto

from edgetrack import Detector, EdgetrackError
from edgetrack.detectors.onnx import default_preset
from tests.detectors.onnx import made

CELLS = 64 + 16 + 4  # of a 64 x 64 input at strides 8, 16 and 32
WIDE = np.zeros((64, 128, 3), np.uint8)  # halved; a centred letterbox leaves 16 px above it


def table(cells, columns, row, values, decoded=True):
    rows = np.zeros((cells, columns), np.float32)
    if decoded:
        rows[:, :4] = 32, 32, 8, 8
    rows[row, : len(values)] = values
    return rows[None]


def nanodet_levels():
    """Class 1 in the cell at column 3, row 2 of stride 8, reaching 1, 0, 2 and 1 cells."""
    scores = [np.zeros((1, cells, 3)) for cells in (64, 16, 4)]
    distances = [np.full((1, cells, 4, 8), -20.0) for cells in (64, 16, 4)]
    scores[0][0, 19, 1] = 0.8
    distances[0][0, 19, range(4), (1, 0, 2, 1)] = 20
    return scores, [each.reshape(1, -1, 32) for each in distances]


def decoded_yolox():
    rows = table(CELLS, 8, 5, (30, 20, 10, 8, 0.8, 0, 1))
    rows[0, :, 7] = 0.3
    return rows


SCORES, DISTANCES = nanodet_levels()
V8 = table(CELLS, 7, 5, (30, 36, 10, 8, 0, 0.8))
BOX = (50, 32, 70, 48)
CASES = {
    "yolox": ([table(CELLS, 8, 19, (0.75, 0.5, np.log(1.25), 0, 0.8, 0, 1), decoded=False)], BOX),
    "decoded yolox": ([decoded_yolox()], BOX),
    "yolov5": ([table(3 * CELLS, 8, 5, (30, 36, 10, 8, 0.8, 0, 1))], BOX),
    "yolov8": ([V8.transpose(0, 2, 1)], BOX),
    "transposed yolov8": ([V8], BOX),
    "end-to-end": ([table(30, 6, 5, (25, 32, 35, 40, 0.8, 1))], BOX),
    "bare end-to-end": ([[[25, 32, 35, 40, 0.8, 1]]], BOX),
    "nanodet": ([*SCORES, *DISTANCES], (40, 8, 88, 24)),
    "nanodet by stride": (
        [each for pair in zip(SCORES, DISTANCES, strict=True) for each in pair],
        (40, 8, 88, 24),
    ),
    "nanodet-plus": ([np.dstack([np.hstack(SCORES), np.hstack(DISTANCES)])], (32, 0, 80, 16)),
}


@pytest.mark.parametrize("case", CASES)
def test_box_layouts(tmp_path, case):
    outputs, box = CASES[case]
    detector = Detector(model=made.constant(tmp_path / "yolov5s.onnx", *outputs))  # the name says nothing
    boxes = detector.detect(WIDE)
    assert boxes.dtype == np.float32
    np.testing.assert_allclose(boxes, [[*box, 0.8, 1]], atol=1e-3)
    assert default_preset(detector.settings) == "boxes"


def test_one_class_yolov5_is_not_taken_for_end_to_end(tmp_path):
    path = made.constant(tmp_path / "m.onnx", table(3 * CELLS, 6, 5, (30, 36, 10, 8, 0.8, 1)))
    np.testing.assert_allclose(Detector(model=path).detect(WIDE), [[*BOX, 0.8, 0]], atol=1e-3)


def test_key_points_after_the_named_classes_are_left_out(tmp_path):
    rows = table(CELLS, 8, 5, (30, 36, 10, 8, 0.8, 31, 35, 0.9)).transpose(0, 2, 1)
    path = made.constant(tmp_path / "m.onnx", rows, names="{0: 'person'}")
    np.testing.assert_allclose(Detector(model=path).detect(WIDE), [[*BOX, 0.8, 0]], atol=1e-3)


def queries(*values):
    """RT-DETR's table: the frame is stretched, so BOX is at these fractions of it."""
    rows = np.zeros((1, 30, 4 + len(values)), np.float32)
    rows[0, :, :4] = np.random.default_rng(0).uniform(0.05, 0.9, (30, 4))
    rows[0, 5] = 60 / 128, 40 / 64, 20 / 128, 16 / 64, *values
    return rows


def corner_fractions():
    rows = table(30, 6, 5, (25, 32, 35, 40, 0.8, 1))
    rows[0, np.arange(30) != 5, :4] = 8, 8, 32, 32
    return rows / (64, 64, 64, 64, 1, 1)


LOGITS = np.where(queries(0, 0.8, 0)[..., 4:] > 0, np.log(4), -9)
TURNED = 30, 36, 8, 10  # by a right angle
OBB = {"task": "obb", "names": "{0: 'a', 1: 'b'}"}
EXPORTS = {
    "rt-detr, a score for each class": ([queries(0, 0.8, 0)], {}),
    "rt-detr, two classes": ([queries(0.1, 0.8)], {}),
    "rt-detr, score and class": ([queries(0.8, 1)], {}),
    "rt-detr, logits and boxes": ([LOGITS, queries()], {}),
    "rt-detr, boxes and logits": ([queries(), LOGITS], {}),
    "corners as fractions": ([corner_fractions()], {}),
    "segment": (
        [table(30, 38, 5, (25, 32, 35, 40, 0.8, 1, -3)), np.zeros((1, 32, 16, 16))],
        {"task": "segment"},
    ),
    "pose": ([table(30, 9, 5, (25, 32, 35, 40, 0.8, 1, 30, 35, 1))], {"task": "pose"}),
    "as wide as a yolov5": ([table(30, 85, 5, (25, 32, 35, 40, 0.8, 1))], {"args": "{'nms': True}"}),
    "oriented": ([table(30, 7, 5, (*TURNED, 0.8, 1, np.pi / 2))], OBB),
    "oriented yolov8": ([table(CELLS, 7, 5, (*TURNED, 0, 0.8, np.pi / 2)).transpose(0, 2, 1)], OBB),
}


@pytest.mark.parametrize("case", EXPORTS)
def test_fractions_and_further_columns(tmp_path, case):
    outputs, notes = EXPORTS[case]
    boxes = Detector(model=made.constant(tmp_path / "m.onnx", *outputs, **notes)).detect(WIDE)
    assert boxes.dtype == np.float32
    np.testing.assert_allclose(boxes, [[*BOX, 0.8, 1]], atol=1e-3)


def test_a_turned_box_gets_the_one_that_opencv_puts_round_it(tmp_path):
    path = made.constant(tmp_path / "m.onnx", table(30, 7, 5, (30, 36, 20, 6, 0.8, 1, 2.0)), **OBB)
    corners = cv2.boxPoints(((30, 36), (20, 6), np.degrees(2.0)))
    box = Detector(model=path).detect(np.zeros((64, 64), np.uint8))[0, :4]
    np.testing.assert_allclose(box, [*corners.min(axis=0), *corners.max(axis=0)], atol=1e-3)


def test_an_unknown_layout_gives_its_shapes_and_the_setting_overrides(tmp_path):
    path = made.constant(tmp_path / "m.onnx", table(11, 9, 5, (30, 36, 10, 8, 0.8, 1)))
    with pytest.raises(EdgetrackError, match=r"out0 1x11x9, which is no known layout.*model\.layout"):
        Detector(model=path)
    np.testing.assert_allclose(
        Detector(model=path, layout="yolov5").detect(WIDE), [[*BOX, 0.8, 0]], atol=1e-3
    )
    with pytest.raises(EdgetrackError, match="1x11x9, which is not the layout yolox"):
        Detector(model=path, layout="yolox")


@pytest.mark.parametrize(
    "shape", [(), (5,), (1, 1000), (1, 0, 3), (1, 3, 2), (1, 2, 3, 4, 5), (1, 512, 1, 1)]
)
def test_other_networks_are_refused(tmp_path, shape):
    with pytest.raises(EdgetrackError, match="no known layout"):
        Detector(model=made.constant(tmp_path / "m.onnx", np.ones(shape)))


def test_boxes_that_are_not_numbers_are_dropped(tmp_path):
    rows = [[np.nan, 32, 35, 40, 0.9, 1], [25, 32, 35, 40, 0.8, 1], [25, 32, np.inf, 40, 0.7, 1]]
    assert Detector(model=made.constant(tmp_path / "m.onnx", [rows])).detect(WIDE).shape == (1, 6)


MEAN = [[1 / 3] * 3]
MAPS = {
    "chances": {"weights": MEAN, "bias": [0]},
    "logits": {"weights": [[5] * 3], "bias": [-8]},
    "sigmoid": {"weights": [[5] * 3], "bias": [-8], "last": "Sigmoid"},
    "two logits": {"weights": [[0] * 3, [5] * 3], "bias": [8, 0]},
    "softmax": {"weights": [[0] * 3, [5] * 3], "bias": [8, 0], "last": "Softmax"},
    "mask": {"weights": [[0] * 3, [5] * 3], "bias": [8, 0], "last": "ArgMax"},
    "grey": {"weights": [[1]], "bias": [0], "shape": ("n", 1, "h", "w")},
    "channels last": {"weights": MEAN, "bias": [0], "shape": (1, "h", "w", 3)},
    "bytes": {"weights": [[1 / 765] * 3], "bias": [0], "kind": TensorProto.UINT8},
    "half floats": {"weights": MEAN, "bias": [0], "kind": TensorProto.FLOAT16},
    "stride 4": {"weights": MEAN, "bias": [0], "stride": 4},
    "fixed size and batch": {"weights": MEAN, "bias": [0], "shape": (2, 3, 100, 100)},
}


@pytest.mark.parametrize("case", MAPS)
def test_heat_maps(tmp_path, case):
    detector = Detector(model=made.heat(tmp_path / "m.onnx", **MAPS[case]))
    boxes = detector.detect(made.picture((40, 20, 48, 24)))
    np.testing.assert_allclose(boxes[:, :5], [[40, 20, 48, 24, 1]], atol=0.01)
    assert default_preset(detector.settings) == "eo"


def test_regions_grow_from_strong_through_weak(tmp_path):
    image = made.picture((40, 20, 60, 24), (100, 20, 120, 24), colour=90)
    image[21, 45] = 204
    detector = Detector(model=made.heat(tmp_path / "m.onnx", MEAN, [0]))
    np.testing.assert_allclose(detector.detect(image), [[40, 20, 60, 24, 0.8]], atol=0.01)
    detector.set_sensitivity(0.75)
    assert len(detector.detect(image)) == 2


def test_a_faint_target_in_a_16_bit_frame_with_hot_ground_reaches_the_model(tmp_path):
    image = np.full((120, 200), 8000, np.uint16)
    image[100:], image[20:24, 40:48] = 28000, 8030  # under half a step of 8 bits
    path = made.heat(tmp_path / "m.onnx", [[1000]], [0], shape=(1, 1, "h", "w"))
    boxes = Detector(model=path).detect(image)
    assert [40, 20, 48, 24] in boxes[:, :4].tolist()


def test_settings_override_the_input(tmp_path):
    path = made.heat(tmp_path / "m.onnx", [[1, 0, 0]], [0])
    red = made.picture((40, 20, 48, 24), colour=(0, 0, 200))

    def scores(**settings):
        return Detector(model=path, **settings).detect(red)[:, 4].tolist()

    assert scores() == pytest.approx([200 / 255])
    assert scores(input_colour="bgr") == []
    assert scores(input_mean="20,0,0", input_std="300") == pytest.approx([0.6])
    assert scores(input_size="25x15") == []  # shrunk by 8, the target fills half of two cells at most
