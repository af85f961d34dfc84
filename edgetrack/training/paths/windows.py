"""Cutting recorded paths into a past and its future, and scoring predictions of that future."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from edgetrack.common.errors import EdgetrackError
from edgetrack.tracking.cues.paths import NOISE, STEPS_IN, STEPS_OUT, PathNetwork, Seen, as_seen, continued
from edgetrack.training.paths.scenes import Scene

MOST_WINDOWS = 1_000_000  # 0.7 GB
SAMPLES = 20  # of which the best is scored, as in the literature
_LONGEST_GAP_STEPS = 2.5  # a longer one ends a path
_BLOCK = 1024


@dataclass(frozen=True)
class Windows:
    seen: Seen
    futures: np.ndarray  # N x STEPS_OUT, x + iy in the scene
    metres: np.ndarray  # N: the length of a metre
    progress: np.ndarray  # N x 2: from 0 to 1, how far through its scene each starts and ends

    def only(self, rows: NDArray[Any]) -> "Windows":
        seen = Seen(*(part[rows] for part in self.seen))
        return Windows(seen, self.futures[rows], self.metres[rows], self.progress[rows])

    def hold_back(self, share: float) -> tuple["Windows", "Windows"]:
        """(learned from, held back): the end of each scene, so that they share no step."""
        return self.only(self.progress[:, 1] <= 1 - share), self.only(self.progress[:, 0] > 1 - share)


class Errors(NamedTuple):
    """In metres: the mean along a path, and that at its end."""

    average_m: float
    final_m: float

    def __str__(self) -> str:
        return f"{self.average_m:.2f} / {self.final_m:.2f}"


def windows_of(scenes: Sequence[Scene], step_s: float) -> Windows:
    parts, count = [], 0
    for scene in scenes:
        for part in _at_each_step(scene, step_s):
            parts.append(part)
            if (count := count + len(part[0])) > MOST_WINDOWS:
                raise EdgetrackError(f"there are over {MOST_WINDOWS:,} stretches of path; give fewer files")
    if not parts:
        raise EdgetrackError(
            f"no track in {scenes[0].path} lasts {(STEPS_IN + STEPS_OUT) * step_s:.3g} s; give longer ones"
        )
    paths, place, unit, *rest = map(np.concatenate, zip(*parts, strict=True))
    return Windows(Seen(paths, place, unit), *rest)


def _at_each_step(scene: Scene, step_s: float) -> Iterator[tuple[np.ndarray, ...]]:
    """Whoever is there is a neighbour, but only one with a whole past and future makes a window."""
    steps = ((scene.times_s - scene.times_s.min()) / step_s).round(3)
    breaks = np.flatnonzero((np.diff(scene.targets) != 0) | (np.diff(steps) > _LONGEST_GAP_STEPS)) + 1
    present = defaultdict(list)
    for rows in np.split(np.arange(len(steps)), breaks):
        at = np.arange(np.ceil(steps[rows[0]]), steps[rows[-1]] + 1e-6)
        path, metres = (np.interp(at, steps[rows], values[rows]) for values in (scene.places, scene.metres))
        for k, step in enumerate(at.tolist()):
            past = (
                continued(at[k] + np.arange(1 - STEPS_IN, 1), at[: k + 1], path[: k + 1])
                if k < STEPS_IN
                else path[k + 1 - STEPS_IN : k + 1]
            )
            is_whole = STEPS_IN - 1 <= k < len(at) - STEPS_OUT
            present[step].append((past, path[k + 1 : k + 1 + STEPS_OUT] if is_whole else None, metres[k]))
    for step, everyone in present.items():
        pasts, futures, lengths = zip(*everyone, strict=True)
        if len(rows := np.flatnonzero([future is not None for future in futures])):
            metres = np.array(lengths)[rows]
            progress = np.tile((step + np.array([1 - STEPS_IN, STEPS_OUT])) / steps.max(), (len(rows), 1))
            yield (
                *as_seen(np.array(pasts), rows, metres),
                np.array([futures[k] for k in rows]),
                metres,
                progress,
            )


def scores(network: PathNetwork, windows: Windows) -> dict[str, Errors]:
    """Each target's best sample is chosen by its mean error, and that same sample's end is scored."""
    random, errors = np.random.default_rng(0), defaultdict(list)
    for rows in np.array_split(np.arange(len(windows.futures)), len(windows.futures) // _BLOCK + 1):
        some = windows.only(rows)
        last_step = -some.seen.paths[:, 0, None, -2:-1, :2]
        predictions = {
            f"best of {SAMPLES}": network.predict(some.seen, random.normal(size=(len(rows), SAMPLES, NOISE))),
            "single path": network.predict(some.seen),
            "constant velocity": some.seen.in_scene(last_step * np.arange(1, STEPS_OUT + 1)[:, None]),
        }
        for name, paths in predictions.items():
            apart_m = np.abs(paths - some.futures[:, None]) / some.metres[:, None, None]
            errors[name].append(apart_m[np.arange(len(rows)), apart_m.mean(axis=2).argmin(axis=1)])
    joined = {name: np.concatenate(parts) for name, parts in errors.items()}
    return {name: Errors(float(each.mean()), float(each[:, -1].mean())) for name, each in joined.items()}
