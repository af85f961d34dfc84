"""Floors on real footage, so that accuracy cannot slip. Each is a little under today's figure."""

import cv2
import numpy as np
import pytest

from edgetrack import Detector
from edgetrack.cli.main import main
from tests.detectors.drawing import centres, disc

pytestmark = pytest.mark.slow

FLOORS = {
    ("halmstad_ir", "ir"): {
        "IR_AIRPLANE_005": 0.95,  # cloud
        "IR_AIRPLANE_043": 0.95,  # among masts
        "IR_BIRD_041": 0.93,  # faint
        "IR_DRONE_001": 0.95,  # over a tree line
        "IR_DRONE_147": 0.78,  # two, and a small cloud
        "IR_HELICOPTER_001": 0.8,  # 65 px, over a hot roof
        "IR_HELICOPTER_003": 0.9,  # 80 px, hand-held
    },
    ("halmstad_vis", "eo"): {
        "V_AIRPLANE_024": 0.95,
        "V_BIRD_045": 0.94,
        "V_DRONE_048": 0.93,
        "V_DRONE_087": 0.85,
    },
}


@pytest.mark.parametrize(
    ("data", "preset", "clip", "floor"),
    [(*key, clip, floor) for key, floors in FLOORS.items() for clip, floor in floors.items()],
)
def test_centre_idf1(shared, score, tmp_path, data, preset, clip, floor):
    folder, out = shared / "data" / data / clip, tmp_path / "tracks.txt"
    assert main(["run", str(folder / "video.mp4"), "--preset", preset, "--out", str(out), "-q"]) == 0
    assert score.idf1(score.read_mot(folder / "gt" / "gt.txt"), score.read_mot(out)) >= floor


@pytest.mark.parametrize(
    ("source", "floor"),
    [
        ("antiuav/gimbal_35/video.avi", 0.9),  # text, and a change of polarity
        ("antiuav/20190925_200805_1_9/video.mp4", 0.95),  # jumps of 300 px
        ("hui/data11/frames", 0.85),  # a point over ground
        ("hui/data15/frames", 0.8),  # and dropped frames
    ],
)
def test_other_cameras(shared, score, tmp_path, source, floor):
    path, out = shared / "data" / source, tmp_path / "tracks.txt"
    assert main(["run", str(path), "--preset", "ir", "--out", str(out), "-q"]) == 0
    assert score.idf1(score.read_mot(path.parent / "gt.txt"), score.read_mot(out)) >= floor


def test_a_flock_beside_the_drone_is_tracked_too(shared, score, tmp_path):
    folder, out = shared / "data/antiuav/gimbal_04", tmp_path / "tracks.txt"
    assert main(["run", str(folder / "video.avi"), "--preset", "ir", "--out", str(out), "-q"]) == 0
    rows = score.read_mot(out)
    assert score.followed(score.read_mot(folder / "gt.txt"), rows) > 0.95
    assert np.bincount(rows[:, 0].astype(int)).max() >= 8


def test_sirst(shared, score, tmp_path):
    folder, out = shared / "data" / "sirst", tmp_path / "detections.txt"
    assert main(["detect", str(folder / "images"), "--preset", "ir", "--out", str(out), "-q"]) == 0
    masks = sorted((folder / "masks").glob("*.png"), key=lambda path: int(path.stem.partition("_")[2]))
    found, false = score.spots(masks, score.read_mot(out))
    assert found >= 0.88 and false <= 0.5


def test_a_target_drawn_on_real_16_bit_frames(shared):
    paths = sorted((shared / "data" / "thermal16" / "lepton" / "img1").glob("*.png"))[::10]
    assert len(paths) == 10
    for path in paths:
        frame = cv2.imread(str(path), cv2.IMREAD_UNCHANGED)
        frame += (150 * disc(40, 20, 4)[: frame.shape[0], : frame.shape[1]]).astype(np.uint16)
        assert np.linalg.norm(centres(Detector("ir").detect(frame)) - (40, 20), axis=1).min() < 1
