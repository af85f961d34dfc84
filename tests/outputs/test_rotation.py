import csv
import json
from contextlib import closing

import pytest

from edgetrack.outputs import open_output
from tests.outputs.reports import report, subject


def write(path, frames, live=True, **settings):
    about = subject(live=live)
    with closing(open_output(str(path), about._replace(settings=about.settings.changed(settings)))) as output:
        for index in frames:
            output.write(report(index))
            yield sum(each.stat().st_size for each in path.parent.glob(f"a.*{path.suffix[1:]}"))


def frames_in(path):
    """Of every part, oldest first. Each is read by itself."""
    parts = sorted(path.parent.glob(f"a.[0-9]*{path.suffix}"), key=lambda each: int(each.name.split(".")[1]))
    read = csv.DictReader if path.suffix == ".csv" else lambda lines: map(json.loads, lines)
    return [[int(row["frame"]) for row in read(each.read_text().splitlines())] for each in [*parts, path]]


@pytest.mark.parametrize("name", ["a.csv", "a.jsonl"])
def test_parts_keep_to_their_size_and_lose_no_frame(tmp_path, name):
    list(write(tmp_path / name, range(1, 301), rotate_mb=0.002))
    parts = frames_in(tmp_path / name)
    assert len(parts) > 10 and [frame for part in parts for frame in part] == list(range(1, 301))
    assert max(each.stat().st_size for each in tmp_path.iterdir()) <= 2000


@pytest.mark.parametrize("rotate_mb", [0, 0.002, 5])
def test_the_oldest_parts_go_across_restarts_and_nothing_else_does(tmp_path, rotate_mb):
    others = [tmp_path / name for name in ("b.1.csv", "a.1.txt", "a-old.csv")]
    for other in others:
        other.write_text("kept")
    for first in (1, 301, 601):
        totals = list(write(tmp_path / "a.csv", range(first, first + 300), keep_mb=0.01, rotate_mb=rotate_mb))
        assert 7000 < max(totals) <= 10_000
    kept = [frame for part in frames_in(tmp_path / "a.csv") for frame in part]
    assert kept == list(range(kept[0], 901)) and all(other.exists() for other in others)


def test_a_recordings_result_is_never_split(tmp_path):
    list(write(tmp_path / "a.csv", range(1, 301), live=False, keep_mb=0.002))
    assert frames_in(tmp_path / "a.csv") == [list(range(1, 301))]
