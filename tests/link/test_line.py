"""A slow, unread, unplugged or shared port, on real pseudo-terminals and sockets."""

import dataclasses
import fcntl
import itertools
import logging
import os
import random
import socket
import termios
import threading
import time
from contextlib import closing

import pytest

from edgetrack import EdgetrackError
from edgetrack.common.errors import Overdue
from edgetrack.common.records import Health
from edgetrack.link import open_link, sender
from edgetrack.ports import open_port
from tests.link import rig, spec_decoder


@pytest.fixture
def clock(monkeypatch):
    """The link's time, which passes only when the test says."""

    class Clock:
        now_s = 100.0

        def monotonic(self):
            return self.now_s

        def sleep(self, seconds):
            self.now_s += seconds

    clock = Clock()
    for module in ("line", "sender"):
        monkeypatch.setattr(f"edgetrack.link.{module}.time", clock)
    return clock


def linked(port, info, **settings):
    health = Health()
    return open_link(rig.settings(port=port, **settings), info, health), health


def finish(link, cable, *ended):
    reader = threading.Thread(target=cable.read_to_the_end)
    reader.start()
    link.close(rig.ends(*ended))
    reader.join()


def ended(cable):
    return [number for packet in cable.packets("ends") for number in packet["numbers"]]


def in_sequence(packets):
    return [packet["sequence"] for packet in packets] == list(range(len(packets)))


def test_with_nobody_reading_live_reports_go_whole_and_ends_stay(cable, clock):
    (link, health), controls = linked(cable.path, rig.CAMERA), rig.controls()
    for index in range(1, 3001):
        link.poll(controls)
        link.send(rig.report(index, 15, ended=[100 + index]))
        clock.sleep(0.04)
    assert health.reports_dropped > 2500 and len(link._line.queue) <= 2

    def newest_has_come():
        clock.sleep(0.1)
        link.poll(controls)
        cable.read(0.01)
        return cable.packets("report")[-1]["frame"] == 3000

    rig.wait_until(newest_has_come)
    finish(link, cable, 1)
    assert ended(cable) == [*range(101, 3101), 1] and in_sequence(cable.packets())
    assert health.reports_sent == len(cable.packets("report")) == 3000 - health.reports_dropped


@pytest.mark.parametrize("info", [rig.VIDEO, rig.CAMERA])
@pytest.mark.parametrize("moves", [True, False])
def test_a_stopped_run_waits_for_a_slow_line_only_while_it_moves(cable, clock, monkeypatch, info, moves):
    """A UART at 4800 baud, and the alarm that hurries a run after SIGTERM."""
    link, _ = linked(cable.path, dataclasses.replace(info, radar=True, rate_hz=1), protocol="nmea")
    link.send(rig.report(1, 3))
    for first in range(4, 100, 3):
        clock.sleep(1)
        link.send(rig.report(1, 3, number=range(first, first + 3)))
    port, taken, began_s, waits = link._line._port, bytearray(), clock.now_s, itertools.count(1)

    def write(data):
        room = int(480 * (clock.now_s - began_s) * moves) // 256 * 256 - len(taken)
        taken.extend(data[:room])
        return min(room, len(data))

    def wait_for_room(timeout_s):
        clock.sleep(timeout_s)
        if next(waits) % 10 == 0:
            raise Overdue

    monkeypatch.setattr(port, "write", write)
    monkeypatch.setattr(port, "wait_for_room", wait_for_room)
    link.close(rig.ends(*range(1, 100)))
    if moves:
        assert taken.count(b",L,") == 99
    else:
        assert clock.now_s < began_s + 3


def test_closing_leaves_dtr_high(cable):
    attributes = termios.tcgetattr(cable.far)
    attributes[2] |= termios.HUPCL
    termios.tcsetattr(cable.far, termios.TCSANOW, attributes)
    open_port(cable.path, 9600).close()
    assert attributes[2] & termios.HUPCL and not termios.tcgetattr(cable.far)[2] & termios.HUPCL


@pytest.mark.parametrize(("prefix", "flags"), [("rs485", 0b011), ("rs485-low", 0b101)])
def test_rs485_is_asked_of_the_driver(cable, monkeypatch, prefix, flags):
    """The flags of linux/serial.h: enabled, RTS on send, RTS after send. A pseudo-terminal lacks it."""
    with pytest.raises(EdgetrackError, match="has no RS-485 mode"):
        open_port(f"{prefix}:{cable.path}", 9600)
    asked, ioctl, get_mode, set_mode = {}, fcntl.ioctl, 0x542E, 0x542F

    def driver(descriptor, request, *rest):
        asked[request] = rest[0]
        return 0 if request in (get_mode, set_mode) else ioctl(descriptor, request, *rest)

    monkeypatch.setattr(fcntl, "ioctl", driver)
    open_port(f"{prefix}:{cable.path}", 9600).close()
    assert asked[set_mode][0] == flags


