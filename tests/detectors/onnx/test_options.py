"""Classes, NMS, tiles, skipped frames and zones."""

import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from edgetrack import Detector, EdgetrackError
from edgetrack.cli.main import main
from edgetrack.common.boxes import iou
from edgetrack.detectors.onnx import tiles
from edgetrack.detectors.onnx.classes import names_in
from edgetrack.detectors.onnx.objects import nms
from tests.detectors.onnx import made

FRAME = np.zeros((64, 64), np.uint8)


@pytest.fixture
def model(tmp_path):
    """YOLOv8's layout: a boat with a weaker double, a buoy on top of it, and two faint boats."""
    rows = np.zeros((84, 6))
    rows[:5] = [
        (20, 20, 10, 10, 0.9, 0),
        (21, 20, 10, 10, 0.7, 0),
        (20, 20, 10, 10, 0, 0.8),
        (40, 40, 10, 10, 0.2, 0),
        (50, 10, 10, 10, 0.04, 0),
    ]
    return made.constant(tmp_path / "m.onnx", [rows.T], names="{0: 'Sailing boat', 1: 'buoy'}")


def scores(boxes):
    return boxes[:, 4].astype(float).round(2).tolist()


def test_weak_boxes_are_kept_and_dense_ones_can_be_had(model):
    detector = Detector(model=model)
    assert scores(detector.detect(FRAME)) == [0.9, 0.8, 0.2]
    assert scores(detector.dense) == [0.9, 0.7, 0.8, 0.2, 0.04]
    assert detector.class_names == ("Sailing boat", "buoy")


@pytest.mark.parametrize(
    ("classes", "kept"), [("buoy", [1]), ([1], [1]), ("sailing_boat", [0, 0]), ("0, BUOY", [0, 1, 0])]
)
def test_class_filter(model, classes, kept):
    assert Detector(model=model, classes=classes).detect(FRAME)[:, 5].tolist() == kept


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"classes": "bouy"}, "nearest are 'buoy'"),
        ({"classes": "2"}, "from 0 to 1"),
        ({"input_size": "big"}, "WIDTHxHEIGHT"),
        ({"input_size": "320x320"}, "fixed at 64x64"),
        ({"input_std": "0"}, "positive numbers"),
        ({"input_mean": "1,2"}, "one or three"),
        ({"tile_px": 1}, "raise the setting model.tile_px"),
    ],
)
def test_mistakes_are_named(model, settings, message):
    with pytest.raises(EdgetrackError, match=message):
        Detector(model=model, **settings).detect(FRAME)


@pytest.mark.parametrize("text", ["{0: 'a', 1: 'b'}", '{"1": "b", "0": "a"}', '["a", "b"]', "a, b"])
def test_names_as_exporters_write_them(text):
    assert names_in({"names": text}) == ("a", "b")
    assert names_in({"names": "{" + text}) == ()


def test_sensitivity_moves_the_odds(model):
    detector = Detector(model=model)
    detector.set_sensitivity(0.75)
    assert scores(detector.detect(FRAME)) == [0.97, 0.94, 0.5, 0.14]


def test_ignore_zones(model):
    zone = [[0, 0], [30, 0], [30, 30], [0, 30]]
    assert scores(Detector(model=model, ignore_polygons=zone).detect(FRAME)) == [0.2]


def test_every_third_frame(model):
    detector = Detector(model=model, every=3)
    assert [detector.detect(FRAME) is not None for _ in range(5)] == [True, False, False, True, False]
    detector.reset()
    assert detector.detect(FRAME) is not None


def test_a_run_carries_classes_through_skipped_frames(tmp_path):
    rows = np.zeros((84, 6))
    rows[:2] = (20, 20, 10, 10, 0.9, 0), (24, 20, 10, 10, 0, 0.8)
    model = made.constant(tmp_path / "m.onnx", [rows.T], names="{0: 'Sailing boat', 1: 'buoy'}")
    out = tmp_path / "tracks.jsonl"
    options = ["--model", str(model), "--set", "every=5", "--max-frames", "20", "--out", str(out)]
    assert main(["run", "scenario:empty", *options]) == 0
    last = json.loads(out.read_text().splitlines()[-1])
    assert sorted(track["number"] for track in last["tracks"]) == [1, 2]
    assert "Sailing boat" in json.dumps(last) and "buoy" in json.dumps(last)


@given(st.integers(0, 1000))
def test_nms_equals_the_greedy_rule(seed):
    random = np.random.default_rng(seed)
    count = random.integers(30)
    corners = random.uniform(0, 30, (count, 2))
    columns = (
        corners,
        corners + random.uniform(5, 30, (count, 2)),
        random.random(count),
        random.integers(2, size=count),
    )
    boxes, kept = np.column_stack(columns).astype(np.float32), []
    for box in boxes[np.argsort(-boxes[:, 4])]:
        if all(other[5] != box[5] or iou(box, other) <= 0.3 for other in kept):
            kept.append(box)
    np.testing.assert_array_equal(nms(boxes, 0.3), np.reshape(kept, (-1, 6)))


@given(st.integers(1, 400), st.integers(1, 400), st.integers(40, 300))
def test_tiles_cover_the_frame(width, height, tile_px):
    views = tiles.windows(width, height, tile_px, 0.2)
    seen = np.zeros((height, width), bool)
    for x1, y1, x2, y2 in views[1:] or views:
        assert 0 <= x1 < x2 <= min(width, x1 + tile_px) and 0 <= y1 < y2 <= min(height, y1 + tile_px)
        seen[y1:y2, x1:x2] = True
    assert seen.all()


def test_tiles_find_small_targets_once_and_large_ones_whole(tmp_path):
    path = made.heat(tmp_path / "m.onnx", [[1 / 3] * 3], [0], shape=(1, 3, 64, 64))
    small = [(x, 9 + x // 10, x + 3, 12 + x // 10) for x in range(2, 500, 31)]
    large = (160, 120, 320, 200)
    image = made.picture(*small, large, size=(512, 256))
    assert Detector(model=path).detect(image)[:, :4].tolist() == [list(large)]
    found = Detector(model=path, tile_px=64).detect(image)[:, :4]
    assert sorted(map(tuple, found.tolist())) == sorted([*small, large])
