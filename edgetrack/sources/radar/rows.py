"""Plots as rows of numbers, the form in which every reader hands them on.

Times are seconds, lengths metres, Doppler metres a second and the heading radians; what is not known is NaN.
A row with no position only marks a scan.
Rows travel in blocks, and an empty block means that a live input is silent.
"""

import numpy as np

from edgetrack.text.tables import Rows

TIME, SCAN, X, Y, SIZE, STRENGTH, OWN_X, OWN_Y, HEADING, DOPPLER, LINE = range(11)
WIDTH = 11
XY, OWN = slice(X, Y + 1), slice(OWN_X, OWN_Y + 1)


def from_polar(range_m: Rows, azimuth_rad: Rows) -> Rows:
    """East and north. Azimuth is clockwise from north."""
    return np.column_stack([range_m * np.sin(azimuth_rad), range_m * np.cos(azimuth_rad)])


def with_position(rows: Rows) -> Rows:
    return rows[np.isfinite(rows[:, X])]
