"""When reports, ends and heartbeats go on the line: all of a recording's, and a live source's newest."""

import logging
import math
import sys
import time
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from edgetrack.common.errors import EdgetrackError, Overdue
from edgetrack.common.records import Ends, Health, Report
from edgetrack.link.line import Line
from edgetrack.link.protocol import Controls, Protocol, Status
from edgetrack.link.round_robin import RoundRobin

HEARTBEAT_S = 1.0
# The end of a run waits for a line that moves, and gives up on one that has taken nothing for CLOSE_S
# plus the time of DRIVER_STEP_BYTES, since drivers make room in steps.
CLOSE_S, DRIVER_STEP_BYTES = 0.4, 1024
CLOSE_LIMIT_S = 40.0  # 100 lost targets take 30 s at NMEA's 4800 baud
LOST_LIMIT_S = 10.0  # how long a recording waits for a lost port
STUCK_WARNING_S = 3.0
MAX_QUEUED_PACKETS = 256  # beyond it, commands wait unread
SLACK_S = 0.06  # the backlog that uneven frame times may build before reports shrink
MIN_BUDGET_BYTES = 128  # smaller reports would be mostly header
HEARTBEAT_BYTES_PER_S = 81
ENDS_AT_RISK_S = 2.0  # an end written this long before the port was lost may not have arrived

log = logging.getLogger("edgetrack")


class Link(ABC):
    def __init__(self, line: Line, protocol: Protocol, health: Health) -> None:
        self._line, self._protocol, self._health = line, protocol, health
        self._ends: dict[int, None] = {}  # numbers whose end has yet to be sent: at most the whole pool
        self._beat_status, self._beat_at_s = Status(0), time.monotonic()
        self._noted_ids: set[int] = set()  # of the last ends, which the tracker may list again
        self._reads_commands = True
        line.write(protocol.heartbeat(Status.STARTED))

    @abstractmethod
    def send(self, report: Report) -> None: ...

    def lend_input(self) -> Callable[[], bytes]:
        """From now on, what comes in is for the caller of this function alone."""
        self._reads_commands = False
        return self._line.read

    def poll(self, controls: Controls) -> None:
        """Between frames: obeys commands, and sends what is due."""
        data = (
            self._line.read() if self._reads_commands and len(self._line.queue) < MAX_QUEUED_PACKETS else b""
        )
        self._line.write(self._protocol.receive(data, controls) if data else [])
        source_changed = Status.SOURCE_LOST in self._status() ^ self._beat_status
        if source_changed or time.monotonic() >= self._beat_at_s + HEARTBEAT_S:
            self._beat()

    def send_ends(self, ended: Ends) -> None:
        """While no frame comes: the tracks that commands have ended."""
        self._note_ends(ended)
        if self._line.is_open and not self._line.queue:
            self._line.write(self._end_packets())

    def close(self, ended: Ends) -> None:
        """Ends these tracks, lets the line drain, and closes it."""
        try:
            self._note_ends(ended)
            self._line.write(self._end_packets() + self._protocol.heartbeat(self._status() | Status.STOPPED))
            self._drain()
        finally:
            self._line.close()

    def _beat(self) -> None:
        if self._line.is_open and not self._line.queue:
            self._beat_status, self._beat_at_s = self._status(), time.monotonic()
            self._line.write(self._protocol.heartbeat(self._beat_status))

    def _drain(self) -> None:
        line, is_patient = self._line, self._is_patient()
        stall_s = CLOSE_S + DRIVER_STEP_BYTES / line.bytes_per_s
        least_bytes, hurried_s = math.inf, time.monotonic()
        moved_s = hurried_s
        while True:
            try:
                while unsent_bytes := line.unsent_bytes():
                    now_s = time.monotonic()
                    if unsent_bytes < least_bytes:
                        least_bytes, moved_s = unsent_bytes, now_s
                    if is_patient:
                        hurried_s = now_s
                    elif now_s > min(moved_s + stall_s, hurried_s + CLOSE_LIMIT_S):
                        log.warning("%s has not taken the last %d bytes", line.name, unsent_bytes)
                        break
                    line.wait()
                return
            except Overdue:
                is_patient = False

    @abstractmethod
    def _is_patient(self) -> bool:
        """Whether closing waits for the line however long it takes."""

    def _status(self) -> Status:
        return Status.SOURCE_LOST if self._health.source_lost else Status(0)

    def _note_ends(self, ended: Ends) -> None:
        if len(ended):
            self._ends |= {
                number: None for track_id, number in ended.tolist() if track_id not in self._noted_ids
            }
            self._noted_ids = set(ended["id"].tolist())

    def _end_packets(self) -> list[bytes]:
        numbers, self._ends = list(self._ends), {}
        return self._protocol.ends(numbers) if numbers else []


class RecordingLink(Link):
    """Sends every track of every frame, and waits for the line."""

    _warned = False

    def send(self, report: Report) -> None:
        self._protocol.see(report.frame)
        self._note_ends(report.ended)
        self._line.write(self._end_packets() + self._protocol.report(report, report.tracks))
        began_s = open_at_s = time.monotonic()
        while self._line.is_behind():
            self._line.came_back()
            self._line.wait()
            now_s = time.monotonic()
            if self._line.is_open:
                open_at_s = now_s
                self._warn_if_stuck(now_s - began_s)
            elif now_s > open_at_s + LOST_LIMIT_S:
                raise EdgetrackError(
                    f"the port {self._line.name} has been gone for {LOST_LIMIT_S:g} s, at frame "
                    f"{report.frame.index}; connect it and run again"
                )
        self._health.reports_sent += 1

    def _warn_if_stuck(self, waited_s: float) -> None:
        if waited_s > STUCK_WARNING_S and not self._warned:
            self._warned = True
            log.warning("waiting for %s, which is slow or unread; --realtime does not wait", self._line.name)

    def _is_patient(self) -> bool:
        return sys.exc_info()[0] is None  # else the run is cut short, by an error or by leaving the loop


