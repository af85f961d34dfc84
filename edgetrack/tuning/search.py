"""The search itself, and the split that keeps it honest."""

import random
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from edgetrack.common.errors import EdgetrackError, import_extra
from edgetrack.evaluation import Scores, combine, evaluate
from edgetrack.evaluation.labelled import Labelled
from edgetrack.evaluation.pairs import Rows
from edgetrack.evaluation.rules import suitable_rules
from edgetrack.settings import Settings
from edgetrack.tuning.recording import Recording
from edgetrack.tuning.space import Range

Values = dict[str, object]
_RECORDINGS_KEPT = 5  # for each sequence: one for each level of sensitivity


@dataclass(frozen=True)
class Part:
    """A sequence, or a stretch of its frames."""

    sequence: Labelled
    first: float = 0
    last: float = float("inf")

    def __str__(self) -> str:
        if self.first:
            return f"{self.sequence.name} from frame {self.first:.0f}"
        return self.sequence.name + (f" to frame {self.last:.0f}" if self.last < float("inf") else "")

    def score(self, result: Rows, match: str) -> Scores:
        whole = self.sequence.truth
        truth, tracks = (
            rows[(rows[:, 0] >= self.first) & (rows[:, 0] <= self.last)] for rows in (whole, result)
        )
        return evaluate(truth, tracks, match, rules=suitable_rules(whole, self.sequence.name))


def split(sequences: list[Labelled], held_share: float, seed: int) -> tuple[list[Part], list[Part]]:
    """(tuned on, held back): whole sequences at random, or the end of the only one."""
    if not held_share:
        return [Part(sequence) for sequence in sequences], []
    if len(sequences) == 1:
        frames = sequences[0].truth[:, 0]
        last = (frames.min() + (1 - held_share) * (frames.max() - frames.min())) // 1
        return [Part(sequences[0], last=last)], [Part(sequences[0], first=last + 1)]
    count = min(max(1, round(held_share * len(sequences))), len(sequences) - 1)
    held = random.Random(seed).sample(sequences, count)
    return [Part(s) for s in sequences if s not in held], [Part(s) for s in sequences if s in held]


class Judge:
    """Scores settings on parts. Footage is looked at again only when a detector's setting changes."""

    def __init__(self, match: str) -> None:
        self.match = match
        self._recordings: dict[Labelled, dict[object, Recording]] = {}

    def recording(self, sequence: Labelled, settings: Settings) -> Recording:
        kept, key = (
            self._recordings.setdefault(sequence, {}),
            (settings.source, settings.detector, settings.model),
        )
        if key not in kept:
            if len(kept) == _RECORDINGS_KEPT:
                kept.popitem()
            kept[key] = Recording.make(str(sequence.folder), settings)
        return kept[key]

    def scores(self, parts: list[Part], settings: Settings) -> Scores:
        return combine(
            part.score(self.recording(part.sequence, settings).track(settings), self.match) for part in parts
        )


def search(
    objective: Callable[[Settings], float], start: Settings, space: dict[str, Range], trials: int, seed: int
) -> Values:
    """The best values found. The first trial is `start`, so they are never worse on the objective.

    Ctrl-C ends the search with the best so far.
    """
    optuna = import_extra("optuna", "tune", "edgetrack tune")
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    best: tuple[float, Values] = objective(start), {}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # it calls the joint model of all settings experimental
        sampler = optuna.samplers.TPESampler(seed=seed, multivariate=True, n_startup_trials=5)
        study = optuna.create_study(direction="maximize", sampler=sampler)
        study.enqueue_trial({key: min(max(start.value(key), r.low), r.high) for key, r in space.items()})
        try:
            for _ in range(trials):
                trial = study.ask()
                values: dict[str, object] = {
                    key: _suggest(trial, key, limits) for key, limits in space.items()
                }
                score = _score_or_none(objective, start.changed(values))
                study.tell(trial, -1e9 if score is None else score)
                best = (score, values) if score is not None and score > best[0] else best
        except KeyboardInterrupt:
            pass
    return best[1]


def _score_or_none(objective: Callable[[Settings], float], settings: Settings) -> float | None:
    try:
        return objective(settings)
    except EdgetrackError:  # values that do not go together
        return None


def _suggest(trial: Any, key: str, limits: Range) -> float:
    by_ratio = limits.low > 0 and limits.high > 4 * limits.low and limits.step in (None, 1)
    if limits.step == 1:
        return int(trial.suggest_int(key, limits.low, limits.high, log=by_ratio))
    value = float(f"{trial.suggest_float(key, limits.low, limits.high, step=limits.step, log=by_ratio):.3g}")
    return min(max(value, limits.low), limits.high)
