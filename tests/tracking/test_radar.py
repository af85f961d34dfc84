"""The radar presets: drawn scenes replayed from files, the track score, and floors on real data."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks import radar as benchmark
from edgetrack import Tracker
from edgetrack.common.records import State
from edgetrack.evaluation import hold
from edgetrack.scenarios import radar as scenes
from tests.cli.commands import edgetrack


def run(source, out, *options):
    assert edgetrack("run", source, "--out", out, *options) == 0
    return benchmark.read_columns(out, "t_s", "id", "x_m", "y_m")


@pytest.mark.parametrize("name", [name for name in scenes.NAMES if name != "radar-clutter"])
def test_every_target_keeps_one_track(tmp_path, name):
    for seed in range(2):
        scene = scenes.build(name, seed)
        scene.save(tmp_path)
        rows = run(tmp_path / "plots.csv", tmp_path / "out.csv", "--preset", scene.preset)
        for target in np.unique(scene.truth[:, 1]):
            radius_m = 500 if scene.preset == "radar-air" else 50
            assert hold(scene.truth[scene.truth[:, 1] == target], rows, radius_m) > 0.83
        assert np.count_nonzero(np.bincount(rows[:, 1].astype(int)) > 15) == target


def test_boats_seen_seven_times_in_ten_are_held_in_clutter():
    holds, extra = np.mean([benchmark.score_scene("radar-clutter", seed) for seed in range(10)], axis=0)
    assert holds > 0.87 and extra < 1.5


def test_clutter_alone_gives_few_tracks_and_none_lasts():
    tracker, random = Tracker("radar-marine"), np.random.default_rng(0)
    ids = np.concatenate([tracker.update(random.uniform(-900, 900, (20, 2)))["id"] for _ in range(300)])
    assert len(set(ids)) <= 10 and np.bincount(ids, minlength=1).max() < 25


@pytest.mark.parametrize("period_s", [0.2, 1, 5])
def test_the_preset_serves_other_scan_rates(period_s):
    radar = replace(scenes.Radar(), period_s=period_s, scans=round(60 / period_s) + 20, clutter=1)
    boats = [scenes.Vessel((300, 300), 30, 0, 10, [(20, 180, 10)]), scenes.Vessel((-400, 0), 30, 0, 4)]
    scene = scenes.RadarScene("rates", radar, boats, np.random.default_rng(0))
    assert hold(scene.truth, benchmark.as_rows(benchmark.track(scene.frames(), "radar-marine"))) > 0.9


def test_map_coordinates_track_like_local_ones_and_ask_for_the_radars_position(caplog):
    scene, tracker, corner = scenes.build("radar-crossing", 0), Tracker("radar-marine"), (570_000, 7_030_000)
    tracks = np.concatenate([tracker.update(f.boxes[:, :2] + corner, f.time_s) for f in scene.frames()])
    assert hold(scene.truth, benchmark.as_rows(tracks) - (0, 0, *corner)) > 0.93
    assert len(caplog.records) == 1 and "own_xy_m" in caplog.text


def steady(tracker, seen):
    return [tracker.update([(10.0 * k, 500)] if hit else [], 2.5 * k) for k, hit in enumerate(seen)]


def test_a_track_is_confirmed_through_misses_but_not_outside_the_window():
    assert len(steady(Tracker("radar-marine"), [1, 0, 1, 0, 1])[-1]) == 1
    assert not any(map(len, steady(Tracker("radar-marine"), [1, 0, 0, 0, 0] * 6)))


def test_a_lost_track_is_reported_as_coasting_then_kept_unreported_until_it_retires():
    tracker = Tracker("radar-marine")
    reports = steady(tracker, [1] * 40 + [0] * 39)
    states = [report["state"].tolist() for report in reports[39:]]
    assert states == [[State.ACTIVE], *[[State.COASTING]] * 8, *[[]] * 31]
    assert reports[47]["x"] == pytest.approx(470, abs=1) and len(tracker.all_tracks()) == 1
    tracker.update([])
    assert tracker.ended["id"].tolist() == [1]


@pytest.mark.parametrize(("aside_m", "step_m", "is_same"), [(0, 10, True), (200, 10, False), (0, -20, False)])
def test_a_long_lost_boat_gets_its_id_back_only_on_its_own_course(aside_m, step_m, is_same):
    tracker = Tracker("radar-marine")
    steady(tracker, [1] * 40 + [0] * 20)
    for k in range(6):
        tracks = tracker.update([(600 + step_m * k, 500 + aside_m)])
    assert (tracks["id"] == 1).tolist() == [is_same]


def test_an_aircraft_keeps_its_id_through_the_cone_of_silence():
    tracker, ids, height_m = Tracker("radar-air"), set(), 11_000
    for time_s in range(0, 400, 4):
        x, y = 230.0 * (time_s - 200), 2000.0
        ground_m = np.hypot(x, y)
        plots = np.array([[x, y]]) * np.hypot(ground_m, height_m) / ground_m
        ids |= set(tracker.update(plots if ground_m > height_m else [], time_s)["id"])
    assert len(ids) == 1


def test_a_started_track_outlives_a_first_miss_and_takes_its_boat():
    tracker = Tracker("radar-marine")
    number = tracker.start(700, 0)
    assert tracker.update([])["number"].tolist() == [number]
    assert tracker.update([(704, 3)])[["number", "detection"]].tolist() == [(number, 0)]


def test_every_outage_ends_the_tracks_however_soon_after_another():
    tracker, time_s, ids = Tracker("radar-marine"), 0.0, []
    for outage_s in (0, 600, 120, 120):
        time_s += outage_s
        for _ in range(6):
            tracks = tracker.update([(800, 0)], time_s := time_s + 2.5)
        ids += tracks["id"].tolist()
    assert ids == [1, 2, 3, 4]


def test_a_barely_proven_track_ends_sooner():
    tracker = Tracker("radar-marine")
    assert len(steady(tracker, [1] * 3 + [0] * 15)[3]) == 1 and len(tracker.all_tracks()) == 0


def test_two_boats_in_one_echo_are_marked_merged():
    tracks = benchmark.track(scenes.build("radar-merging", 0).frames(), "radar-marine")
    assert len(set(tracks["id"][tracks["state"] == State.MERGED])) == 2


def test_boats_abreast_keep_their_sides_through_one_echo_and_a_turn():
    assert np.mean([benchmark.score_scene("radar-abreast", seed, 20)[0] for seed in range(20)]) > 0.9


def test_harbour_floor(shared, score, tmp_path):
    figures = []
    for name in benchmark.AUTOFERRY:
        folder = shared / "data" / "harbour" / name
        run(folder / "radar.csv", tmp_path / "out.csv")
        figures.append(
            score.fused(score.read_radar(folder / "truth.csv"), score.read_radar(tmp_path / "out.csv"))
        )
    close_hold, others = np.mean(figures, axis=0)
    assert close_hold > 0.855 and others <= 2.7


def test_autoferry_floor(shared, score, tmp_path):
    holds, count = [], 0
    for name in benchmark.AUTOFERRY:
        folder = shared / "data" / "radar" / "autoferry" / name
        count += len(set(run(folder / "plots.csv", tmp_path / "out.csv")[:, 1]))
        holds.append(
            score.hold(score.read_radar(folder / "truth.csv"), score.read_radar(tmp_path / "out.csv"))
        )
    assert np.mean(holds) > 0.845 and count <= 50


@pytest.fixture(scope="module")
def barcelona(shared):
    folder = shared / "data" / "radar" / "barcelona"
    return folder, benchmark.track(benchmark.read_scans(folder / "plots.csv"), "radar-air")


def test_barcelona_floor(barcelona):
    folder, tracks = barcelona
    names = ("t_s", "range_m", "azimuth_deg", "icao_address")
    identity = benchmark.read_columns(folder / "identity.csv", *names, label="icao_address")
    assert benchmark.plot_idf1(identity, tracks) > 0.97


@pytest.mark.slow
def test_asterix_gives_the_tracks_of_the_table(barcelona, tmp_path, monkeypatch):
    pytest.importorskip("asterix.base")
    monkeypatch.setattr("edgetrack.sources.radar.cat048._why_unreal", lambda _: "")  # the table has those too
    folder, tracks = barcelona
    rows = run(folder / "cat048.ast", tmp_path / "out.csv")[:-60]  # the recording stops in mid-turn
    expected = benchmark.as_rows(tracks)[: len(rows)]
    assert len(rows) > 6000 and np.array_equal(rows[:, 1], expected[:, 1])
    assert (abs(rows - expected) < (0.01, 1, 5, 5)).all()


@pytest.mark.slow
def test_marce_floor(shared):
    folder = shared / "data" / "radar" / "marce"
    ais = benchmark.read_columns(folder / "ais.csv", "tod_s", "mmsi", "x_m", "y_m")
    tracks = benchmark.track(benchmark.read_scans(folder), "radar-marine")
    ships = benchmark.beside_ais(ais, tracks, 7400)
    assert ships[367168640][1] > 220 and ships[210574000][1] > 200 and ships[235014661][1] > 80
    assert len(np.unique(tracks["id"])) <= 105


def test_a_crowded_anchorage_is_not_taken_for_clutter():
    tracker, moorings = Tracker("radar-marine", numbers=999), 1000 + 150 * np.mgrid[:15, :10].reshape(2, -1).T
    assert [len(tracker.update(moorings)) for _ in range(8)][-1] == 150
