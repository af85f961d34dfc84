import csv
import json
import re
from pathlib import Path

import numpy as np
import pytest

from edgetrack.outputs import open_output
from tests.outputs.reports import EPOCH_S, report, story, subject, write_all

GOLDEN = Path(__file__).parent / "golden"


def without_later_fields(written, pinned):
    """Columns and keys that were added, at the end, after this file was pinned."""
    if pinned.startswith("{"):
        later = set(re.findall(r'"(\w+)":', written)) - set(re.findall(r'"(\w+)":', pinned))
        return re.sub(rf'(,"({"|".join(later)})":[^,}}]*)+}}', "}", written)
    more = written.partition("\n")[0].count(",") - pinned.partition("\n")[0].count(",")
    return re.sub(rf"(?m)(,[^,\n]*){{{more}}}$", "", written)


@pytest.mark.parametrize("golden", sorted(GOLDEN.iterdir()), ids=lambda path: path.name)
def test_version_1_is_written_as_it_was_pinned(tmp_path, golden):
    radar, detections = "radar" in golden.name, "detections" in golden.name
    about = subject(() if radar else ("bird", "drone"), detections, radar=radar)
    written = write_all(tmp_path / golden.name, about, story(radar)).read_text()
    if "tracks" in golden.name and golden.suffix != ".txt":
        written = without_later_fields(written, golden.read_text())
    assert written == golden.read_text()


def test_the_reference_scorer_reads_both_kinds_of_log(tmp_path, score):
    rows = score.read_mot(write_all(tmp_path / "a.txt", subject(), [report(x=4, y=3)]))
    assert rows.tolist() == [[1, 7, 1, 1, 8, 6]]  # the top left pixel is 1, 1
    rows = score.read_radar(write_all(tmp_path / "a.csv", subject(radar=True), story(radar=True)))
    np.testing.assert_allclose(rows[0] - [EPOCH_S, 0, 0, 0], [0.001234, 1, 10.5, 20.25], atol=1e-6)


@pytest.mark.parametrize(
    ("name", "cell"),
    [
        ("=1+1", "'=1+1"),
        ("\t@SUM(A1)", "' @SUM(A1)"),
        ("-2", "'-2"),
        ('gull, "large"', 'gull, "large"'),
        ("two\r\nlines", "two  lines"),
        ("måke 鸥", "måke 鸥"),
        ("100%s", "100%s"),
    ],
)
def test_a_class_name_stays_text(tmp_path, name, cell):
    table = write_all(tmp_path / "a.csv", subject([name]), [report()]).read_text("utf-8")
    (row,) = csv.DictReader(table.splitlines())
    assert (row["class_name"], row["version"]) == (cell, "1")
    line = write_all(tmp_path / "a.jsonl", subject([name]), [report()]).read_text()
    assert json.loads(line)["tracks"][0]["class_name"] == name


def test_each_frame_is_in_the_file_before_the_next(tmp_path):
    output = open_output(str(tmp_path / "a.txt"), subject())
    for index in (1, 2):
        output.write(report(index))
        assert (tmp_path / "a.txt").read_text().count("\n") == index
    output.close()


def test_a_live_run_keeps_earlier_logs_and_a_recording_replaces_them(tmp_path):
    for index in (1, 2, 3):
        write_all(tmp_path / "a.txt", subject(live=True), [report(index)])
    write_all(tmp_path / "a.txt", subject(), [report(4)])
    first_frames = {path.name: path.read_text()[0] for path in tmp_path.iterdir()}
    assert first_frames == {"a.1.txt": "1", "a.2.txt": "2", "a.txt": "4"}
