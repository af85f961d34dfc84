"""The two Cortex-M7 images under QEMU, against a real `edgetrack run`."""

import itertools
import json
import os
import re
import shutil
import struct
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from edgetrack import State, scenarios
from edgetrack.cli.main import main
from tests.link import rig, spec_decoder

pytestmark = pytest.mark.slow
EXAMPLE = Path(__file__).parents[2] / "firmware_io/example"
QEMU = ["qemu-system-arm", "-M", "mps2-an500", "-display", "none", "-monitor", "none", "-no-reboot"]
LENGTHS = ("x", "y", "w", "h", "vx", "vy")


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    """The folder with the images, and the table of sizes. tracker.elf has settings of its own."""
    for tool in ("make", "arm-none-eabi-gcc", QEMU[0]):
        if not shutil.which(tool):
            (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(f"{tool} is not installed")
    folder = tmp_path_factory.mktemp("firmware")
    sizes = make(folder, f"PYTHON={sys.executable}", "SETTINGS=640 512 --set frame_rate=25", "sizes")
    return folder, sizes


def make(folder, *words):
    return subprocess.check_output(["make", "-sC", EXAMPLE, f"OUT={folder}", *words], text=True)


def image_by_preset(built, folder, *words):
    """tracker.elf, made with no Python."""
    shutil.copytree(built[0], folder / "image")
    make(folder / "image", "PYTHON=false", *words)
    return folder / "image/tracker.elf"


def run_tracker(image, folder, size_px, rate_hz, pictures, commands=b""):
    """The packets that it sends, and the sizes that it prints."""
    frames, console = folder / "frames", folder / "console"
    head = struct.pack("<4I", *size_px, len(pictures), int(rate_hz))
    frames.write_bytes(head + b"".join(picture.tobytes() for picture in pictures))
    devices = ["-device", f"loader,file={frames},addr=0x60000000,force-raw=on"]
    devices += ["-chardev", "stdio,id=line,signal=off", "-serial", "chardev:line"]
    devices += ["-serial", f"file:{console}"]
    line = subprocess.check_output([*QEMU, "-kernel", image, *devices], input=commands, timeout=150)
    assert console.read_text().split()[-1] == "done"
    sizes = {name: int(size) for name, size in re.findall(r"(\w+)_bytes (\d+)", console.read_text())}
    return spec_decoder.decode(line), sizes


def as_rows(reports):
    return np.array(
        [[r["frame"], t["number"], t["state"], *map(t.get, LENGTHS)] for r in reports for t in r["tracks"]]
    )


def logged(path):
    reports = [json.loads(line) for line in path.read_text().splitlines()]
    for track in itertools.chain.from_iterable(report["tracks"] for report in reports):
        track["state"] = State[track["state"].upper()]
    return reports


def test_the_code_is_within_its_flash_budget(built):
    flash = {name: int(size) for name, size in re.findall(r"\| (\S+) \| (\d+) ", built[1])}
    assert 0 < flash["decoder"] <= 2048 and 0 < flash["tracker"] <= 32768
    assert 20000 < flash["radar-tracker"] <= 32768 and 0 < flash["pipeline"] <= 8192


def test_the_receiver_decodes_a_run_and_picks_a_track(built, tmp_path):
    cable, console, log = rig.Cable(tmp_path), tmp_path / "console", tmp_path / "tracks.jsonl"
    uarts = ["-chardev", "stdio,id=line,signal=off", "-serial", "chardev:line", "-serial", f"file:{console}"]
    command = [*QEMU, "-kernel", built[0] / "receiver.elf", *uarts]
    with subprocess.Popen(command, stdin=cable.far, stdout=cable.far) as qemu:
        try:
            rig.wait_until(lambda: console.exists() and "ready" in console.read_text())
            # More bytes than a pseudo-terminal holds, so the run cannot be over before the command comes.
            assert main(["run", "scenario:paper", "--serial", cable.path, "--out", str(log)]) == 0
            assert qemu.wait(120) == 0
        finally:
            qemu.kill()
            cable.unplug()
    reports, lines = [], [line.split() for line in console.read_text().splitlines()]
    for name, *words in lines:
        values = list(map(int, words))
        if name == "report":
            reports.append({"frame": values[0], "primary": values[1], "tracks": []})
        elif name == "track":
            lengths = dict(zip(LENGTHS, np.divide(values[2:], 256), strict=True))
            reports[-1]["tracks"].append({"number": values[0], "state": values[1], **lengths})
    host = logged(log)
    assert lines[-1] == ["done"] and ["ack", "0", "1"] in lines
    assert [report["primary"] for report in reports] == [report["primary"] for report in host]
    assert any(report["primary"] == 1 for report in reports)
    assert as_rows(reports) == pytest.approx(as_rows(host), abs=0.02)
    assert {int(words[1]) for words in lines if words[0] == "end"} == set(as_rows(host)[:, 1])


@pytest.mark.parametrize(("name", "by_preset"), [("paper", False), ("panning", True)])
def test_the_microcontroller_gives_the_hosts_tracks(built, tmp_path, name, by_preset):
    scene, count, log = scenarios.build(name), 30, tmp_path / "tracks.jsonl"
    image = built[0] / "tracker.elf"
    if by_preset:
        image = image_by_preset(built, tmp_path, "PRESET=eo", "WIDTH=640", "HEIGHT=512", "RATE_HZ=25")
    pictures = [frame.image for frame in itertools.islice(scene.frames(), count)]
    packets, sizes = run_tracker(image, tmp_path, scene.info.size_px, scene.info.rate_hz, pictures)
    assert sizes["tracker"] <= 32768

    words = ["--max-frames", str(count), "--set", "frame_rate=25", "--out", str(log)]
    assert main(["run", f"scenario:{name}", *words]) == 0
    reports = [packet for packet in packets if packet["type"] == "report"]
    assert len(reports) == count and len(as_rows(reports)) > 2 * count
    assert as_rows(reports) == pytest.approx(as_rows(logged(log)), abs=0.02)


def test_the_microcontroller_obeys_a_command(built, tmp_path):
    # Enough frames for the command to come even at one octet in twenty frames.
    start = spec_decoder.command(7, 3, 2560, 2560)
    image = image_by_preset(built, tmp_path, "WIDTH=160", "HEIGHT=128")
    pictures = [np.zeros((128, 160), np.uint8)] * 20 * len(start)
    packets, _ = run_tracker(image, tmp_path, (160, 128), 30, pictures, start)
    assert [(p["token"], p["result"], p["value"]) for p in packets if p["type"] == "ack"] == [(7, 0, 1)]
    assert [p["numbers"] for p in packets if p["type"] == "ends"] == [[1]]


def test_a_board_that_cannot_poll_its_line_still_sends(built, tmp_path):
    board = tmp_path / "board.c"
    board.write_text((EXAMPLE / "mps2_an500.c").read_text().replace("board_can_read", "line_has_octet"))
    image = image_by_preset(built, tmp_path, f"BOARD={board}", "WIDTH=160", "HEIGHT=128")
    packets, _ = run_tracker(image, tmp_path, (160, 128), 30, [np.zeros((128, 160), np.uint8)] * 3)
    assert [p["frame"] for p in packets if p["type"] == "report"] == [1, 2, 3]
