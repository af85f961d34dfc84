"""MAVLink 2, as a camera that tracks: the primary track out, tracking commands in."""

import math
import time
from typing import Any

from edgetrack.common.commands import Refused
from edgetrack.common.errors import UsageError, import_extra
from edgetrack.common.records import Health, Report, SourceInfo, State, Tracks
from edgetrack.link.mavlink_camera import Camera
from edgetrack.link.protocol import Controls, Protocol, Status
from edgetrack.settings import Settings

GAP_S = 0.3  # after this much silence, half a message is noise, and must not swallow the next one
_COASTING = 8  # CAMERA_TRACKING_STATUS_FLAGS_COASTING, which older releases of pymavlink do not name


class Mavlink(Protocol):
    sends_every_track = False

    def __init__(self, settings: Settings, info: SourceInfo, health: Health) -> None:
        super().__init__(settings, info, health)
        if info.radar or not (info.has_images or info.size_px):
            raise UsageError(
                f"MAVLink gives places in a picture, and {info.name} has none; use --protocol native"
            )
        self._mav: Any = import_extra("pymavlink.dialects.v20.common", "mavlink", "--protocol mavlink")
        self._system, self._component = settings.link.mavlink_system, settings.link.mavlink_component
        self._sender = self._mav.MAVLink(None, self._system, self._component)
        self._parser: Any = None
        self._camera = Camera(self._mav, self._sender, settings.link, info.rate_hz or 0)
        self._heard_s = -math.inf
        self._mode = self._mav.CAMERA_TRACKING_MODE_RECTANGLE
        self._picks_itself = settings.link.mavlink_auto_pick
        self._picked = 0  # the number that it picked itself, and keeps through misses
        self._interval_s, self._status_at_s = 0.0, -math.inf
        self._status = self._tracking_status(None)

    def tracks_within(self, budget_bytes: int) -> int:
        return 0xFFFF  # only the primary one is sent

    def report(self, report: Report, tracks: Tracks) -> list[bytes]:
        if self._picks_itself and not self._picked and len(tracks):
            self._picked = int(tracks["number"][tracks["id"].argmin()])
        primary = tracks[tracks["number"] == (self._picked if self._picks_itself else report.primary)]
        self._status = self._tracking_status(primary[0] if len(primary) else None)
        if self._interval_s < 0 or 0 <= report.frame.time_s - self._status_at_s < self._interval_s - 1e-3:
            return []
        self._status_at_s = report.frame.time_s
        return [self._packed(self._status)]

    def ends(self, numbers: list[int]) -> list[bytes]:
        if self._picked in numbers:
            self._picked = 0
        return []

    def heartbeat(self, status: Status) -> list[bytes]:
        mav, state = self._mav, self._mav.MAV_STATE_ACTIVE
        if status & (Status.STOPPED | Status.SOURCE_LOST):
            state = mav.MAV_STATE_POWEROFF if Status.STOPPED in status else mav.MAV_STATE_CRITICAL
        beat = self._sender.heartbeat_encode(mav.MAV_TYPE_CAMERA, mav.MAV_AUTOPILOT_INVALID, 0, 0, state)
        if Status.SOURCE_LOST not in status or self._interval_s < 0:
            return [self._packed(beat)]
        self._status = self._tracking_status(None, mav.CAMERA_TRACKING_STATUS_FLAGS_ERROR)
        return [self._packed(beat), self._packed(self._status)]

    def receive(self, data: bytes, controls: Controls) -> list[bytes]:
        now_s, replies = time.monotonic(), []
        if now_s > self._heard_s + GAP_S:
            self._parser = self._mav.MAVLink(None)
            self._parser.robust_parsing = True
        self._heard_s = now_s
        for message in self._parser.parse_buffer(data) or ():
            if message.get_type() == "BAD_DATA":
                self.health.bad_packets += 1
            elif message.get_type() in ("COMMAND_LONG", "COMMAND_INT"):
                replies += self._answer(message, controls)
        return [self._packed(reply) for reply in replies]

    def _answer(self, command: Any, controls: Controls) -> list[Any]:
        if command.target_system not in (0, self._system) or command.target_component not in (
            0,
            self._component,
        ):
            return []
        result, replies = self._obey(command, controls)
        if result == self._mav.MAV_RESULT_UNSUPPORTED and not command.target_component:
            return []  # sent to all, and meant for another component
        self.health.commands += 1
        source = command.get_srcSystem(), command.get_srcComponent()
        return [self._sender.command_ack_encode(command.command, result, 0, 0, *source), *replies]

    def _obey(self, command: Any, controls: Controls) -> tuple[int, list[Any]]:
        mav, (a, b, c, d) = self._mav, (getattr(command, f"param{n}") for n in range(1, 5))
        match command.command:
            case mav.MAV_CMD_CAMERA_TRACK_POINT:
                radius = 0.0 if math.isnan(c) else c
                if not all(0 <= value <= 1 for value in (a, b, radius)):
                    return mav.MAV_RESULT_DENIED, []
                aspect = self.size_px[0] / self.size_px[1] if self.size_px else 1
                box = a, b, min(2 * radius, 1), min(2 * radius * aspect, 1)
                return self._follow(box, mav.CAMERA_TRACKING_MODE_POINT, controls), []
            case mav.MAV_CMD_CAMERA_TRACK_RECTANGLE:
                if not (0 <= a <= c <= 1 and 0 <= b <= d <= 1):
                    return mav.MAV_RESULT_DENIED, []
                box = (a + c) / 2, (b + d) / 2, c - a, d - b
                return self._follow(box, mav.CAMERA_TRACKING_MODE_RECTANGLE, controls), []
            case mav.MAV_CMD_CAMERA_STOP_TRACKING:
                controls.pick(0)
                self._picks_itself = False
                return mav.MAV_RESULT_ACCEPTED, []
            case mav.MAV_CMD_REQUEST_MESSAGE if a == mav.MAVLINK_MSG_ID_CAMERA_TRACKING_IMAGE_STATUS:
                return mav.MAV_RESULT_ACCEPTED, [self._status]
            case mav.MAV_CMD_REQUEST_MESSAGE:
                return self._describe(a, b)
            case older if older in self._camera.older_requests:
                return self._describe(self._camera.older_requests[older], a)
            case mav.MAV_CMD_VIDEO_START_STREAMING if self._camera.has_stream(a):
                return mav.MAV_RESULT_ACCEPTED, []  # it is always running
            case mav.MAV_CMD_SET_MESSAGE_INTERVAL if a == mav.MAVLINK_MSG_ID_CAMERA_TRACKING_IMAGE_STATUS:
                if not math.isfinite(b):
                    return mav.MAV_RESULT_DENIED, []
                self._interval_s = b / 1e6
                return mav.MAV_RESULT_ACCEPTED, []
        return mav.MAV_RESULT_UNSUPPORTED, []

    def _describe(self, message_id: float, stream_id: float) -> tuple[int, list[Any]]:
        message = self._camera.message(message_id, stream_id, self.size_px or (0, 0))
        return (
            (self._mav.MAV_RESULT_ACCEPTED, [message]) if message else (self._mav.MAV_RESULT_UNSUPPORTED, [])
        )

    def _follow(self, box: tuple[float, float, float, float], mode: int, controls: Controls) -> int:
        """`box` is centre and size, as fractions of the picture."""
        if not self.size_px:
            return int(self._mav.MAV_RESULT_TEMPORARILY_REJECTED)
        box_px = (value * side for value, side in zip(box, self.size_px * 2, strict=True))
        try:
            controls.pick(controls.follow(*box_px))
        except Refused:
            return int(self._mav.MAV_RESULT_FAILED)
        self._mode, self._picks_itself = mode, False
        return int(self._mav.MAV_RESULT_ACCEPTED)

    def _tracking_status(self, track: Any, status: int = 0) -> Any:
        encode = self._sender.camera_tracking_image_status_encode
        if track is None or not self.size_px:
            return encode(status, self._mav.CAMERA_TRACKING_MODE_NONE, 0, *[math.nan] * 7)
        width, height = self.size_px
        x, y, w, h = track["x"] / width, track["y"] / height, track["w"] / width, track["h"] / height
        radius = max(track["w"], track["h"]) / 2 / width
        places = x, y, radius, x - w / 2, y - h / 2, x + w / 2, y + h / 2
        return encode(
            self._mav.CAMERA_TRACKING_STATUS_FLAGS_ACTIVE
            | (_COASTING if track["state"] == State.COASTING else 0),
            self._mode,
            self._mav.CAMERA_TRACKING_TARGET_DATA_IN_STATUS,
            *(min(max(float(place), 0.0), 1.0) for place in places),
        )

    def _packed(self, message: Any) -> bytes:
        packet = bytes(message.pack(self._sender))
        self._sender.seq = (self._sender.seq + 1) % 256
        return packet
