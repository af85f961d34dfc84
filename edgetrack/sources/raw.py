"""Raw frames, one after another with no header, from standard input, a pipe or a file."""

import contextlib
import logging
import os
import re
import select
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from io import FileIO

import cv2
import numpy as np

from edgetrack.common.errors import EdgetrackError, UsageError, from_settings
from edgetrack.common.records import Frame, Health, Image, SourceInfo
from edgetrack.settings import Settings
from edgetrack.sources.live import Capture, Connection
from edgetrack.sources.pixels import MAX_PICTURE_BYTES, check_size
from edgetrack.sources.source import Source
from edgetrack.sources.thermal import temperatures
from edgetrack.text.decoding import IDLE_S, STDIN

_BYTES_A_PIXEL = {"gray": 1, "gray16": 2, "stacked": 2, "yuyv": 2, "uyvy": 2, "bgr": 3, "rgb": 3}
_PLANAR = {"yuv420": cv2.COLOR_YUV2BGR_I420, "nv12": cv2.COLOR_YUV2BGR_NV12}
_PACKED = {"yuyv": cv2.COLOR_YUV2BGR_YUYV, "uyvy": cv2.COLOR_YUV2BGR_UYVY}
_PIPE_BYTES = 1 << 20

log = logging.getLogger("edgetrack")


def parse_size(text: str) -> tuple[int, int]:
    match = re.fullmatch(r"\s*0*([1-9]\d{0,9})\s*[xX\u00d7*,]\s*0*([1-9]\d{0,9})\s*", text)
    if not match:
        raise UsageError(f"setting source.size is {text!r:.40}; it takes WIDTHxHEIGHT, such as 640x512")
    with from_settings():
        check_size("setting source.size", int(match[1]), int(match[2]))
    return int(match[1]), int(match[2])


@dataclass(frozen=True)
class _Layout:
    pixel_format: str
    width: int
    height: int
    padded_bytes: int  # of a row of the first plane, or 0
    colour: bool  # without it, YUV gives its luma as it stands

    @property
    def row_bytes(self) -> int:
        return self.width * _BYTES_A_PIXEL.get(self.pixel_format, 1)

    @property
    def stride(self) -> int:
        return self.padded_bytes or self.row_bytes

    @property
    def byte_count(self) -> int:
        chroma = (
            2 * ((self.stride + 1) // 2) * ((self.height + 1) // 2) if self.pixel_format in _PLANAR else 0
        )
        return self.stride * self.height + chroma

    def image(self, data: Image) -> Image:
        kind, colour = (
            self.pixel_format,
            self.colour and not (self.width % 2 or self.stride % 2 or self.height % 2),
        )
        if kind in _PLANAR and colour:  # the padding is converted too, as pixels
            return np.ascontiguousarray(
                cv2.cvtColor(data.reshape(-1, self.stride), _PLANAR[kind])[:, : self.width]
            )
        rows = np.ascontiguousarray(
            data[: self.stride * self.height].reshape(self.height, -1)[:, : self.row_bytes]
        )
        if kind in _PLANAR or kind == "gray":
            return rows
        if kind in ("gray16", "stacked"):
            words = rows.view("<u2").astype(np.uint16, copy=False)
            return temperatures(words) if kind == "stacked" else words
        pixels = rows.reshape(self.height, self.width, -1)
        if kind in _PACKED:
            return cv2.cvtColor(pixels, _PACKED[kind]) if colour else pixels[..., kind.index("y")].copy()
        return cv2.cvtColor(pixels, cv2.COLOR_RGB2BGR) if kind == "rgb" else pixels

    @property
    def size_px(self) -> tuple[int, int]:
        return self.width, self.height - (self.height // 2 if self.pixel_format == "stacked" else 0)


def open_raw(spec: str, settings: Settings, health: Health, colour: bool) -> Source:
    wanted, name = settings.source, "standard input" if spec == STDIN else spec
    if not wanted.size:
        raise UsageError(f"raw frames from {name} need their size: add --set size=WIDTHxHEIGHT")
    if wanted.pixel_format == "mjpeg":
        raise UsageError("mjpeg is for cameras; send raw frames as gray, gray16, yuv420 or bgr")
    pixel_format = {"auto": "gray", "Y16": "gray16"}.get(wanted.pixel_format, wanted.pixel_format)
    layout = _Layout(pixel_format, *parse_size(wanted.size), wanted.stride, colour)
    if layout.stride < layout.row_bytes or layout.byte_count > MAX_PICTURE_BYTES:
        raise UsageError(
            f"setting source.stride is {layout.stride}; give a row's {layout.row_bytes} bytes and its padding"
        )
    file = _open(spec)
    is_live = not file.seekable() and not wanted.lossless
    rate_hz = wanted.rate_hz or (None if is_live else settings.tracker.frame_rate)
    info = SourceInfo(name, live=is_live, rate_hz=rate_hz, size_px=layout.size_px, paths=(spec,))
    if rate_hz and not is_live:
        return Source(info, _numbered(_images(file, name, layout, health), rate_hz), file.close)
    is_named, unread = spec != STDIN and not spec.startswith(("/dev/", "/proc/")), [file]

    def connect() -> Connection:
        yield from _images(unread.pop() if unread else _open(spec), name, layout, health)
        if is_named:  # another writer can come
            raise EdgetrackError(f"the writer of {name} has gone")

    capture = Capture(connect, name, wanted.timeout_s, health)
    return Source(info, capture.frames(rate_hz), capture.close)


def _open(spec: str) -> FileIO:
    """Without waiting for a named pipe's writer."""
    try:
        flags = os.O_RDONLY | getattr(os, "O_NONBLOCK", 0)
        file = FileIO(os.dup(sys.stdin.fileno()) if spec == STDIN else os.open(spec, flags))
    except OSError as error:
        raise EdgetrackError(f"cannot read {spec}: {error.strerror}") from None
    with contextlib.suppress(ImportError, AttributeError, OSError):  # a frame then takes one read, not ten
        import fcntl

        fcntl.fcntl(file, fcntl.F_SETPIPE_SZ, _PIPE_BYTES)
    return file


def _images(file: FileIO, name: str, layout: _Layout, health: Health) -> Connection:
    data, filled, any_whole = np.empty(layout.byte_count, np.uint8), 0, False
    with file:
        while True:
            is_ready = os.name != "posix" or select.select([file], [], [], IDLE_S)[0]
            count = file.readinto(data.data[filled:]) if is_ready else None
            if count == 0:
                break
            filled += count or 0
            if filled == len(data):
                yield layout.image(data)
                data, filled, any_whole = np.empty_like(data), 0, True
            else:
                yield None
    if filled or not any_whole:
        health.frames_unreadable += 1
        cure = "check size, pixel_format and stride"
        cause = f"{name} ended {filled:,} bytes into a frame of {len(data):,}; {cure}"
        if not any_whole:
            raise EdgetrackError(cause)
        log.warning("%s", cause)


def _numbered(images: Connection, rate_hz: float) -> Iterator[Frame | None]:
    count = 0
    for image in images:
        count += image is not None
        yield None if image is None else Frame(count, (count - 1) / rate_hz, image)
