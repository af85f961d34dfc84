"""Several sensors, one tracker."""

import csv
import shutil
from functools import partial

import numpy as np
import pytest

import edgetrack
from benchmarks import site as benchmark
from edgetrack import EdgetrackError, State
from edgetrack._track import Site
from edgetrack.common.records import SensorModel
from tests.cli.commands import edgetrack as command
from tests.site.drawn import boat, camera, error_m, radar, site, tracked


def test_a_lone_radar_gives_the_numbers_that_it_gives_alone(tmp_path):
    boats = boat, partial(boat, start=(200, -300), velocity=(-2, 2))
    at_site, _ = tracked(site(tmp_path, radar=radar(tmp_path / "r.csv", boats)))
    alone, _ = tracked(tmp_path / "r.csv")
    on_scans = at_site[np.isin(at_site["time_s"], alone["time_s"])]
    assert on_scans["number"].tolist() == alone["number"].tolist()
    np.testing.assert_allclose(on_scans["x"], alone["x"], atol=0.01)


def test_a_second_camera_at_another_place_halves_the_error(tmp_path):
    sensors = {"radar": radar(tmp_path / "r.csv")}
    alone = error_m(tracked(site(tmp_path, **sensors))[0])
    sensors |= {"a": camera(tmp_path / "a.csv"), "b": camera(tmp_path / "b.csv", place=(-500, 300), seed=2)}
    tracks, _ = tracked(site(tmp_path, **sensors), out=tmp_path / "out.csv")
    assert set(tracks["id"]) == {1} and error_m(tracks) < 0.6 * alone and tracks["sensors"][-1] == 0b111
    assert list(csv.DictReader((tmp_path / "out.csv").open()))[-1]["sensors"] == "radar+a+b"


@pytest.mark.parametrize("bias_deg", [-2.0, 0, 1.2])
def test_a_steady_bias_is_found_and_taken_off(tmp_path, bias_deg):
    sensors = {"radar": radar(tmp_path / "r.csv"), "eo": camera(tmp_path / "c.csv", bias_deg=bias_deg)}
    tracks, run = tracked(site(tmp_path, **sensors))
    assert abs(run.sensors[1].bias_deg - bias_deg) < 3 * run.sensors[1].bias_sigma_deg < 0.6
    assert error_m(tracks) < 4


@pytest.mark.parametrize(
    "useless",
    [
        lambda path: camera(path, []) + "\npan_deg = 180\nsector_deg = 40",
        lambda path: camera(path, []),
        lambda path: camera(path, [], noise_deg=2, false=range(-30, 30, 7)),
        lambda path: radar(path, [partial(boat, start=(0, -50), velocity=(0, 0))]) + "\nmax_range_m = 100",
    ],
    ids=["looks away", "blind", "only shore", "short range"],
)
def test_a_sensor_that_cannot_see_a_target_costs_it_nothing(tmp_path, useless):
    alone, _ = tracked(site(tmp_path, radar=radar(tmp_path / "r.csv")))
    tracks, _ = tracked(site(tmp_path, radar=radar(tmp_path / "r.csv"), other=useless(tmp_path / "o.csv")))
    far = tracks[(tracks["y"] > 300) & (tracks["time_s"] <= alone["time_s"][-1])]
    assert len(set(far["id"])) == 1 and len(far) >= len(alone) and set(far["state"]) == {State.ACTIVE}
    assert error_m(far) < error_m(alone) + 1.5


def test_two_cameras_start_and_keep_a_track_by_themselves_and_then_end_it(tmp_path):
    cameras = {
        name: camera(tmp_path / f"{name}.csv", place=(x, 0), seed=abs(x))
        for name, x in (("a", -200), ("b", 300))
    }
    for name in cameras:
        with (tmp_path / f"{name}.csv").open("a") as file:
            file.writelines(f"{time_s:.2f},\n" for time_s in np.arange(60.05, 200, 0.2))
    run = edgetrack.track(site(tmp_path, **cameras))
    reports = list(run)
    tracks = np.concatenate([report.tracks for report in reports])
    assert (
        len(set(tracks["id"])) == 1 and tracks["time_s"][0] < 4 and error_m(tracks[tracks["time_s"] < 60]) < 2
    )
    assert set(tracks["state"][tracks["time_s"] < 60]) == {State.ACTIVE}
    assert [60 < report.time_s < 120 for report in reports if len(report.ended)] == [True]


