"""Gathering plots into scans: by a scan column, by a shared time, or by the antenna's turns."""

import itertools
import math
import time
from collections import deque
from collections.abc import Iterable, Iterator
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from edgetrack.common.errors import EdgetrackError
from edgetrack.common.geodesy import Place
from edgetrack.common.records import MAX_DETECTIONS, Frame, SourceInfo
from edgetrack.settings import Settings
from edgetrack.settings.tracker import TrackerSettings
from edgetrack.sources.radar.period import Rhythm, find_rhythm, reach_m
from edgetrack.sources.radar.rows import (
    DOPPLER,
    HEADING,
    OWN,
    SCAN,
    SIZE,
    STRENGTH,
    TIME,
    WIDTH,
    XY,
    X,
    Y,
    from_polar,
    with_position,
)
from edgetrack.text.tables import Rows

# The rhythm is found from the first rows: this many, and more of a dense radar's until they span this time.
SAMPLE_ROWS, SAMPLE_S, MAX_SAMPLE_ROWS = 4096, 15.0, 1 << 16
MAX_EMPTY_SCANS = 1000  # in a row; the rest of a longer gap is skipped
_EDGE = 0.15  # of a turn: how late a plot may arrive, and how far one may be put off to the next turn
_PAUSE_S = 0.15  # on a live input, this much silence ends a scan whose plots come together
_MAX_EDGE_PAIRS = 1 << 18  # with more, most plots would have a chance neighbour
_NO_ROWS = np.empty((0, WIDTH))

Scan = tuple[float, Rows]  # when it was complete, and its rows


class Gatherer(Protocol):
    period_s: float

    def add(self, rows: Rows) -> Iterator[Scan]:
        """The scans that these rows complete."""

    def wait(self, silent_s: float) -> Iterator[Scan]:
        """The scans that are complete when nothing has come for so long. At the end it is infinite."""


class Stamped:
    """Scans whose rows share a scan number, or a time. One that the sequence leaves out is an empty scan."""

    def __init__(self, key: int, period_s: float) -> None:
        self.period_s, self._key = period_s, key
        self._open: list[Rows] = []
        self._open_count = 0
        self._last: tuple[float, float] | None = None  # key and time of the last scan given
        self._one_time = key == TIME  # whether that scan's plots shared their time
        self._made_up = 0  # empty scans given since, for silence
        self._steps_s: deque[float] = deque(maxlen=5)

    def add(self, rows: Rows) -> Iterator[Scan]:
        for part in np.split(rows, np.flatnonzero(np.diff(rows[:, self._key])) + 1):
            # Where plots have their own times, one of the last scan may come among the first of this.
            straggler = self._last and self._last[0] == part[0, self._key] and not self._one_time
            if self._open and part[0, self._key] != self._open[0][0, self._key] and not straggler:
                yield from self._close()
            self._open.append(part)
            self._open_count += len(part)
            _check_size(self._open_count)

    def wait(self, silent_s: float) -> Iterator[Scan]:
        if self._open and silent_s > (_PAUSE_S if self._one_time else self.period_s):
            yield from self._close()
        if self._last and not self._open and (self._made_up + 3) * self.period_s < silent_s < math.inf:
            self._made_up += 1
            yield self._last[1] + self._made_up * self.period_s, _NO_ROWS

    def _close(self) -> Iterator[Scan]:
        rows, self._open, self._open_count = np.concatenate(self._open), [], 0
        key, time_s = rows[0, self._key], rows[:, TIME].max()
        if self._last and time_s > self._last[1]:
            gap_s = time_s - self._last[1]
            steps = max(round(gap_s / self.period_s if self._key == TIME else key - self._last[0]), 1)
            if self._steps_s:  # scan numbers can jump while the clock does not
                steps = min(steps, max(round(gap_s / min(self._steps_s)), 1))
            for step in range(self._made_up + 1, min(steps, MAX_EMPTY_SCANS + 1)):
                yield self._last[1] + step * gap_s / steps, _NO_ROWS
            if self._key == SCAN:
                self._steps_s.append(gap_s / steps)
                self.period_s = max(self._steps_s)
        self._last, self._made_up = (key, time_s), 0
        self._one_time = self._key == TIME or (len(rows) > 1 and rows[:, TIME].min() == time_s)
        yield time_s, rows


