import os

import pytest

from edgetrack import EdgetrackError
from edgetrack.common.records import SourceInfo
from edgetrack.outputs.paths import check_paths


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    os.mkdir("frames")
    os.mkdir("folder.csv")
    for name in ("in.txt", "frames/1.png", "frames/old.txt"):
        (tmp_path / name).write_text("kept")
    os.symlink("in.txt", "soft.csv")
    os.link("in.txt", "hard.csv")
    os.link("frames/1.png", "frame.txt")
    os.symlink("new.txt", "dangling.txt")
    os.symlink("loop.txt", "loop.txt")


@pytest.mark.parametrize(
    ("paths", "cause"),
    [
        (["in.txt"], "overwrite the input"),
        (["frames/../in.txt"], "overwrite the input"),
        (["soft.csv"], "overwrite the input"),
        (["hard.csv"], "overwrite the input"),
        (["frames/1.png"], "overwrite the input"),
        (["frame.txt"], "overwrite the input"),
        (["frames/2.png"], "become a frame"),
        (["new.txt", "./new.txt"], "are one file"),
        (["new.txt", "dangling.txt"], "are one file"),
        (["new.xlsx"], "extension"),
        (["absent/new.txt"], "No such file"),
        (["in.txt/new.txt"], "Not a directory"),
        (["folder.csv"], "Is a directory"),
        (["loop.txt"], "symbolic links"),
    ],
)
def test_harmful_or_impossible_outputs_are_refused_and_nothing_is_touched(paths, cause):
    before = sorted(os.listdir())
    with pytest.raises(EdgetrackError, match=cause):
        check_paths(paths, ["in.txt", "frames"], SourceInfo(""))
    assert sorted(os.listdir()) == before


def test_results_may_lie_among_the_pictures_but_radar_has_no_motchallenge_form():
    check_paths(["frames/old.txt", "frames/NEW.MP4", "-"], ["in.txt", "frames"], SourceInfo(""))
    with pytest.raises(EdgetrackError, match=r"use \.csv"):
        check_paths(["new.txt"], [], SourceInfo("", radar=True))
