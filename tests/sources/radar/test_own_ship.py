"""Own ship's NMEA: read as gpsd reads it, and applied to a ship that turns past a buoy."""

import cmath
import json
import math
import os
import shutil
import socket
import subprocess

import numpy as np
import pynmea2
import pytest

from edgetrack import track
from edgetrack.common.errors import UsageError
from edgetrack.common.records import Health
from edgetrack.sources.radar.navigation import Fix, Heading, Navigation, Velocity
from edgetrack.text.nmea_targets import Targets
from tests.link.rig import Cable, wait_until
from tests.sources.radar.live import plots, position, sentence, tracked, utc, wall  # noqa: F401
from tests.sources.reading import opened

KNOT = 1852 / 3600
NORTH_M, EAST_M = 111_412.3, 55_800.0  # in a degree at 60 N, on WGS 84
BUOY = 900 + 500j  # north + east * 1j of 60 N, 10 E


def heard(*bodies):
    return Navigation(Health()).feed(b"".join(map(sentence, bodies)))


@pytest.mark.skipif(not shutil.which("gpsdecode") and not os.environ.get("CI"), reason="needs gpsd-clients")
def test_gpsd_reads_the_same():
    random, data = np.random.default_rng(0), b""
    for second in range(40):
        place, clock = position(*random.uniform((-89, -179), (89, 179)).tolist()), utc(43200 + second)
        knots, course = random.uniform(1, (40, 359))
        data += sentence(f"GPGGA,{clock},{place},1,08,0.9,5.0,M,40.0,M,,")
        data += sentence(f"GPRMC,{clock},A,{place},{knots:.2f},{course:.1f},150625,3.1,W,A")
        data += sentence(f"GPVTG,{course:.1f},T,,M,{knots:.2f},N,{knots * 1.852:.2f},K,A")
    decoded = subprocess.run(["gpsdecode"], input=data, capture_output=True, check=True).stdout
    theirs = [json.loads(line) for line in decoded.splitlines()]
    fixes = {each["time"]: each for each in theirs if each["class"] == "TPV" and "track" in each}
    ours = Navigation(Health()).feed(data)
    assert len(fixes) >= 38 and len(ours) == 4 * 40
    for time, fix in fixes.items():
        gga, rmc_velocity, rmc, vtg = ours[4 * int(time[17:19]) :][:4]
        assert gga.place == rmc.place == pytest.approx((fix["lat"], fix["lon"]), abs=1e-8)
        velocity = cmath.rect(fix["speed"], math.radians(fix["track"]))
        assert rmc_velocity.mps == vtg.mps == pytest.approx(velocity, abs=2e-3)


def test_a_compass_needs_its_variation_from_itself_or_from_rmc(caplog):
    assert heard("HCHDG,100.0,2.0,E,7.5,W") == [Heading(94.5, True)]
    assert heard("HCHDG,100.0,,,,") == [] and "magnetic variation" in caplog.text
    rmc = "GNRMC,120000,A,6000.0,N,01000.0,E,0.0,,150625,3.0,E"
    assert heard(rmc, "HCHDG,100.0,,,,") == [Velocity(0), Fix((60, 10), "120000"), Heading(103, True)]


@pytest.mark.parametrize(
    ("data", "bad"),
    [
        (sentence("GPGGA,120000,6000.0,N,01000.0,E,0,00,,,M,,M,,"), 0),
        (sentence("GPRMC,120000,V,6000.0,N,01000.0,E,1,1,150625,,"), 0),
        (sentence("GPRMC,120000,A,6000.0,N,01000.0,E,1,1,150625,,,N"), 0),
        (sentence("GPVTG,10,T,,M,5,N,9,K,N") + sentence("HEHDT,,T") + sentence("PGRMC,1,A,6000,N,1000,E"), 0),
        (b"!AIVDM,1,1,,A,13u?etPv2;0n:dDPwUM1U1Cb069D,0*24\r\n", 0),
        (sentence("GPGGA,120000,6075.0,N,01000.0,E,1") + sentence("GPGGA,120000,6000.0,,01000.0,E,1"), 2),
        (sentence("HEHDT,nan,T") + sentence("HEHDT,400,T") + sentence("HEHDT,-1,T"), 3),
        (sentence("HEHDT,100.0,T").replace(b"100", b"101") + b"$HEHDT,10\r\n", 2),
    ],
)
def test_invalid_sentences_say_nothing_and_damaged_ones_are_counted(data, bad):
    health = Health()
    assert Navigation(health).feed(data) == [] and health.bad_packets == bad


