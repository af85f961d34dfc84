"""On the map: degrees in and out, AIS names, GeoJSON, and ASTERIX as tshark reads it."""

import csv
import json
import socket
import subprocess
from functools import partial

import numpy as np
import pyais
import pytest

import edgetrack
from edgetrack.common.geodesy import KNOT_MPS, to_place
from tests.site.drawn import boat, radar, site, tracked
from tests.sources.radar.test_captures import needs_tshark

ORIGIN, START_S = (63.44, 10.39), 1_800_000_000
OTHER = partial(boat, start=(150, 520), velocity=(-3, 0))
HEAD = f"[radar]\norigin_deg = {list(ORIGIN)}\n"


def rows_of(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def sentences(time_s, name="=SEA BIRD"):
    latitude, longitude = to_place(ORIGIN, *boat(time_s))
    moving = {
        "type": 1,
        "mmsi": 257000001,
        "lat": latitude,
        "lon": longitude,
        "speed": 3 / KNOT_MPS,
        "course": 90,
    }
    named = {"type": 5, "mmsi": 257000001, "shipname": name}
    return [
        line
        for said in (moving, named)
        for line in pyais.encode_dict(said, sentence_type="VDM", talker_id="AI")
    ]


@pytest.mark.parametrize(
    "form", ["{t} {line}", "\\c:{t}*00\\{line}", "{line},{t}", "2027-01-15T08:00:{s:02d}Z,{line}"]
)
def test_ais_names_the_ship_and_leaves_the_other_without(tmp_path, form):
    lines = [form.format(t=START_S + s, s=s, line=line) for s in range(0, 60, 10) for line in sentences(s)]
    (tmp_path / "ais.txt").write_text("\n".join([*lines[:4], "!AIVDM,1,1,,A,broken,0*00", *lines[4:]]))
    path = site(
        tmp_path, HEAD + 'ais = "ais.txt"\n', radar=radar(tmp_path / "r.csv", [boat, OTHER], start_s=START_S)
    )
    _, run = tracked(path, out=[tmp_path / name for name in ("a.csv", "a.jsonl", "a.geojson", "a.png")])
    rows = rows_of(tmp_path / "a.csv")
    named = {(float(row["y_m"]) < 460, row["mmsi"], row["name"]) for row in rows}
    assert named == {(True, "257000001", "'=SEA BIRD"), (False, "", "")} and run.health.bad_packets == 1
    last = json.loads((tmp_path / "a.jsonl").read_text().splitlines()[-1])["tracks"]
    assert {(track["mmsi"], track["name"]) for track in last} == {(257000001, "=SEA BIRD"), (None, None)}
    features = json.loads((tmp_path / "a.geojson").read_text())["features"]
    assert {feature["properties"].get("name") for feature in features} == {"=SEA BIRD", None}


def test_ais_from_a_port(tmp_path):
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as sender:
        sender.bind(("127.0.0.1", 0))
        address = sender.getsockname()
    radar(tmp_path / "r.csv")
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as sender:
        for report in edgetrack.track(
            tmp_path / "r.csv", origin_deg=ORIGIN, ais="udp://{}:{}".format(*address)
        ):
            sender.sendto(
                "".join(f"{line}\r\n" for line in sentences(report.time_s + 2.5, "TERN")).encode(), address
            )
    assert [(ship.mmsi, ship.name) for ship in report.ships.values()] == [(257000001, "TERN")]


def test_plots_in_degrees_come_out_in_degrees(tmp_path):
    times_s = np.arange(0, 60, 2.5)
    rows = "".join(
        "{},{:.7f},{:.7f}\n".format(t, *to_place(ORIGIN, *boat(t, velocity=(3, 3)))) for t in times_s
    )
    (tmp_path / "plots.csv").write_text("t_s,latitude,longitude\n" + rows)
    tracked(tmp_path / "plots.csv", out=[tmp_path / "a.csv", tmp_path / "a.geojson"])
    last, place = rows_of(tmp_path / "a.csv")[-1], to_place(ORIGIN, *boat(times_s[-1], velocity=(3, 3)))
    assert (float(last["latitude_deg"]), float(last["longitude_deg"])) == pytest.approx(place, abs=1e-5)
    assert (float(last["speed_mps"]), float(last["course_deg"])) == pytest.approx((18**0.5, 45), abs=0.1)
    (feature,) = json.loads((tmp_path / "a.geojson").read_text())["features"]
    assert feature["geometry"]["coordinates"][-1] == pytest.approx(place[::-1], abs=1e-5)


def test_a_long_track_is_written_in_pieces_that_join(tmp_path):
    path = site(
        tmp_path, HEAD, radar=radar(tmp_path / "r.csv", [partial(boat, velocity=(1, 0))], until_s=600)
    )
    tracks, _ = tracked(path, out=tmp_path / "a.geojson")
    first, second = (
        f["geometry"]["coordinates"] for f in json.loads((tmp_path / "a.geojson").read_text())["features"]
    )
    assert first[-1] == second[0] and len(first) + len(second) == len(tracks) + 1


@pytest.mark.parametrize("more", [{"out": "a.geojson"}, {"ais": "udp://127.0.0.1:9"}])
def test_without_an_origin_there_is_no_map(tmp_path, more):
    radar(tmp_path / "r.csv")
    with pytest.raises(edgetrack.EdgetrackError, match="origin_deg"):
        edgetrack.track(tmp_path / "r.csv", **more)


@needs_tshark
@pytest.mark.slow
def test_tshark_reads_our_system_tracks(tmp_path):
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as display:
        display.bind(("127.0.0.1", 0))
        display.settimeout(5)
        path = site(tmp_path, HEAD, radar=radar(tmp_path / "r.csv", [OTHER], until_s=12, start_s=START_S))
        port = "udp://{}:{}".format(*display.getsockname())
        tracks, _ = tracked(path, out=tmp_path / "a.ast", serial=port, protocol="asterix", asterix_sac=25)
        blocks = [display.recv(2000) for _ in range(len(tracks) + 1)]
    assert b"".join(blocks) == (tmp_path / "a.ast").read_bytes()
    dump = "".join(f"0000 {block.hex(' ')}\n" for block in blocks)
    subprocess.run(
        ["text2pcap", "-q", "-u", "8600,8600", "-", tmp_path / "a.pcap"], input=dump, text=True, check=True
    )
    text = subprocess.check_output(
        ["tshark", "-r", tmp_path / "a.pcap", "-T", "json", "-J", "asterix"], text=True
    )
    records = [dict(leaves(packet["_source"]["layers"]["asterix"])) for packet in json.loads(text)]
    assert "malformed" not in text.lower()
    for record, track in zip(records, [*tracks, tracks[-1]], strict=True):
        assert [record[key] for key in ("010_SAC", "040_VALUE", "080_CNF")] == [25, track["number"], 0]
        assert record["070_VALUE"] == pytest.approx(track["time_s"] % 86400, abs=0.01)
        measures = [record[key] for key in ("100_X", "100_Y", "185_VX", "185_VY", "500_APC_X")]
        assert measures == pytest.approx([*track[["x", "y", "vx", "vy"]], track["cov_xx"] ** 0.5], abs=0.26)
        assert (record["105_LAT"], record["105_LON"]) == pytest.approx(
            to_place(ORIGIN, track["x"], track["y"]), abs=1e-5
        )
    flags = [(record["080_TSB"], record["080_TSE"]) for record in records]
    assert flags == [(1, 0), *[(0, 0)] * (len(tracks) - 1), (0, 1)]


def leaves(tree):
    """Each field's value, by its item and name. tshark's names may hold the edition."""
    for key, value in tree.items():
        if isinstance(value, dict):
            yield from leaves(value)
        elif key.startswith("asterix.062_") and value:
            name = "_".join(
                part for part in key.split("_")[1:] if not (part[0] == "V" and part[1:].isdigit())
            )
            yield (
                name.removeprefix("18_").removeprefix("19_"),
                int(value, 16) if value.startswith("0x") else float(value),
            )
