import numpy as np
import pytest

from edgetrack import EdgetrackError
from edgetrack.text.mot import read_mot

ROW = [3, 7, 11, 21, 4, 6, 0.5, -1, -1]


@pytest.mark.parametrize(
    "text",
    [
        "3,7,11,21,4,6,0.5,-1,-1,-1",
        "3 7 11 21 4 6 0,5",
        "Detections of 31 January\n\n3.0;7;11;21;4;6;5e-1;",
        "<frame>,<id>,<bb_left>,<bb_top>,<bb_width>,<bb_height>,<conf>,<x>,<y>,<z>\n3,7,11,21,4,6,.5,9,9,9",
        "Conf,H,W,Y,X,Track ID,Frame\n0.5,6,4,21,11,7,3",
        "frame,id,x1,y1,x2,y2,score\n3,7,11,21,15,27,0.5",
        "frame,id,cx,cy,w,h,score\n3,7,13,24,4,6,0.5",
        "frame,id,number,state,x,y,w,h,score\n3,7,1,active,12,23,4,6,0.5",
    ],
)
def test_every_spelling_gives_the_same_row(tmp_path, text):
    (tmp_path / "det.txt").write_text(text + "\n")
    assert read_mot(tmp_path / "det.txt").tolist() == [ROW]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1,-1,10,5,20,5,4,5,6,5,0,9,-1,-1,-1", "line 1: 15 values, not 10"),
        ("1,-1,1,716.5,20,4,6,1\n2,-1,716.5,20,4,6,1", "line 2: 7 values where the table has 8"),
        ("1,2,3,4", "rows have 4 values"),
        ("1.5,1,1,1,1,1", "line 1: column 1: '1.5' is not a whole number"),
        ("one,1,1,1,1,1", "line 1: column 1: 'one' is not a number"),
        ("1,1,1,1,1,1\n1e12,1,1,1,1,1", "line 2: frame 1000000000000 is outside"),
    ],
)
def test_refusals(tmp_path, text, message):
    (tmp_path / "det.txt").write_text(text + "\n")
    with pytest.raises(EdgetrackError, match=message):
        read_mot(tmp_path / "det.txt")


def test_an_empty_file_has_no_rows(tmp_path):
    (tmp_path / "det.txt").touch()
    assert read_mot(tmp_path / "det.txt").shape == (0, 9)


def test_real_truth_equals_numpy(shared):
    path = shared / "data/mot/MOT16/MOT16-09/gt/gt.txt"
    expected = np.loadtxt(path, delimiter=",")
    assert np.array_equal(read_mot(path), expected[np.argsort(expected[:, 0], kind="stable")])
