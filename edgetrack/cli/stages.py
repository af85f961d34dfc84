"""Draw one frame as input, suppressed background, saliency, strong and weak pixels, regions and tracks."""

import argparse
import logging
from pathlib import Path

import cv2

from edgetrack.cli import options
from edgetrack.common.errors import EdgetrackError
from edgetrack.common.records import Health, Image
from edgetrack.detectors.grey import as_grey
from edgetrack.detectors.saliency import open_core, stage_pictures
from edgetrack.outputs import Subject
from edgetrack.outputs.camera_view import CameraView
from edgetrack.outputs.paths import check_writable, extension
from edgetrack.outputs.stage_view import PANEL_SIDES_PX, draw_stages
from edgetrack.pipeline.choice import files_named
from edgetrack.pipeline.loop import Pipeline
from edgetrack.settings import Settings
from edgetrack.sources import Source, open_source

_ENDINGS = (".png", ".jpg", ".jpeg")

log = logging.getLogger("edgetrack")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_source(parser)
    options.add_settings(parser)
    parser.add_argument(
        "--frame", metavar="N", type=options.count, default=1, help="from 1; the frames before it are tracked"
    )
    parser.add_argument("--out", metavar="FILE.png", default="stages.png", help="default: stages.png")


def run(args: argparse.Namespace) -> int:
    settings = options.settings_from(args, args.source, detect=True)
    if extension(args.out) not in _ENDINGS:
        raise EdgetrackError(f"--out {args.out} is not a picture; end it with one of {', '.join(_ENDINGS)}")
    if settings.model.path:
        raise EdgetrackError(
            "a network has no stages to draw; leave out --model, or use detect --out FILE.png"
        )
    with open_source(args.source, settings, Health(), pictures=True, detect=True) as source:
        info = source.info
        if info.radar:
            raise EdgetrackError(
                f"{info.name} has no camera frames; use run --out FILE.png to see its tracks"
            )
        check_writable(args.out, [*info.paths, *files_named(args.source, args.config, settings)])
        picture = _picture_of(source, settings, args.frame)
    try:
        Path(args.out).write_bytes(cv2.imencode(extension(args.out), picture)[1].tobytes())
    except OSError as error:
        raise EdgetrackError(f"cannot write {args.out}: {error.strerror}; choose another place") from None
    log.info("wrote %s", args.out)
    return 0


def _picture_of(source: Source, settings: Settings, wanted: int) -> Image:
    pipeline = Pipeline(settings, source.info, Health())
    view = CameraView(Subject(settings, source.info), PANEL_SIDES_PX)
    last, earlier = 0, open_core(settings.detector)
    for frame in filter(None, source):
        report, last = pipeline.step(frame), frame.index
        if frame.index >= wanted and frame.image is not None:
            steps = stage_pictures(settings.detector, frame.image, earlier)
            return draw_stages(
                frame.image, steps, report.detections, settings.tracker.start_score, view.draw(report)
            )
        if frame.image is not None:
            earlier.detect(as_grey(frame.image))
        view.note(report)
    raise EdgetrackError(f"{source.info.name} ends at frame {last}; give a --frame up to that")
