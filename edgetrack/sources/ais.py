"""Ships that tell their names and places by AIS, from a file or a port. pyais decodes the sentences."""

import logging
import math
import os
import re
import time
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace
from datetime import datetime, timezone
from typing import Any

from edgetrack.common.errors import EdgetrackError, UsageError, import_extra
from edgetrack.common.geodesy import KNOT_MPS, Place, as_place, to_metres
from edgetrack.common.records import Frame, Health, Ship
from edgetrack.ports import open_port
from edgetrack.ports.reopening import Reopening
from edgetrack.settings import Settings
from edgetrack.sources.radar.midnight import DAY_S
from edgetrack.sources.source import Source
from edgetrack.text.decoding import Lines

MOST_SHIPS = 4096
FORGOTTEN_S = 600.0  # a ship at anchor speaks every three minutes
_BAUD = 38400  # of every AIS receiver
_SENTENCE = re.compile(r"![A-Z]{2}VDM,\d,\d,\d?,\w?,[0-w]*,\d\*[0-9A-Fa-f]{2}")
_TAG_TIME = re.compile(r"[\\,]c:(\d{1,13})")
_TIME = re.compile(r"(\d{4}-\d\d-\d\d[T ])?(\d\d):(\d\d):(\d\d(?:\.\d+)?)|\d{1,13}(?:[.,]\d+)?")
_NO_SPEED_KN, _NO_COURSE_DEG = 102.3, 360
_LONGEST_LINE = 1024

log = logging.getLogger("edgetrack")


class Fleet:
    def __init__(self, origin: Place, health: Health) -> None:
        self._parts: Any = import_extra("pyais.queue", "ais", "AIS").NMEAQueue()
        self._origin, self._health = origin, health
        self._names: dict[int, str] = {}
        self._ships: dict[int, Ship] = {}

    def hear(self, line: str, time_s: float) -> None:
        """Own ship's sentences, VDO, and other NMEA pass by."""
        if not (found := _SENTENCE.search(line)):
            self._health.bad_packets += "VDM" in line
            return
        try:
            self._parts.put_line(found[0].encode())
            if whole := self._parts.get_or_none():
                if not whole.is_valid:
                    raise ValueError
                self._note(whole.decode().asdict(), time_s)
        except Exception:  # pyais's errors share no narrower class
            self._health.bad_packets += 1

    def _note(self, said: dict[str, Any], time_s: float) -> None:
        mmsi, latitude, longitude = int(said["mmsi"]), said.get("lat"), said.get("lon")
        if name := (said.get("shipname") or said.get("name") or "").strip():
            _put(self._names, mmsi, name)
        if (
            latitude is None
            or longitude is None
            or abs(latitude) > 90
            or abs(longitude) > 180
            or said["msg_type"] == 4
        ):
            return
        speed_kn, course_deg = said.get("speed") or 0, said.get("course") or 0
        speed_mps = speed_kn * KNOT_MPS if speed_kn < _NO_SPEED_KN and course_deg < _NO_COURSE_DEG else 0
        x, y = to_metres(self._origin, latitude, longitude).tolist()
        course = math.radians(course_deg)
        _put(
            self._ships,
            mmsi,
            Ship(mmsi, "", time_s, x, y, speed_mps * math.sin(course), speed_mps * math.cos(course)),
        )

    def ships(self, time_s: float) -> list[Ship]:
        self._ships = {
            mmsi: ship for mmsi, ship in self._ships.items() if abs(time_s - ship.time_s) < FORGOTTEN_S
        }
        return [ship._replace(name=self._names.get(mmsi, "")) for mmsi, ship in self._ships.items()]


def _put(table: dict[int, Any], mmsi: int, value: object) -> None:
    table.pop(mmsi, None)
    table[mmsi] = value
    if len(table) > MOST_SHIPS:
        del table[next(iter(table))]


