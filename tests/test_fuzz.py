"""Every parser of ours, on damaged input: a one-line error or a result, in bounded memory."""

import io
import itertools
import os
import random
import re
import struct
import tracemalloc
from collections import Counter
from contextlib import contextmanager

import numpy as np
import pytest
from PIL import Image

from edgetrack import EdgetrackError, track
from edgetrack.common.records import Frame, Health
from edgetrack.sources.radar.own_ship import OwnShip
from edgetrack.sources.radar.pcap import Capture
from edgetrack.sources.radar.tlv import MAGIC, Clouds
from edgetrack.text.nmea import Sentences
from tests.sources.radar import live, test_asterix, test_captures, test_mmwave

ROUNDS = int(os.environ.get("EDGETRACK_FUZZ_ROUNDS", 40))
MAX_BYTES = 32 << 20  # for inputs of a few kilobytes
MAX_FRAMES = 60  # a damaged number can ask for any count of empty ones
WORDS = (
    b'nan inf -inf 1e308 -1e308 1e-320 1e18 4294967296 -1 0 86400 1,5 \xff\xfe " ; , \n \0 : 99:99 1e5'.split(
        b" "
    )
)
EXTREMES = [
    b"\xff" * 4,
    bytes(4),
    b"\xff\xff\xff\x7f",
    b"\x7f\xff\xff\xff",
    b"\0\0\x80\x7f",
    b"\xff\xff",
    b"\1",
]

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def damaged(data, rng, is_text):
    data = bytearray(data)
    for _ in range(rng.choice([1, 1, 2, 5])):
        at, span = rng.randrange(len(data) + 1), rng.choice([1, 2, 4, 30])
        match rng.randrange(7):
            case 0:
                data[at : at + 1] = bytes([rng.randrange(256)])
            case 1:
                del data[at : at + span]
            case 2:
                data[at:at] = rng.randbytes(span)
            case 3:
                data[at:at] = data[rng.randrange(len(data) + 1) :][:200]
            case 4:
                del data[at:]
            case _ if is_text and (cells := list(re.finditer(rb"[\w.:-]+", bytes(data)))):
                data[slice(*rng.choice(cells).span())] = rng.choice(WORDS)
            case _:
                value = rng.choice(EXTREMES)
                data[at : at + len(value)] = value
    return bytes(data)


def copies(data, is_text=False):
    return (damaged(data, random.Random(seed), is_text) for seed in range(ROUNDS))


@contextmanager
def within(most_bytes):
    tracemalloc.start()
    try:
        yield
        assert tracemalloc.get_traced_memory()[1] < most_bytes
    finally:
        tracemalloc.stop()


def table(header, row):
    return "\n".join(
        [header, *(row.format(k=k, t=2.5 * k, far=900 + 9 * k) for k in range(1, 9)), ""]
    ).encode()


def tiff(**options):
    pages, file = [Image.fromarray(np.full((8, 8), 900 * k, np.uint16)) for k in range(3)], io.BytesIO()
    pages[0].save(file, "TIFF", save_all=True, append_images=pages[1:], **options)
    return file.getvalue()


def pcapng(packets):
    def block(kind, body):
        length = struct.pack("<I", 12 + len(body := body + bytes(-len(body) % 4)))
        return struct.pack("<I", kind) + length + body + length

    head = block(0x0A0D0D0A, struct.pack("<IHHq", 0x1A2B3C4D, 1, 0, -1)) + block(
        1, struct.pack("<HHI", 1, 0, 0)
    )
    return head + b"".join(block(6, struct.pack("<12xII", len(each), len(each)) + each) for each in packets)


BLOCKS = test_asterix.traffic(100, turns=4)
PACKETS = [test_captures.ETHERNET + test_captures.ip(test_captures.udp(each)) for each in BLOCKS]
PACKETS += [test_captures.ETHERNET + test_captures.ip(bytes(24), part) for part in (0x2000, 3)]
FILES = {
    "plots.csv": (table("scan,t_s,x_m,y_m,size_m,own_x_m,own_y_m", "{k},{t},{far},50,4,{k},0"), {}),
    "polar.csv": (
        table("t_s;range_m;rel_bearing_deg;heading_deg;own_lat;own_lon", "{t};{far};10;{k};60;10"),
        {},
    ),
    "clock.csv": (table("time x_m y_m", "23:59:5{k} {far} 7"), {}),
    "det.txt": (table("1,-1,5,5,9,9,1", "{k},-1,{far},20,30,40,0.9"), {}),
    "a.tif": (tiff(), {}),
    "packed.tif": (tiff(compression="tiff_lzw"), {}),
    "a.raw": (bytes(range(96)) * 3, {"size": "6x4", "stride": 8, "pixel_format": "yuv420"}),
    "a.dat": (b"".join(test_mmwave.FORMS.values()), {}),
    "a.ast": (b"".join(BLOCKS), {}),
    "a.pcap": (test_captures.pcap(PACKETS), {}),
    "a.pcapng": (pcapng(PACKETS), {}),
}


def outcome(path, data, settings):
    path.write_bytes(data)
    try:
        with track(path, capacity=32, **settings) as run:
            for report in itertools.islice(run, MAX_FRAMES):
                assert np.isfinite(report.time_s) and np.isfinite(report.tracks["x"]).all()
    except EdgetrackError as error:
        assert "\n" not in str(error) and len(str(error)) < 600
        return "refused"
    return "read"


