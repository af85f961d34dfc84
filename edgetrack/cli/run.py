"""Track a source. With no --serial, --out or --preview, the tracks are printed as CSV."""

import argparse
import logging
from contextlib import ExitStack, closing
from typing import TYPE_CHECKING

from edgetrack.cli import options, progress
from edgetrack.cli.signals import Stop
from edgetrack.common.records import Health, SourceInfo
from edgetrack.outputs import Outputs, Subject, open_output
from edgetrack.outputs.paths import STDOUT, check_paths, is_log
from edgetrack.pipeline.loop import Pipeline
from edgetrack.settings import Settings
from edgetrack.sources import open_source

if TYPE_CHECKING:
    from edgetrack.link import Link

log = logging.getLogger("edgetrack")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_source(parser)
    options.add_settings(parser)
    options.add_outputs(parser)
    add = parser.add_argument
    add("--json", action="store_true", help="print one JSON object a frame, in place of CSV")
    add("--serial", metavar="PORT", help="a serial device, a pyserial URL, or udp://HOST:PORT")
    add("--baud", metavar="N", help="the line's speed")
    add("--protocol", metavar="native|nmea|mavlink", help="what to speak on the line; default: native")
    add(
        "--preview",
        metavar="[HOST:]PORT",
        nargs="?",
        const="8080",
        help="serve a live page; default: 127.0.0.1:8080",
    )
    add("--realtime", action="store_const", const=True, help="replay a recording at its own pace, as if live")
    add("--reid", metavar="F.onnx", help="tell targets apart with this appearance network")


def run(args: argparse.Namespace) -> int:
    options.apply_quiet(args)
    settings, health, stop = options.settings_from(args, args.source), Health(), Stop()
    has_link = bool(settings.link.port)
    paths = _paths(args, has_link)
    draws = bool(args.preview) or not all(map(is_log, paths))
    with ExitStack() as stack:
        source = stack.enter_context(open_source(args.source, settings, health, pictures=draws))
        info = source.info
        check_paths(paths, [*info.paths, *options.files_named(args, settings)], info.radar)
        pipeline = Pipeline(settings, info, health)
        subject = Subject(settings, info, getattr(pipeline.detector, "class_names", ()), as_json=args.json)
        outputs = Outputs(paths, lambda path: open_output(path, subject), info.live, health)
        outputs.are_optional = has_link or bool(args.preview)
        if args.preview:
            from edgetrack.outputs.preview import Preview

            outputs.add("the preview", stack.enter_context(closing(Preview(args.preview, subject, health))))
        link = _open_link(settings, info, health) if has_link else None
        if info.live:
            log.info("tracking %s; Ctrl-C stops", info.name)
        elif args.preview:
            log.info("the preview closes when the recording ends; add --realtime to watch at its own pace")
        frames = progress.counted(source, info, args.max_frames, printing=STDOUT in paths)
        with outputs, closing(frames), stop.watching():
            pipeline.run(stop.until_asked(frames), outputs, link)
    found = f"{progress.plural(pipeline.track_count, 'track')} with the preset {settings.preset}"
    log.info("%s", progress.summary(info, found, health, pipeline.times, has_link))
    if not pipeline.track_count and (least := settings.tracker.start_score):
        log.info("if targets were missed: no detection scoring under start_score, %g, starts a track", least)
    return progress.exit_status(info, health, stop.signal)


def _paths(args: argparse.Namespace, has_link: bool) -> list[str]:
    if (args.baud or args.protocol) and not has_link:
        log.warning("--baud and --protocol do nothing without --serial PORT")
    prints = args.json or not (args.out or has_link or args.preview)
    return [*args.out, STDOUT] if prints and STDOUT not in args.out else list(args.out)


def _open_link(settings: Settings, info: SourceInfo, health: Health) -> "Link":
    from edgetrack.link import open_link

    return open_link(settings, info, health)
