"""Radar accuracy on the public recordings and the drawn scenes, and speed beside Stone Soup.

    python -m benchmarks.radar [harbour] [abreast] [barcelona] [marce] [scenes] [uncertainty]

Stone Soup's columns appear where it is installed.
"""

import importlib.util
import runpy
import sys
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from benchmarks.common import data_folder, markdown_table, timed_in_turn
from edgetrack import Tracker
from edgetrack.common.records import Frame, Health, State, Tracks
from edgetrack.detectors import open_detector
from edgetrack.detectors.sweeps import beam_times_s
from edgetrack.evaluation import hold
from edgetrack.evaluation.metrics import best_pairing
from edgetrack.scenarios import radar as scenes
from edgetrack.settings import load_settings
from edgetrack.sources import default_preset, open_source
from edgetrack.sources.radar.rows import from_polar
from edgetrack.text.tables import Column, Table

Array = NDArray[np.float64]

AUTOFERRY = ("scenario2", "scenario4", "scenario6", "scenario13", "scenario16")
STONE_SOUP_SETTINGS = {"process_noise": 0.5, "noise_m": 6.0, "gate_sigmas": 3.0}  # the best hold of five
JPDA_SETTINGS = {"process_noise": 0.5, "noise_m": 4.0, "gate_sigmas": 4.0, "jpda": True}  # and of six
CLOSE_M = 20
ABREAST_SEEDS = range(100, 200)
SEEDS = range(100, 120)  # none was used in tuning
COURSES: dict[str, tuple[float, list[tuple[float, float, float]]]] = {  # speed, and turns
    "at anchor": (0, []),
    "steady": (6, []),
    "turning": (8, [(60, 90, 4), (140, -120, 10)]),
}
CHI_SQUARE_95 = 5.99  # with two degrees of freedom
SAME_PLOT_S, SAME_PLOT_M = 0.01, 500.0
MARCE_SWEEP_S = 2.5
BESIDE_AIS_M = 400.0  # AIS lies 150 to 250 m from the echoes


def read_scans(path: Path) -> list[Frame]:
    """With the plots of sweep pictures filled in."""
    settings = load_settings(default_preset(str(path)))
    with open_source(str(path), settings, Health()) as source:
        if not source.info.has_images:
            return list(filter(None, source))
        detector, frames = open_detector(settings, source.info.range_cell_m), []
        for frame in filter(None, source):
            assert frame.image is not None
            plots = detector.detect(frame.image)
            assert plots is not None
            frames.append(replace(frame, image=None, boxes=plots, plot_times_s=beam_times_s(frame, plots)))
        return frames


def track(frames: Iterable[Frame], preset: str) -> Tracks:
    tracker = Tracker(preset)
    reports = [
        tracker.update(f.boxes, f.time_s, plot_times_s=f.plot_times_s, own_xy_m=f.own_xy_m) for f in frames
    ]
    return np.frombuffer(b"".join(report.tobytes() for report in reports), reports[0].dtype)


def as_rows(tracks: Tracks) -> Array:
    return np.column_stack([tracks[name] for name in ("time_s", "id", "x", "y")])


def read_columns(path: Path, *names: str, label: str = "") -> Array:
    """The named columns; the `label` one is numbered from 1, and 0 where it is empty."""
    with Table(path, lambda name: name in names) as table:
        columns = [
            Column(table.require(n), "label", 0) if n == label else Column(table.require(n)) for n in names
        ]
        return table.read(columns)[:, :-1]


def hold_and_count(truth: Array, rows: Array, radius_m: float = 50) -> tuple[float, int]:
    return hold(truth, rows, radius_m), len(np.unique(rows[:, 1]))


def plot_idf1(identity: Array, tracks: Tracks) -> float:
    """Each plot with an address is tied to the track row at its time and place, if there is one."""
    known = identity[identity[:, 3] > 0]
    seen = tracks[tracks["state"] != State.COASTING]
    scale = SAME_PLOT_M / SAME_PLOT_S
    plots = np.column_stack([known[:, 0] * scale, from_polar(known[:, 1], np.radians(known[:, 2]))])
    distances, rows = KDTree(np.column_stack([seen["time_s"] * scale, seen["x"], seen["y"]])).query(plots)
    tied = np.asarray(distances) < SAME_PLOT_M
    hits = best_pairing(known[tied, 3].astype(np.int64), seen["id"][rows][tied])
    return float(2 * hits / (len(known) + tied.sum()))