def test_sentences_may_come_in_pieces_after_a_tag_block_or_a_cut_one():
    data, navigation = b"\\s:gyro*00\\$HEHDT,1" + sentence("HEHDT,12.5,T"), Navigation(Health())
    assert [each for byte in data for each in navigation.feed(bytes([byte]))] == [Heading(12.5, False)]


def ship(time_s):
    """Position and heading: 8 m/s round a circle, at 2 degrees a second, through north."""
    heading, rate = math.radians(300 + 2 * time_s), math.radians(2)
    return (cmath.rect(8, heading) - cmath.rect(8, math.radians(300))) / (1j * rate), heading


def instruments(time_s, kinds):
    own, heading = ship(time_s)
    place, degrees = position(60 + own.real / NORTH_M, 10 + own.imag / EAST_M), math.degrees(heading) % 360
    bodies = {"HDT": f"HEHDT,{degrees:.1f},T", "HDG": f"HCHDG,{(degrees + 4) % 360:.1f},,,4.0,W"}
    if time_s % 1 == 0:
        bodies["GGA"] = f"GPGGA,{utc(time_s)},{place},1,08,0.9,5.0,M,40.0,M,,"
        bodies["RMC"] = f"GPRMC,{utc(time_s)},A,{place},{8 / KNOT:.2f},{degrees:.1f},150625,,,A"
        bodies["VTG"] = f"GPVTG,{degrees:.1f},T,,M,,N,{8 * 3.6:.2f},K,A"
    return b"".join(sentence(bodies[kind]) for kind in kinds.split() if kind in bodies)


def from_the_bow(time_s):
    own, heading = ship(time_s)
    return (BUOY - own) * cmath.rect(1, -heading)


def voyage(wall, kinds_at):  # noqa: F811
    """What a plotter is told in each scan of two minutes."""
    line = []

    def blocks():
        for time_s in np.arange(0, 120, 0.25).tolist():
            wall.now_s = 1000 + time_s
            line.append(instruments(time_s, kinds_at(time_s)))
            seen = from_the_bow(time_s)
            yield plots((time_s, (seen.imag, seen.real))) if time_s % 2.5 == 0.5 else plots()

    targets, told = Targets(None, has_own_ship=True), {}
    for report in tracked(blocks(), line, scan_period_s=2.5)[0]:
        targets.see(report.frame)
        told[report.frame.time_s] = [
            pynmea2.parse(each, check=True) for each in targets.tracked(report.tracks)
        ]
    return told


@pytest.mark.parametrize("kinds", ["RMC HDT", "GGA VTG HDG", "GGA HDT", "GGA RMC VTG HDT HDG"])
def test_a_buoy_stays_where_it_is_while_the_ship_turns(wall, kinds):  # noqa: F811
    told = {time_s: each for time_s, each in voyage(wall, lambda _: kinds).items() if time_s > 20}
    assert len(told) >= 38
    for time_s, (tll, ttm) in told.items():
        assert abs(complex((tll.latitude - 60) * NORTH_M, (tll.longitude - 10) * EAST_M) - BUOY) < 5
        seen = cmath.rect(float(ttm.distance) * 1852, math.radians(ttm.bearing))
        assert abs(seen - (BUOY - ship(time_s)[0])) < 5 and ttm.brg_ref == "T" and ttm.speed < 1


