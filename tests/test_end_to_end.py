"""From pixels to decoded reports, over real pseudo-terminals."""

import json
import os
import subprocess

import numpy as np
import pytest

from edgetrack.cli.demo import mot_rows
from edgetrack.evaluation import centre_idf1, numbers_kept
from edgetrack.link.cable import cable
from edgetrack.link.receiver import Receiver
from edgetrack.scenarios.catalogue import NAMES, build_scene
from tests.cli.commands import PATIENCE_S, edgetrack, sky, started, wait_until, walkers
from tests.outputs.reports import read_video

CROWDED_MERGES = [(17, "paper"), (2, "gathering")]  # which can pass for a jump, or mislead a look


def of_type(kind, capture):
    return [message for message in Receiver().feed(bytes(capture)) if message["type"] == kind]


def run_over_cable(*words):
    capture = bytearray()
    with cable(capture.extend) as port:
        return edgetrack("run", *words, "--serial", port), capture


@pytest.mark.slow
@pytest.mark.parametrize(("seed", "name"), [*enumerate(NAMES), *CROWDED_MERGES])
def test_a_scenario_keeps_its_numbers_on_the_wire(name, seed):
    scene = build_scene(name, seed)
    status, capture = run_over_cable(scene.info.name)
    reports = of_type("report", capture)
    assert (status, [report["frame"] for report in reports]) == (0, list(range(1, scene.frame_count + 1)))
    rows = mot_rows(reports)
    assert numbers_kept(scene.truth, rows) == (len(scene.targets), len(scene.targets))
    assert centre_idf1(scene.truth, rows) > 0.9 if scene.targets else len(rows) == 0


def test_listen_follows_a_real_drone(shared, score, tmp_path):
    clip = shared / "data/halmstad_ir/IR_DRONE_001"
    far, near = os.openpty()
    with started(
        "listen", os.ttyname(near), "--json", "--max-frames", 301, stdout=subprocess.PIPE
    ) as listener:
        assert b"listening" in listener.stderr.readline()
        with cable(lambda data: os.write(far, data)) as port:
            flags = ["--preset", "ir", "--serial", port, "--out", tmp_path / "tracks.mp4"]
            with started("run", clip / "video.mp4", *flags) as tracker:
                reports = list(map(json.loads, listener.stdout))
                assert tracker.wait(PATIENCE_S) == 0
    os.close(far)
    os.close(near)
    assert len(reports) == len(read_video(tmp_path / "tracks.mp4")) == 301
    assert score.idf1(score.read_mot(clip / "gt/gt.txt"), mot_rows(reports)) > 0.9


def test_a_gimbals_drone_goes_down_the_line_under_one_number(shared, score):
    clip = shared / "data/antiuav/gimbal_18"
    status, capture = run_over_cable(clip / "video.avi", "--preset", "ir")
    rows = mot_rows(of_type("report", capture))
    assert status == 0 and len(set(rows[:, 1])) == 1
    assert score.followed(score.read_mot(clip / "gt.txt"), rows) > 0.95


def test_the_wire_and_the_log_agree_in_metres(tmp_path):
    status, capture = run_over_cable("scenario:radar-crossing", "--out", tmp_path / "a.jsonl")
    records = map(json.loads, (tmp_path / "a.jsonl").read_text().splitlines())
    logged = [(one["number"], one["x_m"], one["y_m"]) for record in records for one in record["tracks"]]
    sent = [
        (one["number"], one["x"], one["y"])
        for report in of_type("report", capture)
        for one in report["tracks"]
    ]
    assert (status, len(sent) > 20) == (0, True)
    np.testing.assert_allclose(sent, logged, atol=0.1)


def test_a_full_disk_does_not_stop_the_reports(tmp_path, capfd):
    (tmp_path / "full.csv").symlink_to("/dev/full")
    status, capture = run_over_cable(walkers(tmp_path / "det.txt"), "--out", tmp_path / "full.csv")
    assert (status, len(of_type("report", capture))) == (1, 20)
    assert "No space left on device" in capfd.readouterr().err


def test_sigterm_ends_the_tracks_on_the_wire():
    capture, flags = bytearray(), ["--set", "size=128x96", "--serial"]
    with (
        cable(capture.extend) as port,
        started("run", "-", *flags, port, stdin=subprocess.PIPE, bufsize=0) as process,
    ):
        for index in range(1, 9):
            process.stdin.write(sky(index).tobytes())
            wait_until(lambda count=index: len(of_type("report", capture)) == count)
        process.terminate()
        assert process.wait(PATIENCE_S) == 0
    assert [track["number"] for track in of_type("report", capture)[-1]["tracks"]] == [1]
    assert [ends["numbers"] for ends in of_type("ends", capture)] == [[1]]
    assert of_type("heartbeat", capture)[-1]["stopped"]


def test_sigterm_ends_a_recording_that_waits_for_an_unread_port(tmp_path):
    (far, near), log = os.openpty(), tmp_path / "a.jsonl"
    with started(
        "run", walkers(tmp_path / "det.txt", 9000), "--serial", os.ttyname(near), "--out", log
    ) as process:
        assert b"waiting for" in process.stderr.readline()
        process.terminate()
        assert process.wait(PATIENCE_S) == 143
    os.close(far)
    os.close(near)
    assert 0 < json.loads(log.read_text().splitlines()[-1])["frame"] < 9000


def test_demo(capfd):
    assert edgetrack("demo") == 0
    printed = capfd.readouterr().out
    assert "0 bad and 0 missing packets" in printed
    assert "7 of 7 targets kept their numbers" in printed


def test_bench_names_the_kernels_and_times_each_size(capfd):
    assert edgetrack("bench", "--size", "97x61", "--size", "700x64", "--frames", 3) == 0
    _, kernels, _, *rows = capfd.readouterr().out.splitlines()
    assert kernels.split()[1] in ("avx2;", "neon;", "scalar;")
    assert [row.split()[0] for row in rows] == ["97x61", "700x64"]
    assert all(float(cell) > 0 for row in rows for cell in row.split()[1:])
