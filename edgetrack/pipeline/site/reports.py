"""Gathering looks into the frames that a site reports, at a steady rate."""

import heapq
import logging
import math
import statistics
from collections.abc import Iterator, Sequence
from itertools import chain

import numpy as np

from edgetrack.common.records import Frame, Look, SensorStatus

MOST_EMPTY_S = 300.0  # the rest of a longer gap in a recording is skipped
_OTHER_CLOCK_S = 3600.0

log = logging.getLogger("edgetrack")


class Frames:
    """The site's own position is that of its first position sensor, or else of any."""

    def __init__(self) -> None:
        self._index, self._own_rank = 0, (True, math.inf)
        self._own_xy_m: tuple[float, float] | None = None

    def of(self, looks: list[Look], time_s: float) -> Frame:
        for look in looks:
            if (rank := (look.boxes is None, look.sensor)) <= self._own_rank:
                self._own_rank, self._own_xy_m = rank, look.own_xy_m
        plots = [look.boxes[:, :5] for look in looks if look.boxes is not None]
        self._index += 1
        boxes = np.concatenate(plots) if plots else np.empty((0, 5), np.float32)
        return Frame(self._index, time_s, boxes=boxes, own_xy_m=self._own_xy_m, looks=looks)


def recorded(
    sensors: Sequence[Iterator[Look | None]],
    offsets_s: Sequence[float],
    statuses: Sequence[SensorStatus],
    rate_hz: float,
) -> Iterator[Frame]:
    """Every look, in order of time."""
    streams = list(map(_counted, sensors, offsets_s, statuses))
    firsts = [next(stream, None) for stream in streams]
    _flag_other_clocks(firsts, statuses)
    merged = heapq.merge(
        *(chain([first], stream) for first, stream in zip(firsts, streams, strict=True) if first),
        key=lambda look: look.time_s,
    )
    frames, looks, tick = Frames(), list[Look](), None
    for look in merged:
        due = math.ceil(look.time_s * rate_hz)
        due += due / rate_hz < look.time_s
        if tick is not None and due > tick:
            for each in range(tick, min(due, tick + 1 + int(MOST_EMPTY_S * rate_hz))):
                yield frames.of(looks, each / rate_hz)
                looks = []
        tick = due
        looks.append(look)
    if tick is not None:
        yield frames.of(looks, tick / rate_hz)


def _counted(looks: Iterator[Look | None], offset_s: float, status: SensorStatus) -> Iterator[Look]:
    latest_s = -math.inf
    for look in filter(None, looks):
        look.shift_time(offset_s)
        if look.time_s < latest_s:
            status.late += 1
            continue
        latest_s, status.looks = look.time_s, status.looks + 1
        status.state = "ok" if status.state == "waiting" else status.state
        yield look


def _flag_other_clocks(firsts: list[Look | None], statuses: Sequence[SensorStatus]) -> None:
    starts_s = [first.time_s for first in firsts if first]
    for first, status in zip(firsts, statuses, strict=True):
        if not first:
            log.warning("sensor %s has no looks", status.name)
        elif abs(apart_s := first.time_s - statistics.median_high(starts_s)) > _OTHER_CLOCK_S:
            status.state = "wrong clock"
            cure = f"if it has another clock, give it time_offset_s = {-apart_s:.3f} or near that"
            log.warning("sensor %s starts %.0f s from the others; %s", status.name, abs(apart_s), cure)
