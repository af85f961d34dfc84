"""Opening things with OpenCV: without its chatter, and with any file name."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import cv2


def silence(force: bool = False) -> None:
    """We say what failed ourselves. Log levels in the environment hold, unless a password could be shown."""
    if force or "OPENCV_FFMPEG_LOGLEVEL" not in os.environ:
        os.environ["OPENCV_FFMPEG_LOGLEVEL"] = "-8"  # AV_LOG_QUIET
    if force or "OPENCV_LOG_LEVEL" not in os.environ:
        logging = getattr(cv2.utils, "logging", cv2)  # it moved after 4.10
        logging.setLogLevel(0)


@contextmanager
def openable(path: Path) -> Iterator[str]:
    """A name for a file. OpenCV crashes on names that are not UTF-8, and FFmpeg reads "a:b" as a URL."""
    with open(path, "rb") as file:
        name = os.path.abspath(path)
        is_text = not any("\udc80" <= letter <= "\udcff" for letter in name)
        yield name if is_text else f"/dev/fd/{file.fileno()}"


def fourcc(capture: cv2.VideoCapture, property_id: int) -> bytes:
    return max(int(capture.get(property_id)), 0).to_bytes(8, "little")[:4]


def size_of(capture: cv2.VideoCapture) -> tuple[int, int]:
    return int(capture.get(cv2.CAP_PROP_FRAME_WIDTH)), int(capture.get(cv2.CAP_PROP_FRAME_HEIGHT))


def rate_of(capture: cv2.VideoCapture) -> float | None:
    """None where the header gives no rate, or a clock's (90,000) in its place."""
    rate_hz = capture.get(cv2.CAP_PROP_FPS)
    return rate_hz if 0 < rate_hz < 10_000 else None
