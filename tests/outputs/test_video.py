import os
import shutil

import cv2
import numpy as np
import pytest

from edgetrack.outputs import open_output
from tests.outputs.reports import read_video, report, subject, write_all


def marks(picture):
    """Where the picture is coloured, as x and y."""
    return np.argwhere(np.ptp(picture, axis=2) > 60)[:, ::-1]


@pytest.mark.parametrize(
    ("shape", "dtype", "written"),
    [
        ((96, 128), np.uint8, (96, 128)),
        ((95, 127, 3), np.uint8, (96, 128)),
        ((96, 128), np.uint16, (96, 128)),
        ((1, 1), np.uint8, (64, 64)),
        ((3, 16384), np.uint16, (64, 4096)),
    ],
)
def test_any_size_and_depth_plays(tmp_path, shape, dtype, written):
    reports = [report(index, np.full(shape, 100, dtype)) for index in (1, 2, 3)]
    frames = read_video(write_all(tmp_path / "a.mp4", subject(), reports))
    assert [frame.shape[:2] for frame in frames] == [written] * 3


def test_a_faint_16_bit_target_shows_inside_its_box(tmp_path):
    image = np.random.default_rng(0).normal(8000, 3, (200, 300)).astype(np.uint16)
    image[97:103, 146:154] += 30
    (frame,) = read_video(write_all(tmp_path / "a.mp4", subject(), [report(1, image, 150, 100)]))
    assert frame[98:102, 147:153].mean() > frame[:50].mean() + 100
    assert np.abs(np.median(marks(frame), axis=0) - (150, 100)).max() < 12


def test_marks_follow_a_change_of_size(tmp_path):
    reports = [
        report(1, np.zeros((200, 300), np.uint8)),
        report(99, np.zeros((400, 400), np.uint8), 300, 200),
    ]
    frames = read_video(write_all(tmp_path / "a.mp4", subject(), reports))
    assert np.abs(np.median(marks(frames[1]), axis=0) - (150, 100)).max() < 12


def test_detections_with_no_pictures_are_drawn_in_view(tmp_path):
    picture = cv2.imread(str(write_all(tmp_path / "a.png", subject(), [report(1, None, 3000, 2000)])))
    assert len(marks(picture)) > 20


def test_a_name_that_is_not_utf_8(tmp_path):
    path = write_all(tmp_path / os.fsdecode(b"m\xe5ke.mp4"), subject(), [report()])
    assert len(read_video(path.rename(tmp_path / "a.mp4"))) == 1


def test_video_stops_while_the_disk_has_room_for_its_index(tmp_path, monkeypatch):
    output = open_output(str(tmp_path / "a.mp4"), subject(size_px=(128, 96)))
    output.write(report(1))
    usage = shutil.disk_usage(tmp_path)._replace(free=100_000)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: usage)
    with pytest.raises(OSError, match="No space"):
        output.write(report(2))
    output.close()
    assert len(read_video(tmp_path / "a.mp4")) == 1


def test_an_mkv_plays_up_to_a_cut(tmp_path):
    noise = np.random.default_rng(0).integers(0, 255, (60, 96, 128), np.uint8)
    path = write_all(tmp_path / "a.mkv", subject(), [report(k, image) for k, image in enumerate(noise, 1)])
    os.truncate(path, path.stat().st_size * 3 // 4)
    assert 20 < len(read_video(path)) < 60
