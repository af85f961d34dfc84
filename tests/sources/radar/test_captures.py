"""pcap and pcapng, written and read by Wireshark's tools."""

import io
import os
import shutil
import struct
import subprocess

import numpy as np
import pytest

from edgetrack.common.errors import EdgetrackError
from edgetrack.sources.radar.pcap import Capture
from tests.sources.radar.test_asterix import block, traffic
from tests.sources.reading import read_all

needs_tshark = pytest.mark.skipif(
    not shutil.which("tshark") and not os.environ.get("CI"), reason="needs tshark"
)
ETHERNET = bytes(12) + b"\x08\x00"
HEADERS = {
    "ethernet": (1, ETHERNET),
    "two vlans": (1, bytes(12) + b"\x88\xa8\0\1\x81\x00\0\2\x08\x00"),
    "any": (113, bytes(14) + b"\x08\x00"),
    "any, version 2": (276, b"\x08\x00" + bytes(18)),
    "raw": (101, b""),
    "loopback": (0, b"\2\0\0\0"),
}


def udp(data):
    return struct.pack(">4H", 8600, 8600, 8 + len(data), 0) + data


def ip(payload, fragment=0, protocol=17):
    return (
        struct.pack(">BxHHHBB2x", 0x45, 20 + len(payload), 7, fragment, 64, protocol)
        + 2 * b"\x7f\0\0\1"
        + payload
    )


def pcap(packets, link=1, order="<"):
    head = struct.pack(order + "IHH8xII", 0xA1B2C3D4, 2, 4, 65535, link)
    return head + b"".join(struct.pack(order + "8xII", len(each), len(each)) + each for each in packets)


def datagrams(data):
    capture = Capture(io.BytesIO(data), "a.pcap")
    return list(capture.datagrams()), capture.losses


def tshark(path, *fields):
    command = ["tshark", "-n", "-r", path, "-T", "fields", *(f"-e{field}" for field in fields)]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


def text2pcap(path, payloads, *options):
    dump = "".join(f"0 {payload.hex(' ')}\n" for payload in payloads)
    command = ["text2pcap", "-q", "-u", "8600,8600", *options, "-", path]
    subprocess.run(command, input=dump, text=True, capture_output=True, check=True)
    return path


@needs_tshark
@pytest.mark.parametrize("options", ["-F pcap", "-F nsecpcap", "-F pcapng", "-F pcapng -6 ::1,::1"])
def test_a_capture_gives_the_scans_of_its_bare_blocks(tmp_path, options, caplog):
    (tmp_path / "a.ast").write_bytes(b"".join(traffic(100)))
    capture = text2pcap(tmp_path / "a.pcap", [b"other traffic", *traffic(100)], *options.split())
    ours, bare = (
        [frame.boxes.tolist() for frame in read_all(path)[0]] for path in (capture, tmp_path / "a.ast")
    )
    assert ours == bare and len(bare) == 6 and not caplog.text


@needs_tshark
def test_every_link_and_fragments_are_read_as_tshark_reads_them(tmp_path):
    long = udp(bytes(range(256)) * 8)
    packets = [
        ip(udp(b"one")) + b"padding",
        ip(b"tcp" * 9, protocol=6),
        ip(long[1480:], 185),
        ip(long[:1480], 0x2000),
    ]
    for k, (link, header) in enumerate(HEADERS.values()):
        (tmp_path / f"{k}.pcap").write_bytes(
            data := pcap([header + each for each in packets], link, "<>"[k % 2])
        )
        assert datagrams(data) == ([b"one", long[8:]], 0)
    subprocess.run(["mergecap", "-a", "-w", tmp_path / "all", *sorted(tmp_path.glob("*.pcap"))], check=True)
    theirs = [bytes.fromhex(line) for line in tshark(tmp_path / "all", "udp.payload").split()]
    assert datagrams((tmp_path / "all").read_bytes()) == (theirs, 0) and len(theirs) == 2 * len(HEADERS)


@needs_tshark
def test_the_plots_are_those_that_tshark_calls_real(tmp_path):
    descriptors = [bytes([first << 2]) for first in range(64)] + [b"\xa1\x80", b"\xa1\x40", b"\x01\x00"]
    blocks = [block(100 + k / 128, 1 + k, 5 * k, descriptor=each) for k, each in enumerate(descriptors)]
    path = text2pcap(tmp_path / "a.pcapng", blocks)
    fields = (f"asterix.048_{name}" for name in ("020_TYP", "020_SIM", "020_TST", "040_RHO", "040_THETA"))
    rows = [[float(cell or 0) for cell in line.split("\t")] for line in tshark(path, *fields).splitlines()]
    real = [
        rho * 1852 * np.exp(1j * np.radians(theta))
        for kind, sim, test, rho, theta in rows
        if kind and not sim + test
    ]
    boxes = np.vstack([frame.boxes for frame in read_all(path, scan_period_s=4)[0]])
    assert len(real) == 29 and boxes[:, 1] + 1j * boxes[:, 0] == pytest.approx(real, abs=0.1)


def test_a_cut_capture_and_a_lost_fragment_are_counted(tmp_path, caplog):
    packets = [ip(udp(bytes(80))[:40], 0x2000), *(ip(udp(each)) for each in traffic(100))]
    (tmp_path / "a.pcap").write_bytes(pcap(packets, 101)[:-3])
    frames, _, health = read_all(tmp_path / "a.pcap")
    assert sum(len(frame.boxes) for frame in frames) == 11 and health.frames_unreadable == 2
    assert "cut short" in caplog.text


def test_an_unknown_link_is_named():
    with pytest.raises(EdgetrackError, match="link type 127"):
        datagrams(pcap([bytes(60)], 127))
