"""What every benchmark needs: the public data, the held-out split, timing and tables."""

import os
import sys
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

HELD_OUT_BLOCKS = (range(21, 31), range(61, 71), range(121, 131))


def data_folder() -> Path:
    """The folder that holds data/, models/ and tools/."""
    folder = os.environ.get("EDGETRACK_DATA", "")
    if not Path(folder, "data").is_dir():
        sys.exit("set EDGETRACK_DATA to the folder of public recordings and models")
    return Path(folder)


def held_out(clip_name: str) -> bool:
    """Whether a Halmstad clip is kept out of all tuning and training."""
    number = int(clip_name.rpartition("_")[2])
    return any(number in block for block in HELD_OUT_BLOCKS)


@dataclass(frozen=True)
class Timing:
    median_us: float
    spread: float  # interquartile range over the median

    def __str__(self) -> str:
        digits = 1 if self.median_us < 100 else 0
        return f"{self.median_us:,.{digits}f} ±{50 * self.spread:.0f}%"


def timed_in_turn(jobs: Mapping[str, Callable[[], int]], rounds: int = 7) -> dict[str, Timing]:
    """CPU time a step. Each job returns how many steps it made; taking turns evens out a drifting clock."""
    samples_us: dict[str, list[float]] = {name: [] for name in jobs}
    for _ in range(rounds):
        for name, job in jobs.items():
            start_s = time.process_time()
            steps = job()
            samples_us[name].append((time.process_time() - start_s) * 1e6 / steps)
    quartiles = {name: np.percentile(times, (25, 50, 75)) for name, times in samples_us.items()}
    return {name: Timing(mid, (high - low) / mid) for name, (low, mid, high) in quartiles.items()}


def markdown_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = ["| " + " | ".join(map(str, row)) + " |" for row in (header, *rows)]
    lines.insert(1, "|" + "---|" * len(header))
    return "\n".join(lines) + "\n"
