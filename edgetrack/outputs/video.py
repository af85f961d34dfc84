"""Annotated video, and a picture of the last frame."""

import errno
import math
import os
import shutil
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from fractions import Fraction
from pathlib import Path
from typing import Any

import av
import cv2

from edgetrack.common.records import Image, Report
from edgetrack.outputs.camera_view import MIN_SIDE_PX
from edgetrack.outputs.output import Subject
from edgetrack.outputs.paths import extension
from edgetrack.outputs.views import open_view

SIDES_PX = (MIN_SIDE_PX, 4096)
RADAR_RATE_HZ = 10.0  # scans a second of video
_RESERVE_BYTES = 1 << 20
_INDEX_BYTES_A_FRAME = 32
_CONTAINERS = {".mp4": "mp4", ".mkv": "matroska"}
_CODECS = {  # the first that this PyAV has. With no look-ahead, a frame is in the file once it is drawn.
    "libx264": {"preset": "superfast", "tune": "zerolatency", "crf": "21"},
    "libvpx-vp9": {"deadline": "realtime", "cpu-used": "8", "lag-in-frames": "0", "crf": "28", "b": "0"},
}
_KEY_FRAME_S = 2.0
_BT_601 = 6  # FFmpeg's number for the colours that OpenCV converts to


class VideoFile:
    """H.264, which browsers play, through PyAV: OpenCV's wheels write only MPEG-4, or VP9 at a crawl."""

    def __init__(
        self, path: str, subject: Subject, sides_px: tuple[int, int] = SIDES_PX, rate_hz: float = 0
    ) -> None:
        self._path, self._folder = path, os.path.dirname(os.path.realpath(path))
        self._view = open_view(subject, sides_px)
        rate_hz = rate_hz or subject.info.rate_hz or subject.settings.tracker.frame_rate
        self._rate_hz = RADAR_RATE_HZ if subject.info.radar else round(min(max(rate_hz, 1), 240), 2)
        self._opened, self._count = ExitStack(), 0
        self._stream: Any = None

    def write(self, report: Report) -> None:
        """An .mp4 needs its closing index, so it stops while that still fits on the disk."""
        picture = self._view.draw(report)
        needed = _RESERVE_BYTES + picture.size + self._count * _INDEX_BYTES_A_FRAME
        if shutil.disk_usage(self._folder).free < needed:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        planes: Image = cv2.cvtColor(picture, cv2.COLOR_BGR2YUV_I420)
        with _as_system_errors():
            self._stream = self._stream or self._open(picture)
            frame = av.VideoFrame.from_ndarray(planes, "yuv420p")
            frame.pts, self._count = self._count, self._count + 1
            self._encode(frame)

    def close(self) -> None:
        with _as_system_errors(), self._opened:
            if self._stream:
                self._encode(None)
        self._stream = None

    def _encode(self, frame: av.VideoFrame | None) -> None:
        self._stream.container.mux(self._stream.encode(frame))

    def _open(self, picture: Image) -> Any:
        file = self._opened.enter_context(open(self._path, "wb"))  # noqa: SIM115
        container = self._opened.enter_context(av.open(file, "w", _CONTAINERS[extension(self._path)]))
        codec = next(filter(av.codecs_available.__contains__, _CODECS), "mpeg4")
        stream: Any = container.add_stream(codec, Fraction(str(self._rate_hz)), _CODECS.get(codec))
        (stream.height, stream.width), stream.pix_fmt = picture.shape[:2], "yuv420p"
        stream.gop_size = math.ceil(_KEY_FRAME_S * self._rate_hz)
        stream.codec_context.colorspace = _BT_601
        return stream


@contextmanager
def _as_system_errors() -> Iterator[None]:
    try:
        yield
    except av.FFmpegError as error:
        raise OSError(error.errno, error.strerror) from None


class PictureFile:
    """The last frame or scan, with its trails."""

    def __init__(self, path: str, subject: Subject) -> None:
        self._path, self._view = Path(path), open_view(subject, SIDES_PX)
        self._last: Report | None = None

    def write(self, report: Report) -> None:
        if self._last:
            self._view.note(self._last)
        self._last = report

    def close(self) -> None:
        if self._last:
            self._path.write_bytes(cv2.imencode(".png", self._view.draw(self._last))[1].tobytes())