def test_one_camera_does_not_keep_a_track_alive_for_ever(tmp_path):
    still = partial(boat, velocity=(0, 0))
    sensors = {
        "radar": radar(tmp_path / "r.csv", [still], until_s=20),
        "eo": camera(tmp_path / "c.csv", [still], until_s=400),
    }
    tracks, _ = tracked(site(tmp_path, **sensors))
    assert 20 < tracks["time_s"][-1] < 200


def test_a_camera_finds_the_second_boat_in_one_echo(tmp_path):
    boats = [partial(boat, start=(x, 400), velocity=(0, 2)) for x in (-8, 8)]
    middle = partial(boat, start=(0, 400), velocity=(0, 2))
    tracks, _ = tracked(
        site(tmp_path, radar=radar(tmp_path / "r.csv", [middle]), eo=camera(tmp_path / "c.csv", boats))
    )
    assert len(set(tracks["id"])) == 2 and np.ptp(tracks["x"][-2:]) == pytest.approx(16, abs=3)
    assert sorted(tracks["x"][-2:]) == pytest.approx([-8, 8], abs=5)


def test_a_boat_that_only_the_camera_saw_keeps_its_id_when_the_radar_resolves_it(tmp_path):
    def parting(time_s):
        return boat(time_s, (20, 400), (0, 2)) + np.multiply.outer(np.maximum(time_s - 25, 0), (1.5, 0))

    def its_echo(time_s):  # at first lost in the larger boat's, and so out of the way
        return parting(time_s) if time_s > 30 else np.array([3000 + 400 * time_s, -5000])

    large = partial(boat, start=(0, 400), velocity=(0, 2))
    sensors = {"radar": radar(tmp_path / "r.csv", [large, its_echo])}
    tracks, _ = tracked(site(tmp_path, **sensors, eo=camera(tmp_path / "c.csv", [large, parting])))
    first, second = (tracks[tracks["id"] == each] for each in np.unique(tracks["id"]))
    assert second["time_s"][0] < 15 and second["time_s"][-1] > 55
    assert error_m(first, large) < 6 and error_m(second, parting) < 8


@pytest.mark.parametrize("seed", range(5))
def test_a_hull_that_gives_two_bearings_for_a_while_keeps_its_id_and_ends_alone(tmp_path, seed):
    def stern(time_s):
        return boat(time_s) - (15, 0) if time_s < 20 else np.array([0, -900])

    sensors = {"radar": radar(tmp_path / "r.csv", until_s=90, seed=seed)}
    tracks, _ = tracked(site(tmp_path, **sensors, eo=camera(tmp_path / "c.csv", [boat, stern], until_s=90)))
    assert len(set(tracks["id"])) == 2
    assert set(tracks["id"][tracks["time_s"] > 70]) == {tracks["id"].min()}


def test_both_boats_of_one_echo_end_when_every_sensor_stops():
    model = SensorModel(0.8, 2, bearing_noise_deg=0.2, merge_distance=20)._asdict()
    both = Site(edgetrack.Tracker("radar-marine"), [model, model])
    for step in range(100):
        if step % 10 == 0:
            both.positions((0, step / 4, 0, 0, 0, 0), [[0, 400]])
        both.bearings((1, step / 4, 0, 0, 0, 0), np.float32([0, 2.5]))
    assert len(both.report(25)[0]) == 2
    reports = [both.report(time_s) for time_s in range(26, 400)]
    assert len(reports[-1][0]) == 0 and sum(len(ended) for _, ended in reports) == 2


def test_a_placed_radar_counts_from_its_place_and_a_clock_can_be_offset(tmp_path):
    second = radar(tmp_path / "b.csv", place=(300, 100), start_s=5000, seed=3) + "\ntime_offset_s = -5000"
    tracks, _ = tracked(site(tmp_path, a=radar(tmp_path / "a.csv"), b=second))
    assert len(set(tracks["id"])) == 1 and tracks["sensors"][-1] == 0b11


def test_a_recording_on_another_clock_is_flagged_and_the_rest_go_on(tmp_path, caplog):
    sensors = {
        "a": radar(tmp_path / "a.csv"),
        "eo": camera(tmp_path / "c.csv"),
        "b": radar(tmp_path / "b.csv", start_s=1.8e9),
    }
    tracks, run = tracked(site(tmp_path, **sensors))
    assert [sensor.state for sensor in run.sensors] == [
        "ok",
        "ok",
        "wrong clock",
    ] and "time_offset_s" in caplog.text
    assert error_m(tracks[tracks["time_s"] < 60]) < 4 and run.health.frames < 1000


