import json
import select
import socket
from itertools import islice

import cv2
import numpy as np
import pytest

from edgetrack import Tracker, evaluation, track
from edgetrack.cli.main import main
from edgetrack.text.mot import read_mot
from tests.tracking.cues.drawn import RED, picture

PRESETS = ["candidates", "fusion", "flow-mrf", "cascade"]


@pytest.fixture
def campus(shared):
    return shared / "data/mot/MOT15/TUD-Campus"


def run(source, out, *words):
    assert main(["run", str(source), "-q", "--out", str(out), *map(str, words)]) == 0
    return read_mot(out)


@pytest.mark.parametrize("preset", PRESETS)
def test_each_preset_holds_real_people_better_than_boxes(campus, tmp_path, preset):
    truth = read_mot(campus / "gt/gt.txt")
    plain, cued = (
        evaluation.evaluate(truth, run(campus, tmp_path / "a.txt", "--preset", p)) for p in ("boxes", preset)
    )
    assert cued.idf1 > max(plain.idf1, 0.75) and cued.id_switches <= plain.id_switches


@pytest.mark.slow
@pytest.mark.parametrize(
    ("preset", "cue_off", "every", "measure"),
    [
        ("candidates", {"candidates": "off"}, 1, "matches"),
        ("fusion", {"correlation_filter": False, "candidates": "off"}, 3, "matches"),
        ("flow-mrf", {"flow": False, "correlation_filter": False, "markov_field": False}, 3, "matches"),
        ("cascade", {"appearance": False}, 1, "idf1"),
    ],
)
def test_each_preset_holds_real_people_better_than_it_does_without_its_own_cue(
    shared, preset, cue_off, every, measure
):
    folder = shared / "data/mot/MOT15/PETS09-S2L1"
    trackers, rows = [Tracker(preset, frame_rate=7, **off) for off in ({}, cue_off)], ([], [])
    for report in islice(track(folder, "boxes"), 250):
        for tracker, found in zip(trackers, rows, strict=True):
            boxes = None if (report.frame - 1) % every else report.detections
            tracks = tracker.update(boxes, report.time_s, frame=report.image)[["id", "x", "y", "w", "h"]]
            found += [
                (report.frame, k, x - w / 2 + 1, y - h / 2 + 1, w, h) for k, x, y, w, h in tracks.tolist()
            ]
    truth = read_mot(folder / "gt/gt.txt")
    cued, plain = (evaluation.evaluate(truth[truth[:, 0] <= 250], np.array(found)) for found in rows)
    assert getattr(cued, measure) > 1.02 * getattr(plain, measure)


@pytest.mark.parametrize(
    ("preset", "embedder"), [("candidates", "person-reid-retail-0248"), ("boxes", "osnet_x0_25_msmt17")]
)
def test_a_model_and_an_embedder_run_together(shared, campus, tmp_path, preset, embedder):
    networks = ["--model", shared / "models/yolox_nano.onnx", "--reid", shared / f"models/{embedder}.onnx"]
    words = ["--preset", preset, "--set", "classes=0", "--set", "threads=1", "--max-frames", 5]
    rows = run(campus, tmp_path / "a.txt", *networks, *words)
    assert len(set(rows[rows[:, 0] == 2, 1]) & set(rows[rows[:, 0] == 5, 1])) >= 3


def test_flow_mrf_tracks_a_walker_with_no_model_and_no_detections(tmp_path):
    for k in range(25):
        cv2.imwrite(str(tmp_path / f"{k}.png"), picture((RED, 6 * k - 30, 80)))
    rows = run(tmp_path, tmp_path / "a.txt", "--preset", "flow-mrf")
    assert set(rows[:, 1]) == {1} and len(rows) > 15
    assert rows[-1, :6] == pytest.approx([25, 1, 115, 81, 24, 56], abs=3)


@pytest.mark.parametrize("preset", PRESETS)
def test_detections_without_pictures_are_refused_in_one_line(tmp_path, capsys, preset):
    (tmp_path / "det.txt").write_text("1,-1,5,5,20,50,0.9\n")
    assert main(["run", str(tmp_path / "det.txt"), "--preset", preset]) == 1
    error = capsys.readouterr().err
    assert "needs pictures" in error and error.count("\n") == 1


def test_gaps_are_filled_in_the_file_and_not_on_the_wire_with_any_preset(tmp_path, capsys):
    seen = [k for k in range(1, 31) if not 12 <= k < 20]
    np.savetxt(tmp_path / "det.txt", [[k, -1, 100 + 2 * k, 50, 30, 70, 0.9] for k in seen], "%g", ",")
    words = ["--set", "report_misses=0", "--set", "fill_gaps_s=0.5"]
    with socket.socket(type=socket.SOCK_DGRAM) as receiver, open(tmp_path / "wire", "wb") as capture:
        receiver.bind(("127.0.0.1", 0))
        port = f"udp://127.0.0.1:{receiver.getsockname()[1]}"
        rows = run(tmp_path / "det.txt", tmp_path / "a.txt", "--serial", port, *words)
        while select.select([receiver], [], [], 0.2)[0]:
            capture.write(receiver.recv(65536))
    assert main(["listen", str(tmp_path / "wire"), "--json"]) == 0
    reports = map(json.loads, capsys.readouterr().out.splitlines())
    assert [report["frame"] for report in reports if report["tracks"]] == seen[1:]
    assert rows[:, 0].tolist() == list(range(2, 31))
    assert rows[:, 2] == pytest.approx(100 + 2 * rows[:, 0], abs=1)
