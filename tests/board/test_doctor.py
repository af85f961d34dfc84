"""A board made of folders, and a camera's driver made with the kernel's own header."""

import ctypes
import errno
import fcntl
import os
import subprocess
from importlib import metadata
from pathlib import Path
from types import SimpleNamespace

import pytest

from edgetrack.board import cameras, finding, software, uarts
from edgetrack.detectors.saliency import kernels
from tests.cli.commands import edgetrack


@pytest.fixture
def driver(tmp_path, monkeypatch):
    built = tmp_path / "driver.so"
    subprocess.run(
        ["cc", "-shared", "-fPIC", Path(__file__).with_name("v4l2_driver.c"), "-o", built], check=True
    )
    answer = ctypes.CDLL(str(built)).answer

    def ioctl(descriptor, request, given):
        buffer = ctypes.create_string_buffer(given, len(given))
        if answer(int(os.pread(descriptor, 1, 0)), ctypes.c_uint(request), buffer):
            raise OSError(errno.EINVAL, "Invalid argument")
        return buffer.raw

    monkeypatch.setattr(fcntl, "ioctl", ioctl)


def test_cameras_are_listed_with_the_settings_for_their_formats(tmp_path, driver):
    for node in range(3):
        (tmp_path / f"video{node}").write_text(str(node))
    (tmp_path / "v4l/by-id").mkdir(parents=True)
    (tmp_path / "v4l/by-id/usb-thermal").symlink_to("../../video0")
    camera, dead = cameras.cameras(tmp_path)
    assert camera.name.endswith("video0: Thermal (uvcvideo)") and not camera.problems
    assert camera.details == [
        f"also {tmp_path}/v4l/by-id/usb-thermal",
        "pixel_format=yuyv: 256x192, 256x384 (stacked)",
        "H264: 32x16 to 1920x1080",
    ]
    assert dead.name.endswith("video2") and "does not answer" in dead.problems[0]


def test_a_console_a_login_and_a_user_on_a_uart_are_told(tmp_path):
    for name, kind in {"ttyAMA0": "32", "ttyS1": "0", "ttyUSB0": None}.items():
        (tmp_path / f"sys/class/tty/{name}/device").mkdir(parents=True)
        if kind:
            (tmp_path / f"sys/class/tty/{name}/type").write_text(f"{kind}\n")
    (tmp_path / "sys/class/tty/tty1").mkdir()
    (tmp_path / "dev").mkdir()
    for name in ("ttyAMA0", "ttyS1", "ttyUSB0", "tty1"):
        (tmp_path / "dev" / name).touch()
    (tmp_path / "dev/serial0").symlink_to("ttyAMA0")
    for number, program, name in (7, "agetty", "ttyAMA0"), (8, "gpsd", "ttyUSB0"):
        (tmp_path / f"proc/{number}/fd").mkdir(parents=True)
        (tmp_path / f"proc/{number}/comm").write_text(f"{program}\n")
        (tmp_path / f"proc/{number}/fd/0").symlink_to(tmp_path / "dev" / name)
    (tmp_path / "proc/consoles").write_text("ttyAMA0              -W- (EC p a)  204:64\n")
    pins, usb = uarts.uarts(tmp_path)
    assert pins.details == [f"also {tmp_path}/dev/serial0"] and "console=" in pins.problems[0]
    assert "serial-getty@ttyAMA0" in pins.problems[1] and (usb.details, usb.problems) == (
        ["open in gpsd"],
        [],
    )


@pytest.mark.parametrize(("mode", "cure"), [(0o660, "usermod -aG dialout"), (0o620, "udev rule")])
def test_a_closed_device_names_the_cure(monkeypatch, mode, cure):
    monkeypatch.setattr(os, "access", lambda *_: False)
    monkeypatch.setattr("grp.getgrgid", lambda number: SimpleNamespace(gr_name={20: "dialout"}[number]))
    device = SimpleNamespace(stat=lambda: SimpleNamespace(st_gid=20, st_mode=mode))
    assert cure in finding.access_problems(device)[0]


def test_packages_that_clash_or_are_missing(monkeypatch):
    names = "opencv-python", "opencv_python_headless", "libasterix", "asterix_decoder", "onnxruntime-gpu"
    monkeypatch.setattr(
        metadata, "distributions", lambda: [SimpleNamespace(name=name, version="1") for name in names]
    )
    text = str(list(software.software()))
    for words in ("overwrite each other", "hides it", "onnx: onnxruntime-gpu 1", "mavlink: not installed"):
        assert words in text


def test_on_this_machine_the_status_follows_the_problems(capsys):
    status, said = edgetrack("doctor"), capsys.readouterr().out
    assert f"kernels: {kernels()}" in said and "extra mavlink: pymavlink" in said and "Serial ports" in said
    assert status == ("problem:" in said)