def _time_of(line: str) -> float | None:
    """From a tag block, or before the sentence, or after it."""
    if tag := _TAG_TIME.search(line):
        return int(tag[1]) / (1000 if len(tag[1]) > 11 else 1)
    if not (found := _TIME.search(_SENTENCE.sub(" ", re.sub(r"\\.*\\", "", line)))):
        return None
    if not found[2]:
        return float(found[0].replace(",", "."))
    try:
        day_s = (
            datetime.fromisoformat(found[1][:10]).replace(tzinfo=timezone.utc).timestamp() if found[1] else 0
        )
    except ValueError:
        return None
    return day_s + int(found[2]) * 3600 + int(found[3]) * 60 + float(found[4])


class _Recording:
    def __init__(self, path: str, opened: ExitStack) -> None:
        try:
            batches = Lines(opened.enter_context(open(path, "rb", 0)), path)  # noqa: SIM115
        except OSError as error:
            raise EdgetrackError(f"cannot read {path}: {error.strerror}") from None
        self._lines = (line for _, lines in batches for line in lines if "VDM" in line)
        self._next, self._time_s = next(self._lines, ""), 0.0
        if not self._next or _time_of(self._next) is None:
            raise EdgetrackError(f"{path} has no timed AIS sentence; give each line its time")

    def until(self, now_s: float) -> Iterator[tuple[str, float]]:
        """A message's later part may have no time. Dates are dropped for a radar that has none."""
        while self._next:
            if (time_s := _time_of(self._next)) is not None:
                days = round((now_s - time_s) / DAY_S) if (time_s < 2 * DAY_S) != (now_s < 365 * DAY_S) else 0
                self._time_s = time_s + days * DAY_S
            if self._time_s > now_s:
                return
            yield self._next, self._time_s
            self._next = next(self._lines, "")


class _Receiver:
    def __init__(self, name: str, health: Health, opened: ExitStack) -> None:
        self._port, self._health = Reopening(name, lambda: open_port(name, _BAUD, is_receiver=True)), health
        opened.callback(self._port.close)
        self._rest, self._heard = "", list[tuple[str, float]]()

    def listen(self) -> None:
        """Between frames too, so that the port's buffer does not fill."""
        self._health.source_reopens += self._port.came_back()
        *lines, rest = re.split(r"[\r\n]+", self._rest + self._port.read().decode("ascii", "replace"))
        self._rest, now_s = rest[-_LONGEST_LINE:], time.monotonic()
        self._heard = [*self._heard, *((line[:_LONGEST_LINE], now_s) for line in lines)][-2 * MOST_SHIPS :]

    def until(self, frame: Frame) -> Iterator[tuple[str, float]]:
        heard, self._heard = self._heard, []
        ahead_s = frame.time_s - (frame.captured_s or time.monotonic())
        return ((line, at_s + ahead_s) for line, at_s in heard)


def with_ships(source: Source, settings: Settings, health: Health) -> Source:
    """The same source, with the ships that are known at each frame's time."""
    name, info = settings.radar.ais, source.info
    with ExitStack() as opened:
        opened.callback(source.close)
        if not (origin := info.origin_deg or as_place(settings.radar.origin_deg)):
            raise UsageError("AIS gives latitude and longitude; set origin_deg, so that ships can be placed")
        fleet = Fleet(origin, health)
        feed = _Recording(name, opened) if os.path.isfile(name) else _Receiver(name, health, opened)
        close = opened.pop_all().close

    def frames() -> Iterator[Frame | None]:
        for frame in source:
            if isinstance(feed, _Receiver):
                feed.listen()
            if frame:
                for line, time_s in (
                    feed.until(frame) if isinstance(feed, _Receiver) else feed.until(frame.time_s)
                ):
                    fleet.hear(line, time_s)
                frame.ships = fleet.ships(frame.time_s)
            yield frame

    return replace(source, info=replace(info, has_ships=True), frames=frames(), close=close)
