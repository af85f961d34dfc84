import csv
import json
from pathlib import Path

import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import edgetrack
from edgetrack.common.polygons import distance_to_edge, inside
from edgetrack.settings import load_settings
from tests.cli.commands import edgetrack as command
from tests.cli.commands import sky, walkers
from tests.outputs.reports import read_video

GOLDEN = Path(__file__).parent / "golden"
GATE = {"name": "gate", "polygon": [[100, 0], [200, 0], [200, 200], [100, 200]]}


def frames_of(xs, class_id=0):
    return [[] if x is None else [[x - 5, 95, x + 5, 105, 0.9, class_id]] for x in xs]


def events_of(tmp_path, frames, preset="boxes", **settings):
    path = tmp_path / "events.jsonl"
    heard = [e for report in edgetrack.track(frames, preset, events=path, **settings) for e in report.events]
    written = [json.loads(line) for line in path.read_text().splitlines()]
    assert heard == written[: len(heard)] and {e["event"] for e in written[len(heard) :]} <= {"left", "ended"}
    return written


def kinds(events):
    return [event["event"] for event in events]


def test_a_crossing_gives_four_events_at_their_times(tmp_path):
    events = events_of(tmp_path, frames_of(range(50, 300, 2)), zone=[GATE], frame_rate=10)
    assert [(e["event"], e["id"], e["zone"]) for e in events] == [
        ("started", 1, None),
        ("entered", 1, "gate"),
        ("left", 1, "gate"),
        ("ended", 1, None),
    ]
    assert [e["t_s"] for e in events] == pytest.approx([0.1, 2.55, 8.05, 12.4], abs=0.06)


def test_a_track_that_starts_inside_has_entered_and_one_that_ends_there_has_left(tmp_path):
    events = events_of(tmp_path, frames_of([150] * 5 + [None] * 60), zone=[GATE])
    assert kinds(events) == ["started", "entered", "left", "ended"] and events[0]["t_s"] == events[1]["t_s"]


@pytest.mark.parametrize("preset", ["boxes", "eo"])
@pytest.mark.parametrize("seed", range(3))
def test_jitter_and_sway_on_the_boundary_give_no_storm(tmp_path, preset, seed):
    xs = 100 + np.random.default_rng(seed).normal(0, 0.8, 1500) + 2 * np.sin(np.arange(1500) / 15)
    assert kinds(events_of(tmp_path, frames_of(xs), preset, zone=[GATE])) == [
        "started",
        "entered",
        "left",
        "ended",
    ]


@pytest.mark.parametrize(
    ("more", "entered_s"),
    [
        ({"min_stay_s": 2}, [4.55]),
        ({"min_stay_s": 7}, []),
        ({"classes": [3]}, [2.55]),
        ({"classes": "1, 2"}, []),
    ],
)
def test_a_zone_may_ask_for_a_class_and_a_stay(tmp_path, more, entered_s):
    events = events_of(tmp_path, frames_of(range(50, 300, 2), 3), zone=[GATE | more], frame_rate=10)
    assert [e["t_s"] for e in events if e["event"] == "entered"] == pytest.approx(entered_s, abs=0.06)
    assert kinds(events).count("left") == len(entered_s)


def test_a_prediction_enters_no_zone(tmp_path):
    assert kinds(events_of(tmp_path, frames_of([*range(0, 98, 2), *[None] * 30]), "eo", zone=[GATE])) == [
        "started",
        "ended",
    ]


@pytest.mark.parametrize(
    ("own_mps", "abeam_m", "count"), [(0, 100, 1), (0, 600, 0), (5, 100, 1), (5, 600, 0)]
)
def test_a_boat_that_will_pass_too_near_alerts_once(tmp_path, own_mps, abeam_m, count):
    """It closes at 5 m/s, by its own motion or by own ship's."""
    t_s, noise = np.arange(0, 600, 2.0), np.random.default_rng(0).normal(0, 5, (2, 300))
    rows = t_s, abeam_m + noise[0], 2000 - (5 - own_mps) * t_s + noise[1], 0 * t_s, own_mps * t_s
    header = "t_s,x_m,y_m,own_x_m,own_y_m"
    np.savetxt(tmp_path / "plots.csv", np.transpose(rows), "%g", ",", header=header, comments="")
    events = events_of(tmp_path, tmp_path / "plots.csv", "radar-marine", cpa_limit_m=200, cpa_within_s=200)
    alerts = [event for event in events if event["event"] == "cpa"]
    assert len(alerts) == count and all(150 < e["t_s"] < 260 and e["cpa_m"] < 200 for e in alerts)


def test_ignore_zones_apply_to_detections_and_to_plots(tmp_path):
    assert not events_of(tmp_path, frames_of([150] * 9), ignore_polygons=[GATE["polygon"]])
    world = [[-1e5, -1e5], [1e5, -1e5], [0, 1e5]]
    for scenario in ("radar-turns", "harbour"):
        runs = (edgetrack.track(f"scenario:{scenario}", ignore_polygons_m=zones) for zones in ([], [world]))
        plots = [sum(len(next(run).detections) for _ in range(20)) for run in runs]
        assert plots[0] > 0 == plots[1]


@given(st.integers(0, 1 << 30))
def test_polygons_agree_with_opencv(seed):
    random = np.random.default_rng(seed)
    corners, point = random.uniform(0, 100, (random.integers(3, 9), 2)), random.uniform(-20, 120, 2)
    signed = cv2.pointPolygonTest(corners.astype(np.float32), point, True)
    assert inside(point[None], corners)[0] == (signed > 0)
    assert distance_to_edge(complex(*point), corners) == pytest.approx(abs(signed), abs=1e-3)


