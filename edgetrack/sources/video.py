"""A video file as a source, at its own time stamps."""

import itertools
import logging
from collections.abc import Iterator
from pathlib import Path

import cv2

from edgetrack.common.errors import EdgetrackError
from edgetrack.common.records import Frame, Health, Image, SourceInfo
from edgetrack.sources.containers import Container, read_container
from edgetrack.sources.opencv import fourcc, openable, rate_of, silence, size_of
from edgetrack.sources.pixels import check_size, size_px
from edgetrack.sources.source import Source

MAX_BAD_PACKETS = 250  # in a row; after a damaged stretch the decoder picks up again
_SLACK_S = 1.0  # sound may outlast the picture, and some headers only give the longer of the two

log = logging.getLogger("edgetrack")


def open_video(path: Path, rate_hz: float | None, default_rate_hz: float, health: Health) -> Source:
    """`rate_hz` replaces the file's time stamps. The default serves a file that has none."""
    silence()
    try:
        with openable(path) as name:
            capture = cv2.VideoCapture(name, cv2.CAP_FFMPEG)
        video = Video(capture, str(path), health, read_container(path))
    except OSError as error:
        raise EdgetrackError(f"cannot read {path}: {error.strerror}") from None
    return video.source(rate_hz, default_rate_hz)


def read_as_recorded(capture: cv2.VideoCapture, name: str) -> None:
    """Call before reading: OpenCV would cut 16-bit grey to 8 bits, and 4.11 would ignore a rotation."""
    capture.set(cv2.CAP_PROP_ORIENTATION_AUTO, 1)
    pixel_format = fourcc(capture, cv2.CAP_PROP_CODEC_PIXEL_FORMAT)
    if pixel_format == b"Y1\0\x10":
        capture.set(cv2.CAP_PROP_CONVERT_RGB, 0)
    elif pixel_format.startswith(b"Y1\0") or pixel_format.endswith(b"\0001Y"):
        log.warning("%s is read at 8 bits; convert it to the pixel format gray16le to keep its depth", name)


class Video:
    """An opened recording, on disk or on a web server."""

    def __init__(self, capture: cv2.VideoCapture, name: str, health: Health, container: Container) -> None:
        self._capture, self._name, self._health, self._container = capture, name, health, container
        count = capture.get(cv2.CAP_PROP_FRAME_COUNT)
        self._promised = int(count) if 0 < count < 1e9 else 0

    def source(self, rate_hz: float | None, default_rate_hz: float) -> Source:
        check_size(self._name, *size_of(self._capture))
        read_as_recorded(self._capture, self._name)
        own_rate_hz = rate_of(self._capture) or default_rate_hz
        frames = self._frames(own_rate_hz, rate_hz)
        first = next(frames)
        assert first.image is not None
        info = SourceInfo(
            self._name,
            frame_count=self._promised or None,
            rate_hz=rate_hz or own_rate_hz,
            size_px=size_px(first.image),
            paths=(self._name,),
        )
        return Source(info, itertools.chain([first], frames), self._capture.release)

    def _read(self) -> tuple[Image | None, int]:
        """The next picture, and how many reads failed before it."""
        for failures in range(MAX_BAD_PACKETS):
            found, image = self._capture.read()
            if found:
                return image, failures
        return None, 0

    def _frames(self, own_rate_hz: float, rate_hz: float | None) -> Iterator[Frame]:
        count, damaged, time_s, offset_s = 0, 0, -1 / own_rate_hz, None
        while (read := self._read())[0] is not None:
            image, failures = read
            count, damaged = count + 1, damaged + failures
            stamp_s = self._capture.get(cv2.CAP_PROP_POS_MSEC) / 1000
            if offset_s is None or stamp_s + offset_s < time_s + 1e-6:  # no stamps, or they start again
                offset_s = time_s + 1 / own_rate_hz - stamp_s
            time_s, index = stamp_s + offset_s, count + damaged
            yield Frame(index, (index - 1) / rate_hz if rate_hz else time_s, image)
        if not count:
            raise EdgetrackError(
                f"cannot read {self._name} as a video: it is damaged, cut short or another kind of file "
                "(raw frames need --set size=WIDTHxHEIGHT)"
            )
        missing = max(self._missing(count, time_s, own_rate_hz), damaged)
        if missing or self._container.is_cut:
            self._health.frames_unreadable += max(missing, 1)
            expected = f" of {count + missing}" if missing else ""
            log.warning(
                "%s is cut short or damaged: only %d%s frames could be read", self._name, count, expected
            )

    def _missing(self, count: int, last_time_s: float, rate_hz: float) -> int:
        container = self._container
        playable = container.duration_s * rate_hz
        if playable < self._promised - 0.5 and not container.is_cut:  # trimmed without re-encoding
            return round(playable - count) if playable - count > 2 else 0
        ends_early = self._promised / rate_hz > last_time_s + _SLACK_S
        return max(self._promised - count, 0) if container.is_counted or container.is_cut or ends_early else 0