def test_a_rotating_radars_old_plots_are_used_at_their_own_times(tmp_path):
    fast = partial(boat, start=(-400, 600), velocity=(15, 0))
    random, rows = np.random.default_rng(0), ["scan,t_s,x_m,y_m"]
    for scan in range(24):  # the beam meets the boat 2 s before the turn ends
        x, y = fast(2.5 * scan + 0.5) + random.normal(0, 3, 2)
        rows += [f"{scan},{2.5 * scan + 0.5},{x},{y}", f"{scan},{2.5 * scan + 2.5},,"]
    (tmp_path / "r.csv").write_text("\n".join(rows))
    tracks, run = tracked(site(tmp_path, radar='source = "r.csv"', eo=camera(tmp_path / "c.csv", [fast])))
    assert len(set(tracks["id"])) == 1 and error_m(tracks, fast) < 4 and abs(run.sensors[1].bias_deg) < 0.4


def test_commands_work_at_a_site(tmp_path):
    run, ended = (
        edgetrack.track(site(tmp_path, radar=radar(tmp_path / "r.csv"), eo=camera(tmp_path / "c.csv"))),
        [],
    )
    for report in run:
        ended += report.ended["number"].tolist()
        if report.time_s == 20:
            run.drop(1)
        if report.time_s == 40:
            run.primary(2)
    assert ended == [1] and report.primary == 2


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("[tracker]\nretire = 5", "lists no"),
        ('[[sensor]]\nname = "a"', "no source"),
        ('[[sensor]]\nsource = "missing.csv"', "there is no"),
        ('[[sensor]]\nsource = "r.csv"\nnoise_n = 3', "sensor 1: unknown setting"),
        ('[[sensor]]\nsource = "r.csv"\nretire = 3', "whole site"),
        ('[[sensor]]\nsource = "r.csv"\nname = "a"\n' * 2, "is taken"),
        ('[[sensor]]\nsource = "r.csv"\n' * 16, "limit is 15"),
        ('[[sensor]]\nsource = "c.csv"', "no range"),
        ('[[sensor]]\nsource = "r.csv"\n[[sensor]]\nsource = "scenario:still"', "pan_deg"),
        ('[[sensor]]\nsource = "r.csv"\n[[sensor]]\nsource = "-"', "both live"),
        ('preset = "ir"\n[[sensor]]\nsource = "r.csv"', "radar preset"),
    ],
)
def test_a_mistake_in_the_file_is_named(tmp_path, text, said):
    radar(tmp_path / "r.csv"), camera(tmp_path / "c.csv")
    with pytest.raises(EdgetrackError, match=said):
        edgetrack.track(site(tmp_path, text))


def test_no_output_overwrites_a_sensors_file(tmp_path):
    path = site(tmp_path, radar=radar(tmp_path / "r.csv"), eo=camera(tmp_path / "c.csv"))
    with pytest.raises(EdgetrackError, match="overwrite"):
        edgetrack.track(path, out=tmp_path / "c.csv")


@pytest.mark.slow
def test_the_drawn_site_keeps_both_boats_where_the_radar_alone_does_not():
    assert all(map(benchmark.keeps_both, range(5)))
    assert sum(benchmark.keeps_both(seed, "harbour-radar") for seed in range(20)) < 15


@pytest.mark.slow
def test_the_drawn_site_is_the_same_from_its_files(tmp_path):
    assert command("simulate", "harbour", "--out", tmp_path) == 0
    saved, drawn = (tracked(source)[0] for source in (tmp_path / "site.toml", "scenario:harbour"))
    assert saved["number"].tolist() == drawn["number"].tolist()
    np.testing.assert_allclose(saved["x"], drawn["x"], atol=0.5)


def test_the_example_on_the_harbour_runs(shared, score, tmp_path):
    results = []
    for folder in sorted((shared / "data/harbour").iterdir()):
        (copy := tmp_path / folder.name).mkdir()
        for file in (*folder.iterdir(), benchmark.SITE):
            shutil.copyfile(file, copy / file.name)
        assert command("run", copy / benchmark.SITE.name, "--out", copy / "tracks.csv") == 0
        truth, tracks = score.read_radar(copy / "truth.csv"), score.read_radar(copy / "tracks.csv")
        results.append(score.fused(truth, tracks))
        assert benchmark.figures(truth, tracks)[:2] == pytest.approx(results[-1])
    hold, others = np.mean(results, axis=0)
    assert hold > 0.9 and others < 4
