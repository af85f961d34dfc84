"""A picture of each alert, and a clip with a lead, in a folder whose size is capped."""

import contextlib
import logging
import os
import re
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from pathlib import Path

import cv2

from edgetrack.common.errors import UsageError
from edgetrack.common.records import Event, Health, Report
from edgetrack.outputs.output import Subject
from edgetrack.outputs.video import VideoFile
from edgetrack.outputs.views import open_view

MOST_LEAD_BYTES = 200 << 20  # of frames; large ones get a shorter lead
LONGEST_CLIP_S = 60.0
CLIP_RATE_HZ = 15.0  # at most
_MOST_WAITING = 16  # jobs; a whole lead is one
_SIDES_PX = (640, 1920)
_OURS = re.compile(r"\d{8}T\d{6}Z-\d{6,}-[a-z]+-\d+\.(jpg|mp4)")

log = logging.getLogger("edgetrack")


class Evidence:
    """It names the files in the events, and so comes before the outputs that pass those on."""

    def __init__(self, subject: Subject, health: Health, has_alerts: Callable[[], bool]) -> None:
        """While there is no zone and no CPA limit, as `has_alerts` says, every new track is an alert."""
        self._settings, self._health, self._has_alerts = subject.settings.alerts, health, has_alerts
        self._folder = Path(self._settings.snapshots).expanduser()
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
            earlier = sorted(path for path in self._folder.iterdir() if _OURS.fullmatch(path.name))
            self._files = deque((path, path.stat().st_size) for path in earlier)
        except OSError as error:
            raise UsageError(
                f"cannot keep snapshots in {self._folder}: {error.strerror}; choose another"
            ) from None
        self._used_bytes, self._count = sum(size for _, size in self._files), len(earlier)
        rate_hz = subject.info.rate_hz or subject.settings.tracker.frame_rate
        self._subject, self._rate_hz = subject, rate_hz / -(-rate_hz // CLIP_RATE_HZ)
        self._worker = ThreadPoolExecutor(1, "edgetrack-evidence") if subject.info.live else None
        self._jobs: deque[Future[None]] = deque()
        self._lead: deque[Report] = deque()
        self._clip_name, self._clip_began_s, self._clip_until_s = "", 0.0, 0.0
        self._clip: tuple[VideoFile, Path] | None = None  # the worker's
        self._is_failing = False

    def write(self, report: Report) -> None:
        now_s, lead_s = report.frame.time_s, self._settings.clip_lead_s
        if self._clip_name and not self._clip_began_s <= now_s <= self._clip_until_s:
            self._clip_name = ""
            self._submit(self._end_clip, must=True)
        kinds = ("entered", "cpa") if self._has_alerts() else ("started",)
        if alerts := [event for event in report.events if event.kind in kinds]:
            stem = self._stem(alerts[0])
            names = (
                {"snapshot": f"{stem}.jpg"}
                if self._submit(partial(self._snapshot, f"{stem}.jpg", report))
                else {}
            )
            if (
                lead_s
                and not self._clip_name
                and self._submit(partial(self._begin_clip, f"{stem}.mp4", list(self._lead)))
            ):
                self._clip_name, self._clip_began_s = f"{stem}.mp4", now_s
            if self._clip_name:
                self._clip_until_s = min(now_s + lead_s, self._clip_began_s + LONGEST_CLIP_S)
                names["clip"] = self._clip_name
            for event in alerts:
                event.details.update(names)
        if lead_s and self._keep(report) and self._clip_name:
            self._submit(partial(self._add_to_clip, report))

    def close(self) -> None:
        self._submit(self._end_clip, must=True)
        if worker := self._worker:
            self._worker = None
            worker.shutdown()

    def _stem(self, event: Event) -> str:
        self._count += 1
        when = time.strftime("%Y%m%dT%H%M%SZ", time.gmtime(event.unix_s))
        return f"{when}-{self._count:06d}-{event.kind}-{event.track['id']}"

    def _keep(self, report: Report) -> bool:
        """Adds the report to the lead, unless it comes too soon after the last."""
        lead, now_s, image = self._lead, report.frame.time_s, report.frame.image
        if (
            lead and 0 <= now_s - lead[-1].frame.time_s < 0.8 / self._rate_hz
        ):  # frames come a little early too
            return False
        lead.append(report)
        most = max(MOST_LEAD_BYTES // (1 if image is None else image.nbytes), 1)
        while len(lead) > most or abs(now_s - lead[0].frame.time_s) > self._settings.clip_lead_s:
            lead.popleft()
        return True

    def _submit(self, job: Callable[[], None], must: bool = False) -> bool:
        """A live run leaves the work to another thread, and drops it if that is too far behind."""
        if not self._worker:
            self._attempt(job)
            return True
        while self._jobs and self._jobs[0].done():
            self._jobs.popleft().result()
        if len(self._jobs) >= _MOST_WAITING and not must:
            self._health.reports_unrecorded += 1
            return False
        self._jobs.append(self._worker.submit(self._attempt, job))
        return True

    def _attempt(self, job: Callable[[], None]) -> None:
        try:
            job()
        except OSError as error:
            self._health.outputs_failed += 1
            if not self._is_failing:
                log.error("cannot write in %s: %s. Check the disk", self._folder, error.strerror or error)
            self._is_failing = True
            with contextlib.suppress(OSError):
                self._end_clip()

    def _snapshot(self, name: str, report: Report) -> None:
        jpeg = cv2.imencode(".jpg", open_view(self._subject, _SIDES_PX).draw(report))[1].tobytes()
        self._make_room(len(jpeg))
        (self._folder / name).write_bytes(jpeg)
        self._note(self._folder / name)
        self._is_failing = False

    def _begin_clip(self, name: str, lead: list[Report]) -> None:
        path = self._folder / name
        self._clip = VideoFile(str(path), self._subject, _SIDES_PX, self._rate_hz), path
        for report in lead:
            self._add_to_clip(report)

    def _add_to_clip(self, report: Report) -> None:
        if self._clip:
            self._clip[0].write(report)
            self._make_room()
            if self._open_bytes() > 1e6 * self._settings.snapshots_mb:
                self._end_clip()

    def _end_clip(self) -> None:
        if self._clip:
            (video, path), self._clip = self._clip, None
            try:
                video.close()
            finally:
                if path.exists():
                    self._note(path)

    def _open_bytes(self) -> int:
        return os.path.getsize(self._clip[1]) if self._clip and self._clip[1].exists() else 0

    def _note(self, path: Path) -> None:
        self._files.append((path, path.stat().st_size))
        self._used_bytes += self._files[-1][1]
        self._make_room()

    def _make_room(self, needed_bytes: int = 0) -> None:
        """Only files with names like ours are ever deleted."""
        room_bytes = 1e6 * self._settings.snapshots_mb - needed_bytes - self._open_bytes()
        while self._files and self._used_bytes > room_bytes:
            path, size = self._files.popleft()
            self._used_bytes -= size
            path.unlink(missing_ok=True)
