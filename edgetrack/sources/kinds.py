"""Telling what a SOURCE argument names, and showing it without its password."""

import os
import re
import stat
from enum import Enum, auto

from edgetrack.common.errors import EdgetrackError
from edgetrack.settings import Settings
from edgetrack.sources import radar
from edgetrack.sources.folders import PICTURE_EXTENSIONS
from edgetrack.text.decoding import STDIN

SALIENCY_PRESETS = ("eo", "ir", "reference")
_TABLE_EXTENSIONS = (".txt", ".csv", ".tsv", ".tab", ".dat", ".det", ".log")
_RAW_EXTENSIONS = (".raw", ".yuv", ".bin", ".gray", ".y16", ".rgb", ".bgr", "")
_STREAM_SCHEMES = ("rtsp", "rtsps", "http", "https", "rtmp", "rtmps", "rtp", "srt", "tcp", "udp")

# Up to the last @, since people type passwords with @, / and # in them.
_LOGIN = r"(?is)^(?:[a-z][a-z0-9+.-]*:/+|(?=[^/]*:))(.*)@"
_SECRET_FIELD = r"(?i)(?:pass|pw|token|key|secret|auth|sig|credential)[a-z]{0,12}=([^&]*)"


class Kind(Enum):
    SCENARIO = auto()
    STREAM = auto()
    CAMERA = auto()
    RAW = auto()
    RADAR = auto()
    DETECTIONS = auto()
    PIPED_DETECTIONS = auto()
    FOLDER = auto()
    PICTURE = auto()
    VIDEO = auto()


def masked(spec: str) -> str:
    """A source's name without its login, or fields such as password= and token=."""
    letters = list(spec)
    for secret in (*re.finditer(_LOGIN, spec), *re.finditer(_SECRET_FIELD, spec)):  # the two can overlap
        letters[secret.start(1) : secret.end(1)] = "\0" * len(secret[1])
    return re.sub("\0+", "***", "".join(letters))


def kind_of(spec: str, settings: Settings) -> Kind:
    scheme = spec.partition("://")[0].lower() if "://" in spec else ""
    is_radar_preset = settings.preset.startswith("radar")
    if spec.lower().startswith("scenario:"):
        return Kind.SCENARIO
    if spec.lower().startswith(radar.MMWAVE) or scheme == "asterix" or (scheme == "udp" and is_radar_preset):
        return Kind.RADAR
    if scheme in _STREAM_SCHEMES:
        return Kind.STREAM
    if (spec.isdecimal() and not os.path.exists(spec)) or spec.startswith(("/dev/video", "/dev/v4l/")):
        return Kind.CAMERA
    mode, extension = _file_mode(spec), os.path.splitext(spec)[1].lower()
    if stat.S_ISCHR(mode):
        return Kind.CAMERA
    if stat.S_ISFIFO(mode):
        return _pipe_kind(settings)
    if settings.source.size and extension in _RAW_EXTENSIONS and not stat.S_ISDIR(mode):
        return Kind.RAW
    if is_radar_preset or radar.is_radar(spec):
        return Kind.RADAR
    if stat.S_ISDIR(mode):
        return Kind.FOLDER
    if extension in _TABLE_EXTENSIONS:
        return Kind.DETECTIONS
    return Kind.PICTURE if extension in PICTURE_EXTENSIONS else Kind.VIDEO


def _pipe_kind(settings: Settings) -> Kind:
    """A pipe cannot be looked into, so the settings say what it carries."""
    wants_frames = settings.model.path or settings.preset in SALIENCY_PRESETS
    if wants_frames or settings.source.size or settings.source.pixel_format != "auto":
        return Kind.RAW
    return Kind.RADAR if settings.preset.startswith("radar") or not settings.preset else Kind.PIPED_DETECTIONS


def _file_mode(spec: str) -> int:
    try:
        return stat.S_IFIFO if spec in (STDIN, "/dev/stdin") else os.stat(spec).st_mode
    except OSError as error:
        raise EdgetrackError(
            f"cannot read {masked(spec)}: {error.strerror}; "
            "give a video, folder, detection or radar file, camera, URL or scenario:NAME"
        ) from None
