"""The last few events with their snapshots, and when each track started."""

from collections import deque
from dataclasses import dataclass, replace
from typing import Any

import cv2

from edgetrack.common.pictures import as_bgr
from edgetrack.common.records import Event, Image, Report
from edgetrack.outputs.camera_view import cut_round, span_round
from edgetrack.outputs.events import record_of
from edgetrack.outputs.output import Subject
from edgetrack.outputs.views import open_view

MOST_EVENTS = 12  # of alerts, and as many again of starts and ends, which would crowd those out
SIDE_PX = 192
_LEAST_SPAN_PX = 48
_PLAN_SPAN_PX = 256


@dataclass
class _Kept:
    serial: int
    event: Event
    report: Report  # without its picture
    cut: Image | None
    jpeg: bytes = b""


class RecentEvents:
    """The tracking thread adds; all that it pays for is a small copy round the target."""

    def __init__(self, subject: Subject) -> None:
        self._subject, self._serial = subject, 0
        self._alerts: deque[_Kept] = deque(maxlen=MOST_EVENTS)
        self._others: deque[_Kept] = deque(maxlen=MOST_EVENTS)
        self._started_s: dict[int, float] = {}

    def add(self, report: Report) -> None:
        frame, bare = report.frame, replace(report, frame=replace(report.frame, image=None))
        for later, event in enumerate(report.events, 1 - len(report.events)):
            self._serial += 1
            if event.kind == "started":
                self._started_s[int(event.track["id"])] = frame.time_s - frame.clock_offset_s
            elif event.kind == "ended":
                self._started_s.pop(int(event.track["id"]), None)
            if -later < 2 * MOST_EVENTS:
                is_in_view = event.track["id"] in report.tracks["id"] and not self._subject.info.radar
                cut = _cut(frame.image, event) if is_in_view and frame.image is not None else None
                kept = self._others if event.kind in ("started", "ended") else self._alerts
                kept.append(_Kept(self._serial, event, bare, cut))

    def age_s(self, track_id: int, report: Report) -> float:
        now_s = report.frame.time_s - report.frame.clock_offset_s
        return max(now_s - self._started_s.get(track_id, now_s), 0)

    def records(self) -> list[dict[str, Any]]:
        """Newest first."""
        return [
            record_of(kept.event, kept.report, self._subject)
            | {"serial": kept.serial, "has_snapshot": self._has_snapshot(kept)}
            for kept in sorted(self._all(), key=lambda kept: -kept.serial)
        ]

    def snapshot(self, serial: int) -> bytes | None:
        kept = next(
            (kept for kept in self._all() if kept.serial == serial and self._has_snapshot(kept)), None
        )
        if kept and not kept.jpeg:
            picture = self._plan_round(kept) if kept.cut is None else kept.cut
            kept.jpeg = cv2.imencode(".jpg", as_bgr(cv2.resize(picture, (SIDE_PX, SIDE_PX))))[1].tobytes()
        return kept.jpeg if kept else None

    def _all(self) -> list[_Kept]:
        return [*self._alerts.copy(), *self._others.copy()]

    def _has_snapshot(self, kept: _Kept) -> bool:
        return kept.cut is not None or (
            self._subject.info.radar and kept.event.track["id"] in kept.report.tracks["id"]
        )

    def _plan_round(self, kept: _Kept) -> Image:
        view, place = open_view(self._subject, (0, 0)), kept.event.track.copy()
        picture = view.draw(replace(kept.report, primary=int(place["number"])))
        left, top, step_x, step_y = view.mapping
        place["x"], place["y"] = (place["x"] - left) / step_x, (place["y"] - top) / step_y
        return cut_round(picture, place, _PLAN_SPAN_PX)


def _cut(image: Image, event: Event) -> Image:
    square = cut_round(image, event.track, max(span_round(event.track), _LEAST_SPAN_PX))
    step = max(len(square) // SIDE_PX, 1)
    return square[::step, ::step].copy()
