"""The bytes of the native protocol, against the specification's own decoder."""

import dataclasses
import json
import random
import re
import struct
from pathlib import Path

import cv2
import numpy as np
import pytest
from cobs import cobs
from hypothesis import given
from hypothesis import strategies as st

from edgetrack import EdgetrackError, _wire
from edgetrack.common.records import Health, SourceInfo
from edgetrack.link.native import Native
from edgetrack.link.protocol import Status
from edgetrack.link.receiver import Receiver
from tests.link import rig, spec_decoder

GOLDEN = Path(__file__).parent / "golden"
RADAR = SourceInfo("radar", radar=True, has_images=False, has_boxes=True)


def encoded(report, info=rig.VIDEO, **settings):
    return b"".join(Native(rig.settings(**settings), info, Health()).report(report, report.tracks))


def plain(native, report):
    """As on a line with no room for the uncertainty."""
    return native.report_within(report, report.tracks, 0)


def version_1_session():
    """Every kind of packet and field that the first release had."""
    health = Health(frames=9, frames_dropped=8, frames_late=7, reports_sent=6, link_reopens=5, bad_packets=4)
    camera, radar = Native(rig.settings(fov_deg=90), rig.VIDEO, health), Native(rig.settings(), RADAR, health)
    many = rig.report(3, 30, primary=2, state=3, class_id=79, score=0.5, vx=-700.25, w=300.5)
    scan = rig.report(4, 2, x=[-499999.5, 12.25], vy=250, time_s=1.8e9 - 1.5, state=2)
    scan.frame.time_s, scan.frame.own_xy_m = 1.8e9, (-100.5, 2000)
    packets = camera.heartbeat(Status.STARTED) + plain(camera, many) + camera.ends([1, 65535])
    packets += camera.receive(spec_decoder.command(77, 4, 9), rig.controls())
    health.bad_packets = 0
    packets += radar.heartbeat(Status.STARTED | Status.SOURCE_LOST) + plain(radar, scan)
    return b"".join([*packets, _wire.Encoder().command(1, 3, [256, -512, 0, 1024])])


def test_version_1_is_written_and_read_as_it_always_was(monkeypatch):
    monkeypatch.setattr("time.monotonic", lambda: 0.0)
    monkeypatch.setattr("edgetrack.link.native.new_run_id", lambda: 0)  # as from firmware that has none
    capture = bytes.fromhex((GOLDEN / "wire-v1.hex").read_text())
    assert version_1_session() == capture
    assert Receiver().feed(capture) == list(
        map(json.loads, (GOLDEN / "wire-v1.jsonl").read_text().splitlines())
    )
    beat = spec_decoder.decode(capture)[0]
    assert (beat["width"], beat["height"], beat["flags"]) == (640, 512, 1)
    assert beat["counters"] == [9, 8, 0, 7, 0, 0, 0, 6, 0, 5, 0, 4]


def uncertain_session():
    errors = {"cov_xx": [4, 2500], "cov_xy": [0, -2970], "cov_yy": [4, 3600], "quality": [1, 0.4]}
    return encoded(rig.report(1, 2, **errors), fov_deg=90) + encoded(rig.report(2, 2, **errors), RADAR)


def test_the_uncertainty_is_written_and_read_as_it_was_pinned():
    capture = bytes.fromhex((GOLDEN / "wire-v1-uncertainty.hex").read_text())
    assert uncertain_session() == capture
    in_pixels, in_metres = (report["tracks"][1] for report in spec_decoder.decode(capture))
    names = "sigma_x", "sigma_y", "correlation", "quality"
    assert [in_pixels[name] for name in names] == pytest.approx([60, 60, 0, 0.4], abs=1e-4)
    assert [in_metres[name] for name in names] == pytest.approx([50, 60, -0.99, 0.4], abs=1e-4)


def test_the_class_confidence_and_the_sensors_go_only_where_there_are_any():
    capture = bytes.fromhex((GOLDEN / "wire-v1-confidence.hex").read_text())
    named = rig.report(1, 2, class_id=[1, -1], class_confidence=[0.8, 0])
    assert encoded(named) + encoded(rig.report(2, 2, class_id=-1, sensors=[5, 32768]), RADAR) == capture
    for camera, site in (spec_decoder.decode(capture), Receiver().feed(capture)):
        assert [track["class_confidence"] for track in camera["tracks"]] == [0.8, 0]
        assert [track["sensors"] for track in site["tracks"]] == [5, 32768]
        assert "sensors" not in camera["tracks"][0] and "class_confidence" not in site["tracks"][0]


