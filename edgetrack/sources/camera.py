"""A V4L2 or USB camera as a source."""

import logging
import os
import sys

import cv2
import numpy as np

from edgetrack.common.errors import EdgetrackError
from edgetrack.common.records import Health, Image, SourceInfo
from edgetrack.settings.source import SourceSettings
from edgetrack.sources.live import Capture, Connection
from edgetrack.sources.opencv import fourcc, rate_of, silence, size_of
from edgetrack.sources.pixels import size_px
from edgetrack.sources.raw import parse_size
from edgetrack.sources.source import Source
from edgetrack.sources.thermal import STACKED_SIZE_PX, TELEMETRY_ROWS, temperatures

_Y16, _YUYV = b"Y16 ", b"YUYV"
FOURCCS = {
    "gray": b"GREY",
    "gray16": _Y16,
    "Y16": _Y16,
    "yuv420": b"YU12",
    "nv12": b"NV12",
    "yuyv": _YUYV,
    "stacked": _YUYV,
    "uyvy": b"UYVY",
    "bgr": b"BGR3",
    "rgb": b"RGB3",
    "mjpeg": b"MJPG",
}

log = logging.getLogger("edgetrack")


class _Camera:
    def __init__(self, spec: str, wanted: SourceSettings) -> None:
        self.name = f"camera {spec}"
        self.rate_hz: float | None = None
        self.format, self.is_stacked = b"", False
        self._device = int(spec) if spec.isdecimal() and len(spec) < 4 else spec
        self._wanted = wanted
        self.wanted_size = parse_size(wanted.size) if wanted.size else None
        self.wanted_format = FOURCCS.get(wanted.pixel_format)

    def connect(self) -> Connection:
        capture = cv2.VideoCapture(self._device, cv2.CAP_V4L2 if sys.platform == "linux" else cv2.CAP_ANY)
        try:
            if not capture.isOpened():
                raise EdgetrackError(f"cannot open {self.name}: {self._why_not()}")
            self._configure(capture)
            is_deep, size = _Y16 in (self.wanted_format, self.format), size_of(capture)
            looks_stacked = (self._wanted.pixel_format, self.format, size) == ("auto", _YUYV, STACKED_SIZE_PX)
            self.is_stacked = looks_stacked or self._wanted.pixel_format == "stacked"
            if is_deep or self.is_stacked:
                capture.set(cv2.CAP_PROP_CONVERT_RGB, 0)
            while (read := capture.read())[0]:
                if self.is_stacked:
                    yield self._temperatures(read[1], *size)
                else:
                    yield self._sixteen_bits(read[1], *size) if is_deep else read[1]
            raise EdgetrackError(
                f"{self.name} gives no frames: it is unplugged, or another program is using it"
            )
        finally:
            capture.release()

    def _why_not(self) -> str:
        path = f"/dev/video{self._device}" if isinstance(self._device, int) else self._device
        if not os.path.exists(path):
            return f"there is no {path}; edgetrack doctor lists the cameras"
        if not os.access(path, os.R_OK | os.W_OK):
            return "permission denied; add the user to the group video"
        return "it is busy, or not a video capture device; edgetrack doctor lists the cameras"

    def _configure(self, capture: cv2.VideoCapture) -> None:
        """The format comes first: it decides which sizes and rates there are."""
        if self.wanted_format:
            capture.set(cv2.CAP_PROP_FOURCC, int.from_bytes(self.wanted_format, "little"))
        if self.wanted_size:
            capture.set(cv2.CAP_PROP_FRAME_WIDTH, self.wanted_size[0])
            capture.set(cv2.CAP_PROP_FRAME_HEIGHT, self.wanted_size[1])
        if self._wanted.rate_hz:
            capture.set(cv2.CAP_PROP_FPS, self._wanted.rate_hz)
        self.format, self.rate_hz = fourcc(capture, cv2.CAP_PROP_FOURCC), rate_of(capture)

    def _temperatures(self, buffer: Image, width: int, height: int) -> Image:
        if buffer.nbytes != 2 * width * height:
            raise EdgetrackError(f"{self.name} gives no YUYV, and so no stacked frames; see edgetrack doctor")
        return temperatures(buffer.reshape(-1).view("<u2").reshape(height, width))

    def _sixteen_bits(self, buffer: Image, width: int, height: int) -> Image:
        """Drivers give Y16 as a picture, or as a flat row of words or of bytes."""
        is_flat = buffer.ndim == 1 or (buffer.ndim == 2 and 1 in buffer.shape)
        is_other_format = self.format not in (_Y16, bytes(4))  # YUYV has two bytes a pixel too
        if is_other_format or (buffer.dtype != np.uint16 and (not is_flat or buffer.size == width * height)):
            raise EdgetrackError(
                f"{self.name} gives 8 bits where Y16 was asked for; edgetrack doctor lists its formats"
            )
        if is_flat:  # some drivers leave rows of telemetry out of the size
            height = next((h for w, h in TELEMETRY_ROWS if (w, 2 * w * h) == (width, buffer.nbytes)), height)
        if is_flat and buffer.nbytes != 2 * width * height:
            raise EdgetrackError(
                f"{self.name} gives {buffer.nbytes} bytes a frame, but {width} x {height} at 16 bits is "
                f"{2 * width * height}; set its true size, with any telemetry rows"
            )
        return buffer.reshape(-1).view(np.uint16).reshape(height, width) if is_flat else buffer


def open_camera(spec: str, wanted: SourceSettings, health: Health) -> Source:
    silence()
    camera = _Camera(spec, wanted)
    capture = Capture(camera.connect, camera.name, wanted.timeout_s, health)
    size = size_px(capture.first_image())
    if camera.is_stacked:
        log.info("%s stacks a picture over temperatures; the temperatures are tracked", camera.name)
    if camera.wanted_size not in (None, size, (size[0], size[1] * (1 + camera.is_stacked))):
        log.warning("%s gives %d x %d, not %s", camera.name, *size, wanted.size)
    if camera.wanted_format not in (None, camera.format) and any(camera.format):
        log.warning("%s gives %s, not %s", camera.name, camera.format.decode("latin-1"), wanted.pixel_format)
    if wanted.rate_hz and camera.rate_hz and abs(camera.rate_hz / wanted.rate_hz - 1) > 0.05:
        log.warning("%s gives %g frames a second, not %g", camera.name, camera.rate_hz, wanted.rate_hz)
    info = SourceInfo(camera.name, live=True, rate_hz=camera.rate_hz, size_px=size)
    return Source(info, capture.frames(camera.rate_hz), capture.close)
