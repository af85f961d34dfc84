"""A live radar's clock, which may be set at any moment, or give one wrong time."""

import logging
import math
import time
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from edgetrack.common.records import Health
from edgetrack.sources.radar.period import LONGEST_PERIOD_S
from edgetrack.sources.radar.rows import TIME, WIDTH
from edgetrack.text.tables import Rows

_TOLERANCE_SCANS, _LEAST_TOLERANCE_S = 1.5, 1.0  # plots come in any order within a scan
_MAX_DOUBTED_ROWS = 1 << 16

log = logging.getLogger("edgetrack")


class Clock:
    """Puts plots on a steady clock, which is the radar's less `offset_s`.

    A time that does not follow from the last is doubted. If the old times go on, its plot is left out and
    counted. If the new ones go on for half a scan, the radar's clock was set.
    """

    def __init__(self, name: str, period_s: Callable[[], float], nominal_s: float, health: Health) -> None:
        """`period_s` gives the time of a scan, or 0 until that is known."""
        self._nominal_s = nominal_s
        self.offset_s = 0.0
        self._name, self._period_s, self._health = name, period_s, health
        self._latest_s = self._heard_s = math.nan  # the newest good time, and when it came
        self._doubted: list[Rows] = []
        self._doubted_heard_s = 0.0
        self._keeps_pace = False  # with this machine's clock, as a recording poured into a pipe does not
        self._pace_from = math.nan, math.nan
        self._warned = False

    def arrival_s(self, steady_s: float) -> float:
        """The same moment on this machine's monotonic clock."""
        return self._heard_s + steady_s - self._latest_s

    def steadied(self, blocks: Iterable[Rows]) -> Iterator[Rows]:
        for rows in blocks:
            yield self._take(rows, time.monotonic()) if len(rows) else rows
        if self._doubted and self._doubted[0][TIME] > self._latest_s:  # the last scan, after a gap
            yield np.array(self._doubted)
        else:
            self._leave_out()

    def _take(self, rows: Rows, now_s: float) -> Rows:
        if math.isnan(self._latest_s):
            self._latest_s, self._heard_s = self._pace_from = rows[0, TIME], now_s
        tolerance_s = max(_TOLERANCE_SCANS * self._period_s() or LONGEST_PERIOD_S, _LEAST_TOLERANCE_S)
        due_s, taken = self._latest_s + now_s - self._heard_s, []
        for row in rows:
            row[TIME] = time_s = row[TIME] - self.offset_s
            follows = self._latest_s - tolerance_s <= time_s <= max(self._latest_s, due_s) + tolerance_s
            if follows and not self._is_nearer_the_doubted(time_s, due_s, now_s):
                self._leave_out()
                taken.append(row)
                if time_s > self._latest_s:
                    self._latest_s, self._heard_s = time_s, now_s
            elif self._is_borne_out(row, tolerance_s, now_s):
                taken += self._accept_doubted(due_s, now_s)
        self._measure_pace(tolerance_s)
        return np.array(taken).reshape(-1, WIDTH)

    def _is_nearer_the_doubted(self, time_s: float, due_s: float, now_s: float) -> bool:
        """A clock that was set back a little soon gives times that could be late ones of the old."""
        if not self._doubted or time_s >= self._latest_s:
            return False
        return bool(abs(time_s - self._doubted[-1][TIME] - now_s + self._doubted_heard_s) < due_s - time_s)

    def _half_scan_s(self) -> float:
        return (self._period_s() or self._nominal_s) / 2

    def _is_borne_out(self, row: Rows, tolerance_s: float, now_s: float) -> bool:
        if self._doubted:
            step_s = row[TIME] - self._doubted[-1][TIME]
            is_gap = not self._keeps_pace and self._doubted[0][TIME] > self._latest_s
            if (
                not -tolerance_s
                <= step_s
                <= (math.inf if is_gap else now_s - self._doubted_heard_s + tolerance_s)
            ):
                self._leave_out()
        self._doubted.append(row)
        self._doubted_heard_s = now_s
        span_s = row[TIME] - self._doubted[0][TIME]
        return bool(span_s > self._half_scan_s()) or len(self._doubted) >= _MAX_DOUBTED_ROWS

    def _accept_doubted(self, due_s: float, now_s: float) -> list[Rows]:
        rows, self._doubted = np.array(self._doubted), []
        first_s, last_s = rows[:, TIME].min(), rows[:, TIME].max()
        if self._keeps_pace or first_s < self._latest_s:  # else it is a gap in a recording
            step_s = min(last_s - due_s, first_s - self._latest_s - self._half_scan_s())
            log.warning("the clock of %s has stepped by %+.1f s; tracks go on", self._name, step_s)
            self.offset_s += step_s
            rows[:, TIME] -= step_s
        self._latest_s, self._heard_s = rows[:, TIME].max(), now_s
        return list(rows)

    def _leave_out(self) -> None:
        if not self._doubted:
            return
        if not self._warned:
            self._warned = True
            off_s = self._doubted[0][TIME] - self._latest_s
            log.warning(
                "%s gave a time that is %+.1f s off; such plots count as unreadable", self._name, off_s
            )
        self._health.frames_unreadable += len(self._doubted)
        self._doubted = []

    def _measure_pace(self, tolerance_s: float) -> None:
        waited_s = self._heard_s - self._pace_from[1]
        if waited_s > tolerance_s:
            self._keeps_pace = waited_s / 2 < self._latest_s - self._pace_from[0] < 2 * waited_s
            self._pace_from = self._latest_s, self._heard_s
