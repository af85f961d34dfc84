"""A cable made of a pseudo-terminal, and reports to put on it."""

import os
import pty
import select
import subprocess
import sys
import time
import tty
from contextlib import contextmanager, suppress

import numpy as np

from edgetrack.common.records import END_DTYPE, TRACK_DTYPE, Frame, Health, Report, SourceInfo
from edgetrack.pipeline.loop import Pipeline
from edgetrack.settings import load_settings
from tests.link import spec_decoder

CAMERA = SourceInfo("camera", live=True, rate_hz=25, size_px=(640, 512))
VIDEO = SourceInfo("video", rate_hz=25, size_px=(640, 512))
NO_ENDS = np.zeros(0, END_DTYPE)


class Cable:
    """`path` is the device, and outlasts unplugging as a name in /dev/serial/by-id does."""

    def __init__(self, folder, name="port"):
        self.path = str(folder / name)
        self.plug()

    def plug(self):
        self.far, self._near = pty.openpty()
        self.data = b""
        tty.setraw(self._near)
        os.symlink(os.ttyname(self._near), self.path)

    def unplug(self):
        if os.path.lexists(self.path):
            os.remove(self.path)
            os.close(self.far)
            os.close(self._near)

    def read(self, timeout_s=0.0, most=1 << 16):
        if select.select([self.far], [], [], timeout_s)[0]:
            self.data += os.read(self.far, most)

    def write(self, data):
        os.write(self.far, data)

    def packets(self, kind=None):
        return [packet for packet in spec_decoder.decode(self.data) if kind in (None, packet["type"])]

    def read_to_the_end(self):
        """Up to the heartbeat that says stopped."""

        def stopped():
            self.read(0.01)
            tail = self.data[-81:]
            with suppress(Exception):  # the tail of some other packet
                return spec_decoder.decode(tail)[-1]["flags"] & 2 and tail[0] == 0

        wait_until(stopped)


def wait_until(condition, timeout_s=60):
    deadline_s = time.monotonic() + timeout_s
    while not (result := condition()):
        assert time.monotonic() < deadline_s, "timed out"
        time.sleep(0.002)
    return result


def settings(**changes):
    return load_settings(None, None, changes)


def controls(info=CAMERA, **changes):
    return Pipeline(settings(**changes), info, Health()).controls


def ends(*numbers):
    return np.array([(number, number) for number in numbers], END_DTYPE)


def report(index, count=1, ended=(), primary=0, **fields):
    tracks = np.zeros(count, TRACK_DTYPE)
    tracks["id"] = tracks["number"] = 1 + np.arange(count)
    values = {"state": 1, "x": tracks["number"], "y": index % 500, "w": 4, "h": 4, "class_id": -1}
    for name, value in (values | fields).items():
        tracks[name] = value
    return Report(Frame(index, index / 25), np.zeros((0, 5), np.float32), tracks, ends(*ended), primary)


@contextmanager
def edgetrack(*words):
    command = [sys.executable, "-m", "edgetrack", *map(str, words)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        try:
            yield process
        finally:
            process.kill()