class Turns:
    """A rotating radar's plots, a period at a time."""

    def __init__(self, period_s: float, start_s: float, targets: TrackerSettings) -> None:
        self.period_s, self._targets = period_s, targets
        self._end_s, self._latest_s = start_s + period_s, start_s
        self._held = _NO_ROWS

    def add(self, rows: Rows) -> Iterator[Scan]:
        while len(rows):  # in parts, since closing a turn looks at all that is held
            count = max(len(self._held), 256)
            yield from self._add_part(rows[:count])
            rows = rows[count:]

    def _add_part(self, rows: Rows) -> Iterator[Scan]:
        self._held = np.concatenate([self._held, rows])
        self._latest_s = max(self._latest_s, rows[:, TIME].max())
        if self._end_s > self._latest_s + 2 * self.period_s:  # the silence was a pause in a replay
            self._end_s = self._latest_s + self.period_s
        empty = 0
        while self._latest_s >= self._end_s + _EDGE * self.period_s:
            scan = self._close()
            yield scan
            empty = 0 if len(scan[1]) else empty + 1
            if empty >= MAX_EMPTY_SCANS:
                self._end_s = max(self._end_s, self._held[:, TIME].min() + self.period_s / 2)
        _check_size(len(self._held))

    def wait(self, silent_s: float) -> Iterator[Scan]:
        if silent_s == math.inf:
            while len(self._held):
                end_s, rows = self._close()
                yield min(end_s, self._latest_s), rows
        elif self._latest_s + silent_s >= self._end_s + self.period_s / 2:
            yield self._close()

    def _close(self) -> Scan:
        end_s, held = self._end_s, self._held
        inside = held[:, TIME] < end_s
        inside[inside] = ~self._seen_twice(held[inside])
        self._held, self._end_s = held[~inside], end_s + self.period_s
        return end_s, held[inside]

    def _seen_twice(self, rows: Rows) -> NDArray[np.bool_]:
        """A target on the edge of the turn can show at both ends. Its later plot belongs to the next turn."""
        left = (self._end_s - rows[:, TIME]) / self.period_s
        early, twice = rows[left > 1 - _EDGE], left < _EDGE
        late = rows[twice]
        if len(early) * len(late) > _MAX_EDGE_PAIRS:
            return np.zeros(len(rows), bool)
        gaps = late[:, None] - early
        on_time = abs(gaps[..., TIME] - self.period_s) < _EDGE * self.period_s
        reach = reach_m(self._targets, self.period_s, late[:, None, XY])
        twice[twice] = (on_time & (np.hypot(gaps[..., X], gaps[..., Y]) < reach)).any(axis=1)
        return twice


def _sorted(rows: Rows) -> Rows:
    """In one order, whatever the file's."""
    return rows[np.lexsort((rows[:, Y], rows[:, X], rows[:, TIME]))]


def _check_size(count: int) -> None:
    if count > MAX_DETECTIONS:
        raise EdgetrackError(f"one scan has over {MAX_DETECTIONS:,} plots, the limit; check the times")


def plot_info(name: str, live: bool, paths: Iterable[str], origin: Place | None = None) -> SourceInfo:
    return SourceInfo(
        name, radar=True, live=live, has_images=False, has_boxes=True, paths=tuple(paths), origin_deg=origin
    )