def test_a_live_run_closes_though_nobody_reads(cable):
    link, health = linked(cable.path, rig.CAMERA, baud=4_000_000)
    for index in range(1, 201):
        link.send(rig.report(index, 100))
    link.close(rig.NO_ENDS)
    assert health.reports_dropped and health.reports_sent + health.reports_dropped == 200


@pytest.mark.parametrize("info", [rig.VIDEO, rig.CAMERA])
def test_short_and_refused_writes_never_double_or_mix_packets(cable, monkeypatch, clock, info):
    rng, write = random.Random(0), os.write

    def grudging(descriptor, data):
        if descriptor != cable.far and os.isatty(descriptor):
            cable.read()
            if rng.random() < 0.2:
                raise BlockingIOError
            data = data[: rng.choice([1, 7, 60, 600, 600])]
        return write(descriptor, data)

    monkeypatch.setattr(os, "write", grudging)
    (link, health), controls = linked(cable.path, info), rig.controls()
    for index in range(1, 201):
        cable.write(spec_decoder.command(index, 1))
        link.poll(controls)
        link.send(rig.report(index, 4, ended=[100 + index]))
        clock.sleep(0.04)
    link.close(rig.NO_ENDS)
    cable.read_to_the_end()
    assert in_sequence(cable.packets()) and ended(cable) == list(range(101, 301))
    assert len(cable.packets("report")) == health.reports_sent == 200 - health.reports_dropped
    assert cable.packets("ack") and (info.live or health.reports_sent == 200)


def test_a_recording_waits_for_the_line_and_loses_no_track(cable):
    link, health = linked(cable.path, rig.VIDEO, baud=9600)
    reader = threading.Timer(0.3, cable.read_to_the_end)
    reader.start()
    for index in range(1, 21):
        link.send(rig.report(index, 1000))
    link.close(rig.ends(*range(1, 1001)))
    reader.join()
    got = [(part["frame"], track["number"]) for part in cable.packets("report") for track in part["tracks"]]
    assert got == list(itertools.product(range(1, 21), range(1, 1001)))
    assert ended(cable) == list(range(1, 1001)) and (health.reports_sent, health.reports_dropped) == (20, 0)


def test_an_unplugged_port_is_reopened_with_its_ends_and_a_full_picture(cable, clock):
    (link, health), controls = linked(cable.path, rig.CAMERA), rig.controls()
    indices = itertools.count(1)

    def frame(*ending):
        clock.sleep(0.04)
        link.poll(controls)
        link.send(rig.report(next(indices), 60, ended=ending))

    frame(70)  # long before: it has arrived
    clock.sleep(5)
    frame(71)  # in the adapter when it is pulled
    cable.unplug()
    frame(72)
    assert health.link_lost
    frame(73)
    cable.plug()
    rig.wait_until(lambda: frame() or not health.link_lost)
    finish(link, cable)
    reports = cable.packets("report")
    first = [t["number"] for part in reports if part["frame"] == reports[0]["frame"] for t in part["tracks"]]
    assert first == list(range(1, 61)) and sorted(ended(cable)) == [71, 72, 73]
    assert health.link_reopens == 1 and health.reports_sent + health.reports_dropped == next(indices) - 1


def test_a_recording_waits_for_an_unplugged_port_but_not_for_ever(cable, monkeypatch):
    link, health = linked(cable.path, rig.VIDEO)
    cable.unplug()
    threading.Timer(0.1, cable.plug).start()
    link.send(rig.report(1))
    rig.wait_until(lambda: cable.read() or cable.packets("report"))
    assert (health.link_reopens, cable.packets("report")[0]["frame"]) == (1, 1)
    monkeypatch.setattr(sender, "LOST_LIMIT_S", 0.1)
    cable.unplug()
    with pytest.raises(EdgetrackError, match="has been gone"):
        link.send(rig.report(2))
    link.close(rig.NO_ENDS)


def test_a_second_opener_fails_and_leaves_the_port_as_it_was(cable):
    with closing(open_port(cable.path, 57600)):
        with pytest.raises(EdgetrackError, match="in use by another program"):
            linked(cable.path, rig.CAMERA)
        assert termios.tcgetattr(cable.far)[4] == termios.B57600
    open_port(cable.path, 9600).close()


