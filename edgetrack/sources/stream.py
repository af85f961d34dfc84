"""An RTSP, HTTP or other network stream as a source. Its password stays in this file."""

import time

import cv2

from edgetrack.common.errors import EdgetrackError
from edgetrack.common.records import Health, SourceInfo
from edgetrack.settings import Settings
from edgetrack.sources import video
from edgetrack.sources.containers import Container
from edgetrack.sources.folders import VIDEO_EXTENSIONS
from edgetrack.sources.kinds import masked
from edgetrack.sources.live import Capture, Connection, silent
from edgetrack.sources.opencv import rate_of, silence, size_of
from edgetrack.sources.pixels import check_size, size_px
from edgetrack.sources.source import Source


class _Stream:
    def __init__(self, url: str, timeout_s: float, health: Health) -> None:
        self.name, self._health = masked(url), health
        self.rate_hz: float | None = None
        self._url, self._timeout_s = url.encode(errors="replace").decode(), timeout_s
        self.unread: list[cv2.VideoCapture] = []  # opened already, for the first connection

    def open(self) -> cv2.VideoCapture:
        timeout_ms, start_s = round(self._timeout_s * 1000), time.monotonic()
        options = [cv2.CAP_PROP_OPEN_TIMEOUT_MSEC, timeout_ms, cv2.CAP_PROP_READ_TIMEOUT_MSEC, timeout_ms]
        options += [cv2.CAP_PROP_N_THREADS, 1]  # each further decoding thread holds a frame back
        capture = cv2.VideoCapture(self._url, cv2.CAP_FFMPEG, options)
        if not capture.isOpened():
            if time.monotonic() - start_s > 0.9 * self._timeout_s:
                raise silent(self.name, self._timeout_s)
            raise EdgetrackError(f"cannot open {self.name}; check the address, the login and the network")
        return capture

    def connect(self) -> Connection:
        capture = self.unread.pop() if self.unread else self.open()
        try:
            check_size(self.name, *size_of(capture))
            video.read_as_recorded(capture, self.name)
            self.rate_hz, failures = rate_of(capture), 0
            while failures < video.MAX_BAD_PACKETS:
                start_s = time.monotonic()
                found, image = capture.read()
                if not found and time.monotonic() - start_s > 0.9 * self._timeout_s:
                    raise silent(self.name, self._timeout_s)
                self._health.frames_unreadable += failures if found else 0
                failures = 0 if found else failures + 1
                yield image if found else None
            raise EdgetrackError(f"{self.name} has closed the stream")
        finally:
            capture.release()


def open_stream(url: str, settings: Settings, health: Health) -> Source:
    wanted = settings.source
    stream = _Stream(url, wanted.timeout_s, health)
    silence(force=stream.name != url)
    if url.lower().startswith("http") and url.partition("?")[0].lower().endswith(VIDEO_EXTENSIONS):
        opened = stream.open()
        if opened.get(cv2.CAP_PROP_FRAME_COUNT) > 0:  # a recording on a web server
            recording = video.Video(opened, stream.name, health, Container())
            return recording.source(wanted.rate_hz, settings.tracker.frame_rate)
        stream.unread.append(opened)
    capture = Capture(stream.connect, stream.name, wanted.timeout_s, health)
    size = size_px(capture.first_image())
    rate_hz = wanted.rate_hz or stream.rate_hz
    info = SourceInfo(stream.name, live=True, rate_hz=rate_hz, size_px=size)
    return Source(info, capture.frames(rate_hz), capture.close)
