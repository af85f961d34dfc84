"""What the trainer reads, and what it makes of it. None of this needs PyTorch."""

from dataclasses import replace

import cv2
import numpy as np
import pytest

from edgetrack import EdgetrackError
from edgetrack.detectors.onnx import patches as p
from edgetrack.scenarios.scene import Scene, Sky, Target
from edgetrack.training.detector import samples
from edgetrack.training.detector.labels import CONTRAST, EXACT, X, Y, tightened
from edgetrack.training.detector.lessons import Lessons
from edgetrack.training.detector.material import Material
from edgetrack.training.detector.naming import class_in
from edgetrack.training.footage import find_clips, hold_back, read_yolo

COURSE = np.linspace((200.3, 150.7), (260, 170), 40)
SCENE = Scene("own", 1, len(COURSE), [Target(COURSE, (6, 4), -50)], Sky(110, 1, (10, 20)))


@pytest.fixture(scope="module")
def clip(tmp_path_factory):
    SCENE.save(path := tmp_path_factory.mktemp("clips") / "own")
    return find_clips(path)[0]


@pytest.fixture(scope="module")
def material(clip):
    material = Material()
    material.read(np.random.default_rng(0), clip, 1)
    return material


def test_a_loose_box_is_drawn_tight():
    label = tightened(SCENE.image(1), 185, 140, 24, 18)
    np.testing.assert_allclose(label[:2], COURSE[0], atol=0.3)
    np.testing.assert_allclose(label[2:4], (6, 4), atol=1)
    assert label[EXACT] and label[CONTRAST] < -40
    assert not tightened(replace(SCENE, targets=[]).image(1), 185, 140, 24, 18)[EXACT]


def test_a_real_target_is_bright_in_its_patch_and_gone_from_the_oldest_plane(material):
    last = material.samples[-1]
    (patch,) = last.patches[last.answers[:, samples.TARGET] > 0]
    assert patch[0, 11:13, 11:13].min() > 30 and abs(patch[-2, 11:13, 11:13]).max() < 10


@pytest.mark.parametrize(("scale", "turn_rad"), [(1, 0), (0.6, 0.2), (1.7, -0.1)])
def test_labels_and_earlier_frames_follow_a_crop(material, scale, turn_rad):
    whole = material.moments[-1]
    moment = whole.crop(np.random.default_rng(0), 245 + 160j, 160, scale, turn_rad)
    x, y = moment.labels[0, [X, Y]]
    assert moment.frames[0][int(y), int(x)] < moment.frames[0].mean() - 35
    turn, offset = moment.warps[1]
    then = (
        turn * (complex(x, y) - 2 * complex(*(COURSE[1] - COURSE[0])) * scale * np.exp(-1j * turn_rad))
        + offset
    )
    darkest = np.argwhere(moment.frames[1] < moment.frames[1].mean() - 35).mean(axis=0) + 0.5
    assert abs(complex(*darkest[::-1]) - then) < 1


def test_lessons_put_the_answer_on_the_target(material):
    lessons = Lessons(np.random.default_rng(1), material, [])
    made = samples.Samples.joined([lessons.next() for _ in range(60)])
    on = made.answers[:, samples.BOX_WEIGHT] > 0
    x, y = (p.SIDE / 2 + made.answers[on, samples.OFFSET : samples.LOG_SIZE]).astype(int).T
    assert on.sum() > 100 and np.mean(made.patches[on][np.arange(on.sum()), 0, y, x] > 10) > 0.85
    assert 0.05 < np.mean(~made.patches[:, 1].any(axis=(1, 2))) < 0.5  # some are single pictures


def test_a_yolo_folder_reads_with_splits_polygons_and_pictures_that_have_no_labels(tmp_path):
    for name in ("images/train", "labels/train"):
        (tmp_path / name).mkdir(parents=True)
    for name in "ab":
        cv2.imwrite(str(tmp_path / f"images/train/{name}.v2.png"), np.zeros((50, 200), np.uint8))
    (tmp_path / "labels/train/a.v2.txt").write_bytes(
        b"\xef\xbb\xbf0 0.5 0.5 0.1 0.2\r\n\r\n3 0.1 0.2 0.3 0.2 0.2 0.6\n"
    )
    (clip,) = find_clips(tmp_path)
    first, second = clip.shots()
    np.testing.assert_allclose(first.boxes[:, :4], [[90, 20, 20, 10], [20, 10, 40, 20]])
    assert len(second.boxes) == 0 and not clip.is_video


@pytest.mark.parametrize("line", ["0 320 240 10 10", "0 0.5 0.5", "0 a b c d", "0 nan 0.5 0.1 0.1"])
def test_a_bad_yolo_line_is_named(tmp_path, line):
    (path := tmp_path / "a.txt").write_text(f"0 0.5 0.5 0.1 0.1\n{line}\n")
    with pytest.raises(EdgetrackError, match="line 2"):
        read_yolo(path, (10, 10))


def test_what_is_held_back_is_not_learned_from(clip):
    (learned,), (held,) = hold_back([clip], 0.25, 0)
    labelled = [{shot.index for shot in part.shots() if shot.boxes is not None} for part in (learned, held)]
    assert labelled == [set(range(1, 31)), set(range(31, 41))]
    many = [replace(clip, name=str(k)) for k in range(10)]
    learned, held = hold_back(many, 0.2, 0)
    assert len(held) == 2 and sorted(c.name for c in learned + held) == [c.name for c in many]


def test_a_clips_name_gives_its_class():
    names = "IR_BIRD_007", "drones-2", "blackbird", "bird and drone"
    assert [class_in(name) for name in names] == [1, 0, None, None]
