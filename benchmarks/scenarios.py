"""Numbers kept and centre IDF1 on the drawn camera scenarios, with the default preset."""

import argparse
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from benchmarks.common import markdown_table
from edgetrack.common.boxes import boxes_of, sides
from edgetrack.common.records import Health, Report
from edgetrack.evaluation import centre_idf1, numbers_kept
from edgetrack.pipeline.loop import Pipeline
from edgetrack.scenarios.catalogue import NAMES, build_scene
from edgetrack.settings import load_settings

MIN_IDF1 = 0.9


@dataclass(frozen=True)
class Result:
    kept: int
    targets: int
    tracks: int
    idf1: float

    @property
    def passed(self) -> bool:
        return self.kept == self.targets and self.idf1 > MIN_IDF1


def replay(name: str, seed: int, preset: str | None = None) -> Result:
    scene = build_scene(name, seed)
    pipeline = Pipeline(load_settings(preset or scene.preset), scene.info, Health())
    rows = np.concatenate([mot_rows(pipeline.step(frame)) for frame in scene.frames()])
    track_count = len(set(rows[:, 1]))
    if not scene.targets:
        return Result(0, 0, track_count, float(track_count == 0))
    return Result(*numbers_kept(scene.truth, rows), track_count, centre_idf1(scene.truth, rows))


def mot_rows(report: Report) -> NDArray[np.float64]:
    boxes, ids = boxes_of(report.tracks), report.tracks["id"]
    return np.column_stack([np.full(len(ids), report.frame.index), ids, boxes[:, :2] + 1, sides(boxes)])


def _row(name: str, by_seed: dict[int, Result]) -> list[object]:
    results = by_seed.values()
    kept, targets, tracks = (
        sum(getattr(one, key) for one in results) for key in ("kept", "targets", "tracks")
    )
    idf1 = [one.idf1 for one in results]
    figures = [f"{np.mean(idf1):.3f}", f"{min(idf1):.3f}"] if targets else ["", ""]
    failed = ", ".join(str(seed) for seed, one in by_seed.items() if not one.passed)
    return [name, f"{kept} / {targets}", tracks, *figures, failed or "none"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", default=list(NAMES))
    parser.add_argument("--seeds", type=int, default=20, help="how many; 20 take about 3 minutes")
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--preset")
    args = parser.parse_args()
    seeds = range(args.first_seed, args.first_seed + args.seeds)
    rows = [_row(name, {seed: replay(name, seed, args.preset) for seed in seeds}) for name in args.names]
    header = ("Scenario", "Numbers kept", "Tracks", "Mean centre IDF1", "Lowest", "Seeds that fail")
    print(markdown_table(header, rows))


if __name__ == "__main__":
    main()
