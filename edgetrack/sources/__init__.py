"""Where frames come from. Each reader is imported only when a SOURCE calls for it: boards start slowly."""

import numbers
import os
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from edgetrack.common.errors import EdgetrackError, UsageError
from edgetrack.common.geodesy import as_place
from edgetrack.common.records import Health
from edgetrack.settings import Settings
from edgetrack.sources import radar
from edgetrack.sources.crop import cropped
from edgetrack.sources.kinds import SALIENCY_PRESETS, Kind, kind_of, masked
from edgetrack.sources.own import OwnFrames
from edgetrack.sources.pixels import same_size
from edgetrack.sources.source import Source, read_ahead
from edgetrack.sources.thermal import without_telemetry

__all__ = ["Source", "Spec", "default_preset", "finished", "is_stored", "masked", "open_source", "spec_of"]

Spec = str | OwnFrames


def spec_of(source: object, live: bool = False) -> Spec:
    """A source as a Python caller gives it. `live` is about an iterable only."""
    if isinstance(source, str | bytes | os.PathLike | numbers.Integral):
        if live:
            raise EdgetrackError(
                "live is for your own iterable; realtime=True replays a recording as if live"
            )
        return str(source) if isinstance(source, numbers.Integral) else os.fsdecode(source)
    if not isinstance(source, Iterable):
        raise EdgetrackError(
            f"cannot track {source!r:.60}; give a path, URL, camera index, or iterable of pictures or boxes"
        )
    return OwnFrames(source, live)


def default_preset(spec: Spec, settings: Settings | None = None, *, detect: bool = False) -> str:
    """The preset that suits a source. `settings` are the user's own, over any preset."""
    if isinstance(spec, OwnFrames):
        return "boxes" if spec.has_boxes else "eo"
    match kind_of(spec, replace(settings, preset="") if settings else Settings("")):
        case Kind.RADAR:
            return radar.default_preset(spec)
        case Kind.SCENARIO:
            from edgetrack import scenarios

            return scenarios.from_spec(spec).preset
        case Kind.FOLDER if not detect:
            from edgetrack.sources.sequence import Sequence

            return "boxes" if Sequence(Path(spec)).detections() else "eo"
        case Kind.DETECTIONS if not detect:
            return "boxes"
    return "eo"


def is_stored(spec: Spec, settings: Settings) -> bool:
    """Whether the frames come ready-made, so that no setting about capturing them applies."""
    ready_made = Kind.SCENARIO, Kind.DETECTIONS, Kind.FOLDER, Kind.PICTURE, Kind.VIDEO
    return isinstance(spec, OwnFrames) or kind_of(spec, settings) in ready_made


def open_source(
    spec: Spec,
    settings: Settings,
    health: Health,
    *,
    pictures: bool = False,
    shown: bool = False,
    detect: bool = False,
) -> Source:
    """`pictures`: an output draws on the frames. `shown`: a caller may look at them.

    `detect`: only the detector runs, on frames of any size.
    """
    pictures = pictures or settings.cues.enabled
    is_own, is_paced = isinstance(spec, OwnFrames), settings.source.realtime
    if isinstance(spec, OwnFrames):
        is_paced = is_paced or spec.live
        source = spec.open(settings, health, kept=pictures or shown or is_paced)
    else:
        source = _open(spec, settings, health, pictures, shown, detect)
    if settings.radar.own_ship and source.info.radar and (is_own or not source.info.live):
        source.close()
        raise UsageError("own_ship is for plots that come live, on a pipe or as ASTERIX; leave it out")
    is_camera_like = source.info.has_images and not source.info.radar
    if is_camera_like and not detect:
        source = replace(source, frames=same_size(source, source.info.name))
    is_from_camera = is_camera_like and source.info.related and not (is_own or source.info.has_boxes)
    source = _picture_only(source, settings, is_from_camera)
    # A caller's generator stays on its thread, where it may wait for the last report's outcome.
    if is_camera_like and not (is_own or is_paced or source.info.live):
        source = read_ahead(source)
    return finished(source, settings, health, is_paced)


def finished(source: Source, settings: Settings, health: Health, is_paced: bool = False) -> Source:
    """With what the settings add to any source: a pace, a camera's pose, an origin and ships."""
    if (is_paced or settings.source.realtime) and not source.info.live:
        from edgetrack.sources.live import replay

        source = replay(source, health)
    if not source.info.radar:
        if settings.camera.calibration or settings.camera.is_pointed:
            from edgetrack.sources.pointing import posed

            return posed(source, settings, health)
        return source
    if settings.radar.origin_deg and not source.info.origin_deg:
        source = replace(source, info=replace(source.info, origin_deg=as_place(settings.radar.origin_deg)))
    if settings.radar.ais:
        from edgetrack.sources.ais import with_ships

        return with_ships(source, settings, health)
    return source


def _picture_only(source: Source, settings: Settings, is_from_camera: bool) -> Source:
    try:
        if settings.source.crop:
            return cropped(source, settings.source.crop)
        return without_telemetry(source) if is_from_camera else source
    except EdgetrackError:
        source.close()
        raise


def _open(spec: str, settings: Settings, health: Health, draws: bool, shown: bool, detect: bool) -> Source:
    path, has_model = Path(spec), bool(settings.model.path)
    rate_hz = settings.source.rate_hz or settings.tracker.frame_rate
    match kind_of(spec, settings):
        case Kind.SCENARIO:
            from edgetrack import scenarios

            scenario = scenarios.from_spec(spec)
            return Source(scenario.info, scenario.frames())
        case Kind.RADAR:
            return radar.open_radar(spec, settings, health)
        case Kind.STREAM:
            from edgetrack.sources.stream import open_stream

            return open_stream(spec, settings, health)
        case Kind.CAMERA:
            from edgetrack.sources.camera import open_camera

            return open_camera(spec, settings.source, health)
        case Kind.RAW:
            from edgetrack.sources.raw import open_raw

            return open_raw(spec, settings, health, colour=draws or has_model)
        case Kind.PIPED_DETECTIONS:
            from edgetrack.sources.detections import open_detections

            return open_detections(spec, rate_hz)
        case Kind.DETECTIONS:
            from edgetrack.sources.sequence import Sequence

            table = None if detect or has_model else path
            return Sequence.around(path).open(table, settings, health, draws or shown).protecting(spec)
        case Kind.FOLDER:
            from edgetrack.sources.sequence import Sequence

            sequence = Sequence(path, related=not detect)
            table = (
                None if detect or has_model or settings.preset in SALIENCY_PRESETS else sequence.detections()
            )
            return sequence.open(table, settings, health, draws or shown)
        case Kind.PICTURE:
            from edgetrack.sources.pictures import open_pictures

            return open_pictures(path, [path.name], rate_hz, True, health)
        case Kind.VIDEO:
            from edgetrack.sources.video import open_video

            return open_video(path, settings.source.rate_hz, settings.tracker.frame_rate, health)