def test_without_a_compass_bearings_are_relative_and_nothing_is_placed(wall, caplog):  # noqa: F811
    told = voyage(wall, lambda time_s: "RMC" if 40 < time_s < 50 else "RMC HDT")
    assert {each.brg_ref for time_s in (45.5, 48) for each in told[time_s]} == {"R"}
    assert [each.sentence_type for each in told[115.5]] == ["TLL", "TTM"] and told[115.5][1].brg_ref == "T"
    assert "heading has not come" in caplog.text and "heading is back" in caplog.text


@pytest.mark.parametrize("outage", [(0, 20), (40, 50)])
def test_no_target_is_misplaced_when_the_compass_comes_back(wall, outage):  # noqa: F811
    told = voyage(wall, lambda time_s: "RMC" if outage[0] <= time_s < outage[1] else "RMC HDT")
    placed = [each for time_s in told if time_s > outage[1] for each in told[time_s][::2]]
    assert len(placed) > 20
    for tll in placed:
        assert abs(complex((tll.latitude - 60) * NORTH_M, (tll.longitude - 10) * EAST_M) - BUOY) < 5


def test_without_a_fix_range_and_bearing_go_on_alone(wall):  # noqa: F811
    (ttm,) = voyage(wall, lambda time_s: "HDT" if time_s > 40 else "RMC HDT")[60.5]
    assert (
        abs(cmath.rect(float(ttm.distance) * 1852, math.radians(ttm.bearing)) - (BUOY - ship(60.5)[0])) < 30
    )


@pytest.mark.parametrize("route", ["the same port", "another port", "udp"])
def test_own_ship_comes_by(tmp_path, route):
    plotter, gps = Cable(tmp_path), Cable(tmp_path, "gps")
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        address = probe.getsockname()
    os.mkfifo(tmp_path / "radar")
    with open(tmp_path / "radar", "r+b", 0) as radar, socket.socket(type=socket.SOCK_DGRAM) as network:
        name, send = {
            "the same port": (plotter.path, plotter.write),
            "another port": (gps.path, gps.write),
            "udp": (f"udp://127.0.0.1:{address[1]}", lambda data: network.sendto(data, address)),
        }[route]
        radar.write(b"scan,t_s,range_m,relative_bearing_deg\n0,0,,\n")
        with track(
            tmp_path / "radar", serial=plotter.path, protocol="nmea", baud=10**6, own_ship=name
        ) as run:
            for scan in range(1, 9):
                send(sentence(f"GPGGA,{utc(scan)},6000.0,N,01000.0,E,1") + sentence("HEHDT,80.0,T"))
                radar.write(b"%d,%f,558,10\n" % (scan, 2.5 * scan))
                next(run)
    wait_until(lambda: plotter.read(0.01) or b",L," in plotter.data)
    tll = pynmea2.parse(plotter.data.split()[0].decode(), check=True)
    assert (tll.latitude, tll.longitude) == pytest.approx((60, 10.01), abs=1e-5)
    plotter.unplug(), gps.unplug()


@pytest.mark.parametrize(
    ("header", "settings", "message"),
    [
        ("t_s,range_m,azimuth_deg", {}, "--set azimuth_from=north or bow"),
        ("t_s,x_m,y_m", {}, "set origin_deg too"),
        ("t_s,range_m,true_bearing_deg", {"port": "loop://"}, "only with --protocol nmea"),
        ("t_s,range_m,true_bearing_deg", {"lossless": True}, "plots that come live"),
    ],
)
def test_own_ship_is_refused_where_it_would_be_misapplied(tmp_path, header, settings, message):
    os.mkfifo(tmp_path / "radar")
    with open(tmp_path / "radar", "r+b", 0) as radar, pytest.raises(UsageError, match=message):
        radar.write(f"{header}\n1,2,3\n".encode())
        opened(tmp_path / "radar", own_ship="loop://", **settings)
