"""`edgetrack train faces`, for seconds. YuNet knows no drawn face, so those come with their labels."""

import cv2
import numpy as np
import pytest

import edgetrack
from edgetrack.common.boxes import iou
from edgetrack.detectors.onnx import faces
from edgetrack.networks import Graph
from edgetrack.settings.model import ModelSettings
from edgetrack.training.faces.frames import Labelled
from tests.training.street import HEIGHT, WIDTH, draw_person, ground

torch = pytest.importorskip("torch", reason="needs the extra `train`")
pytestmark = pytest.mark.slow


def crowd(seed):
    picture, found = ground(seed, 128, 128), []
    for k, (left, top) in enumerate(
        np.random.default_rng(seed).integers(0, (30, 60), (2, 2)) + np.array([(0, 0), (64, 0)])
    ):
        draw_person(picture, 2 * seed + k, left, top)
        found.append((left + WIDTH // 2 - 5, top, left + WIDTH // 2 + 6, top + 2 * (HEIGHT // 10) + 1, 1))
    return Labelled(picture, np.array(found, float))


@pytest.fixture
def small_yolo(tmp_path):
    """Untrained, with the strides and the output of a YOLOv8 for 128 x 128."""
    from edgetrack.training.export import exported
    from edgetrack.training.layers import convolution

    class Yolo(torch.nn.Module):
        def __init__(self):
            super().__init__()
            self.stages = torch.nn.ModuleList(convolution(8 if k else 3, 8, stride=2) for k in range(5))

        def forward(self, features):
            levels = [features := stage(features) for stage in self.stages][2:]
            return torch.cat([level[:, :5].flatten(2) for level in levels], dim=2).sigmoid()

    model = exported(Yolo(), {"images": torch.zeros(1, 3, 128, 128)}, ["output"], {})
    (tmp_path / "yolo.onnx").write_bytes(model.SerializeToString())
    return tmp_path / "yolo.onnx"


def test_the_head_learns_and_the_file_agrees_with_pytorch_and_with_the_detector(small_yolo, tmp_path):
    from edgetrack.training.faces.network import Host
    from edgetrack.training.faces.recipe import train
    from edgetrack.training.trainer import Budget

    host = Host(ModelSettings(str(small_yolo), layout="yolov8"))
    host.save_with(
        head := train(host, [[crowd(seed) for seed in range(30)]], Budget(steps=250), 0), tmp_path / "f.onnx"
    )
    features = host.features([(unseen := crowd(99)).picture])
    (plain,), (same, cells) = (
        Graph(path, ModelSettings()).feed({"images": features[0].contiguous().numpy()})
        for path in (small_yolo, tmp_path / "f.onnx")
    )
    np.testing.assert_allclose(same, plain, atol=1e-5)
    np.testing.assert_allclose(cells, head.eval()(*features).detach(), atol=1e-3)
    found = faces.read_faces(cells[0])
    assert iou(unseen.faces[:, None], found[np.argsort(-found[:, 4])[:2]]).max(axis=1).min() > 0.6


def test_a_face_goes_to_the_one_body_whose_head_it_is():
    bodies = np.array([[0, 0, 40, 100, 0.9], [15, 5, 55, 105, 0.9], [100, 0, 140, 100, 0.9]])
    found = np.array([[30, 8, 42, 22, 0.8], [114, 70, 126, 84, 0.9]])  # the second is at a knee
    given = faces.faces_of(bodies, found)
    assert np.isnan(given[[0, 2]]).all() and given[1] == pytest.approx(found[0])


def test_the_command_labels_real_frames_and_the_tracker_takes_the_heads_faces(
    train, refused, shared, tmp_path
):
    yolox, yunet, embedder = (
        shared / f"models/{name}.onnx" for name in ("yolox_nano", "yunet_n_dynamic", "mobilefacenet")
    )
    (clip := tmp_path / "clip").mkdir()
    video = cv2.VideoCapture(str(shared / "data/mot/MOT16/MOT16-09/video.mp4"))
    for k in range(3):
        cv2.imwrite(str(clip / f"{k}.jpg"), frame := video.read()[1])
    models = "--model", yolox, "--face-model", yunet
    train("faces", clip, *models, "--steps=100", "--out", out := tmp_path / "f.onnx")
    with_head, plain = (edgetrack.Detector("boxes", model=path, classes="0") for path in (out, yolox))
    assert with_head.detect(frame) == pytest.approx(plain.detect(frame), abs=0.01) and plain.faces is None
    theirs = edgetrack.Detector("boxes", model=yunet).detect(frame)
    assert np.nanmax(iou(theirs[0], with_head.faces)) > 0.5
    with edgetrack.track(clip, "cascade", model=out, classes="0", face_reid=embedder) as run:
        next(run), next(run)
        assert run._pipeline.tracker._cues._faces.by_id
    with pytest.raises(edgetrack.EdgetrackError, match="face head"):
        edgetrack.track(clip, "cascade", model=yolox, face_reid=embedder)
    assert "already" in refused("faces", clip, "--model", out, "--face-model", yunet)
    assert "float32 YOLO" in refused("faces", clip, "--model", yunet, "--face-model", yunet)
    assert "YuNet" in refused("faces", clip, "--model", yolox, "--face-model", yolox)
