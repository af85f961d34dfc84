"""CPU time of one tracker step, called from Python, beside the peers."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

import edgetrack
from benchmarks.box_trackers import CONTENDERS, OURS, Array, Clip, Contender
from benchmarks.boxes import read_clip
from benchmarks.common import Timing, data_folder, markdown_table, timed_in_turn

PEERS = ("edgefirst-tracker", "visiontrack-cpp", "trackers ByteTrack")
RACES = {10: 600, 100: 150, 1000: 20}  # targets: frames
WARM_FRAMES = 5
ROUNDS = 7


def walkers(count: int, frames: int, side_px: float | None = None) -> Clip:
    """Boxes of 20 to 60 px that cross at random, 5% of them missed. A hundred fill a 1080p frame's area."""
    rng = np.random.default_rng(count)
    place = rng.uniform(0, side_px or 1440 * (max(count, 100) / 100) ** 0.5, (count, 2))
    step, size = rng.uniform(-3, 3, (count, 2)), rng.uniform(20, 60, (count, 2))
    clip = []
    for k in range(frames):
        corner = 3 * frames + place + k * step + rng.normal(0, 0.5, (count, 2))
        boxes = np.column_stack([corner, corner + size, rng.uniform(0.75, 0.95, count)])
        clip.append(rng.permutation(boxes[rng.random(count) > 0.05]))
    return Clip(clip, 30)


def _job(contender: Contender, repeats: int) -> Callable[[], int]:
    """Each call plays the clip to `repeats` trackers that were made and warmed beforehand."""
    ready = [contender.new_update() for _ in range(ROUNDS * repeats)]
    for update in ready:
        for arguments in contender.arguments[:WARM_FRAMES]:
            update(*arguments)
    waiting, timed = iter(ready), contender.arguments[WARM_FRAMES:]

    def play() -> int:
        for _ in range(repeats):
            update = next(waiting)
            for arguments in timed:
                update(*arguments)
        return repeats * len(timed)

    return play


def race(clip: Clip, names: Iterable[str]) -> dict[str, Timing]:
    jobs = {name: _job(CONTENDERS[name](clip), 5 if name == OURS else 1) for name in names}
    return timed_in_turn(jobs, ROUNDS)


def against_peers() -> dict[str, dict[str, Timing]]:
    clips = {f"{count:,} targets": walkers(count, frames) for count, frames in RACES.items()}
    clips["MOT17-04"] = read_clip(data_folder() / "data/mot/MOT17-FRCNN/MOT17-04-FRCNN")
    return {name: race(clip, (OURS, *PEERS)) for name, clip in clips.items()}


def scaling(counts: Iterable[int]) -> dict[int, Timing]:
    jobs = {str(n): _job(CONTENDERS[OURS](walkers(n, 45)), min(20, max(1, 5000 // n))) for n in counts}
    return {int(n): timing for n, timing in timed_in_turn(jobs, ROUNDS).items()}


def _worst(preset: str, frames: list[Array]) -> Timing:
    def new_update() -> Callable[..., Any]:
        return edgetrack.Tracker(preset).update

    contender = Contender(new_update, [(frame.astype(np.float32),) for frame in frames], np.asarray)
    return timed_in_turn({preset: _job(contender, 1)}, ROUNDS)[preset]


def worst_cases() -> str:
    rng = np.random.default_rng(0)
    spot = np.array([100, 100, 130, 160, 0.9])

    def moved(spread_px: float, count: int) -> Array:
        return np.asarray(
            spot + np.column_stack([np.tile(rng.uniform(0, spread_px, (count, 2)), 2), np.zeros(count)])
        )

    cases = {
        "1,000 identical detections": [moved(0, 1000) for _ in range(12)],
        "1,000 detections within 2 px": [moved(2, 1000) for _ in range(12)],
        "1,000 at random in 640 x 640, anew each frame": [moved(640, 1000) for _ in range(12)],
    }
    rows = [[name, *(_worst(preset, frames) for preset in ("eo", "boxes"))] for name, frames in cases.items()]
    return markdown_table(["Worst cases, µs a frame", "`eo`", "`boxes`"], rows)


def peer_table(results: dict[str, dict[str, Timing]]) -> str:
    rows: list[list[object]] = [[OURS, *(timings[OURS] for timings in results.values())]]
    for peer in PEERS:
        cells = (f"{t[peer]} ({t[peer].median_us / t[OURS].median_us:,.1f}x)" for t in results.values())
        rows.append([peer, *cells])
    return markdown_table(["`update`, µs a frame", *results], rows)


def scaling_table(timings: dict[int, Timing]) -> str:
    return markdown_table(["Targets", *(f"{n:,}" for n in timings)], [["µs a frame", *timings.values()]])