@given(st.floats(0.07, 3900), st.floats(0.07, 3900), st.floats(-1, 1))
def test_an_error_ellipse_crosses_the_line_within_three_per_cent(sigma_x, sigma_y, correlation):
    sent = {"cov_xx": sigma_x**2, "cov_xy": correlation * sigma_x * sigma_y, "cov_yy": sigma_y**2}
    [[got]] = [report["tracks"] for report in Receiver().feed(encoded(rig.report(1, **sent), RADAR))]
    sigmas = np.sqrt([got["cov_xx"], got["cov_yy"]])
    assert sigmas == pytest.approx([sigma_x, sigma_y], rel=0.032)
    assert got["cov_xy"] / sigmas.prod() == pytest.approx(correlation, abs=1e-4)


def test_a_full_line_loses_the_uncertainty_before_any_track():
    native, report = Native(rig.settings(), rig.VIDEO, Health()), rig.report(1, 20)
    needed = len(encoded(report)) + 1  # the count allows for the most that framing can add
    roomy, tight = (b"".join(native.report_within(report, report.tracks, n)) for n in (needed, needed - 20))
    assert [
        ["quality" in track for track in Receiver().feed(data)[0]["tracks"]] for data in (roomy, tight)
    ] == [
        [True] * 20,
        [False] * 20,
    ]
    assert len(tight) <= needed - 20 and native.tracks_within(needed - 20) >= 20


def test_the_worked_bytes_are_what_is_sent():
    page = (Path(__file__).parents[2] / "docs/protocol.md").read_text()
    worked = {name: bytes.fromhex(text) for name, text in re.findall(r"^([a-z]+)  +(00 .*)$", page, re.M)}
    laid_out = bytes.fromhex("".join(re.findall(r"^((?:[0-9a-f]{2} )+) ", page, re.M)))
    assert cobs.decode(worked["report"].strip(b"\0")) == laid_out
    tracks = rig.report(1, number=7, score=0.8, x=320.5, y=100.25, w=6, vx=-12.5, vy=3).tracks
    encoder = _wire.Encoder()
    assert encoder.command(0x11223344, 2, [7]) == worked["command"]
    for _ in range(257):
        encoder.ends([1])
    assert encoder.report(1000, 40, tracks, 1, 7, None, None) == [worked["report"]]
    assert [encoder.ack(0x11223344, 2, 0, 7), *encoder.ends([7])] == [worked["ack"], worked["ends"]]


@given(st.integers(0, 80), st.sampled_from([100, 16384, 500_000]), st.integers(0, 1000))
def test_both_decoders_give_back_the_tracks(count, reach, seed):
    rng, radar = np.random.default_rng(seed), reach > 16384
    fields = {name: rng.uniform(-reach, reach, count) for name in ("x", "y", "vx", "vy")}
    fields |= {name: rng.uniform(0, reach, count) for name in "wh"} | {"score": rng.random(count)}
    fields |= {"class_id": rng.integers(-1, 4095, count), "state": rng.integers(1, 4, count)}
    report = rig.report(seed + 1, count, **fields, number=rng.integers(1, 65536, count))
    data = encoded(report, RADAR if radar else rig.VIDEO)
    parts, [ours] = spec_decoder.decode(data), Receiver().feed(data)
    theirs = [track for part in parts for track in part["tracks"]]

    assert [(part["part"], part["flags"] & 1) for part in parts] == [
        (k, part is parts[-1]) for k, part in enumerate(parts)
    ]
    assert (ours["frame"], ours["total"], ours["unit"]) == (seed + 1, count, "m" if radar else "px")
    errors = dict.fromkeys("xy", 1 / 30 if radar else 1 / 512) | {
        "score": 0.5 / 255,
        "number": 0,
        "class_id": 0,
    }
    for name, error in (errors | dict.fromkeys(("w", "h", "vx", "vy"), reach / 32000)).items():
        assert [track[name] for track in theirs] == pytest.approx(
            report.tracks[name].tolist(), abs=error * 1.01
        )
        assert [track[name] for track in ours["tracks"]] == pytest.approx([t[name] for t in theirs], abs=5e-4)
    assert [track["state"] for track in theirs] == report.tracks["state"].tolist()