class LiveLink(Link):
    """Never waits. At most one report is being written and one is held; a newer one takes its place."""

    def __init__(self, line: Line, protocol: Protocol, health: Health, rate_hz: float) -> None:
        super().__init__(line, protocol, health)
        self._held: Report | None = None
        self._is_writing = False
        self._owes_full_picture = False
        self._round_robin, self._takes_turns, self._warned = RoundRobin(), False, False
        self._period_s, self._last_report_s = 1 / rate_hz, math.nan
        self._ends_at_risk: dict[int, float] = {}  # number: when its end was written
        self._lost_at_s = math.inf
        if protocol.sends_every_track:
            fit = protocol.tracks_within(int((line.bytes_per_s - HEARTBEAT_BYTES_PER_S) / rate_hz))
            log.info("%d baud carries %d tracks at %.3g Hz; more take turns", line.baud, fit, rate_hz)

    def send(self, report: Report) -> None:
        self._protocol.see(report.frame)
        if math.isnan(self._last_report_s):  # the run id once more, and the clock, ahead of any track
            self._beat()
        self._time_the_frames()
        self._note_ends(report.ended)
        self._health.reports_dropped += self._held is not None
        self._held = report
        self._offer()

    def poll(self, controls: Controls) -> None:
        self._settle()
        if self._line.came_back():
            self._recover()
        super().poll(controls)
        if time.monotonic() > self._last_report_s + 2 * self._period_s:  # no newer one is coming
            self._offer()

    def send_ends(self, ended: Ends) -> None:
        if self._held and len(ended):  # it goes after them, and must not bring them back
            tracks = self._held.tracks
            self._held = replace(self._held, tracks=tracks[~np.isin(tracks["id"], ended["id"])])
        super().send_ends(ended)

    def close(self, ended: Ends) -> None:
        self._offer()
        self._health.reports_dropped += self._held is not None
        try:
            super().close(ended)
        finally:
            if self._line.queue:
                self._count_dropped()
            self._count_sent()

    def _status(self) -> Status:
        return super()._status() | (Status.TURNS if self._takes_turns else 0)

    def _is_patient(self) -> bool:
        return False

    def _time_the_frames(self) -> None:
        now_s = time.monotonic()
        if not math.isnan(self._last_report_s):  # a gap counts for little, so that it cannot swell reports
            self._period_s += 0.1 * (min(now_s - self._last_report_s, 3 * self._period_s) - self._period_s)
        self._last_report_s = now_s

    def _offer(self) -> None:
        """Sends the held report if the line is ready for it."""
        self._line.write([])
        self._settle()
        if self._held is None or self._line.queue or not self._line.is_open:
            return
        room_s = self._period_s + SLACK_S - self._line.backlog_s()
        if room_s <= 0:
            return
        report, self._held = self._held, None
        ends = self._end_packets()
        budget_bytes = max(int(room_s * self._line.bytes_per_s) - sum(map(len, ends)), MIN_BUDGET_BYTES)
        tracks, fit = report.tracks, self._protocol.tracks_within(budget_bytes)
        self._takes_turns = fit < len(tracks) and not self._owes_full_picture
        if self._takes_turns:
            tracks = self._round_robin.take(tracks, fit, report.primary)
            if not self._warned:
                self._warned = True
                log.warning("%d tracks outgrow the line and take turns; raise --baud", len(report.tracks))
        self._is_writing, self._owes_full_picture = True, False
        self._line.write(ends + self._protocol.report_within(report, tracks, budget_bytes))
        self._settle()

    def _settle(self) -> None:
        """Counts the report that was being written, once it has gone or been lost."""
        if not self._line.is_open:
            self._lost_at_s = min(self._lost_at_s, time.monotonic())
            self._count_dropped()
            if self._line.queue:  # it may have waited there for any length of time
                self._line.queue.clear()
                self._lost_at_s = min(self._lost_at_s, self._beat_at_s)
        elif not self._line.queue:
            self._count_sent()

    def _count_sent(self) -> None:
        self._health.reports_sent += self._is_writing
        self._is_writing = False

    def _count_dropped(self) -> None:
        self._health.reports_dropped += self._is_writing
        self._is_writing = False

    def _end_packets(self) -> list[bytes]:
        if self._ends:
            self._round_robin.leave(list(self._ends))
            self._ends_at_risk |= dict.fromkeys(self._ends, time.monotonic())
        return super()._end_packets()

    def _recover(self) -> None:
        """The receiver may have missed anything: recent ends go again, and then every track."""
        since_s = self._lost_at_s - ENDS_AT_RISK_S
        self._ends |= {number: None for number, at_s in self._ends_at_risk.items() if at_s > since_s}
        self._owes_full_picture, self._lost_at_s = True, math.inf
        self._beat()
        self._line.write(self._end_packets())