class Scans:
    """Frames from blocks of plots that come in order of time, or nearly.

    With `relative`, positions count from the radar, and its own position is added. With `from_bow`, y is
    ahead, and they are turned by the heading. With `live`, None follows each block, for the link's sake.
    """

    def __init__(
        self,
        blocks: Iterable[Rows],
        settings: Settings,
        *,
        numbered: bool,
        relative: bool,
        from_bow: bool = False,
        live: bool = False,
    ) -> None:
        self._blocks, self._settings = iter(blocks), settings
        self._numbered, self._relative, self._from_bow, self._live = numbered, relative, from_bow, live
        self._gathering: Gatherer | None = None
        self._heading_rad: float | None = None
        self._index, self._time_s = 0, -math.inf
        self._own_xy_m: tuple[float, float] | None = None

    @property
    def period_s(self) -> float:
        """0 until it is known."""
        return self._gathering.period_s if self._gathering else self._settings.radar.scan_period_s

    def __iter__(self) -> Iterator[Frame | None]:
        head: list[Rows] = []
        yield from self._read_head(head)
        if not head:
            return
        first = np.concatenate(head)
        self._gathering = gatherer = self._gatherer(first)
        heard_s = time.monotonic()
        for rows in itertools.chain([first], self._blocks):
            if len(rows):
                yield from itertools.starmap(self._frame, gatherer.add(rows))
                heard_s = time.monotonic()
            else:
                yield from itertools.starmap(self._frame, gatherer.wait(time.monotonic() - heard_s))
            if self._live or not len(rows):
                yield None
        yield from itertools.starmap(self._frame, gatherer.wait(math.inf))

    def _read_head(self, head: list[Rows]) -> Iterator[None]:
        """Enough rows to show the rhythm. A live input is waited for only until they do."""
        count, tried, began_s, tried_s = 0, 0, 0.0, 0.0
        for rows in self._blocks:
            if len(rows):
                head.append(rows)
                count, began_s = count + len(rows), began_s or time.monotonic()
            span_s = head[-1][-1, TIME] - head[0][0, TIME] if head else 0
            if count >= (1 if self._numbered else SAMPLE_ROWS if span_s > SAMPLE_S else MAX_SAMPLE_ROWS):
                return
            waited_s = time.monotonic() - began_s
            # A recording poured into a pipe is read on, and so gives the same scans as its file.
            pouring = len(rows) and span_s > 5 * waited_s
            if count > tried and waited_s > tried_s + 1 and not pouring:
                if self._shows_rhythm(np.concatenate(head)):
                    return
                tried, tried_s = count, waited_s
            if self._live or not len(rows):
                yield None

    def _shows_rhythm(self, rows: Rows) -> bool:
        nominal_s = self._settings.radar.scan_period_s or 1 / self._settings.tracker.frame_rate
        span_s = np.ptp(rows[:, TIME])
        found = self._found_rhythm(rows) if span_s > 1.5 * nominal_s else None
        return bool(span_s > (2.5 * found.period_s if found else 10 * nominal_s))

    def _found_rhythm(self, rows: Rows) -> Rhythm | None:
        rows = _sorted(rows)
        count = np.clip(
            np.searchsorted(rows[:, TIME], rows[0, TIME] + SAMPLE_S), SAMPLE_ROWS, MAX_SAMPLE_ROWS
        )
        return find_rhythm(rows[:count], self._settings.tracker)

    def _gatherer(self, rows: Rows) -> Gatherer:
        given_s = self._settings.radar.scan_period_s
        period_s = given_s or 1 / self._settings.tracker.frame_rate
        if self._numbered:
            return Stamped(SCAN, period_s)
        gaps_s = np.diff(np.unique(rows[:, TIME]))
        rotating = len(gaps_s) > 0 and bool(np.percentile(gaps_s, 25) < 0.9 * period_s)
        if not given_s and (found := self._found_rhythm(rows)):
            period_s, rotating = found.period_s, found.rotating
        if rotating:
            # Half a step early, so that no plot of a radar with coarse times falls on the edge of a turn.
            start_s = rows[:, TIME].min() - min(gaps_s.min(), period_s / 10) / 2
            return Turns(period_s, start_s, self._settings.tracker)
        return Stamped(TIME, period_s)

    def _frame(self, time_s: float, rows: Rows) -> Frame:
        rows = _sorted(rows)
        fixes = rows[np.isfinite(rows[:, OWN]).all(axis=1), OWN]
        if len(fixes):
            self._own_xy_m = float(fixes[-1, 0]), float(fixes[-1, 1])
        plots = with_position(rows)
        centres = self._north_up(rows, plots) if self._from_bow else plots[:, XY]
        if self._relative and self._own_xy_m:
            centres = centres + np.where(np.isnan(plots[:, OWN]), self._own_xy_m, plots[:, OWN])
        half = np.fmax(plots[:, SIZE, None], 0) / 2
        strengths = np.where(np.isnan(plots[:, STRENGTH]), 1, plots[:, STRENGTH])
        boxes = (
            np.column_stack([centres - half, centres + half, strengths]).clip(-1e30, 1e30).astype(np.float32)
        )
        self._index += 1
        self._time_s = max(self._time_s, float(time_s))
        own_times = plots[:, TIME] if (plots[:, TIME] != self._time_s).any() else None
        bow_deg = 0.0 if self._from_bow and self._heading_rad is None else None
        dopplers_mps = plots[:, DOPPLER] if np.isfinite(plots[:, DOPPLER]).any() else None
        return Frame(
            self._index,
            self._time_s,
            None,
            boxes,
            own_times,
            self._own_xy_m,
            bow_deg=bow_deg,
            dopplers_mps=dopplers_mps,
        )

    def _north_up(self, rows: Rows, plots: Rows) -> Rows:
        """A plot with no heading of its own takes the latest."""
        headings_rad = rows[np.isfinite(rows[:, HEADING]), HEADING]
        if len(headings_rad):
            self._heading_rad = float(headings_rad[-1])
        turn_rad = np.nan_to_num(plots[:, HEADING], nan=self._heading_rad or 0)
        return from_polar(np.hypot(plots[:, X], plots[:, Y]), np.arctan2(plots[:, X], plots[:, Y]) + turn_rad)
