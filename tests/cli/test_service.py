"""What systemd sees: the exit status, and a real notify socket."""

import os
import re
import shlex
import socket
from pathlib import Path

import pytest

from edgetrack.cli.main import build_parser
from edgetrack.cli.options import settings_from
from edgetrack.cli.service import notifying
from tests.cli.commands import PATIENCE_S, edgetrack, started

UNIT = dict(
    re.findall(
        r"(?m)^(\w+)=(.*)",
        (Path(__file__).parents[2] / "deploy/edgetrack.service").read_text().replace("\\\n", ""),
    )
)


@pytest.fixture(params=["path", "abstract"])
def manager(request, tmp_path, monkeypatch):
    name = str(tmp_path / "notify") if request.param == "path" else f"@edgetrack-test-{os.getpid()}"
    monkeypatch.setenv("NOTIFY_SOCKET", name)
    monkeypatch.setenv("WATCHDOG_USEC", "400000")
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
        manager.bind(name.replace("@", "\0"))
        manager.settimeout(PATIENCE_S)
        yield manager


def test_a_run_is_ready_and_then_alive_though_its_source_is_silent(manager, tmp_path):
    os.mkfifo(tmp_path / "camera")
    with started("run", tmp_path / "camera", "--set", "size=16x12", "--out", tmp_path / "a.csv") as process:
        assert [manager.recv(99) for _ in range(3)] == [b"READY=1", b"WATCHDOG=1", b"WATCHDOG=1"]
        process.terminate()
        assert set(iter(lambda: manager.recv(99), b"STOPPING=1")) <= {b"WATCHDOG=1"}
        assert process.wait(PATIENCE_S) == 0


def test_only_a_loop_that_comes_back_feeds_the_watchdog(manager, monkeypatch):
    now_s = [0.0]
    monkeypatch.setattr("time.monotonic", lambda: now_s[0])
    frames = notifying(range(9))
    next(frames), next(frames)
    now_s[0] = 60.0  # stuck in a frame
    manager.setblocking(False)
    assert manager.recv(99) == b"READY=1"
    with pytest.raises(BlockingIOError):
        manager.recv(99)
    next(frames)
    assert manager.recv(99) == b"WATCHDOG=1"
    frames.close()


@pytest.mark.parametrize(
    "words",
    [
        "scenario:still --set sensitivity=9",
        "scenario:still --set no_such=1",
        "scenario:still --set sensitivity",
        "scenario:still --preset none",
        "scenario:still --config missing.toml",
        "scenario:still --config bad.toml",
        "scenario:still --set min_size_px=30 --set max_size_px=9",
        "scenario:still --set ignore_polygons=1,2",
        "scenario:still --set crop=1,2",
        "scenario:still --model builtin --set provider=none",
        "scenario:still --serial loop:// --baud 300",
        "scenario:still --serial loop:// --protocol nmea",
        "scenario:still --serial udp://127.0.0.1",
        "scenario:still --preview 70000",
        "scenario:still --out a.xyz",
        "scenario:radar-north --out a.nmea --set origin_deg=99,0",
        "0 --set size=big",
        "asterix://127.0.0.1",
    ],
)
def test_a_mistake_that_no_restart_mends_ends_the_service(tmp_path, monkeypatch, words):
    monkeypatch.chdir(tmp_path)
    Path("bad.toml").write_text("[tracker\n")
    assert edgetrack("run", *words.split()) == int(UNIT["RestartPreventExitStatus"])


@pytest.mark.parametrize("words", ["/dev/video987", "/dev/absent", "scenario:still --serial /dev/ttyAbsent"])
def test_a_device_that_may_yet_come_does_not(words):
    assert edgetrack("run", *words.split()) == 1


def test_the_units_command_is_right_and_caps_its_log():
    args = build_parser().parse_args(shlex.split(UNIT["ExecStart"])[1:])
    args.config = None
    assert settings_from(args).output.keep_mb and UNIT["Type"] == "notify"
