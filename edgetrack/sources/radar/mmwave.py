"""A TI mmWave board as a source: its data port, or a recording of it."""

import itertools
import logging
import math
import os
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack
from typing import BinaryIO

import numpy as np

from edgetrack.common.errors import EdgetrackError, UsageError
from edgetrack.common.records import Frame, Health
from edgetrack.ports import READ_BYTES, open_port
from edgetrack.ports.reopening import Reopening
from edgetrack.settings import Settings
from edgetrack.sources.radar.mmwave_profile import Profile
from edgetrack.sources.radar.scans import plot_info
from edgetrack.sources.radar.tlv import Cloud, Clouds
from edgetrack.sources.source import Source
from edgetrack.text.decoding import IDLE_S

USUAL_PERIOD_S = 0.1  # of TI's profiles
LOST_AFTER_S = 2.0
_ROOM_NOISE_M = 1.0  # a tracker that expects more cannot tell people apart

log = logging.getLogger("edgetrack")


def open_mmwave(name: str, settings: Settings, health: Health) -> Source:
    if settings.radar.own_ship:
        raise UsageError("own_ship is not applied to a mmWave board; leave it out")
    source = (
        _recording(name, settings, health)
        if os.path.isfile(name)
        else _Board(name, settings, health).source()
    )
    if settings.tracker.noise > _ROOM_NOISE_M:
        log.warning("the preset %s is for far larger targets; use radar-points", settings.preset)
    return source


def _frame(index: int, time_s: float, cloud: Cloud) -> Frame:
    centres, strengths = cloud.points[:, :2], np.nan_to_num(cloud.points[:, 2], nan=1, posinf=1, neginf=1)
    boxes = np.column_stack([centres, centres, strengths]).astype(np.float32)
    return Frame(index, time_s, boxes=boxes, bow_deg=0.0, dopplers_mps=cloud.points[:, 3])


class _Counter:
    """The board's frame numbers. One that a flipped bit has spoiled is mended from its neighbours."""

    def __init__(self) -> None:
        self._last: int | None = None

    def periods_to(self, number: int, following: int | None) -> int:
        """Since the frame before. A board that restarts counts from 1 again."""
        last = self._last
        self._last = number = last + 1 if last is not None and following == last + 2 else number
        return number - last if last is not None and number >= last else 1


def _recording(path: str, settings: Settings, health: Health) -> Source:
    with ExitStack() as opened:
        try:
            clouds = _recorded(opened.enter_context(open(path, "rb")), health)
            first = next(clouds, None)
        except OSError as error:
            raise EdgetrackError(f"cannot read {path}: {error.strerror}") from None
        if first is None:
            raise EdgetrackError(
                f"{path} holds no point clouds of a TI mmWave demo; record the board's data port"
            )
        if not (period_s := settings.radar.scan_period_s):
            period_s = USUAL_PERIOD_S
            log.warning(
                "a frame is taken to last %g s; if that is wrong, --set scan_period_s=SECONDS", period_s
            )

        def frames() -> Iterator[Frame]:
            counter, periods, cloud = _Counter(), -1, first
            for index, following in enumerate(itertools.chain(clouds, [None]), 1):
                periods += counter.periods_to(cloud.number, following.number if following else None)
                yield _frame(index, periods * period_s, cloud)
                cloud = following or cloud

        return Source(plot_info(path, False, [path]), frames(), opened.pop_all().close)


def _recorded(file: BinaryIO, health: Health) -> Iterator[Cloud]:
    stream, data = Clouds(), None
    while data != b"":
        data = file.read(READ_BYTES)
        clouds = stream.feed(data, is_last=not data)
        health.frames_unreadable = stream.bad
        yield from clouds


class _Board:
    """Frames are timed as they arrive, and the newest wins."""

    def __init__(self, name: str, settings: Settings, health: Health) -> None:
        radar, self._timeout_s = settings.radar, settings.source.timeout_s
        self._name, self._health, self._stream = name, health, Clouds()
        has_profile = radar.mmwave_profile or radar.mmwave_command_port
        self._profile = Profile(radar.mmwave_profile, radar.mmwave_command_port) if has_profile else None
        if self._profile:
            self._profile.send()
        self._port = Reopening(name, lambda: open_port(name, radar.mmwave_baud, is_receiver=True))
        self._restarting: threading.Thread | None = None
        self._heard_s = self._restarted_s = time.monotonic()
        self._unread_bytes = 0  # since the last frame
        self._counter, self._skipped, self._missing = _Counter(), 0, 0
        self._number: int | None = None

    def source(self) -> Source:
        return Source(plot_info(self._name, True, []), self._frames(), self._port.close)

    def _frames(self) -> Iterator[Frame | None]:
        index, start_s, health = 0, math.inf, self._health
        while True:
            health.source_reopens += self._port.came_back()
            data = self._port.read(IDLE_S)
            clouds, now_s = self._stream.feed(data), time.monotonic()
            health.frames_unreadable, self._unread_bytes = self._stream.bad, self._unread_bytes + len(data)
            if clouds:
                health.frames_dropped += len(clouds) - 1 + self._count_missing(clouds)
                index, start_s = index + len(clouds), min(start_s, now_s)
                self._heard_s, self._unread_bytes = now_s, 0
            self._watch(now_s)
            frame = _frame(index, now_s - start_s, clouds[-1]) if clouds else None
            if frame:
                frame.captured_s = now_s
            yield frame

    def _count_missing(self, clouds: list[Cloud]) -> int:
        """Frames that the numbers newly show to have left no trace, not even as a damaged one."""
        before = self._missing
        for cloud in clouds:
            if self._number is not None:
                self._skipped += max(self._counter.periods_to(self._number, cloud.number) - 1, 0)
            self._number = cloud.number
        self._missing = max(before, self._skipped - self._stream.bad)
        return self._missing - before

    def _watch(self, now_s: float) -> None:
        is_lost = now_s > self._heard_s + LOST_AFTER_S
        if is_lost and not self._health.source_lost:
            cure = (
                "check mmwave_baud and the firmware"
                if self._unread_bytes
                else "it needs a profile after power-up"
            )
            log.warning("%s gives no point clouds; %s", self._name, cure)
        elif self._health.source_lost and not is_lost:
            log.warning("%s is back", self._name)
        self._health.source_lost = is_lost
        is_due = now_s > max(self._heard_s, self._restarted_s) + self._timeout_s
        if self._profile and is_due and not (self._restarting and self._restarting.is_alive()):
            self._restarted_s = now_s
            self._restarting = threading.Thread(
                target=_restart, args=[self._profile], name="mmwave", daemon=True
            )
            self._restarting.start()


def _restart(profile: Profile) -> None:
    """A board that has lost power has forgotten its profile. It may still be away."""
    try:
        profile.send()
    except EdgetrackError as error:
        log.debug("%s", error)
