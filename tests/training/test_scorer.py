"""`edgetrack train scorer`, for seconds."""

import re

import cv2
import numpy as np
import pytest

from edgetrack import EdgetrackError, State, Tracker
from edgetrack.common.boxes import boxes_of
from edgetrack.detectors.onnx import BUILTIN
from edgetrack.networks import Graph
from edgetrack.settings.model import ModelSettings
from edgetrack.tracking.cues import score_maps
from tests.training.street import HEIGHT, WIDTH, ground, save_sequence

torch = pytest.importorskip("torch", reason="needs the extra `train`")
pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def taught(train, tmp_path_factory):
    folder = tmp_path_factory.mktemp("scorer")
    truth, *_ = (save_sequence(folder / f"clips/{seed}", seed, frames=8) for seed in range(9))
    flags = "--check", folder / "clips/0", "--backbone=none", "--steps=150", "--out", folder / "s.onnx"
    said = train("scorer", folder / "clips", *flags)
    frames = [cv2.imread(str(path)) for path in sorted(folder.glob("clips/0/img1/*"))]
    corners = np.hstack([truth[:, 2:4], truth[:, 2:4] + (WIDTH, HEIGHT)]).reshape(8, 4, 4) - 1
    return folder / "s.onnx", said, frames, corners


def test_it_learns_where_unseen_people_are(taught):
    path, said, frames, corners = taught
    assert float(re.search(r"apart: ([\d.]+)", said)[1]) > 0.85
    moved, scores = score_maps.MapScorer(path, ModelSettings()).placed(frames[0], corners[0] + (6, 0, 6, 0))
    assert np.abs(moved - corners[0])[:, 0].mean() < 4 and scores.min() > 0.6


def test_a_missed_walker_is_reported_only_while_in_the_picture(taught):
    path, _, frames, corners = taught
    for last, count in ((frames[-1], 4), (ground(0, 320, 256), 0)):
        tracker = Tracker("candidates", scorer=path, frame_rate=10)
        for frame, boxes in zip(frames[:-1], corners, strict=False):
            tracker.update(boxes, frame=frame)
        tracks = tracker.update([], frame=last)
        assert tracks["state"].tolist() == [State.COASTING] * count
        assert boxes_of(tracks) == pytest.approx(corners[-1][:count], abs=4)


def test_odd_boxes_are_taken_as_by_the_plain_tracker(taught):
    path, _, frames, corners = taught
    tracker = Tracker("candidates", scorer=path)
    odd = [
        [np.nan] * 4,
        [9, 9, 2, 2],
        [-900, -900, -800, -700],
        [5, 5, 5, 5],
        [-1e8, 0, 1e8, 9],
        [0, 0, 1e-3, 1e-3],
    ]
    for rows in (
        np.vstack([corners[0], odd]),
        np.vstack([corners[0], odd]),
        odd[2:3],
        odd[5:],
        [[30, 30]],
        [],
        None,
    ):
        tracker.update(rows, frame=frames[0])
    assert tracker.counters["invalid_detections"] == 4
    with pytest.raises(EdgetrackError):
        tracker.update([[1, 2], [3]], frame=frames[0])
    with pytest.raises(EdgetrackError, match="cannot use the model"):
        Tracker("candidates", scorer=BUILTIN)


def test_the_file_and_its_pooling_agree_with_pytorch(tmp_path):
    from edgetrack.training.scorer.network import Scorer
    from edgetrack.training.scorer.recipe import pooled

    (network := Scorer("none")).save(tmp_path / "s.onnx")
    picture, boxes = torch.randn(1, 3, 96, 144), np.array([[3.5, 8, 40, 90], [100, -9, 160, 30]])
    (maps,) = Graph(tmp_path / "s.onnx", ModelSettings()).feed({"picture": picture.numpy()})
    expected = network.eval()(picture).detach()
    np.testing.assert_allclose(maps, expected, atol=1e-4)
    np.testing.assert_allclose(
        score_maps.pooled(maps[0], boxes), pooled(expected[0], boxes).sigmoid(), atol=1e-4
    )
