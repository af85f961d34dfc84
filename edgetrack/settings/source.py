"""The [source] settings."""

from dataclasses import dataclass

from edgetrack.settings.declare import setting

PIXEL_FORMATS = ("auto", "gray", "gray16", "Y16", "yuv420", "nv12", "yuyv", "uyvy", "bgr", "rgb", "mjpeg")


@dataclass(frozen=True)
class SourceSettings:
    """Where frames come from."""

    size: str = setting("", "WIDTHxHEIGHT to ask a camera for, or of raw frames, which need it.")
    pixel_format: str = setting(
        "auto", "Of a camera or of raw frames, where auto is gray. Y16 is gray16.", choices=PIXEL_FORMATS
    )
    rate_hz: float = setting(
        0.0, "Frames a second to ask a camera for, or to time a recording by. 0: the source's own.", 0, 1e5
    )
    timeout_s: float = setting(
        5.0, "How long a camera or stream may stay silent before it is reopened.", 0.1, 600
    )
    realtime: bool = setting(False, "Replay a recording at its own pace, as if it were live.")
    lossless: bool = setting(
        False, "Treat raw frames on a pipe as a recording: the writer waits, none is dropped."
    )
