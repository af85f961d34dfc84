"""Live sensors, side by side. One that stalls, dies or has a wrong clock is flagged, and the others go on."""

import logging
import math
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack

from edgetrack.common.errors import UsageError
from edgetrack.common.records import Frame, Health, Look, SensorStatus
from edgetrack.pipeline.site.clock import SensorClock
from edgetrack.pipeline.site.reports import Frames
from edgetrack.settings.site import SiteSettings
from edgetrack.sources.live import LOST_AFTER_S
from edgetrack.sources.source import STOP_WAIT_S
from edgetrack.text.decoding import IDLE_S

RETRY_S = 1.0
FIRST_LOOK_S = 30.0  # a radar's first scans are held back, to find its period
_STALLED_PERIODS = 4
_MOST_WAITING = 4096  # looks of one sensor

Opener = Callable[[ExitStack], Iterator[Look | None]]

log = logging.getLogger("edgetrack")


class LiveSite:
    """Its clock is UTC at the start, and then runs steadily."""

    def __init__(
        self,
        openers: Sequence[Opener],
        statuses: Sequence[SensorStatus],
        offsets_s: Sequence[float],
        settings: SiteSettings,
        health: Health,
    ) -> None:
        self._statuses, self._settings, self._health = statuses, settings, health
        self._offsets_s = offsets_s
        self._ahead_s = time.time() - time.monotonic()
        self._lock, self._stopping = threading.Lock(), threading.Event()
        self._waiting: list[list[Look]] = [[] for _ in openers]
        self._heard_s = [self._now_s()] * len(openers)
        self._reported_s = -math.inf
        self._mistake: UsageError | None = None
        self._threads = [
            threading.Thread(target=self._read, args=[index, opener], name="edgetrack-sensor", daemon=True)
            for index, opener in enumerate(openers)
        ]

    def _now_s(self) -> float:
        return time.monotonic() + self._ahead_s

    def frames(self) -> Iterator[Frame | None]:
        for thread in self._threads:
            thread.start()
        rate_hz, delay_s, frames = self._settings.report_rate_hz, self._settings.max_delay_s, Frames()
        tick = math.ceil(self._now_s() * rate_hz)
        while any(self._waiting) or any(status.state != "ended" for status in self._statuses):
            if self._mistake:
                raise self._mistake
            if (wait_s := tick / rate_hz + delay_s - self._now_s()) > 0:
                time.sleep(min(wait_s, IDLE_S))
                yield None
                continue
            tick = max(tick, math.floor((self._now_s() - delay_s) * rate_hz))  # a slow loop loses no look
            self._flag_stalls()
            frame = frames.of(self._take(tick / rate_hz), tick / rate_hz)
            frame.captured_s, tick = frame.time_s - self._ahead_s, tick + 1
            yield frame

    def close(self) -> None:
        self._stopping.set()
        deadline_s = time.monotonic() + STOP_WAIT_S
        for thread in filter(threading.Thread.is_alive, self._threads):
            thread.join(max(deadline_s - time.monotonic(), 0))

    def _take(self, until_s: float) -> list[Look]:
        with self._lock:
            due = [look for looks in self._waiting for look in looks if look.time_s <= until_s]
            self._waiting = [[look for look in looks if look.time_s > until_s] for looks in self._waiting]
            self._reported_s = until_s
        return sorted(due, key=lambda look: look.time_s)

    def _flag_stalls(self) -> None:
        for status, heard_s in zip(self._statuses, self._heard_s, strict=True):
            patience_s = (
                max(_STALLED_PERIODS * status.period_s, 2 * LOST_AFTER_S) if status.period_s else FIRST_LOOK_S
            )
            if status.state in ("waiting", "ok", "wrong clock") and self._now_s() - heard_s > patience_s:
                self._flag(status, "stalled", f"has sent nothing for {patience_s:.0f} s")
        self._health.source_lost = any(
            status.state in ("stalled", "failed", "ended") for status in self._statuses
        )

    def _flag(self, status: SensorStatus, state: str, words: str) -> None:
        if (
            state != status.state
            and (status.state, state) != ("waiting", "ok")
            and not self._stopping.is_set()
        ):
            log.warning("sensor %s %s", status.name, words)
        status.state = state

    def _read(self, index: int, opener: Opener) -> None:
        status = self._statuses[index]
        while not self._stopping.is_set():
            clock = SensorClock(self._settings.max_delay_s)
            try:
                with ExitStack() as opened:
                    for look in opener(opened):
                        if self._stopping.is_set():
                            return
                        if look:
                            self._put(index, look, clock)
                self._flag(status, "ended", "has ended")
            except Exception as error:
                if isinstance(error, UsageError) and not status.looks:
                    self._mistake = error
                if status.state != "ended":
                    self._flag(status, "failed", f"has failed ({error}); trying it again")
            self._stopping.wait(RETRY_S)

    def _put(self, index: int, look: Look, clock: SensorClock) -> None:
        status, self._heard_s[index] = self._statuses[index], self._now_s()
        arrival_s = self._now_s() if look.captured_s is None else look.captured_s + self._ahead_s
        offset_s = clock.offset_s(look.time_s, arrival_s)
        with self._lock:
            self._health.source_reopens += status.state in ("failed", "ended")
            if clock.is_wrong:
                self._flag(status, "wrong clock", "has a wrong clock; its looks are timed by their arrival")
            else:
                self._flag(status, "ok", "is back")
            look.shift_time((offset_s or 0) + self._offsets_s[index])
            if offset_s is None or look.time_s <= self._reported_s:
                status.late += 1
                self._health.frames_late += 1
            elif len(self._waiting[index]) >= _MOST_WAITING:
                self._health.frames_dropped += 1
            else:
                status.looks += 1
                self._waiting[index].append(look)
