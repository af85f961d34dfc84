"""Track a source. With no other output, the tracks are printed as CSV."""

import argparse
import logging
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager

from edgetrack.cli import options, progress
from edgetrack.cli.service import notifying
from edgetrack.cli.signals import Stop
from edgetrack.common.records import Frame
from edgetrack.outputs.paths import STDOUT
from edgetrack.pipeline.alerting import EventFiles
from edgetrack.pipeline.run import Run
from edgetrack.sources import Source

log = logging.getLogger("edgetrack")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_source(parser)
    options.add_settings(parser)
    options.add_outputs(parser)
    add = parser.add_argument
    add("--json", action="store_true", help="print one JSON object a frame, in place of CSV")
    add(
        "--serial",
        metavar="PORT",
        help="a serial device, a pyserial URL, udp://HOST:PORT or tcp-server://HOST:PORT",
    )
    add("--baud", metavar="N", help="the line's speed")
    add(
        "--protocol", metavar="native|nmea|mavlink|asterix", help="what to speak on the line; default: native"
    )
    add(
        "--preview",
        metavar="[HOST:]PORT",
        nargs="?",
        const="8080",
        help="serve a live page; default: 127.0.0.1:8080",
    )
    add(
        "--events",
        metavar="FILE.jsonl",
        help="write what starts, ends, enters or leaves a zone, or comes too near",
    )
    add("--summary", metavar="FILE.csv", help="write one row for each track")
    add("--snapshots", metavar="FOLDER", help="save a picture of each alert there")
    add("--mqtt", metavar="URL", help="publish events at mqtt://[USER:PASSWORD@]HOST[:PORT][/TOPIC]")
    add("--follow", metavar="X,Y[,W,H][@FRAME]", help="follow the target at this centre, from this frame on")
    add("--realtime", action="store_const", const=True, help="replay a recording at its own pace, as if live")
    add("--reid", metavar="F.onnx", help="tell targets apart with this appearance network")


def run(args: argparse.Namespace) -> int:
    options.apply_quiet(args)
    settings, stop = options.settings_from(args, args.source), Stop()
    has_link = bool(settings.link.port)
    files, alerts = EventFiles(args.events, args.summary), settings.alerts
    paths = _paths(args, has_link or bool(files.paths or alerts.mqtt or alerts.snapshots))

    @contextmanager
    def supervisor(source: Source) -> Iterator[Iterable[Frame | None]]:
        if source.info.live:
            log.info("tracking %s; Ctrl-C stops", source.info.name)
        elif args.preview:
            log.info("the preview closes when the recording ends; add --realtime to watch at its own pace")
        frames = progress.counted(
            source, source.info, args.max_frames, printing=STDOUT in paths + files.paths
        )
        with closing(frames), stop.watching(), closing(notifying(stop.until_asked(frames))) as supervised:
            yield supervised

    tracking = Run(
        args.source,
        settings,
        paths,
        files,
        config=args.config,
        preview=args.preview or None,
        follow=args.follow,
        as_json=args.json,
        supervisor=supervisor,
    )
    for _ in tracking:
        pass
    found = f"{progress.plural(tracking.tracks_ended, 'track')} with the preset {settings.preset}"
    log.info("%s", progress.summary(tracking.info, found, tracking.health, tracking.stage_times_s, has_link))
    if not tracking.tracks_ended and (least := settings.tracker.start_score):
        log.info("if targets were missed: no detection scoring under start_score, %g, starts a track", least)
    return progress.exit_status(tracking.info, tracking.health, stop.signal)


def _paths(args: argparse.Namespace, has_other_output: bool) -> list[str]:
    prints = args.json or not (args.out or has_other_output or args.preview)
    return [*args.out, STDOUT] if prints and STDOUT not in args.out else list(args.out)
