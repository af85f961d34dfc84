"""Which truth rows and result rows of one frame are alike, for a whole sequence at once."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import linear_sum_assignment

from edgetrack.common.boxes import iou

Rows = NDArray[np.float64]  # frame, id, left, top, w, h, ...
Values = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]
Similarity = Callable[[Rows, Rows], Values]  # row by row, in 0..1

EPSILON = float(np.finfo(float).eps)
HIT = 0.5  # the least similarity of a hit
MIN_RADIUS_PX = 5
_PAIRS_AT_ONCE = 1 << 16


def overlap(truth: Rows, result: Rows) -> Values:
    a, b = (np.hstack([rows[:, 2:4], rows[:, 2:4] + rows[:, 4:6]]) for rows in (truth, result))
    return np.asarray(iou(a, b), float)


def centre_distance_px(truth: Rows, result: Rows) -> Values:
    offset = (truth[:, 2:4] + truth[:, 4:6] / 2) - (result[:, 2:4] + result[:, 4:6] / 2)
    return np.asarray(np.sqrt(offset[:, 0] ** 2 + offset[:, 1] ** 2))


def nearness(truth: Rows, result: Rows) -> Values:
    """1 on the truth's centre and HIT at the radius: 5 px, or half the truth box's longer side."""
    radius_px = np.maximum(MIN_RADIUS_PX, np.maximum(truth[:, 4], truth[:, 5]) / 2)
    return np.asarray(np.maximum(0, 1 - centre_distance_px(truth, result) / (2 * radius_px)))


def rows_in_spans(first: Indices, last: Indices) -> Iterator[tuple[Indices, Indices]]:
    """Every (k, m) with first[k] <= m < last[k], in batches of bounded size."""
    counts = last - first
    cuts = np.flatnonzero(np.diff(np.cumsum(counts) // _PAIRS_AT_ONCE)) + 1
    for batch in np.split(np.arange(len(first)), cuts):
        sizes = counts[batch]
        offsets = np.repeat(first[batch] - (np.cumsum(sizes) - sizes), sizes)
        yield np.repeat(batch, sizes), np.arange(len(offsets)) + offsets


def _span(rows: Rows, frames: Values) -> tuple[Indices, Indices]:
    column = np.ascontiguousarray(rows[:, 0])
    return np.searchsorted(column, frames, "left"), np.searchsorted(column, frames, "right")


@dataclass(frozen=True)
class Pairs:
    """The pairs of rows with a similarity above 0, in frame order."""

    truth: Rows
    result: Rows
    truth_row: Indices
    result_row: Indices
    similarity: Values

    @classmethod
    def find(cls, truth: Rows, result: Rows, similarity: Similarity) -> "Pairs":
        """Both sets of rows are in frame order."""
        found = []
        for a, b in rows_in_spans(*_span(result, truth[:, 0])):
            values = similarity(truth.take(a, axis=0), result.take(b, axis=0))
            alike = np.flatnonzero(values > 0)
            found.append((a[alike], b[alike], values[alike]))
        return cls(truth, result, *(np.concatenate(column) for column in zip(*found, strict=True)))

    def where(self, keep: Mask) -> "Pairs":
        return Pairs(
            self.truth, self.result, self.truth_row[keep], self.result_row[keep], self.similarity[keep]
        )

    def among(self, truth: Mask, result: Mask) -> "Pairs":
        """As if only these rows had been given."""
        kept = self.where(truth[self.truth_row] & result[self.result_row])
        truth_row, result_row = np.cumsum(truth)[kept.truth_row] - 1, np.cumsum(result)[kept.result_row] - 1
        return Pairs(self.truth[truth], self.result[result], truth_row, result_row, kept.similarity)

    @cached_property
    def hits(self) -> "Pairs":
        return self.where(self.similarity >= HIT - EPSILON)

    @cached_property
    def target(self) -> Indices:
        """Each truth row's id, renumbered from 0."""
        return np.unique(self.truth[:, 1], return_inverse=True)[1]

    @cached_property
    def track(self) -> Indices:
        """Each result row's id, renumbered from 0."""
        return np.unique(self.result[:, 1], return_inverse=True)[1]

    @cached_property
    def couple(self) -> Indices:
        """Each pair's (target, track), numbered from 0."""
        keys = self.target[self.truth_row] * len(self.result) + self.track[self.result_row]
        return np.unique(keys, return_inverse=True)[1]

    def match(self, weights: Callable[[slice, Mask], Values]) -> Mask:
        """The one-to-one choice of greatest weight in each frame, solved only where pairs share a row.

        `weights` gets one frame's pairs and the choice in earlier frames.
        """
        a, b = self.truth_row, self.result_row
        chosen = np.ones(len(a) + 1, bool)
        chosen[-1] = False  # so that index -1 means "no such pair"
        frames = np.unique(self.truth[a[(np.bincount(a)[a] > 1) | (np.bincount(b)[b] > 1)], 0])
        spans = np.array(
            [*_span(self.truth[a, :1], frames), *_span(self.truth, frames), *_span(self.result, frames)]
        )
        for start, stop, top, bottom, left, right in spans.T.tolist():
            rows, columns = a[start:stop] - top, b[start:stop] - left
            cost = np.zeros((bottom - top, right - left))
            cost[rows, columns] = -weights(slice(start, stop), chosen)
            taken = np.zeros(cost.shape, bool)
            taken[linear_sum_assignment(cost)] = True
            chosen[start:stop] = taken[rows, columns]
        return chosen[:-1]
