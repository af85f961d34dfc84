import argparse
from dataclasses import replace

import numpy as np
import pytest

from edgetrack import EdgetrackError, scenarios
from edgetrack.cli import simulate
from edgetrack.scenarios.catalogue import build_scene
from edgetrack.text.mot import read_mot
from tests.sources.reading import read_all


@pytest.fixture
def write(monkeypatch):
    def write(frame_count, *arguments):
        def shortened(name, seed):
            return replace(build_scene(name, seed), frame_count=frame_count)

        monkeypatch.setattr(scenarios, "build_scene", shortened)
        parser = argparse.ArgumentParser()
        simulate.add_arguments(parser)
        return simulate.run(parser.parse_args([str(argument) for argument in arguments]))

    return write


def test_the_folder_reads_back_as_the_scenario_and_replaces_an_earlier_one(tmp_path, write):
    write(5, "still", "--out", tmp_path)
    assert write(3, "16-bit", "--seed", 4, "--out", tmp_path) == 0
    saved, drawn = read_all(tmp_path)[0], read_all("scenario:16-bit:4")[0]
    assert np.array_equal([frame.image for frame in saved], [frame.image for frame in drawn])
    assert [frame.time_s for frame in saved] == [0, 0.04, 0.08]
    assert read_mot(tmp_path / "gt/gt.txt") == pytest.approx(build_scene("16-bit", 4).truth[:9], abs=0.006)


def test_a_recording_is_never_replaced(tmp_path, write):
    (tmp_path / "seqinfo.ini").write_text("mine")
    with pytest.raises(EdgetrackError, match="not from simulate"):
        write(1, "still", "--out", tmp_path)
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("seqinfo.ini", "mine")]
