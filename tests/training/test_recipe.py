"""The training recipe. Only the last test needs PyTorch."""

import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from edgetrack import Detector
from edgetrack.detectors.onnx.contrast import CELL_PX
from edgetrack.evaluation.labelled import find_labelled
from edgetrack.scenarios.scene import Scene, Sky, Target
from training import drawing
from training.clips import CONTRAST, EXACT, read_clip, tightened
from training.samples import BRIGHT, OFFSET, SIZE, TARGET, Place, make_sample

COURSE = np.linspace((200.3, 150.7), (230, 160), 9)
SCENE = Scene("own", 1, len(COURSE), [Target(COURSE, (6, 4), -50)], Sky(110, 1, (10, 20)))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    path = tmp_path_factory.mktemp("clips")
    SCENE.save(path / "own")
    return path


def test_a_loose_box_is_drawn_tight():
    label = tightened(SCENE.image(1), 185, 140, 24, 18)
    np.testing.assert_allclose(label[:2], COURSE[0], atol=0.3)
    np.testing.assert_allclose(label[2:4], (6, 4), atol=1)
    assert label[EXACT] and label[CONTRAST] < -40
    assert not tightened(replace(SCENE, targets=[]).image(1), 185, 140, 24, 18)[EXACT]


def test_answers_point_at_the_target_after_every_augmentation(folder, monkeypatch):
    monkeypatch.setattr(drawing, "add_targets", lambda *_: [])
    clip, random = read_clip(*find_labelled(folder)), np.random.default_rng(1)
    for _ in range(30):
        sample = make_sample(random, Place(clip, 1, *COURSE[4])).varied(random)
        cells = np.argwhere(sample.answer[TARGET] > 0)
        for row, column in cells:
            x, y = (np.add((column, row), 0.5) + sample.answer[OFFSET:SIZE, row, column]) * CELL_PX
            sign = 1 if sample.answer[BRIGHT, row, column] else -1
            assert sign * sample.pictures[0, int(y), int(x)] > 1.5


@pytest.mark.slow
def test_a_users_clips_give_a_model_that_loads(folder):
    pytest.importorskip("torch", reason="training needs PyTorch, which is no dependency")
    command = [sys.executable, "-m", "training.train", folder, "--steps", "20", "--out", folder / "own.onnx"]
    subprocess.run(command, cwd=Path(__file__).parents[2], check=True)
    assert Detector(model=folder / "own.onnx").detect(SCENE.image(1)).shape[1] == 5
