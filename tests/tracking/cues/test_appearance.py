import cv2
import numpy as np
import pytest

from edgetrack.common.errors import EdgetrackError
from edgetrack.settings.model import ModelSettings
from edgetrack.tracking.cues.appearance import Appearance, in_plain_view, joined
from edgetrack.tracking.cues.embedders import NetworkEmbedder, colour_histograms
from edgetrack.tracking.cues.faces import FaceEmbedder, FaceFinder
from tests.tracking.cues.drawn import boxes

ONE_THREAD = ModelSettings(threads=1)


def labelled_frames(folder, wanted):
    """(picture, ids, boxes) of each wanted frame."""
    truth = np.loadtxt(folder / "gt/gt.txt", delimiter=",")
    video = cv2.VideoCapture(str(next(folder.glob("video.*"))))
    for frame in range(1, max(wanted) + 1):
        video.grab()
        if frame in wanted:
            rows = truth[(truth[:, 0] == frame) & (truth[:, 6] == 1)]
            yield video.retrieve()[1], rows[:, 1], np.hstack([rows[:, 2:4], rows[:, 2:4] + rows[:, 4:6]]) - 1


def cosines(a, b):
    return (a / np.linalg.norm(a, axis=1, keepdims=True)) @ (b / np.linalg.norm(b, axis=1, keepdims=True)).T


@pytest.mark.parametrize("name", [None, "osnet_x0_25_msmt17", "person-reid-retail-0248"])
def test_each_embedder_knows_people_three_seconds_later(shared, name):
    embedder = NetworkEmbedder(shared / "models" / f"{name}.onnx", ONE_THREAD) if name else colour_histograms
    before, after = labelled_frames(shared / "data/mot/MOT15/PETS09-S2L1", (125, 145))
    alike = cosines(embedder(before[0], before[2]), embedder(after[0], after[2]))
    same = before[1][:, None] == after[1]
    assert (after[1][alike.argmax(axis=1)] == before[1]).mean() > 0.7
    assert np.median(alike[same]) > np.median(alike[~same]) + 0.2


def test_a_detector_is_refused_as_an_embedder_and_an_embedder_as_a_face_finder(shared):
    with pytest.raises(EdgetrackError, match="not one vector a picture"):
        NetworkEmbedder(shared / "models/yolox_nano.onnx", ONE_THREAD)
    with pytest.raises(EdgetrackError, match="YuNet"):
        FaceFinder(shared / "models/mobilefacenet.onnx", ONE_THREAD)


def test_a_large_face_is_paired_to_its_body_and_known_again(shared):
    finder = FaceFinder(shared / "models/yunet_n_dynamic.onnx", ONE_THREAD)
    faces = FaceEmbedder(finder.landmarks, shared / "models/mobilefacenet.onnx", ONE_THREAD)
    features = []
    for image, ids, bodies in labelled_frames(shared / "data/mot/MOT16/MOT16-09", (105, 115)):
        features.append(faces(image, bodies[np.isin(ids, (19, 20))]))
        assert np.isnan(faces(image, bodies[bodies[:, 3] - bodies[:, 1] < 200])).all()
        legs = bodies[ids == 19] + (0, 300, 0, 300)
        assert faces.landmarks(image, legs[0]) is None
    alike = cosines(*features)
    assert alike.diagonal().min() > alike[::-1].diagonal().max() + 0.2


@pytest.mark.parametrize("spread", [0.3, 1.5])
def test_different_targets_come_to_lie_one_unit_apart_whatever_the_embedders_scale(spread):
    features = 1 + spread * np.random.default_rng(0).normal(size=(3, 2000))
    looks = Appearance(gallery_size=5)
    looks.look_at(None, np.zeros((3, 4)), lambda image, wanted: features)
    for _ in range(200):
        looks.learn([1, 2, 3], [0, 1, 2], [1, 2, 3])
    distances = looks.distances(np.array([1, 1, 2, 9]), np.array([0, 1, 2, 0]))
    assert distances == pytest.approx([0, 1, 1, np.nan], abs=0.1, nan_ok=True)


def test_a_face_counts_only_where_there_is_one():
    assert joined(np.array([0.4, 0.4]), np.array([np.nan, 0.8])) == pytest.approx([0.4, 0.5])


def test_the_one_behind_is_not_in_plain_view():
    assert in_plain_view(boxes((0, 0), (8, 5), (100, 0))[:, :4]).tolist() == [False, True, True]
