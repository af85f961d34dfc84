"""The native protocol, as the tracker speaks it. The bytes are made by the C in firmware_io/."""

import os
import time

import numpy as np

from edgetrack import _wire
from edgetrack.common.errors import UsageError
from edgetrack.common.optics import Lens, Pose
from edgetrack.common.records import Frame, Health, Report, SourceInfo, Tracks
from edgetrack.link.commands import Commands
from edgetrack.link.protocol import Controls, Protocol, Status
from edgetrack.settings import Settings

COUNTERS = (  # the fields of Health that a heartbeat carries, in its order
    "frames",
    "frames_dropped",
    "frames_unreadable",
    "frames_late",
    "source_reopens",
    "detections_dropped",
    "numbers_refused",
    "reports_sent",
    "reports_dropped",
    "link_reopens",
    "commands",
    "bad_packets",
)


def new_run_id() -> int:
    """Random, since a board may have neither a clock nor a disk to count on. 0 would mean none."""
    return int.from_bytes(os.urandom(4), "little") or 1


class Native(Protocol):
    def __init__(self, settings: Settings, info: SourceInfo, health: Health) -> None:
        super().__init__(settings, info, health)
        self._encoder, self._decoder, self._commands = _wire.Encoder(), _wire.Decoder(), Commands()
        self._started_s, self._run_id = time.monotonic(), new_run_id()
        self._clock_ahead_s: float | None = None  # the source's, of the monotonic clock
        self._has_angles = info.has_angles or bool(settings.link.fov_deg or settings.link.vertical_fov_deg)
        if self._has_angles and (info.radar or not (info.has_images or info.size_px)):
            raise UsageError(f"{info.name} has no picture size to turn into angles; leave fov_deg out")

    def see(self, frame: Frame) -> None:
        super().see(frame)
        if frame.captured_s is not None:
            self._clock_ahead_s = frame.time_s - frame.captured_s

    def tracks_within(self, budget_bytes: int) -> int:
        return _wire.tracks_within(budget_bytes, self.info.radar, self._has_angles)

    def report(self, report: Report, tracks: Tracks) -> list[bytes]:
        return self._report(report, tracks, uncertainty=True)

    def report_within(self, report: Report, tracks: Tracks, budget_bytes: int) -> list[bytes]:
        """On a full line the uncertainty is left out before any track is."""
        fit = _wire.tracks_within(budget_bytes, self.info.radar, self._has_angles, tracks)
        return self._report(report, tracks, uncertainty=len(tracks) <= fit)

    def _report(self, report: Report, tracks: Tracks, uncertainty: bool) -> list[bytes]:
        frame, total = report.frame, len(report.tracks)
        own_xy_m = (frame.own_xy_m or (0.0, 0.0)) if self.info.radar else None
        pose = self._pose(frame)
        angles_deg = pose.angles_deg(np.column_stack([tracks["x"], tracks["y"]])) if pose else None
        are_true = pose is not None and pose.to_world is not None
        return self._encoder.report(
            frame.index,
            frame.time_s,
            tracks,
            total,
            report.primary,
            own_xy_m,
            angles_deg,
            uncertainty,
            are_true,
        )

    def ends(self, numbers: list[int]) -> list[bytes]:
        return self._encoder.ends(numbers)

    def heartbeat(self, status: Status) -> list[bytes]:
        now_s = time.monotonic()
        uptime_s = int(now_s - self._started_s)
        clock_s = None if self._clock_ahead_s is None else now_s + self._clock_ahead_s
        counters = [int(getattr(self.health, name)) for name in COUNTERS]
        return [
            self._encoder.heartbeat(uptime_s, status, self.size_px or (0, 0), counters, self._run_id, clock_s)
        ]

    def receive(self, data: bytes, controls: Controls) -> list[bytes]:
        acks, bad_before = [], self._decoder.counts["bad"]
        for kind, fields in self._decoder.feed(data):
            if kind == "command":
                token, code = fields["token"], fields["code"]
                result, value = self._commands.answer(token, code, fields["arguments"], controls)
                acks.append(self._encoder.ack(token, code, result, value))
        self.health.commands += len(acks)
        self.health.bad_packets += self._decoder.counts["bad"] - bad_before
        return acks

    def _pose(self, frame: Frame) -> Pose | None:
        """With a field of view alone, that of a pinhole camera."""
        if self.info.has_angles or not (self._has_angles and self.size_px):
            return frame.pose
        return Pose(
            Lens.pinhole(self.size_px, self.settings.link.fov_deg, self.settings.link.vertical_fov_deg)
        )
