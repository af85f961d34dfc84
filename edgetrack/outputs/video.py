"""Annotated video, and a picture of the last frame."""

import errno
import os
import shutil
import tempfile
from pathlib import Path

import cv2

from edgetrack.common.records import Image, Report
from edgetrack.outputs.camera_view import MIN_SIDE_PX
from edgetrack.outputs.output import Subject
from edgetrack.outputs.views import open_view

SIDES_PX = (MIN_SIDE_PX, 4096)
RADAR_RATE_HZ = 10.0  # scans a second of video
_RESERVE_BYTES = 1 << 20
_INDEX_BYTES_A_FRAME = 32


class VideoFile:
    """MPEG-4, the one codec that every OpenCV wheel can write."""

    def __init__(self, path: str, subject: Subject) -> None:
        self._name, self._links = os.path.abspath(path), None
        if self._name.encode(errors="ignore") != os.fsencode(self._name):
            # OpenCV crashes on a name that is not UTF-8, so it writes through a link.
            self._links = tempfile.TemporaryDirectory()
            link = Path(self._links.name, "video" + Path(path).suffix)
            link.symlink_to(self._name)
            self._name = str(link)
        self._folder = os.path.dirname(os.path.realpath(path))
        self._view = open_view(subject, SIDES_PX)
        rate_hz = subject.info.rate_hz or subject.settings.tracker.frame_rate
        self._rate_hz = RADAR_RATE_HZ if subject.info.radar else round(min(max(rate_hz, 1), 240), 2)
        self._writer: cv2.VideoWriter | None = None
        self._count = 0

    def write(self, report: Report) -> None:
        """OpenCV ignores a full disk, and an .mp4 needs its closing index: so stop while that still fits."""
        picture = self._view.draw(report)
        needed = _RESERVE_BYTES + picture.size + self._count * _INDEX_BYTES_A_FRAME
        if shutil.disk_usage(self._folder).free < needed:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        self._writer = self._writer or self._open(picture)
        self._writer.write(picture)
        self._count += 1

    def close(self) -> None:
        if self._writer:
            self._writer.release()
            self._writer = None
            if (
                cv2.VideoCapture(self._name, cv2.CAP_FFMPEG).get(cv2.CAP_PROP_FRAME_COUNT)
                < 0.99 * self._count
            ):
                raise OSError("the video does not read back")
        if self._links:
            self._links.cleanup()

    def _open(self, picture: Image) -> cv2.VideoWriter:
        codec, size = cv2.VideoWriter.fourcc(*"mp4v"), picture.shape[1::-1]
        writer = cv2.VideoWriter(self._name, cv2.CAP_FFMPEG, codec, self._rate_hz, size)
        if not writer.isOpened():
            raise OSError("OpenCV cannot start an MPEG-4 video there")
        return writer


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
