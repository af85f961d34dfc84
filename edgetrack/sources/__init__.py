"""Where frames come from. `open_source` picks the reader that a SOURCE argument calls for."""

import os
import stat
from dataclasses import replace
from enum import Enum, auto
from pathlib import Path

from edgetrack.errors import EdgetrackError
from edgetrack.records import Health
from edgetrack.settings import Settings
from edgetrack.sources import radar
from edgetrack.sources.camera import open_camera
from edgetrack.sources.detections import open_detections
from edgetrack.sources.live import replay
from edgetrack.sources.pictures import EXTENSIONS, open_pictures
from edgetrack.sources.pixels import same_size
from edgetrack.sources.raw import open_raw
from edgetrack.sources.sequence import Sequence
from edgetrack.sources.source import Source, read_ahead
from edgetrack.sources.stream import masked, open_stream
from edgetrack.sources.video import open_video
from edgetrack.text.seqinfo import SeqInfo
from edgetrack.text.tables import STDIN

__all__ = ["Source", "default_preset", "masked", "open_source"]

_SALIENCY_PRESETS = ("eo", "ir", "reference")
_TABLE_EXTENSIONS = (".txt", ".csv", ".tsv", ".tab", ".dat", ".det", ".log")
_STREAM_SCHEMES = ("rtsp", "rtsps", "http", "https", "rtmp", "rtmps", "rtp", "srt", "tcp", "udp")
_RAW_EXTENSIONS = (".raw", ".yuv", ".bin", ".gray", ".y16", ".rgb", ".bgr", "")


class _Kind(Enum):
    SCENARIO = auto()
    STREAM = auto()
    CAMERA = auto()
    RAW = auto()
    RADAR = auto()
    DETECTIONS = auto()
    FOLDER = auto()
    PICTURE = auto()
    VIDEO = auto()


def default_preset(spec: str, settings: Settings | None = None, *, detect: bool = False) -> str:
    """The preset that suits a source. `settings` are the user's own, over any preset."""
    kind = _kind(spec, replace(settings, preset="") if settings else Settings(""))
    if kind is _Kind.RADAR:
        return radar.default_preset(spec)
    if kind is _Kind.SCENARIO:
        from edgetrack import scenarios

        return scenarios.from_spec(spec).preset
    has_boxes = kind is _Kind.DETECTIONS or (kind is _Kind.FOLDER and Sequence(Path(spec)).detections())
    return "boxes" if has_boxes and not detect else "eo"


def open_source(
    spec: str, settings: Settings, health: Health, *, pictures: bool = False, detect: bool = False
) -> Source:
    """`pictures`: an output draws on the frames. `detect`: only the detector runs, on frames of any size."""
    source = _open(spec, settings, health, pictures or getattr(settings.cues, "enabled", False), detect)
    if source.info.has_images and not source.info.radar:
        if not detect:
            source = replace(source, frames=same_size(source, source.info.name))
        if not source.info.live and not settings.source.realtime:
            source = read_ahead(source)
    return replay(source, health) if settings.source.realtime and not source.info.live else source


def _kind(spec: str, settings: Settings) -> _Kind:
    if spec.lower().startswith("scenario:"):
        return _Kind.SCENARIO
    is_radar_preset = settings.preset.startswith("radar")
    scheme = spec.partition("://")[0].lower() if "://" in spec else ""
    if scheme == "asterix" or (scheme == "udp" and is_radar_preset):
        return _Kind.RADAR
    if scheme in _STREAM_SCHEMES:
        return _Kind.STREAM
    if (spec.isdecimal() and not os.path.exists(spec)) or spec.startswith(("/dev/video", "/dev/v4l/")):
        return _Kind.CAMERA
    mode, extension = _file_mode(spec), os.path.splitext(spec)[1].lower()
    if stat.S_ISCHR(mode):
        return _Kind.CAMERA
    if stat.S_ISFIFO(mode):
        return _pipe_kind(settings)
    if stat.S_ISDIR(mode):
        return _Kind.RADAR if is_radar_preset or radar.is_radar(spec) else _Kind.FOLDER
    if settings.source.size and extension in _RAW_EXTENSIONS:
        return _Kind.RAW
    if is_radar_preset or radar.is_radar(spec):
        return _Kind.RADAR
    if extension in _TABLE_EXTENSIONS:
        return _Kind.DETECTIONS
    return _Kind.PICTURE if extension in EXTENSIONS else _Kind.VIDEO


def _pipe_kind(settings: Settings) -> _Kind:
    """A pipe cannot be looked into, so the settings say what it carries."""
    wanted = settings.source
    if (
        wanted.size
        or wanted.pixel_format != "auto"
        or getattr(settings.model, "path", "")
        or settings.preset in _SALIENCY_PRESETS
    ):
        return _Kind.RAW
    return _Kind.DETECTIONS if settings.preset == "boxes" else _Kind.RADAR


def _file_mode(spec: str) -> int:
    try:
        return stat.S_IFIFO if spec in (STDIN, "/dev/stdin") else os.stat(spec).st_mode
    except OSError as error:
        raise EdgetrackError(
            f"cannot read {masked(spec)}: {error.strerror}; "
            "give a video, folder, detection or radar file, camera, URL or scenario:NAME"
        ) from None


def _open(spec: str, settings: Settings, health: Health, wants_pictures: bool, detect: bool) -> Source:
    wanted, path = settings.source, Path(spec)
    rate_hz = wanted.rate_hz or settings.tracker.frame_rate
    needs_frames = detect or bool(getattr(settings.model, "path", ""))
    match _kind(spec, settings):
        case _Kind.SCENARIO:
            from edgetrack import scenarios

            scenario = scenarios.from_spec(spec)
            return Source(scenario.info, scenario.frames())
        case _Kind.RADAR:
            return radar.open_radar(spec, settings, health)
        case _Kind.STREAM:
            return open_stream(spec, settings, health)
        case _Kind.CAMERA:
            return open_camera(spec, wanted, health)
        case _Kind.RAW:
            return open_raw(
                spec, settings, health, colour=wants_pictures or bool(getattr(settings.model, "path", ""))
            )
        case _Kind.DETECTIONS if stat.S_ISFIFO(_file_mode(spec)):
            return open_detections(spec, SeqInfo(), rate_hz)
        case _Kind.DETECTIONS:
            table = None if needs_frames else spec
            return Sequence.around(path).open(table, settings, health, wants_pictures).protecting(spec)
        case _Kind.FOLDER:
            sequence = Sequence(path, related=not detect)
            found = None if needs_frames or settings.preset in _SALIENCY_PRESETS else sequence.detections()
            return sequence.open(str(found) if found else None, settings, health, wants_pictures)
        case _Kind.PICTURE:
            return open_pictures(path, [path.name], rate_hz, True, health)
        case _:
            return open_video(path, wanted.rate_hz, settings.tracker.frame_rate, health)