@pytest.mark.parametrize(("baud", "count"), [(115200, 200), (9600, 30), (1200, 5)])
def test_tracks_that_outgrow_the_line_take_turns(cable, clock, caplog, baud, count):
    caplog.set_level(logging.INFO, "edgetrack")
    (link, _), controls = linked(cable.path, rig.CAMERA, baud=baud), rig.controls()
    assert f"{baud} baud carries" in caplog.text
    for index in range(1, 501):
        link.poll(controls)
        link.send(rig.report(index, count, primary=3))
        clock.sleep(0.04)
        cable.read()
    finish(link, cable)
    frames = {}
    for part in cable.packets("report"):
        frames.setdefault(part["frame"], []).extend(track["number"] for track in part["tracks"])
    others = [number for numbers in frames.values() for number in numbers if number != 3]
    assert all(numbers[0] == 3 for numbers in frames.values())
    assert all(len(set(others[at : at + count - 1])) == count - 1 for at in range(len(others) - count))
    line_s = len(cable.data) * 10 / baud
    assert 19.5 < line_s < 20.15 + 2700 / baud  # the line is full, and no backlog has grown
    assert cable.packets("heartbeat")[-1]["flags"] & 8 and "outgrow" in caplog.text


def test_twenty_tracks_at_25_hz_never_take_turns_though_frames_come_unevenly(cable, clock):
    (link, health), controls = linked(cable.path, rig.CAMERA), rig.controls()
    for index in range(1, 251):
        link.poll(controls)
        link.send(rig.report(index, 20))
        clock.sleep((0.07, 0.01, 0.04)[index % 3])
        cable.read()
    finish(link, cable)
    assert [part["count"] for part in cable.packets("report")] == [20] * 250 and not health.reports_dropped


def test_heartbeats_go_on_without_frames_and_tell_of_a_lost_source_at_once(cable, clock):
    (link, health), controls = linked(cable.path, rig.CAMERA), rig.controls()
    for step in range(1, 15):
        clock.sleep(0.25)
        health.source_lost = 6 <= step < 13
        link.poll(controls)
    finish(link, cable)
    assert [beat["flags"] for beat in cable.packets("heartbeat")] == [1, 0, 4, 4, 0, 2]


def test_udp_outlasts_an_absent_listener_and_takes_its_commands():
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        url = f"udp://127.0.0.1:{probe.getsockname()[1]}"
    (link, health), controls, got = linked(url, rig.VIDEO), rig.controls(), []
    link.send(rig.report(1))
    with closing(open_port(url, 115200, is_receiver=True)) as port:
        link.send(rig.report(2))
        assert [packet["frame"] for packet in spec_decoder.decode(port.read(10))] == [2]
        port.write(spec_decoder.command(5, 1))
        while "ack" not in got:
            link.poll(controls)
            got += [packet["type"] for packet in spec_decoder.decode(port.read(0.05))]
    link.close(rig.NO_ENDS)
    assert (health.commands, health.link_reopens) == (1, 0)


def test_a_tcp_url_gets_everything():
    with socket.create_server(("127.0.0.1", 0)) as server:
        link, _ = linked(f"socket://127.0.0.1:{server.getsockname()[1]}", rig.VIDEO)
        link.send(rig.report(1, 3))
        link.close(rig.ends(1))
        with server.accept()[0] as connection, connection.makefile("rb") as file:
            kinds = [packet["type"] for packet in spec_decoder.decode(file.read())]
    assert kinds == ["heartbeat", "report", "ends", "heartbeat"]


def test_a_url_with_no_descriptor_works_both_ways():
    with closing(open_port("loop://", 115200)) as port:
        data, deadline_s = b"", time.monotonic() + 30
        assert port.write(b"there and back") == 14
        while len(data) < 14 and time.monotonic() < deadline_s:
            data += port.read(0.1)
    assert data == b"there and back"


@pytest.mark.parametrize(
    ("port", "words"),
    [
        ("{}/none", "no such device"),
        ("{}", "folder"),
        (__file__, "not a serial port"),
        ("udp://127.0.0.1", "udp://HOST:PORT"),
        ("udp://127.0.0.1:70000", "out of range"),
        ("carrier://pigeon", "carrier"),
    ],
)
def test_a_port_that_cannot_be_opened_says_why(tmp_path, port, words):
    with pytest.raises(EdgetrackError, match=words):
        linked(port.format(tmp_path), rig.VIDEO)
