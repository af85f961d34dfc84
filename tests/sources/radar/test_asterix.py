import socket
import struct
import sys

import numpy as np
import pytest

from edgetrack.common.errors import EdgetrackError
from tests.sources.reading import opened, read_all, read_until

pytest.importorskip("asterix.base")

NORTH_MARKER = bytes.fromhex("220007c0010201")  # category 034


def block(time_s, range_nm, azimuth_deg, radar=1, descriptor=b""):
    """Packed by hand: items 010, 140, 020 if given, and 040 of category 048."""
    clock = round(time_s * 128).to_bytes(3, "big")
    position = struct.pack(">HH", round(range_nm * 256), round(azimuth_deg * 65536 / 360))
    record = bytes([0xF0 if descriptor else 0xD0, 20, radar]) + clock + descriptor + position
    return struct.pack(">BH", 48, 3 + len(record)) + record


def traffic(start_s, turns=6):
    return [block((start_s + 4 * k + az / 90) % 86400, 10, az) for k in range(turns) for az in (90, 180)]


def test_a_recording_gives_metres_and_each_plots_time_through_midnight(tmp_path):
    (tmp_path / "a.ast").write_bytes(NORTH_MARKER.join(traffic(86390)))
    frames, info, _ = read_all(tmp_path / "a.ast")
    assert info.radar and not info.live
    assert [frame.plot_times_s.tolist() for frame in frames] == [
        [86391 + t, 86392 + t] for t in range(0, 24, 4)
    ]
    np.testing.assert_allclose(frames[-1].boxes[:, :2], [(18520, 0), (0, -18520)], atol=0.01)


def test_damage_and_other_radars_cost_only_their_own_plots(tmp_path, caplog):
    blocks = traffic(100)
    blocks[3:3] = [b"\x30\x00\x06\xff\xff\xff", block(105, 3, 3, radar=2)]
    (tmp_path / "a.ast").write_bytes(b"".join(blocks)[:-2])
    assert sum(len(frame.boxes) for frame in read_all(tmp_path / "a.ast")[0]) == 11
    assert "2 data blocks are cut or damaged" in caplog.text and "only SAC 20, SIC 1" in caplog.text


@pytest.mark.parametrize("seed", range(3))
def test_scrambled_records_never_raise(tmp_path, seed):
    random = np.random.default_rng(seed)
    noise = [b"\x30\x00\x23" + random.bytes(32) for _ in range(200)]
    (tmp_path / "a.ast").write_bytes(b"".join(traffic(100) + noise))
    assert sum(len(frame.boxes) for frame in read_all(tmp_path / "a.ast")[0]) >= 12


@pytest.mark.parametrize("content", [b"", bytes(100), b"t_s,x_m,y_m\n1,2,3\n"])
def test_another_kind_of_file_is_refused(tmp_path, content):
    (tmp_path / "a.ast").write_bytes(content)
    with pytest.raises(EdgetrackError, match="no category 048 plots"):
        read_all(tmp_path / "a.ast")


def test_without_the_extra_it_says_what_to_install(tmp_path, monkeypatch):
    (tmp_path / "a.ast").write_bytes(block(1, 1, 1))
    monkeypatch.setitem(sys.modules, "asterix.base", None)
    with pytest.raises(EdgetrackError, match=r"python\S* -m pip install 'libasterix>=0.20'$"):
        read_all(tmp_path / "a.ast")


@pytest.mark.parametrize(("scheme", "preset"), [("asterix", None), ("udp", "radar-air")])
def test_a_feed_outlasts_garbage_and_a_clock_that_is_set(scheme, preset):
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        address = probe.getsockname()
        with pytest.raises(EdgetrackError, match="cannot listen"):
            opened(f"{scheme}://127.0.0.1:{address[1]}", preset)
    source, health = opened(f"{scheme}://127.0.0.1:{address[1]}", preset)
    with source, socket.socket(type=socket.SOCK_DGRAM) as sender:
        for datagram in (*traffic(5000), b"garbage", *traffic(100)):
            sender.sendto(datagram, address)
        frames = list(filter(None, read_until(source, lambda frame: frame and frame.index == 10)))
    assert source.info.live and health.frames_unreadable == 1
    assert sum(len(frame.boxes) for frame in frames) >= 19 and frames[-1].time_s < 5050


def test_a_feed_needs_a_port():
    with pytest.raises(EdgetrackError, match="needs an IPv4 address and a port"):
        opened("asterix://127.0.0.1")


def plot_count(path, **settings):
    return sum(len(frame.boxes) for frame in read_all(path, **settings)[0])


def test_a_radar_is_chosen_by_its_code(tmp_path):
    (tmp_path / "a.ast").write_bytes(block(99, 3, 3, radar=2) + b"".join(traffic(100)))
    assert [plot_count(tmp_path / "a.ast", sac_sic=code) for code in ("", "20/2", "20/1")] == [1, 1, 12]
    for code, message in (("20/3", "one of 20/1, 20/2"), ("20/256", "as 20/129")):
        with pytest.raises(EdgetrackError, match=message):
            read_all(tmp_path / "a.ast", sac_sic=code)


def test_a_second_lines_copies_and_impossible_times_are_left_out(tmp_path, caplog):
    caplog.set_level("INFO", "edgetrack")
    both_lines = [each for pair in zip(traffic(100), [b"", *traffic(100)], strict=False) for each in pair]
    (tmp_path / "a.ast").write_bytes(b"".join([*both_lines, block(100_000, 1, 1)]))
    assert plot_count(tmp_path / "a.ast") == 12 and "11 duplicate, 1 timed past" in caplog.text


def test_the_edition_decides_how_long_an_item_can_be(tmp_path):
    with_third_octet = b"\xa1\x01\x00"  # of item 020, which came with edition 1.31
    (tmp_path / "a.ast").write_bytes(b"".join([*traffic(100), block(130, 5, 5, descriptor=with_third_octet)]))
    assert [plot_count(tmp_path / "a.ast", asterix_edition=each) for each in (1.31, "1.30")] == [13, 12]
    with pytest.raises(EdgetrackError, match=r"libasterix has 1\.27"):
        read_all(tmp_path / "a.ast", asterix_edition=1.2)
