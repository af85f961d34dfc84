import csv
import fcntl
import json
import os
import pty
import resource
import signal
import struct
import subprocess
import termios

import cv2
import pytest

from tests.cli.commands import PATIENCE_S, edgetrack, sky, started, wait_until, walkers
from tests.outputs.reports import read_video


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def pictures(tmp_path):
    (tmp_path / "pictures").mkdir()
    for index in range(1, 13):
        cv2.imwrite(f"pictures/frame{index}.png", sky(index))
    return "pictures"


def lines(name):
    with open(name) as file:
        return file.readlines()


def test_every_output_tells_the_same_story(pictures, capfd):
    outputs = [word for name in ("a.txt", "a.csv", "a.JSONL", "a.mp4", "-") for word in ("--out", name)]
    assert edgetrack("run", pictures, *outputs) == 0
    printed, summary = capfd.readouterr()
    assert printed.splitlines(keepends=True) == lines("a.csv")
    rows, records = list(csv.DictReader(lines("a.csv"))), list(map(json.loads, lines("a.JSONL")))
    assert [record["frame"] for record in records] == list(range(1, 13))
    assert [float(row["x"]) for row in rows] == [one["x"] for record in records for one in record["tracks"]]
    assert [line.split(",")[:2] for line in lines("a.txt")] == [[row["frame"], "1"] for row in rows]
    assert (float(rows[-1]["x"]), float(rows[-1]["y"])) == pytest.approx((34, 42), abs=0.5)
    assert len(read_video("a.mp4")) == 12
    for words in ("12 frames", "1 track with the preset eo", "detect ", "frames dropped 0"):
        assert words in summary
    assert "\r" not in summary  # no bar, since this is no terminal


def test_a_frame_limit_json_and_quiet(tmp_path, capfd):
    assert edgetrack("run", walkers(tmp_path / "det.txt"), "--max-frames", 5, "--json", "--quiet") == 0
    printed, said = capfd.readouterr()
    assert ([json.loads(line)["frame"] for line in printed.splitlines()], said) == ([1, 2, 3, 4, 5], "")


def test_the_preset_is_the_flags_then_the_files_then_the_sources(tmp_path, capfd):
    (tmp_path / "a.toml").write_text('preset = "ir"')
    source = walkers(tmp_path / "det.txt")
    cases = {"boxes": [], "ir": ["--config", "a.toml"], "eo": ["--config", "a.toml", "--preset", "eo"]}
    for preset, flags in cases.items():
        assert edgetrack("run", source, *flags) == 0
        assert f"preset {preset}\n" in capfd.readouterr().err


@pytest.mark.parametrize(
    "flags",
    ["--set confirm=0", "--out absent/b.txt", "--out det.txt", "--serial absent", "--preset cascade"],
)
def test_a_failed_start_leaves_every_file_as_it_was(tmp_path, flags):
    walkers(tmp_path / "det.txt")
    (tmp_path / "old.txt").write_text("kept")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert edgetrack("run", "det.txt", "--out", "old.txt", "--out", "new.csv", *flags.split()) in (1, 2)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_the_settings_file_and_the_mask_are_inputs_too(pictures, tmp_path, capfd):
    (tmp_path / "settings.txt").write_text('ignore_mask = "mask.png"')
    cv2.imwrite("mask.png", sky(1) * 0)
    for name in ("settings.txt", "mask.png"):
        assert edgetrack("run", pictures, "--config", "settings.txt", "--out", name) == 1
        assert "would overwrite" in capfd.readouterr().err


def test_a_file_on_standard_input_is_an_input_too(tmp_path):
    (plots := tmp_path / "plots.csv").write_text(text := "t_s,x_m,y_m\n0,100,100\n1,101,100\n2,102,100\n")
    with plots.open() as file, started("run", "-", "--out", plots, stdin=file) as process:
        assert b"would overwrite" in process.communicate(timeout=PATIENCE_S)[1]
    assert plots.read_text() == text