def beside_ais(ais: Array, tracks: Tracks, reach_m: float) -> dict[int, tuple[int, int]]:
    """For each ship that makes 1 km within reach: its sweeps there, and those of its best track."""
    found = {}
    for ship in np.unique(ais[:, 1]):
        path = ais[(ais[:, 1] == ship) & (np.hypot(ais[:, 2], ais[:, 3]) < reach_m)]
        if len(path) < 2 or np.hypot(*(path[-1, 2:] - path[0, 2:])) < 1000:
            continue
        x, y = (np.interp(tracks["time_s"], path[:, 0], path[:, k], np.nan, np.nan) for k in (2, 3))
        ids = tracks["id"][np.hypot(tracks["x"] - x, tracks["y"] - y) < BESIDE_AIS_M]
        times_s = tracks["time_s"].clip(path[0, 0], path[-1, 0])
        found[int(ship)] = (
            round(np.ptp(times_s) / MARCE_SWEEP_S) + 1,
            int(np.bincount(ids, minlength=1).max()),
        )
    return found


def _jobs(frames: Sequence[Frame], settings: dict[str, Any]) -> dict[str, Callable[[], Array]]:
    jobs: dict[str, Callable[[], Array]] = {"edgetrack": partial(_marine_rows, frames)}
    if importlib.util.find_spec("stonesoup"):
        from benchmarks.stone_soup import prepare

        jobs["Stone Soup"] = prepare(frames, **settings)
    return jobs


def harbour(folder: Path) -> str:
    close_hold, rows = runpy.run_path(str(data_folder() / "tools" / "score.py"))["fused"], []
    for name in AUTOFERRY:
        frames = read_scans(folder.parent / "harbour" / name / "radar.csv")
        truth = read_columns(folder.parent / "harbour" / name / "truth.csv", "t_s", "id", "x_m", "y_m")
        jobs = _jobs(frames, STONE_SOUP_SETTINGS)
        times = timed_in_turn({k: partial(_steps, job, len(frames)) for k, job in jobs.items()}, rounds=3)
        rows.append([v for k, job in jobs.items() for v in (*close_hold(truth, job()), times[k].median_us)])
    rows.append(list(np.mean(rows, axis=0)))
    header = [title for k in jobs for title in (f"{k}, close hold", "Other tracks", "µs a scan")]
    cells = [
        [name, *(form.format(v) for form, v in zip(("{:.3f}", "{:.1f}", "{:,.0f}") * 2, row, strict=False))]
        for name, row in zip((*AUTOFERRY, "mean"), rows, strict=True)
    ]
    return markdown_table(["Harbour", *header], cells)


def abreast(_: Path) -> str:
    holds: dict[str, list[float]] = {}
    for seed in ABREAST_SEEDS:
        scene = scenes.build("radar-abreast", seed)
        for name, job in _jobs(list(scene.frames()), JPDA_SETTINGS).items():
            holds.setdefault(name, []).append(hold(scene.truth, job(), CLOSE_M))
    rows = [[name, f"{np.mean(each):.3f}", sum(one > 0.9 for one in each)] for name, each in holds.items()]
    return markdown_table([f"Abreast, {len(ABREAST_SEEDS)} seeds", "Mean hold", "Seeds over 0.9"], rows)


def squared_errors(tracks: Tracks, truth_m: Array) -> Array:
    """Each in units of the track's own covariance: the normalised estimation error squared."""
    dx, dy = tracks["x"] - truth_m[0], tracks["y"] - truth_m[1]
    xx, xy, yy = (tracks[name].astype(float) for name in ("cov_xx", "cov_xy", "cov_yy"))
    return np.asarray((yy * dx**2 - 2 * xy * dx * dy + xx * dy**2) / (xx * yy - xy**2))