def test_stored_zones_events_and_summaries_keep_their_form(tmp_path):
    outputs = "--events", tmp_path / "events-v1.jsonl", "--summary", tmp_path / "summary-v1.csv"
    source = walkers(tmp_path / "det.txt", frames=90)
    assert command("run", source, "--config", GOLDEN / "zones-v1.toml", *outputs) == 0
    for golden, made in zip(
        *(
            map(json.loads, (folder / "events-v1.jsonl").read_text().splitlines())
            for folder in (GOLDEN, tmp_path)
        ),
        strict=True,
    ):
        assert {key: made[key] for key in golden} == pytest.approx(golden, abs=0.11)
    golden, made = (
        list(csv.reader((folder / "summary-v1.csv").read_text().splitlines()))
        for folder in (GOLDEN, tmp_path)
    )
    assert [row[: len(golden[0])] for row in made] == golden


@pytest.mark.parametrize("changed", [[], ["--changed"]])
def test_printed_settings_keep_their_zones(tmp_path, capsys, changed):
    assert command("settings", "--config", GOLDEN / "zones-v1.toml", *changed) == 0
    (tmp_path / "again.toml").write_text(capsys.readouterr().out)
    assert load_settings(config=tmp_path / "again.toml") == load_settings(config=GOLDEN / "zones-v1.toml")


@pytest.mark.parametrize(
    ("zones", "said"),
    [
        ([{"polygon": GATE["polygon"]}], "needs a name"),
        ([GATE | {"polygon": [[0, 0], [1, 1]]}], "3 to"),
        ([GATE | {"stay": 1}], "min_stay_s"),
        ([GATE | {"min_stay_s": -1}], "seconds"),
        ([GATE | {"classes": ["bird"]}], "names no classes"),
        ([GATE, GATE], "two zones"),
        ("gate", r"\[\[zone\]\]"),
    ],
)
def test_a_mistake_in_a_zone_is_named(zones, said):
    with pytest.raises(edgetrack.EdgetrackError, match=said):
        edgetrack.track([[]], zone=zones)


def test_the_summary_measures_paths_and_not_noise(tmp_path):
    noise = np.random.default_rng(0).normal(0, 0.5, (400, 2, 2))
    places = np.stack(
        [np.full((400, 2), 50), 300 + 100 * np.exp(1j * np.linspace(0, np.pi, 400))[:, None].view(float)], 1
    )
    frames = np.tile(places + noise, 2) + np.array([-5, -5, 5, 5])
    list(edgetrack.track(frames, "boxes", summary=tmp_path / "summary.csv", frame_rate=10))
    still, circling = csv.DictReader((tmp_path / "summary.csv").read_text().splitlines())
    assert float(still["length_px"]) < 5 and float(circling["length_px"]) == pytest.approx(314, rel=0.03)
    assert float(circling["speed_px_s"]) == pytest.approx(7.9, rel=0.03) and circling["last_frame"] == "400"


@pytest.mark.parametrize("live", [False, True])
def test_an_alert_gets_a_snapshot_and_a_clip_with_a_lead(tmp_path, live):
    zone = [{"name": "east", "polygon": [[50, 0], [128, 0], [128, 96], [50, 96]]}]
    frames, folder = [sky(k) for k in range(60)], tmp_path / "alerts"
    events = events_of(
        tmp_path, frames, "eo", zone=zone, snapshots=folder, clip_lead_s=0.5, frame_rate=30, realtime=live
    )
    (entered,) = (event for event in events if event["event"] == "entered")
    assert sorted(path.name for path in folder.iterdir()) == [entered["snapshot"], entered["clip"]]
    assert cv2.imread(str(folder / entered["snapshot"]))[5 * 42, 5 * round(entered["x"])].min() > 140
    places = [frame[5 * 42].min(axis=1).argmax() / 5 for frame in read_video(folder / entered["clip"])]
    assert places[0] < 45 and places[-1] > 55


def test_the_oldest_snapshots_make_room_and_other_files_stay(tmp_path):
    (folder := tmp_path / "alerts").mkdir()
    (folder / "mine.jpg").write_bytes(bytes(900_000))
    frames = [sky(k % 8 + 40 * (k // 8 % 2)) for k in range(80)]
    events = events_of(tmp_path, frames, "eo", snapshots=folder, snapshots_mb=0.1, retire=2, looks=0)
    names, kept = [e["snapshot"] for e in events if "snapshot" in e], sorted(folder.glob("2*"))
    assert 0 < len(kept) < len(names) and [path.name for path in kept] == names[-len(kept) :]
    assert sum(path.stat().st_size for path in kept) <= 1e5 and (folder / "mine.jpg").exists()


def test_event_files_never_overwrite_an_input_or_each_other(tmp_path, capsys):
    source = walkers(tmp_path / "det.csv")
    for words in (
        ["--summary", source],
        ["--events", tmp_path / "a.jsonl", "--out", tmp_path / "a.jsonl"],
        ["--events", "a.mp4"],
    ):
        assert command("run", source, *words) != 0
    assert capsys.readouterr().err.count("\n") == 3 and source.read_text().startswith("1,-1")


def test_nothing_is_kept_of_a_track_that_has_ended(tmp_path):
    flashes = frames_of([*[150] * 3, *[None] * 3] * 50)
    settings = {"zone": [GATE], "retire": 2, "report_misses": 0, "summary": tmp_path / "summary.csv"}
    run = edgetrack.track(flashes, "boxes", **settings)
    assert sum(len(report.events) for report in run) == 4 * 50
    watch = run._pipeline._watch
    assert not (watch._known or watch._last or watch._risks or watch._zones[0].stays)
