"""The [source] settings."""

from dataclasses import dataclass

from edgetrack.settings.declare import setting

PIXEL_FORMATS = (
    "auto",
    "gray",
    "gray16",
    "Y16",
    "yuv420",
    "nv12",
    "yuyv",
    "uyvy",
    "bgr",
    "rgb",
    "mjpeg",
    "stacked",
)


@dataclass(frozen=True)
class SourceSettings:
    """Where frames come from."""

    size: str = setting("", "WIDTHxHEIGHT to ask a camera for, or of raw frames, which need it.")
    pixel_format: str = setting(
        "auto",
        "The format of a camera, or of raw frames (auto is gray). Y16 is gray16; stacked is a TC001's.",
        choices=PIXEL_FORMATS,
    )
    stride: int = setting(0, "Bytes from one row of raw frames to the next; 0 has no padding.", 0, 1 << 17)
    crop: tuple[object, ...] = setting(
        (), "LEFT,TOP,WIDTH,HEIGHT to keep of each frame. Positions count from its corner."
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