@pytest.mark.parametrize("name", FILES)
def test_a_damaged_file_is_read_or_refused(tmp_path, name):
    data, settings = FILES[name]
    assert outcome(tmp_path / name, data, settings) == "read"
    with within(MAX_BYTES):
        outcomes = Counter(
            outcome(tmp_path / name, copy, settings) for copy in copies(data, name.endswith(("csv", "txt")))
        )
    assert outcomes["read"] and outcomes["refused"]


AT_A_SITE = {
    "site.toml": b"""[radar]
origin_deg = [60, 10]
ais = "ais.txt"
[[sensor]]
source = "plots.csv"
noise_m = 3
[[sensor]]
source = "bearings.csv"
x_m = 200
[[sensor]]
source = "sky.npy"
calibration = "camera.yml"
pointing = "pan.csv"
""",
    "plots.csv": table("t_s,lat,lon", "{t},60.00{far},10.001"),
    "bearings.csv": table("t_s,rel_bearing_deg,heading_deg,own_x_m,own_y_m", "{t},{k},350,{k},0"),
    "pan.csv": table("t_s,pan_deg,tilt_deg", "{t},{far},{k}"),
    "camera.yml": b"image_width: 16\nimage_height: 16\nK: [9, 0, 8, 0, 9, 8, 0, 0, 1]\nD: [-0.1, 0, 0, 0]\n",
    "ais.txt": table("", "{t} !AIVDM,1,1,,B,15NG6V0P01G?cFhE`R2IU?wn28R>,0*05"),
}


@pytest.mark.parametrize("name", AT_A_SITE)
def test_a_damaged_file_of_a_site_is_read_or_refused(tmp_path, name):
    for each, data in AT_A_SITE.items():
        (tmp_path / each).write_bytes(data)
    np.save(tmp_path / "sky.npy", np.pad(np.full((4, 2, 2), 200, np.uint8), ((0, 0), (7, 7), (7, 7))))

    def site_outcome(data):
        (tmp_path / name).write_bytes(data)
        return outcome(tmp_path / "site.toml", (tmp_path / "site.toml").read_bytes(), {})

    assert site_outcome(AT_A_SITE[name]) == "read"
    with within(MAX_BYTES):
        outcomes = Counter(map(site_outcome, copies(AT_A_SITE[name], is_text=True)))
    assert outcomes["read"] and outcomes["refused"]


def test_raw_frames_of_any_layout_are_read_or_refused(tmp_path):
    rng, formats = random.Random(0), ["gray", "gray16", "yuv420", "nv12", "yuyv", "uyvy", "rgb", "stacked"]
    outcomes = Counter()
    for _ in range(2 * ROUNDS):
        settings = {"size": f"{rng.randint(1, 9)}x{rng.randint(1, 9)}", "pixel_format": rng.choice(formats)}
        settings |= {"stride": rng.choice([0, rng.randrange(40)])}
        settings |= {"out": tmp_path / "a.png"} if rng.random() < 0.5 else {}  # which asks for colour
        outcomes[outcome(tmp_path / "a.raw", rng.randbytes(rng.randrange(500)), settings)] += 1
    assert outcomes["read"] and outcomes["refused"]


def test_damaged_sentences_with_right_checksums_leave_own_ship_somewhere_on_earth():
    bodies = [
        b"GPGGA,120000,6000.0,N,01000.0,E,1,08,0.9,5.0,M,40.0,M,,",
        b"GPRMC,120001,A,6000.1,N,01000.0,E,5.0,10.0,150625,3.1,W,A",
        b"GPVTG,10.0,T,,M,5.0,N,9.26,K,A",
        b"HEHDT,12.0,T",
        b"HCHDG,100.0,2.0,E,7.5,W",
    ]
    own_ship = OwnShip(None, True, health := Health())
    for body in itertools.chain.from_iterable(zip(*(copies(each, True) for each in bodies), strict=True)):
        checksum = np.bitwise_xor.reduce(np.frombuffer(body, np.uint8))
        own_ship.read = lambda body=body, checksum=checksum: b"$%s*%02X\r\n" % (body, checksum)
        own_ship.listen()
        own_ship.locate(rows := live.plots((0, (1, 1))), np.zeros(1))
        own_ship.describe(frame := Frame(1, 0.0), own_ship._now_s)
        assert np.isfinite([*frame.own_xy_m, *rows[0, 6:9]]).all() and abs((frame.own_deg or [0])[0]) <= 90
    assert frame.own_deg and health.bad_packets > 0


@pytest.mark.parametrize(
    ("reader", "start", "piece"),
    [
        (Sentences, b"$GPGGA", b"9" * 4096),
        (Clouds, b"", b"\2" * 4096),
        (Clouds, MAGIC + struct.pack("<II", 0, 2**32 - 1), bytes(4096)),
    ],
)
def test_a_stream_that_never_ends_its_message_takes_no_memory(reader, start, piece):
    stream = reader()
    with within(1 << 18):
        assert not any(stream.feed(data) for data in (start, *[piece] * 500))


def test_fragments_that_never_join_take_no_memory():
    packets = [test_captures.ip(bytes(1400), 0x2000) for _ in range(3000)]
    data = test_captures.pcap(
        [each[:4] + struct.pack(">H", k) + each[6:] for k, each in enumerate(packets)], 101
    )
    capture = Capture(io.BytesIO(data), "a.pcap")
    with within(1 << 19):
        assert not list(capture.datagrams()) and capture.losses == 3000
