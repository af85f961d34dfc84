"""What a receiver learns of a run: that it is a new one, its clock, and ends while its source is stalled."""

import dataclasses
import socket
import time

import numpy as np
import pytest

from edgetrack import listen, track
from edgetrack.common.records import Frame, Health
from edgetrack.link import open_link
from edgetrack.link.clock_offset import ClockOffset
from edgetrack.link.native import Native
from edgetrack.link.protocol import Status
from edgetrack.link.receiver import Receiver
from edgetrack.pipeline.loop import Pipeline
from tests.link import rig, spec_decoder


def test_numbers_begin_again_though_the_first_heartbeat_is_lost(tmp_path):
    packets, report = [], rig.report(1)
    for _ in range(2):
        native = Native(rig.settings(), rig.CAMERA, Health())
        native.heartbeat(Status.STARTED)
        for _ in range(2):
            packets += native.heartbeat(Status(0)) + native.report(report, report.tracks)
    (tmp_path / "capture").write_bytes(b"".join(packets))
    reports = list(listen(tmp_path / "capture"))
    assert [(int(each.tracks["id"][0]), len(each.ended)) for each in reports] == [
        (1, 0),
        (1, 0),
        (2, 1),
        (2, 0),
    ]
    assert reports[-1].local_time_s is None


def test_a_live_run_repeats_its_id_before_its_first_report(cable):
    link = open_link(rig.settings(port=cable.path), rig.CAMERA, Health())
    link.send(rig.report(1))
    link.close(rig.NO_ENDS)
    cable.read_to_the_end()
    started, second, report, _ = cable.packets()
    assert started["run"] == second["run"] != 0 and report["type"] == "report"


def test_the_clock_counts_the_time_since_capture(monkeypatch):
    native = Native(rig.settings(), rig.CAMERA, Health())
    captured_s = time.monotonic()
    native.see(Frame(1, 40.0, captured_s=captured_s))
    monkeypatch.setattr("time.monotonic", lambda: captured_s + 0.25)
    assert Receiver().feed(native.heartbeat(Status(0))[0])[0]["clock_s"] == pytest.approx(40.25)


def test_the_quickest_heartbeat_relates_the_clocks_until_one_is_set():
    offset = ClockOffset()
    for uptime_s, delay_s in enumerate([0.3, 0.01, 7.0]):
        offset.hear(
            {"run_id": 5, "uptime_s": uptime_s, "clock_s": 100.5 + uptime_s}, 9000 + uptime_s + delay_s
        )
    assert offset.local_s(100.5) == pytest.approx(9000.01)
    offset.hear({"run_id": 5, "uptime_s": 3, "clock_s": 83.5}, 9003.2)
    assert offset.local_s(83.5) == pytest.approx(9003.2)


def test_a_listener_places_a_frame_between_the_start_and_its_own_hearing():
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        url = f"udp://127.0.0.1:{probe.getsockname()[1]}"
    with listen(url) as listener:
        began_s = time.monotonic()
        with track([np.zeros((8, 8), np.uint8)], serial=url, live=True) as run:
            next(run)
        assert began_s < next(listener).local_time_s < time.monotonic()


@pytest.mark.parametrize("info", [rig.CAMERA, rig.VIDEO])
def test_a_reset_while_the_source_is_stalled_sends_its_ends_at_once_and_once(cable, info):
    info, settings = dataclasses.replace(info, has_boxes=True), rig.settings(port=cable.path)
    pipeline = Pipeline(settings, info, Health())
    pipeline.link = open_link(settings, info, Health())

    def frames():
        pipeline.controls.follow(20, 20)
        cable.write(spec_decoder.command(1, 6))
        deadline_s = time.monotonic() + 60
        while not cable.packets("ends"):
            assert time.monotonic() < deadline_s
            yield cable.read(0.01)
        yield from (None, Frame(1, 0.0, boxes=np.empty((0, 5), np.float32)), None)

    (report,) = pipeline.reports(frames())
    pipeline.close()
    cable.read_to_the_end()
    assert (
        [packet["numbers"] for packet in cable.packets("ends")] == [[1]] == [report.ended["number"].tolist()]
    )
