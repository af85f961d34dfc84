"""Plots as rows of numbers, the form in which every reader hands them on.

Times are seconds and lengths metres; what is not known is NaN. A row with no position only marks a scan.
Rows travel in blocks, and an empty block means that a live input is silent.
"""

from collections.abc import Iterable, Iterator

import numpy as np

from edgetrack.text.tables import Rows

TIME, SCAN, X, Y, SIZE, STRENGTH, OWN_X, OWN_Y, LINE = range(9)
WIDTH = 9
XY, OWN = slice(X, Y + 1), slice(OWN_X, OWN_Y + 1)
DAY_S = 86400
_MIDNIGHT_S = 3600  # a jump this near to a whole day is the clock passing midnight


def from_polar(range_m: Rows, azimuth_rad: Rows) -> Rows:
    """East and north. Azimuth is clockwise from north."""
    return np.column_stack([range_m * np.sin(azimuth_rad), range_m * np.cos(azimuth_rad)])


def with_position(rows: Rows) -> Rows:
    return rows[np.isfinite(rows[:, X])]


def past_midnight(blocks: Iterable[Rows]) -> Iterator[Rows]:
    """Times of day, counted on through midnight."""
    last_s, days = None, 0
    for rows in blocks:
        if len(rows):
            times_s = rows[:, TIME]
            steps_s = np.diff(times_s, prepend=times_s[0] if last_s is None else last_s)
            wraps = (abs(steps_s) > DAY_S - _MIDNIGHT_S) & (abs(steps_s) <= DAY_S) & (times_s <= DAY_S)
            each_day = days - np.cumsum(np.sign(steps_s) * wraps)
            last_s, days = times_s[-1], each_day[-1]
            times_s += each_day * DAY_S
        yield rows
