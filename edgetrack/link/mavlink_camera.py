"""What a MAVLink ground station asks a camera about itself, and the answers."""

import math
import re
import time
from typing import Any

from edgetrack.common.errors import UsageError
from edgetrack.link.commands import version_parts
from edgetrack.settings.link import LinkSettings

_NAME, _NAME_BYTES, _URI_BYTES = b"edgetrack", 32, 160
_STREAM_ID = 1
_STREAM_TYPES = {"rtsp": 0, "udp": 1, "tcp": 2, "mpegts": 3}  # VIDEO_STREAM_TYPE, whose names vary by release

Size = tuple[int, int]


class Camera:
    """It records nothing. The video stream, if there is one, is another program's."""

    def __init__(self, mav: Any, sender: Any, settings: LinkSettings, rate_hz: float) -> None:
        self._mav, self._sender, self._rate_hz, self._fov_deg = mav, sender, rate_hz, round(settings.fov_deg)
        self._stream = _stream(settings.mavlink_stream) if settings.mavlink_stream else None
        self._started_s = time.monotonic()
        self.older_requests = {  # commands that each ask for one message, as MAV_CMD_REQUEST_MESSAGE now does
            mav.MAV_CMD_REQUEST_CAMERA_INFORMATION: mav.MAVLINK_MSG_ID_CAMERA_INFORMATION,
            mav.MAV_CMD_REQUEST_CAMERA_SETTINGS: mav.MAVLINK_MSG_ID_CAMERA_SETTINGS,
            mav.MAV_CMD_REQUEST_STORAGE_INFORMATION: mav.MAVLINK_MSG_ID_STORAGE_INFORMATION,
            mav.MAV_CMD_REQUEST_CAMERA_CAPTURE_STATUS: mav.MAVLINK_MSG_ID_CAMERA_CAPTURE_STATUS,
            mav.MAV_CMD_REQUEST_VIDEO_STREAM_INFORMATION: mav.MAVLINK_MSG_ID_VIDEO_STREAM_INFORMATION,
            mav.MAV_CMD_REQUEST_VIDEO_STREAM_STATUS: mav.MAVLINK_MSG_ID_VIDEO_STREAM_STATUS,
        }

    def has_stream(self, stream_id: float) -> bool:
        """0 stands for all."""
        return self._stream is not None and stream_id in (0, _STREAM_ID)

    def message(self, message_id: float, stream_id: float, size_px: Size) -> Any:
        """None for one that this camera does not have."""
        mav, sender = self._mav, self._sender
        uptime_ms = int(1000 * (time.monotonic() - self._started_s)) & 0xFFFFFFFF
        video = mav.VIDEO_STREAM_STATUS_FLAGS_RUNNING, self._rate_hz, *size_px, 0, 0, self._fov_deg
        match message_id:
            case mav.MAVLINK_MSG_ID_CAMERA_INFORMATION:
                return self._information(uptime_ms, size_px)
            case mav.MAVLINK_MSG_ID_CAMERA_SETTINGS:
                return sender.camera_settings_encode(uptime_ms, mav.CAMERA_MODE_VIDEO, math.nan, math.nan)
            case mav.MAVLINK_MSG_ID_STORAGE_INFORMATION:
                return sender.storage_information_encode(
                    uptime_ms, 0, 0, mav.STORAGE_STATUS_NOT_SUPPORTED, *[0] * 5
                )
            case mav.MAVLINK_MSG_ID_CAMERA_CAPTURE_STATUS:
                return sender.camera_capture_status_encode(uptime_ms, *[0] * 5)
            case mav.MAVLINK_MSG_ID_VIDEO_STREAM_INFORMATION if self._stream and self.has_stream(stream_id):
                kind, uri = self._stream
                return sender.video_stream_information_encode(_STREAM_ID, 1, kind, *video, _NAME, uri)
            case mav.MAVLINK_MSG_ID_VIDEO_STREAM_STATUS if self.has_stream(stream_id):
                return sender.video_stream_status_encode(_STREAM_ID, *video)
        return None

    def _information(self, uptime_ms: int, size_px: Size) -> Any:
        """How a ground station learns that this camera tracks."""
        mav, name = self._mav, _NAME.ljust(_NAME_BYTES, b"\0")
        version = int.from_bytes(bytes(version_parts()), "little")
        can = mav.CAMERA_CAP_FLAGS_HAS_TRACKING_POINT | mav.CAMERA_CAP_FLAGS_HAS_TRACKING_RECTANGLE
        can |= mav.CAMERA_CAP_FLAGS_HAS_VIDEO_STREAM if self._stream else 0
        return self._sender.camera_information_encode(
            uptime_ms, name, name, version, *[math.nan] * 3, *size_px, 0, can, 0, b""
        )


def _stream(url: str) -> tuple[int, bytes]:
    """Its type, and its URI, which for one that is sent to the station is the bare port."""
    match = re.fullmatch(r"(?i)(rtsp|tcp)://[!-~]+|(udp|mpegts)://[^/]*:([0-9]{1,5})", url)
    if not match or len(url) >= _URI_BYTES or not url.isascii():
        raise UsageError(
            "setting link.mavlink_stream takes rtsp://HOST/PATH, tcp://HOST:PORT, udp://:PORT or "
            f"mpegts://:PORT, in under {_URI_BYTES} characters"
        )
    return _STREAM_TYPES[(match[1] or match[2]).lower()], (match[3] or url).encode()
