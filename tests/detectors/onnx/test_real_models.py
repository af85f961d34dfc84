"""Pretrained files on real frames. benchmarks/models.py has the figures over more frames."""

import shutil

import cv2
import numpy as np
import pytest

from benchmarks.models import LISTED, pets_frames, recall_and_precision
from edgetrack import Detector, EdgetrackError
from edgetrack.common.boxes import centres


@pytest.fixture(scope="module")
def frames(shared):
    return pets_frames(shared, step=160)


def open_model(shared, name, **settings):
    return Detector(model=shared / "models" / f"{name}.onnx", threads=1, **settings)


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[pytest.mark.slow] * ("int8" in name)) for name in LISTED]
)
def test_listed_recall_and_precision(shared, frames, tmp_path, name):
    path = shutil.copy(shared / "models" / f"{name}.onnx", tmp_path / "unnamed.onnx")
    figures = recall_and_precision(Detector(model=path, classes="person", threads=1), frames)
    assert np.all(np.array(figures) >= np.array(LISTED[name]) - 0.05), figures  # a person is 0.04 here


def test_grey_and_16_bit_frames(shared, frames):
    detector = open_model(shared, "yolox_nano", classes="person")
    grey = {n: (cv2.cvtColor(image, cv2.COLOR_BGR2GRAY), truth) for n, (image, truth) in frames.items()}
    deep = {n: (image.astype(np.uint16) * 8 + 7000, truth) for n, (image, truth) in grey.items()}
    assert recall_and_precision(detector, grey)[0] > 0.7
    assert recall_and_precision(detector, deep)[0] > 0.7


def test_tiles_find_people_that_the_shrunk_frame_loses(shared, frames):
    image, truth = frames[161]
    large = cv2.copyMakeBorder(image, 0, 600, 0, 1800, cv2.BORDER_CONSTANT)
    found = {1: (large, truth)}
    whole = recall_and_precision(open_model(shared, "yolox_nano", classes="person"), found)
    tiled = recall_and_precision(open_model(shared, "yolox_nano", classes="person", tile_px=768), found)
    assert whole[0] < 0.5 < 0.7 < min(tiled), (whole, tiled)


def test_yunet_finds_faces_on_people(shared):
    folder = shared / "data/mot/MOT16/MOT16-09"
    image = cv2.VideoCapture(str(next(folder.glob("video.*")))).read()[1]
    faces = open_model(shared, "yunet_n_dynamic", box_score=0.7).detect(image)
    rows = np.loadtxt(folder / "gt/gt.txt", delimiter=",")
    left, top, width, height = rows[rows[:, 0] == 1, 2:6].T
    x, y = centres(faces).T[..., None]
    on_a_head = (x > left) & (x < left + width) & (y > top) & (y < top + height / 3)
    assert len(faces) <= 4 and on_a_head.any(axis=1).sum() >= 2  # a poster has a face too


def test_an_embedder_is_refused_with_its_shape(shared):
    with pytest.raises(EdgetrackError, match="output 1x512, which is no known layout"):
        open_model(shared, "osnet_x0_25_msmt17")
