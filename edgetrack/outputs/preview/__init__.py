"""The operator's page. Tracking only leaves it the newest report and events; viewers' threads do the rest."""

import base64
import json
import logging
import math
import threading
import time
from collections.abc import Mapping
from dataclasses import asdict, replace
from typing import Any, Protocol

import cv2

from edgetrack.common.approach import approach
from edgetrack.common.errors import EdgetrackError
from edgetrack.common.records import Health, Report
from edgetrack.outputs.formats import text_format
from edgetrack.outputs.output import Subject
from edgetrack.outputs.preview.health import in_words
from edgetrack.outputs.preview.recent import RecentEvents
from edgetrack.outputs.preview.server import Server, parse_address
from edgetrack.outputs.views import open_view

MAX_ROWS = 200
_SIDES_PX = (640, 1280)
_REDRAW_S = 0.08
_REST_RATIO = (
    3  # drawing rests this many times as long as it took, so viewers get a quarter of a core at most
)

log = logging.getLogger("edgetrack")


class Commands(Protocol):
    """What the page may do to its run."""

    def state(self) -> dict[str, Any]: ...

    def settings_text(self) -> str: ...

    def apply(self, command: Mapping[str, Any], shown: Report | None) -> Report | None: ...


class Preview:
    def __init__(
        self, address: str, subject: Subject, health: Health, commands: Commands | None = None
    ) -> None:
        self._subject, self._health, self._commands = subject, health, commands
        self._view, self._format = open_view(subject, _SIDES_PX), text_format(".jsonl", subject)
        self._recent = RecentEvents(subject)
        self._newest: Report | None = None
        self._amended: tuple[Report | None, Report | None] = None, None  # a report, and it after a command
        self._drawn: Report | None = None
        self._drawing, self._redraw_s, self._heard_s = threading.Lock(), 0.0, time.monotonic()
        self._shown: dict[str, Any] = {}
        host, port = parse_address(address)
        try:
            self._server = Server(host, port, self, subject.settings.output.preview_token)
        except (OSError, UnicodeError) as error:
            reason = getattr(error, "strerror", None) or "no such host"
            raise EdgetrackError(
                f"cannot serve the preview at {address}: {reason}; give --preview another PORT or HOST:PORT"
            ) from None
        self.url = f"http://{f'[{host}]' if ':' in host else host}:{self._server.server_address[1]}/"
        threading.Thread(target=self._server.serve_forever, args=(0.2,), daemon=True).start()
        log.info("the preview is at %s", self.url)

    def write(self, report: Report) -> None:
        if report.events:
            self._recent.add(report)
        self._newest, self._heard_s = report, time.monotonic()

    def close(self) -> None:
        self._server.shutdown()
        self._server.server_close()

    def state(self) -> dict[str, Any]:
        """One drawing serves every viewer."""
        with self._drawing:
            report, start_s = self._current(), time.monotonic()
            if report and report is not self._drawn and start_s >= self._redraw_s:
                self._drawn, self._shown = report, self._render(report)
                self._redraw_s = start_s + max(_REDRAW_S, (1 + _REST_RATIO) * (time.monotonic() - start_s))
            shown, info = self._shown, self._subject.info
        return shown | {
            "source": info.name,
            "preset": self._subject.settings.preset,
            "radar": info.radar,
            "health": asdict(self._health),
            "faults": in_words(self._health, info, time.monotonic() - self._heard_s),
            "events": self._recent.records(),
            "controls": self._commands and self._commands.state(),
        }

    def snapshot(self, serial: int) -> bytes | None:
        with self._drawing:
            return self._recent.snapshot(serial)

    def settings_text(self) -> str:
        return self._commands.settings_text() if self._commands else ""

    def apply(self, command: dict[str, Any]) -> None:
        if not self._commands:
            raise EdgetrackError("this page only shows")
        self._amended = self._newest, self._commands.apply(command, self._current())

    def _current(self) -> Report | None:
        newest, (before, after) = self._newest, self._amended
        return after if before is newest else newest

    def _render(self, report: Report) -> dict[str, Any]:
        picture = self._view.draw(report)
        jpeg = cv2.imencode(".jpg", picture, (cv2.IMWRITE_JPEG_QUALITY, 85))[1]
        listed = report.tracks[(report.tracks["number"] != report.primary).argsort(kind="stable")[:MAX_ROWS]]
        record: dict[str, Any] = json.loads(self._format.lines(replace(report, tracks=listed)))
        for row, track in zip(record["tracks"], listed, strict=True):
            row["age_s"] = round(self._recent.age_s(row["id"], report), 1)
            if self._subject.info.radar:
                _, row["cpa_m"], row["cpa_s"] = approach(track, report.own_ship, report.frame)
                row["speed_mps"] = math.hypot(track["vx"], track["vy"])
                if report.frame.bow_deg is None:
                    row["course_deg"] = math.degrees(math.atan2(track["vx"], track["vy"])) % 360
        return record | {
            "track_count": len(report.tracks),
            "jpeg": base64.b64encode(jpeg.data).decode(),
            "size_px": picture.shape[1::-1],
            "mapping": self._view.mapping,
        }