def test_an_empty_recording_gives_an_empty_result(tmp_path):
    (tmp_path / "a.txt").write_text("stale")
    assert edgetrack("run", walkers(tmp_path / "det.txt", 0), "--out", "a.txt") == 0
    assert lines("a.txt") == []


def test_a_log_that_fills_the_disk_ends_on_a_whole_frame(tmp_path):
    def small_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))

    source, flags = walkers(tmp_path / "det.txt", 60), ["--out", "a.jsonl", "--out", "-"]
    with started("run", source, *flags, stdout=subprocess.PIPE, preexec_fn=small_disk) as process:
        printed, said = process.communicate(timeout=PATIENCE_S)
    count = len(records := list(map(json.loads, lines("a.jsonl"))))
    assert 0 < count == records[-1]["frame"]
    assert f"cannot write a.jsonl: File too large; it ends before frame {count + 1}" in said.decode()
    assert (process.returncode, printed.splitlines()[-1][:3]) == (1, b"60,")


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT], ids=lambda number: number.name)
def test_a_signal_closes_the_files_of_a_live_run(tmp_path, number):
    flags = ["--set", "size=128x96", "--out", "a.jsonl", "--out", "a.mp4"]
    with started("run", "-", *flags, stdin=subprocess.PIPE, bufsize=0) as process:
        for index in range(1, 6):
            process.stdin.write(sky(index).tobytes())
            wait_until(lambda count=index: os.path.exists("a.jsonl") and len(lines("a.jsonl")) == count)
        process.send_signal(number)
        assert process.wait(PATIENCE_S) == 0
        assert b"5 frames" in process.stderr.read()
    assert len(read_video("a.mp4")) == 5


def test_a_signal_ends_a_recording_that_is_stuck_on_its_output(tmp_path):
    source = walkers(tmp_path / "det.txt", 3000)
    with started("run", source, "--out", "a.txt", "--out", "-", stdout=subprocess.PIPE) as process:
        nearly_full = 0.9 * fcntl.fcntl(process.stdout, fcntl.F_GETPIPE_SZ)
        wait_until(
            lambda: (
                struct.unpack("i", fcntl.ioctl(process.stdout, termios.FIONREAD, bytes(4)))[0] > nearly_full
            )
        )
        process.terminate()
        assert process.wait(PATIENCE_S) == 143
    assert all(line.endswith(",-1\n") for line in lines("a.txt"))


def test_a_terminal_gets_a_progress_bar(tmp_path):
    screen, terminal = pty.openpty()
    with started("run", walkers(tmp_path / "det.txt"), "--out", "a.txt", stderr=terminal) as process:
        assert process.wait(PATIENCE_S) == 0
    assert b"/20 [" in os.read(screen, 4096)
    os.close(screen)
    os.close(terminal)


def test_detect_looks_at_each_picture_of_a_folder_on_its_own(pictures, capfd):
    cv2.imwrite("pictures/frame13.png", sky(13, (70, 201)))
    assert edgetrack("detect", pictures, "--out", "all.txt") == 0
    for index, line in enumerate(lines("all.txt"), 1):
        assert edgetrack("detect", f"pictures/frame{index}.png") == 0
        assert line == f"{index}" + capfd.readouterr().out[1:]
        left, _, width, _ = map(float, line.split(",")[2:6])
        assert left - 1 + width / 2 == pytest.approx(22 + index, abs=0.5)
    assert index == 13


def test_tracking_saved_detections_equals_tracking_the_pictures(pictures):
    assert edgetrack("detect", pictures, "--sequence", "--out", "det.txt") == 0
    assert edgetrack("run", "det.txt", "--preset", "eo", "--out", "a.txt") == 0
    assert edgetrack("run", pictures, "--out", "b.txt") == 0
    first, second = (
        [float(cell) for line in lines(name) for cell in line.split(",")] for name in ("a.txt", "b.txt")
    )
    assert first
    assert first == pytest.approx(second, abs=0.05)
