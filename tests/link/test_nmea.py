import math
import os
import threading
from collections import defaultdict

import numpy as np
import pynmea2
import pytest
from hypothesis import given
from hypothesis import strategies as st

from edgetrack.common.records import END_DTYPE, TRACK_DTYPE, Frame, Health, Report, SourceInfo, State
from edgetrack.link.nmea import Nmea
from edgetrack.settings import load_settings
from tests.cli.commands import edgetrack

KNOT = 1852 / 3600


def protocol(origin=None):
    return Nmea(load_settings("radar-marine"), SourceInfo("radar", radar=True, origin_deg=origin), Health())


def parsed(line):
    """pynmea2 lets long sentences and large numbers through, so those limits are asserted here."""
    assert len(line) <= 82 and line.endswith(b"\r\n")
    number = line.split(b",")[1]
    assert len(number) == 2 and number.isdigit()
    return pynmea2.parse(line.decode("ascii"), check=True)


def send(nmea, *tracks, time_s=0.0, own=None, bow_deg=None):
    rows = np.zeros(len(tracks), TRACK_DTYPE)
    rows["time_s"], rows["state"], rows["number"] = time_s, State.ACTIVE, 1
    for row, values in zip(rows, tracks, strict=True):
        for name, value in values.items():
            row[name] = value
    frame = Frame(1, time_s, own_xy_m=own, bow_deg=bow_deg)
    nmea.see(frame)
    lines = nmea.report(Report(frame, np.empty((0, 5)), rows, np.empty(0, END_DTYPE)), rows)
    assert nmea.tracks_within(sum(map(len, lines))) <= len(rows)
    return [parsed(line) for line in lines]


def test_a_crossing_target_worked_by_hand():
    """3 NM east and 4 north, going west at 12 knots: it passes 4 NM north in 15 minutes."""
    (ttm,) = send(protocol(), {"number": 7, "x": 3 * 1852, "y": 4 * 1852, "vx": -12 * KNOT}, time_s=45296.78)
    assert str(ttm).startswith("$RATTM,07,5.000,36.9,T,12.0,270.0,T,4.000,15.00,N,7,T,,123456.78,A*")


def test_closest_approach_counts_own_motion_but_speed_is_over_ground():
    nmea = protocol()
    for time_s in (0, 10, 20):
        (ttm,) = send(nmea, {"x": 926, "y": 1852 + 20 * 6 * KNOT}, time_s=time_s, own=(0, time_s * 6 * KNOT))
    assert [float(v) for v in (ttm.speed, ttm.dist_cpa, ttm.time_cpa)] == [0, 0.5, 10]


def test_a_receding_target_has_a_negative_time_to_closest_approach():
    assert send(protocol(), {"y": 1852, "vy": 6 * KNOT})[0].time_cpa == -10


def test_coasting_is_a_query_and_an_end_is_one_lost():
    nmea = protocol()
    assert send(nmea, {"x": 100, "state": State.COASTING})[0].status == "Q"
    assert [parsed(line).status for line in nmea.ends([1, 2])] == ["L"]
    assert nmea.ends([1]) == []


def test_tll_places_the_target_from_own_position():
    tll, _ = send(protocol((-60, -179.99)), {"x": -1116, "y": 1114.12}, own=(-558, 0))
    assert (tll.latitude, tll.longitude) == pytest.approx((-59.99, 179.99), abs=1e-5)


def test_with_north_unknown_directions_are_relative_and_nothing_is_placed():
    (ttm,) = send(protocol((60, 10)), {"x": 1000, "vy": 5}, bow_deg=30)
    assert (ttm.bearing, ttm.brg_ref, ttm.cog, ttm.cog_unit) == (60, "R", 330, "R")


def test_a_ships_sentences_on_the_line_are_pointed_out_once(caplog):
    nmea = Nmea(
        load_settings(None, None, {"port": "x"}), SourceInfo("radar", radar=True, live=True), Health()
    )
    for data in (b"$RATTM,", b"$GPRMC,", b"$GPRMC,"):
        assert nmea.receive(data, None) == []
    assert caplog.text.count("--set own_ship=x") == 1


def test_high_track_numbers_borrow_free_target_numbers(caplog):
    nmea, crowd = protocol(), [{"number": number} for number in (5, *range(500, 610))]
    first = {ttm.name: ttm.target_number for ttm in send(nmea, *crowd)}
    assert first["5"] == 5 and sorted(first.values()) == list(range(100))
    assert "further tracks wait" in caplog.text
    nmea.ends([500])
    second = {ttm.name: ttm.target_number for ttm in send(nmea, crowd[0], *crowd[2:])}
    assert second.pop("599") == first.pop("500") and second == first


@given(*[st.floats(-1e9, 1e9) | st.floats(-2e6, 2e6) | st.floats(-1, 1)] * 4, st.floats(-1e10, 1e10))
def test_any_track_makes_legal_sentences(x, y, vx, vy, time_s):
    track = {"number": 65535, "x": x, "y": y, "vx": vx, "vy": vy}
    tll, ttm = send(protocol((89.9, 179.9)), track, time_s=time_s)
    assert 0 <= ttm.bearing < 360 and 0 <= ttm.cog < 360 and ttm.timestamp == tll.timestamp
    assert abs(tll.latitude) <= 90 and abs(tll.longitude) <= 180


def test_a_camera_is_refused_with_the_reason(capsys, caplog):
    assert edgetrack("run", "scenario:still", "--serial", "loop://", "--protocol", "nmea") != 0
    assert "a camera cannot measure" in capsys.readouterr().err + caplog.text


def test_a_run_on_a_serial_line_matches_its_log(tmp_path):
    master, slave = os.openpty()
    received = bytearray()

    def read():
        while not received.endswith(b"\0"):
            received.extend(os.read(master, 1 << 16))

    reader = threading.Thread(target=read, daemon=True)
    reader.start()
    link = ("--serial", os.ttyname(slave), "--protocol", "nmea", "--baud", 4_000_000)
    out = ("--set", "origin_deg=63.44,10.39", "--out", tmp_path / "tracks.csv")
    assert edgetrack("run", "scenario:radar-crossing", *link, *out) == 0
    os.write(slave, b"\0")
    reader.join(60)
    os.close(master), os.close(slave)

    sentences = [parsed(line) for line in bytes(received[:-1]).splitlines(keepends=True)]
    ttms, statuses = sentences[1::2], defaultdict(str)
    assert {s.sentence_type for s in sentences[::2]} == {"TLL"}
    for ttm in ttms:
        statuses[ttm.target_number] += ttm.status
    assert len(statuses) >= 6 and all(s.count("L") == 1 and s.endswith("L") for s in statuses.values())
    log = np.genfromtxt(tmp_path / "tracks.csv", delimiter=",", names=True)
    for ttm, row in zip([ttm for ttm in ttms if ttm.status != "L"], log, strict=True):
        assert ttm.target_number == row["number"]
        assert float(ttm.distance) * 1852 == pytest.approx(math.hypot(row["x_m"], row["y_m"]), abs=1)
