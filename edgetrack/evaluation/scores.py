"""One sequence's scores, and their sum over sequences."""

from collections.abc import Iterable
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from edgetrack.common.errors import EdgetrackError
from edgetrack.evaluation import metrics
from edgetrack.evaluation.pairs import Pairs, Rows, Values, nearness, overlap
from edgetrack.evaluation.rules import apply_rules, suitable_rules

MATCHES = ("iou", "centre")
_LARGE_PX, _LEAST_UPRIGHT_PX = 70, 32  # heights from which a loose pixel or two hardly moves the IoU
_UPRIGHT_ASPECT = 1.5
DEFAULT_RATE_HZ = 30.0


@dataclass(frozen=True)
class Scores:
    """Counts, which add up over sequences, and the scores in 0..1 that follow from them."""

    minutes: float
    truth_boxes: int
    result_boxes: int
    targets: int
    tracks: int
    matches: int
    id_switches: int
    identity_matches: int
    false_tracks: int
    kept: int
    hota_matches: Values
    hota_association: Values

    @property
    def misses(self) -> int:
        return self.truth_boxes - self.matches

    @property
    def false_boxes(self) -> int:
        return self.result_boxes - self.matches

    @property
    def mota(self) -> float:
        errors = self.false_boxes + self.id_switches
        return (self.matches - errors) / self.truth_boxes if self.truth_boxes else 0.0

    @property
    def idf1(self) -> float:
        return 2 * self.identity_matches / max(1, self.truth_boxes + self.result_boxes)

    @property
    def hota(self) -> float:
        return float(np.sqrt(self._detection * self._association).mean())

    @property
    def det_a(self) -> float:
        return float(self._detection.mean())

    @property
    def ass_a(self) -> float:
        return float(self._association.mean())

    @property
    def misses_per_minute(self) -> float:
        return self.misses / self.minutes if self.minutes else 0.0

    @property
    def false_tracks_per_minute(self) -> float:
        return self.false_tracks / self.minutes if self.minutes else 0.0

    @property
    def _detection(self) -> Values:
        return self.hota_matches / np.maximum(1, self.truth_boxes + self.result_boxes - self.hota_matches)

    @property
    def _association(self) -> Values:
        return self.hota_association / np.maximum(1, self.hota_matches)


def evaluate(
    truth: ArrayLike,
    result: ArrayLike,
    match: str = "iou",
    *,
    rules: str | None = None,
    frame_count: int | None = None,
    rate_hz: float | None = None,
) -> Scores:
    """Score one sequence. By "iou", MOTChallenge's rules choose the rows; by "centre", every row counts."""
    pairs = _pairs(truth, result, match, rules)
    last_frame = max(rows[:, 0].max(initial=0) for rows in (pairs.truth, pairs.result))
    matches, id_switches = metrics.clear_counts(pairs)
    hota_matches, hota_association = metrics.hota_counts(pairs)
    return Scores(
        minutes=float(frame_count or last_frame) / (rate_hz or DEFAULT_RATE_HZ) / 60,
        truth_boxes=len(pairs.truth),
        result_boxes=len(pairs.result),
        targets=len(np.bincount(pairs.target)),
        tracks=len(np.bincount(pairs.track)),
        matches=matches,
        id_switches=id_switches,
        identity_matches=metrics.identity_matches(pairs),
        false_tracks=metrics.false_tracks(pairs),
        kept=metrics.kept_targets(pairs),
        hota_matches=hota_matches,
        hota_association=hota_association,
    )


def combine(sequences: Iterable[Scores]) -> Scores:
    """The scores of several sequences as one: counts add, so long sequences weigh more."""
    every = list(sequences)
    totals: list[Any] = [sum(getattr(scores, field.name) for scores in every) for field in fields(Scores)]
    return Scores(*totals)


def centre_idf1(truth: ArrayLike, result: ArrayLike) -> float:
    """`evaluate(truth, result, "centre").idf1`, without the work of the other scores."""
    pairs = _pairs(truth, result, "centre")
    return 2 * metrics.identity_matches(pairs) / max(1, len(pairs.truth) + len(pairs.result))


def numbers_kept(truth: ArrayLike, result: ArrayLike) -> tuple[int, int]:
    """(kept, all) targets, by centre distance."""
    pairs = _pairs(truth, result, "centre")
    return metrics.kept_targets(pairs), len(np.bincount(pairs.target))


def suitable_match(truths: Iterable[Rows]) -> str:
    """IoU for large or upright targets such as people; centre distance for small ones."""
    sizes_px = np.concatenate([truth[:, 4:6] for truth in truths])
    width, height = np.median(sizes_px, axis=0) if len(sizes_px) else (0, 0)
    is_upright = height >= max(_LEAST_UPRIGHT_PX, _UPRIGHT_ASPECT * width)
    return "iou" if height >= _LARGE_PX or is_upright else "centre"


def _pairs(truth: ArrayLike, result: ArrayLike, match: str, rules: str | None = None) -> Pairs:
    if match not in MATCHES:
        raise EdgetrackError(f"match is {match!r}; it takes one of {', '.join(MATCHES)}")
    labels, tracks = _in_frame_order(truth, "truth"), _in_frame_order(result, "result")
    if match == "centre":
        return Pairs.find(labels, tracks, nearness)
    return apply_rules(Pairs.find(labels, tracks, overlap), rules or suitable_rules(labels))


def _in_frame_order(given: ArrayLike, side: str) -> Rows:
    rows = np.asarray(given, float)
    if not rows.size:
        return np.empty((0, 6))
    if rows.ndim != 2 or rows.shape[1] < 6 or not np.isfinite(rows[:, :6]).all():
        raise EdgetrackError(
            f"the {side} must be rows of finite numbers: frame, id, left, top, width, height"
        )
    keys = rows[np.lexsort((rows[:, 1], rows[:, 0])), :2]
    for frame, repeated in keys[1:][(keys[1:] == keys[:-1]).all(axis=1)][:1]:
        raise EdgetrackError(
            f"the {side} has id {repeated:.0f} twice in frame {frame:.0f}; give tracks, not bare detections"
        )
    return rows[np.argsort(rows[:, 0], kind="stable"), :8]
