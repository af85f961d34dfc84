import os
import random

import cv2
import numpy as np
import pytest

from edgetrack import EdgetrackError
from edgetrack.sources import default_preset
from edgetrack.text import ordering
from edgetrack.text.seqinfo import read_seqinfo
from tests.sources.reading import read_all

SEQINFO = "[Sequence]\nname=a\nimDir=img1\nframeRate=12.5\nseqLength=5\nimWidth=8\nimHeight=6\n"


@pytest.fixture
def sequence(tmp_path):
    for folder in ("det", "img1"):
        (tmp_path / folder).mkdir()
    (tmp_path / "seqinfo.ini").write_text(SEQINFO)
    (tmp_path / "det/det.txt").write_text("4,-1,1,1,2,2,0.5,-1,-1,-1\n2,-1,11,21,4,6,0.75,-1,-1,-1\n")
    for number in range(1, 6):
        cv2.imwrite(str(tmp_path / f"img1/{number:06d}.png"), np.full((6, 8), number, np.uint8))
    return tmp_path


@pytest.mark.parametrize("part", ["", "det/det.txt"])
def test_every_frame_comes_up_to_the_stated_length(sequence, part):
    frames, info, _ = read_all(sequence / part)
    assert default_preset(str(sequence / part)) == "boxes"
    assert [frame.boxes.tolist() for frame in frames] == [
        [],
        [[10, 20, 14, 26, 0.75]],
        [],
        [[0, 0, 2, 2, 0.5]],
        [],
    ]
    assert [(frame.index, frame.time_s) for frame in frames] == [(k + 1, k / 12.5) for k in range(5)]
    assert info.size_px == (8, 6) and not info.has_images and frames[0].image is None


@pytest.mark.parametrize("part", ["", "det/det.txt"])
@pytest.mark.parametrize("options", [{"pictures": True}, {"preset": "fusion"}])
def test_pictures_are_attached_when_wanted(sequence, part, options):
    frames, info, _ = read_all(sequence / part, **options)
    assert [(frame.image[0, 0], len(frame.boxes)) for frame in frames] == [
        (1, 0),
        (2, 1),
        (3, 0),
        (4, 1),
        (5, 0),
    ]
    assert {str(sequence / name) for name in ("img1", "det/det.txt", "seqinfo.ini")} == set(info.paths)


def test_earlier_outputs_beside_a_detection_file_are_not_its_frames(tmp_path):
    (tmp_path / "det.txt").write_text("3,-1,1,1,2,2\n")
    for name in ("tracks.mp4", "plot.png"):
        (tmp_path / name).touch()
    assert not read_all(tmp_path / "det.txt", pictures=True)[1].has_images


def test_a_missing_picture_does_not_shift_the_rest(sequence, caplog):
    (sequence / "img1/000003.png").unlink()
    assert [frame.image[0, 0] for frame in read_all(sequence, pictures=True)[0]] == [1, 2, 2, 4, 5]
    assert [frame.index for frame in read_all(sequence, "ir")[0]] == [1, 2, 4, 5]
    assert "000003.png" in caplog.text


@pytest.mark.parametrize("options", [{"preset": "ir"}, {"detect": True}, {"model.path": "builtin"}])
def test_a_detector_gets_the_frames_in_place_of_the_detections(sequence, options):
    frames, info, _ = read_all(sequence, **options)
    assert info.related and not info.has_boxes and frames[4].image[0, 0] == 5


def test_row_order_and_length_change_nothing(tmp_path, monkeypatch):
    rows = [f"{k // 7 + 1},-1,{k % 5},{k % 3},4,4,0.{k % 2 + 5}\n" for k in range(9000)]
    (tmp_path / "a.txt").write_text("".join(rows))
    expected = [frame.boxes.tolist() for frame in read_all(tmp_path / "a.txt")[0]]
    random.Random(0).shuffle(rows)
    (tmp_path / "a.txt").write_text("".join(rows))
    monkeypatch.setattr(ordering, "RUN_ROWS", 500)
    assert [frame.boxes.tolist() for frame in read_all(tmp_path / "a.txt")[0]] == expected


def test_classes_pass_and_world_coordinates_do_not(tmp_path):
    (tmp_path / "a.txt").write_text("0,-1,1,1,2,2,1,3,-1\n1,-1,1,1,2,2,1,3.7,9.1\n")
    with_class, without = read_all(tmp_path / "a.txt")[0]
    assert (with_class.index, with_class.time_s) == (0, 0)
    assert with_class.boxes[0, 5] == 3 and without.boxes.shape == (1, 5)


def test_detections_on_a_pipe_must_be_in_order():
    reader, writer = os.pipe()
    os.write(writer, b"2,-1,1,1,2,2\n1,-1,1,1,2,2\n")
    os.close(writer)
    with pytest.raises(EdgetrackError, match="line 2: frame 1 follows frame 2"):
        read_all(f"/dev/fd/{reader}", "boxes")
    os.close(reader)


def test_absurd_lengths_are_refused_before_the_first_frame(sequence):
    (sequence / "seqinfo.ini").write_text(SEQINFO.replace("=5", "=99999999"))
    with pytest.raises(EdgetrackError, match="seqLength 99999999 is past the limit"):
        read_all(sequence)
    (sequence / "det/det.txt").write_text("1,-1,1,1,2,2\n20240131,-1,1,1,2,2\n")
    with pytest.raises(EdgetrackError, match="line 2: frame 20240131 is past the limit"):
        read_all(sequence)


def test_too_many_detections_in_a_frame_are_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(ordering, "MAX_DETECTIONS", 10)
    (tmp_path / "a.txt").write_text("1,-1,1,1,2,2\n" * 11)
    with pytest.raises(EdgetrackError, match="line 11: one frame has over 10 rows"):
        read_all(tmp_path / "a.txt")


@pytest.mark.parametrize(
    "content",
    [
        SEQINFO.encode("utf-16"),
        SEQINFO.upper().replace("IMG1", "img1").replace("\n", "\r").encode(),
        SEQINFO.replace("=", " : ").replace("12.5", '"12,5" ; Hz').encode(),
        SEQINFO.replace("12.5", "25/2").replace("[Sequence]", "Tromsø").encode("cp1252"),
    ],
)
def test_seqinfo_however_it_was_saved(sequence, content):
    clean = read_seqinfo(sequence)
    (sequence / "seqinfo.ini").write_bytes(content)
    assert read_seqinfo(sequence) == clean and clean.rate_hz == 12.5


def test_a_bad_seqinfo_value_names_its_line(sequence):
    (sequence / "seqinfo.ini").write_text(SEQINFO.replace("=5", "=1.050"))
    with pytest.raises(EdgetrackError, match=r"line 5: seqLength is '1\.050'"):
        read_all(sequence)


def test_a_real_sequence_with_a_video(shared, caplog):
    frames, info, _ = read_all(shared / "data/halmstad_ir/IR_DRONE_001")
    assert len(frames) == info.frame_count == 301 and frames[30].time_s == 1 and not caplog.text


def test_a_score_of_minus_one_throughout_means_no_score(tmp_path):
    (tmp_path / "det.txt").write_text("1,-1,1,1,2,2,-1\n1,-1,9,9,2,2,-1\n2,-1,1,1,2,2,-1\n2,-1,9,9,2,2,3\n")
    frames, _, _ = read_all(tmp_path / "det.txt")
    assert [frame.boxes[:, 4].tolist() for frame in frames] == [[1, 1], [3, -1]]