def honesty(course: str, range_m: float) -> tuple[float, float]:
    """The mean NEES of one boat under the preset's own noise, and the share of it within the 95% ellipse."""
    radar = scenes.Radar(range_noise_m=5, bearing_noise_deg=0.6, detection=0.85, clutter=0)
    values: list[float] = []
    for seed in SEEDS:
        boat = scenes.Vessel((0.6 * range_m, 0.8 * range_m), 100, 37 * seed, *COURSES[course])
        scene = scenes.RadarScene(course, radar, [boat], np.random.default_rng(seed))
        tracker = Tracker("radar-marine")
        for frame, truth in zip(scene.frames(), scene.truth, strict=True):
            values += squared_errors(tracker.update(frame.boxes, frame.time_s), truth[2:]).tolist()
    return float(np.mean(values)), float(np.mean(np.less(values, CHI_SQUARE_95)))


def uncertainty(_: Path) -> str:
    rows = [[name, *("{:.2f}, {:.0%}".format(*honesty(name, r)) for r in (700, 6000))] for name in COURSES]
    return markdown_table(["NEES, and share within the 95% ellipse", "At 700 m", "At 6 km"], rows)


def _marine_rows(frames: Iterable[Frame]) -> Array:
    return as_rows(track(frames, "radar-marine"))


def _steps(job: Callable[[], object], steps: int) -> int:
    job()
    return steps


def barcelona(folder: Path) -> str:
    names = ("t_s", "range_m", "azimuth_deg", "icao_address")
    identity = read_columns(folder / "barcelona" / "identity.csv", *names, label="icao_address")
    tracks = track(read_scans(folder / "barcelona" / "plots.csv"), "radar-air")
    early = identity[:, 0] < identity[:, 0].min() + 900
    parts = {"All 30 minutes": identity, "First 15": identity[early], "Last 15": identity[~early]}
    return markdown_table(
        ["Barcelona", "IDF1"], [[k, f"{plot_idf1(v, tracks):.3f}"] for k, v in parts.items()]
    )


def marce(folder: Path) -> str:
    ais = read_columns(folder / "marce" / "ais.csv", "tod_s", "mmsi", "x_m", "y_m")
    runs = [
        track(read_scans(folder / "marce" / name), "radar-marine") for name in ("sweeps.csv", "plots.csv")
    ]
    ships, from_plots = (beside_ais(ais, tracks, 7400) for tracks in runs)
    header = ["MarCE ship (MMSI)", "Sweeps within range", "Best track, from sweeps", "From plots.csv"]
    rows = [[ship, *counts, from_plots[ship][1]] for ship, counts in ships.items()]
    return markdown_table(header, [*rows, ["Tracks in all", "", *(len(np.unique(t["id"])) for t in runs)]])


def score_scene(name: str, seed: int, radius_m: float = 50) -> tuple[float, int]:
    """Hold, within 500 m for aircraft, and the tracks beyond one a target."""
    scene = scenes.build(name, seed)
    rows = as_rows(track(scene.frames(), scene.preset))
    held, count = hold_and_count(scene.truth, rows, 500 if scene.preset == "radar-air" else radius_m)
    return held, count - len(np.unique(scene.truth[:, 1]))


def drawn_scenes(_: Path) -> str:
    rows = []
    for name in scenes.NAMES:
        holds, extra = np.array([score_scene(name, seed) for seed in SEEDS]).T
        rows.append([name, f"{holds.mean():.3f}", f"{holds.min():.3f}", f"{extra.mean():.2f}"])
    return markdown_table([f"Scene, {len(SEEDS)} seeds", "Mean hold", "Worst", "Extra tracks"], rows)


def main(chosen: Sequence[str]) -> None:
    parts = {part.__name__: part for part in (harbour, abreast, barcelona, marce, uncertainty)}
    parts["scenes"] = drawn_scenes
    if not set(chosen) <= parts.keys():
        sys.exit(__doc__)
    for name in chosen or parts:
        print(parts[name](data_folder() / "data" / "radar"))


if __name__ == "__main__":
    main(sys.argv[1:])
