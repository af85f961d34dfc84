"""Several sensors in one picture: the harbour runs by set of sensors, the drawn site, and speed.

    python -m benchmarks.site [harbour] [drawn] [speed]

Stone Soup's rows appear where it is installed.
"""

import importlib.util
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import linear_sum_assignment

import edgetrack
from benchmarks.common import data_folder, markdown_table
from edgetrack.scenarios.harbour import RADAR, Harbour

SITE = Path(__file__).parents[1] / "examples/harbour-site.toml"
SENSORS = "radar", "lidar", "thermal", "daylight"
SETS = [
    "radar",
    "lidar",
    *(
        f"radar {more}"
        for more in ("lidar", "thermal", "daylight", "thermal daylight", "lidar thermal", "lidar daylight")
    ),
    " ".join(SENSORS),
]
CLOSE_M, KEPT_M, SEEDS = 20.0, 15.0, range(200, 300)  # tuning saw the seeds before those

Rows = NDArray[np.float64]  # time, id, x and y


def tracked(source: str | Path) -> Rows:
    rows = [(r.time_s, *one) for r in edgetrack.track(source) for one in r.tracks[["id", "x", "y"]].tolist()]
    return np.reshape(rows, (-1, 4))


@contextmanager
def site_with(folder: Path, names: Sequence[str]) -> Iterator[Path]:
    """The example's file, with only these sensors."""
    head, *tables = SITE.read_text().split("[[sensor]]")
    chosen = [
        table.replace('source = "', f'source = "{folder}/')
        for table, name in zip(tables, SENSORS, strict=True)
        if name in names
    ]
    with tempfile.TemporaryDirectory() as scratch:
        (path := Path(scratch, "site.toml")).write_text("[[sensor]]".join([head, *chosen]))
        yield path


def standing(tracks: Rows, time_s: float) -> Rows:
    """Each track at its nearest row within a second."""
    near = tracks[np.abs(tracks[:, 0] - time_s) <= 1]
    near = near[np.argsort(np.abs(near[:, 0] - time_s), kind="stable")]
    return near[np.unique(near[:, 1], return_index=True)[1]]


def figures(truth: Rows, tracks: Rows) -> list[float]:
    """Close hold, other tracks at a time, RMS error while held, and a boat's mean time to its first track."""
    close, others, ticks = [], 0, np.unique(truth[:, 0])
    for time_s in ticks:
        now, boats = standing(tracks, time_s), truth[truth[:, 0] == time_s]
        apart_m = np.linalg.norm(boats[:, None, 2:] - now[:, 2:], axis=2)
        close += [(boats[a, 1], now[b, 1], apart_m[a, b], time_s) for a, b in np.argwhere(apart_m < CLOSE_M)]
        others += len(now) - (apart_m < CLOSE_M)[linear_sum_assignment(apart_m >= CLOSE_M)].sum()
    rows = np.reshape(close, (-1, 4))
    (_, boat), (_, track) = (np.unique(rows[:, k], return_inverse=True) for k in (0, 1))
    counts = np.zeros((boat.max() + 1, track.max() + 1))
    np.add.at(counts, (boat, track), 1)
    held = [rows[(boat == a) & (track == b)] for a, b in zip(*linear_sum_assignment(-counts), strict=True)]
    errors_m = np.concatenate(held)[:, 2]
    first_s = np.mean([part[0, 3] - ticks[0] for part in held if len(part)])
    return [
        len(errors_m) / len(truth),
        others / len(ticks),
        float(np.sqrt(np.mean(errors_m**2))),
        float(first_s),
    ]


def runs() -> list[Path]:
    return sorted((data_folder() / "data/harbour").iterdir(), key=lambda path: int(path.name[8:]))


def harbour() -> str:
    table = []
    truths = [np.loadtxt(folder / "truth.csv", delimiter=",", skiprows=1) for folder in runs()]

    def add(name: str, results: list[Rows]) -> None:
        each = np.array(list(map(figures, truths, results)))
        hold, others, error_m, first_s = each.mean(axis=0)
        table.append(
            [
                name,
                f"{hold:.3f}",
                " ".join(f"{h:.2f}" for h in each[:, 0]),
                f"{others:.1f}",
                f"{error_m:.1f}",
                f"{first_s:.0f}",
            ]
        )

    for names in map(str.split, SETS):
        results = []
        for folder in runs():
            with site_with(folder, names) as path:
                results.append(tracked(path))
        add(", ".join(names), results)
    if importlib.util.find_spec("stonesoup"):
        from benchmarks.stone_soup_site import fuse

        for names in (["radar"], ["radar", "lidar"], list(SENSORS)):
            add("Stone Soup PDA: " + ", ".join(names), [fuse(folder, names) for folder in runs()])
    return markdown_table(
        ["Sensors", "Close hold", "By run", "Other tracks", "Error, m", "First track, s"], table
    )


def keeps_both(seed: int, name: str = "harbour") -> bool:
    """Whether each of the two boats has the same track before they meet and after they part."""
    truth, tracks, ids = Harbour(name, seed).truth, tracked(f"scenario:{name}:{seed}"), []
    for time_s in (20, truth[-1, 0] - 5):
        now, boats = standing(tracks, time_s), truth[np.isclose(truth[:, 0], time_s) & (truth[:, 1] <= 2)]
        apart_m = np.linalg.norm(boats[:, None, 2:] - now[:, 2:], axis=2)
        if not len(now) or apart_m.min(axis=1).max() > KEPT_M:
            return False
        ids.append(now[apart_m.argmin(axis=1), 1].tolist())
    return bool(ids[0] == ids[1])


def drawn() -> str:
    rows = [
        [label, sum(keeps_both(seed, name) for seed in SEEDS)]
        for label, name in (("Radar and camera", "harbour"), ("Radar alone", RADAR))
    ]
    return markdown_table(["Drawn site", f"Both numbers kept, of {len(SEEDS)} seeds"], rows)


def speed() -> str:
    rows = []
    for folder in runs():
        with site_with(folder, SENSORS) as path:
            start_s = time.process_time()
            span_s = [report.time_s for report in edgetrack.track(path, out=path.with_name("tracks.csv"))][-1]
            rows.append([folder.name, f"{span_s / (time.process_time() - start_s):.0f}"])
    return markdown_table(["All four sensors, files in and log out", "Times real time"], rows)


def main(chosen: Sequence[str]) -> None:
    parts = {part.__name__: part for part in (harbour, drawn, speed)}
    if not set(chosen) <= parts.keys():
        sys.exit(__doc__)
    for name in chosen or parts:
        print(parts[name](), flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
