"""The TCP server and UDP broadcast, on loopback."""

import socket
import threading
from contextlib import ExitStack, closing

import pytest

from edgetrack.ports import network, open_port
from tests.cli.commands import edgetrack
from tests.link import rig

RADAR = "run", "scenario:radar-crossing", "--set", "origin_deg=63.44,10.39"


@pytest.fixture
def address():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()


def server(address):
    return closing(open_port("tcp-server://{}:{}".format(*address), 10**6))


def test_a_recording_waits_for_a_client_who_gets_what_the_file_has(tmp_path, address):
    link = "--serial", "tcp-server://{}:{}".format(*address), "--protocol", "nmea"
    run = threading.Thread(target=edgetrack, args=[*RADAR, *link, "--out", tmp_path / "a.nmea"], daemon=True)
    run.start()
    with socket.socket() as client:
        rig.wait_until(lambda: client.connect_ex(address) == 0)
        client.shutdown(socket.SHUT_WR)  # as netcat does when its input ends
        received = client.makefile("rb").read()
    run.join()
    written = (tmp_path / "a.nmea").read_bytes()
    assert sorted(received.split(b"\r\n")) == sorted(written.split(b"\r\n")) and written.count(b"\r\n") > 500
    assert b",L," in written.splitlines()[-1]


def test_a_client_that_stops_reading_holds_up_no_other(address, caplog):
    with server(address) as port:
        assert port.write(b"for nobody") == 10
        with socket.create_connection(address) as stuck, socket.create_connection(address) as good:
            stream = good.makefile("rb")
            for index in range(20_000):
                packet = b"%999d\n" % index
                assert port.write(packet) == 1000 and stream.readline() == packet
                if "cut off" in caplog.text:
                    break
            assert "stopped reading" in caplog.text and stuck.recv(1000) == b"%999d\n" % 0
            good.sendall(b"a command")
            assert port.read(30) == b"a command"


def test_dead_clients_cannot_fill_the_server(address):
    with server(address) as port, ExitStack() as stack:
        for _ in range(network.MAX_CLIENTS + 3):
            newest = stack.enter_context(socket.create_connection(address))
            port.write(b"x")
            assert newest.recv(1) == b"x"


def test_a_broadcast_reaches_every_listener():
    with ExitStack() as stack:
        address, listeners = ("127.255.255.255", 0), []
        for _ in range(2):
            listeners.append(listener := stack.enter_context(socket.socket(type=socket.SOCK_DGRAM)))
            listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            listener.settimeout(60)
            listener.bind(address)
            address = listener.getsockname()
        link = "--serial", "udp://{}:{}".format(*address), "--protocol", "nmea"
        assert edgetrack(*RADAR, *link, "--max-frames", 6) == 0
        assert [listener.recv(100)[:6] for listener in listeners] == [b"$RATLL"] * 2


@pytest.mark.parametrize("words", [("run", "scenario:still"), ("detect", "scenario:radar-crossing")])
def test_only_radar_tracks_go_to_an_nmea_file(tmp_path, capsys, words):
    assert edgetrack(*words, "--out", tmp_path / "a.nmea") != 0
    assert "NMEA" in capsys.readouterr().err and not (tmp_path / "a.nmea").exists()
