"""Finding a radar's rhythm from bare plots: how soon does a plot come back to about the same place?"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from edgetrack.common.geodesy import MAX_RANGE_M
from edgetrack.settings.tracker import TrackerSettings
from edgetrack.sources.radar.rows import TIME, XY, with_position
from edgetrack.text.tables import Rows

LONGEST_PERIOD_S = 30.0
_FASTEST_TURN_S = 0.2
_PROBES = 400
_SPREAD = 1.04  # lags within this ratio of each other are one period


@dataclass(frozen=True)
class Rhythm:
    period_s: float
    rotating: bool  # each plot has its own time; otherwise a scan's plots share one


def find_rhythm(rows: Rows, targets: TrackerSettings) -> Rhythm | None:
    """None if too few plots come back. `rows` are in order of time."""
    stamps_s = np.unique(rows[:, TIME])
    returns = _first_returns(with_position(rows), targets)
    if len(returns) < 2:
        return None
    starts_s, ends_s = returns.T
    period_s = _commonest(np.sort(ends_s - starts_s), (stamps_s[-1] - stamps_s[0]) / (len(stamps_s) - 1))
    steps = np.searchsorted(stamps_s, ends_s) - np.searchsorted(stamps_s, starts_s)
    at_next_stamp = np.mean(steps[ends_s - starts_s > period_s / 2] == 1)
    gaps_s = np.diff(stamps_s)
    if at_next_stamp > 0.5 and np.percentile(gaps_s, 25) > period_s / 4:
        return Rhythm(period_s, rotating=False)
    return Rhythm(period_s, rotating=bool(np.percentile(gaps_s, 25) < 0.9 * period_s))


def reach_m(targets: TrackerSettings, lag_s: Rows | float, xy_m: Rows) -> Rows:
    """How far from a plot the same target's next one can lie."""
    range_m = np.hypot(xy_m[..., 0], xy_m[..., 1])
    across_m = np.where(range_m < MAX_RANGE_M, range_m * np.radians(targets.bearing_noise_deg), 0)
    reach: Rows = targets.max_speed * lag_s + 3 * np.hypot(targets.noise, across_m)
    return reach


def _first_returns(plots: Rows, targets: TrackerSettings) -> Rows:
    """For a sample of plots: the time of each, and of the first later one within its reach."""
    times_s, returns = plots[:, TIME], []
    for probe in plots[:: len(plots) // _PROBES + 1]:
        start, end = np.searchsorted(times_s, probe[TIME] + np.array([0, LONGEST_PERIOD_S]), "right")
        later = plots[start:end]
        distances_m = np.hypot(*(later[:, XY] - probe[XY]).T)
        near = distances_m < reach_m(targets, later[:, TIME] - probe[TIME], probe[XY])
        if near.any():  # in a crowd, one far beyond the nearest is a neighbour
            near &= distances_m <= 3 * max(distances_m[near].min(), targets.noise)
            returns.append((probe[TIME], later[np.argmax(near), TIME]))
    return np.array(returns)


def _commonest(lags_s: Rows, mean_gap_s: float) -> float:
    """The lag that most of these sorted ones share."""

    def span(ratio: float) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        return np.searchsorted(lags_s, lags_s / ratio), np.searchsorted(lags_s, lags_s * ratio)

    (starts, ends), (wide_starts, wide_ends) = span(_SPREAD), span(1.3)
    # Pieces of one echo return at once, so a lag too short for most turns to hold a plot counts for less.
    votes = (ends - starts) * np.minimum(lags_s / mean_gap_s, 1) ** 2
    best = np.argmax(votes)
    # Clutter returns after any number of turns, so a shorter lag that stands out clearly comes first.
    clear = (votes >= max(votes[best] / 5, 3)) & (ends - starts > 0.6 * (wide_ends - wide_starts))
    shorter = np.flatnonzero(clear & (lags_s > _FASTEST_TURN_S) & (lags_s < 0.6 * lags_s[best]))
    if len(shorter):
        best = shorter[np.argmax(votes[shorter] * (lags_s[shorter] < 1.3 * lags_s[shorter[0]]))]
    return float(lags_s[starts[best] : ends[best]].mean())