def test_values_out_of_range_saturate():
    report = rig.report(2**32 + 5, x=1e30, y=-np.inf, w=-3, h=np.nan, vx=1e12, score=7, class_id=70000)
    [got] = Receiver().feed(encoded(report))
    [track] = got["tracks"]
    assert (track["x"], track["y"], track["w"], track["h"]) == (8388607, -8388607, 0, 0)
    assert (got["frame"], track["score"], track["class_id"]) == (5, 1, -1) and track["vx"] > 4e6


def test_twenty_tracks_at_25_hz_fit_in_115200_baud():
    native = Native(rig.settings(), rig.VIDEO, Health())
    second = 25 * encoded(rig.report(1, 20, x=16383.3, vx=-1.7)) + native.heartbeat(Status(0))[0]
    assert 10 * len(second) <= 115200


@given(st.integers(60, 3000))
def test_a_budget_is_kept_and_used(budget):
    count = _wire.tracks_within(budget, False, False, rig.report(1).tracks)
    assert len(encoded(rig.report(1, count))) <= budget < len(encoded(rig.report(1, count + 2)))


@pytest.mark.parametrize("vertical_deg", [0, 50])
def test_angles_point_at_what_opencv_projects(vertical_deg):
    azimuth, elevation = np.radians([[0, 20, -28, 5], [0, 15, 3, -22]])
    rays = np.c_[np.sin(azimuth) * np.cos(elevation), -np.sin(elevation), np.cos(azimuth) * np.cos(elevation)]
    focal_x = 320 / np.tan(np.radians(30))
    focal_y = 256 / np.tan(np.radians(25)) if vertical_deg else focal_x
    lens = np.array([[focal_x, 0, 320], [0, focal_y, 256], [0, 0, 1]])
    x, y = cv2.projectPoints(rays, np.zeros(3), np.zeros(3), lens, None)[0].reshape(-1, 2).T
    [got] = spec_decoder.decode(
        encoded(rig.report(1, 4, x=x, y=y), fov_deg=60, vertical_fov_deg=vertical_deg)
    )
    assert [track["azimuth"] for track in got["tracks"]] == pytest.approx([0, 20, -28, 5], abs=2e-4)
    assert [track["elevation"] for track in got["tracks"]] == pytest.approx([0, 15, 3, -22], abs=2e-4)


def test_angles_need_a_picture():
    with pytest.raises(EdgetrackError, match="fov_deg"):
        Native(rig.settings(fov_deg=30), dataclasses.replace(RADAR, radar=False), Health())


def test_what_a_later_release_may_add_is_skipped():
    data = encoded(rig.report(1, 2))
    body = cobs.decode(data.strip(b"\0"))[4:-4]
    head = body[:12] + bytes([body[12] | 0x80]) + body[13:20] + struct.pack("<BH", 24, 0xF000)
    grown = spec_decoder.frame(1, head + body[23:44] + b"new" + body[44:] + b"new" + b"more", 1)
    receiver = Receiver()
    later = spec_decoder.frame(9, b"?") + spec_decoder.frame(1, body, version=2) + grown
    assert receiver.feed(later) == Receiver().feed(data)
    assert (receiver.unknown, receiver.bad, receiver.missing) == (2, 0, 0)


def test_a_receiver_that_joins_late_on_a_noisy_line_accepts_nothing_wrong(cable):
    native, rng, receiver = Native(rig.settings(), rig.VIDEO, Health()), random.Random(1), Receiver()
    port, expected, got = open(cable.path, "wb", buffering=0), [], []  # noqa: SIM115
    for index in range(1, 1500):
        report = rig.report(index, rng.choice([0, 3, 30]))
        packets = [bytearray(packet) for packet in native.report(report, report.tracks)]
        if index == 1 or rng.random() < 0.5:
            packet = rng.choice(packets)
            at, harm = (
                rng.randrange(2, len(packet) - 2),
                "join" if index == 1 else rng.choice(["flip", "lose", "cut"]),
            )
            if harm == "flip":
                packet[at] ^= 1 << rng.randrange(8)
            else:
                del packet[{"join": slice(at), "lose": slice(at, at + 1), "cut": slice(at, None)}[harm]]
        else:
            expected += Receiver().feed(b"".join(packets))
        size = port.write(b"".join(packets))
        while len(cable.data) < size:
            cable.read(1)
        got += receiver.feed(cable.data)
        cable.data = b""
    port.close()
    assert got == expected and len(got) > 600
    assert receiver.bad >= 1498 - len(got) and abs(receiver.missing - (1499 - len(got))) < 10
