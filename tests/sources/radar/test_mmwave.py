"""TI's frames, packed here field by field as the SDK's structures lay them out."""

import math
import struct
import threading

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from edgetrack import EdgetrackError, track
from edgetrack.sources.radar import mmwave, mmwave_profile
from edgetrack.sources.radar.tlv import Clouds
from tests.link.rig import Cable
from tests.sources.reading import opened, read_all, read_until

POINTS = [(-1.5, 2.0), (0.25, 6.5)]


def frame(number, count, items, sdk=3, subframe=b"\0\0\0\0"):
    body = subframe + b"".join(struct.pack("<II", kind, len(data)) + data for kind, data in items.items())
    length = -(-(36 + len(body)) // 32) * 32
    head = struct.pack(
        "<4H7I", 0x102, 0x304, 0x506, 0x708, sdk << 24 | 5, length, 0xA6843, number, 9, count, len(items)
    )
    return (head + body).ljust(length, b"\x0f")


def cartesian(number, points=POINTS):
    items = {
        1: b"".join(struct.pack("<4f", x, y, 0.5, -1) for x, y in points),
        7: b"\xaa\0\1\1" * len(points),
    }
    return frame(number, len(points), items | {6: bytes(24)})


def polar(x, y, elevation=0.3):
    return math.hypot(x, y) / math.cos(elevation), math.atan2(x, y), elevation


FIXED = {
    1: struct.pack("<HH", 2, 9)
    + b"".join(struct.pack("<6h", 1, 1, 17, int(x * 512), int(y * 512), 0) for x, y in POINTS)
}
PACKED = b"".join(struct.pack("<4h2B", int(x * 100), int(y * 100), 3, 3, 68, 3) for x, y in POINTS)
SPHERICAL = b"".join(struct.pack("<4f", *polar(*each), 1) for each in POINTS)
SQUEEZED = b"".join(
    struct.pack("<2bh2H", 15, round(polar(*each)[1] * 100), 1, round(polar(*each)[0] * 4000), 34)
    for each in POINTS
)
FORMS = {
    "SDK 3": cartesian(1),
    "SDK 2": frame(1, 2, FIXED, sdk=2),
    "SDK 2 on xWR14xx": frame(1, 2, FIXED, sdk=2, subframe=b""),
    "low-power SDK": frame(1, 2, {301: struct.pack("<4f2H", 0.01, 1, 0.25, 1, 2, 0) + PACKED}, sdk=5),
    "spherical": frame(1, 2, {1000: SPHERICAL, 7: b"\xaa\0\1\1" * 2}),
    "people tracking": frame(
        1, 2, {1020: struct.pack("<5f", 0.02, 0.01, 1, 0.00025, 0.5) + SQUEEZED, 1011: b"ab"}
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_demos_points(tmp_path, form):
    (tmp_path / "a.dat").write_bytes(b"the tail of a frame" + FORMS[form])
    (scan,), info, health = read_all(tmp_path / "a.dat")
    assert info.radar and scan.bow_deg == 0 and not health.frames_unreadable
    np.testing.assert_allclose(scan.boxes[:, 2:], [(*point, 17) for point in POINTS], atol=0.02)


def test_a_recording_is_timed_by_its_frame_numbers(tmp_path):
    (tmp_path / "a").write_bytes(
        cartesian(7) + frame(8, 0, {}) + cartesian(11) + cartesian(1) + cartesian(2)[:-1]
    )
    scans, _, health = read_all(f"mmwave:{tmp_path / 'a'}", scan_period_s=0.5)
    assert [(scan.time_s, len(scan.boxes)) for scan in scans] == [(0, 2), (0.5, 0), (2, 2), (2.5, 2)]
    assert health.frames_unreadable == 1


def test_a_spoiled_frame_number_moves_no_clock_and_lost_frames_are_counted(tmp_path):
    data = b"".join(map(cartesian, (1, 2, 3 + 2**20, 4, 8, 9)))
    (tmp_path / "a.dat").write_bytes(data)
    assert [scan.time_s for scan in read_all(tmp_path / "a.dat", scan_period_s=1)[0]] == [0, 1, 2, 3, 7, 8]
    cable = Cable(tmp_path)
    source, health = opened(f"mmwave:{cable.path}")
    with source:
        cable.write(data)
        scans = list(filter(None, read_until(source, lambda scan: scan and scan.index == 6)))
    cable.unplug()
    assert len(scans) + health.frames_dropped == 9


@given(st.integers(8, 127), st.integers(1, 60), st.integers(1, 200))
def test_bytes_that_the_uart_loses_cost_only_their_frame(at, count, piece):
    second, stream = cartesian(2), Clouds()
    data = cartesian(1) + second[:at] + second[at + count :] + cartesian(3)
    clouds = [cloud for k in range(0, len(data), piece) for cloud in stream.feed(data[k : k + piece])]
    assert [cloud.number for cloud in clouds] == [1, 3] and stream.bad == 1


def test_another_kind_of_file_is_refused(tmp_path):
    (tmp_path / "a").write_bytes(bytes(1000))
    with pytest.raises(EdgetrackError, match="no point clouds"):
        read_all(f"mmwave:{tmp_path / 'a'}")


class Board:
    """Answers as the demo's command line does, and sends frames once it has been started."""

    def __init__(self, folder):
        self.commands, self.data = Cable(folder, "commands"), Cable(folder, "data")
        self.heard, self.is_started, self.is_on = [], False, True
        (folder / "a.cfg").write_text(
            "% made by the visualizer\r\nsensorStop\r\n\r\nframeCfg  0 1\r\nsensorStart"
        )
        self.settings = {"mmwave_profile": folder / "a.cfg", "mmwave_command_port": self.commands.path}
        self.lock, self.thread = threading.Lock(), threading.Thread(target=self.run)

    def run(self):
        while self.is_on:
            self.commands.read(0.01)
            *lines, self.commands.data = self.commands.data.split(b"\n")
            for line in lines:
                self.heard.append(line.decode())
                self.is_started |= line == b"sensorStart"
                answer = b"Done" if line.startswith((b"sensor", b"frame")) else b"Error -1"
                self.commands.write(line + b"\r\n" + answer + b"\r\nmmwDemo:/>")
            with self.lock:
                if self.is_started:
                    self.data.write(cartesian(1))


@pytest.fixture
def board(tmp_path):
    board = Board(tmp_path)
    board.thread.start()
    yield board
    board.is_on = False
    board.thread.join()
    board.commands.unplug(), board.data.unplug()


def test_a_board_is_started_and_started_again_after_losing_power(board, monkeypatch):
    monkeypatch.setattr(mmwave, "LOST_AFTER_S", 0.1)
    source, health = opened(f"mmwave:{board.data.path}", timeout_s=1, **board.settings)
    with source:
        scans = iter(source)
        assert read_until(scans, bool)[-1].boxes[:, :2].tolist() == list(map(list, POINTS))
        with board.lock:
            board.is_started = False
            board.data.unplug()
        read_until(scans, lambda _: health.source_lost)
        with board.lock:
            board.is_started = False
            board.data.plug()
        read_until(scans, bool)
    assert board.heard[:6] == ["sensorStop", "frameCfg 0 1", "sensorStart"] * 2
    assert source.info.live and health.source_reopens == 1 and not health.source_lost


def test_a_refused_profile_and_a_wrong_port_are_explained(board, monkeypatch):
    board.settings["mmwave_profile"].write_text("sensorStop\nchirpCfg 9\n")
    with pytest.raises(EdgetrackError, match="line 2: the board answers 'Error -1'"):
        opened(f"mmwave:{board.data.path}", **board.settings)
    monkeypatch.setattr(mmwave_profile, "ANSWER_S", 0.05)
    with pytest.raises(EdgetrackError, match="first of the board's two"):
        opened(f"mmwave:{board.commands.path}", **board.settings | {"mmwave_command_port": board.data.path})


def test_the_default_preset_follows_a_walker_through_real_points(tmp_path, shared):
    rows = np.loadtxt(next(shared.glob("data/mmwave/room1*")), delimiter=",", skiprows=1, usecols=(0, 2, 3))
    clouds = np.split(rows[:, 1:], np.flatnonzero(np.diff(rows[:, 0])) + 1)
    (tmp_path / "a.dat").write_bytes(b"".join(cartesian(k, cloud) for k, cloud in enumerate(clouds)))
    reports = list(track(tmp_path / "a.dat"))
    near = [
        (np.hypot(report.tracks["x"] - x, report.tracks["y"] - y) < 1).any()
        for report, (x, y) in zip(reports, (np.median(cloud, axis=0) for cloud in clouds), strict=True)
    ]
    assert np.mean(near) > 0.85
