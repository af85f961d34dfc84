"""Write detections only. With no --out, they are printed: MOTChallenge rows, or CSV for radar."""

import argparse
import logging
from collections.abc import Iterable
from contextlib import closing
from dataclasses import replace

import numpy as np

from edgetrack.cli import options, progress
from edgetrack.cli.signals import Stop
from edgetrack.common.records import END_DTYPE, TRACK_DTYPE, Frame, Health, Report
from edgetrack.detectors import AnyDetector
from edgetrack.outputs import Output, Outputs, Subject, open_output
from edgetrack.outputs.paths import STDOUT, check_paths, is_log
from edgetrack.pipeline.choice import files_named
from edgetrack.pipeline.loop import detector_for, plot_times_s
from edgetrack.pipeline.timing import StageTimes
from edgetrack.pipeline.unused import warn_of_unused
from edgetrack.sources import open_source

_NO_TRACKS, _NO_ENDS = np.empty(0, TRACK_DTYPE), np.empty(0, END_DTYPE)

log = logging.getLogger("edgetrack")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_source(parser)
    options.add_settings(parser)
    options.add_outputs(parser)
    parser.add_argument(
        "--sequence", action="store_true", help="a bare folder's pictures follow one another, as in a video"
    )


def run(args: argparse.Namespace) -> int:
    options.apply_quiet(args)
    settings, paths = options.settings_from(args, args.source, detect=True), args.out or [STDOUT]
    health, stop, times = Health(), Stop(), StageTimes()
    draws = not all(map(is_log, paths))
    with open_source(args.source, settings, health, pictures=draws, detect=True) as source:
        info = source.info
        check_paths(paths, [*info.paths, *files_named(args.source, args.config, settings)], info)
        detector = detector_for(settings, info)
        warn_of_unused(args.source, settings, info, logs=False, draws=draws, tracks=False)
        subject = Subject(settings, info, getattr(detector, "class_names", ()), detections=True)
        outputs = Outputs(paths, lambda path: open_output(path, subject), info.live, health)
        frames = progress.counted(source, info, args.max_frames, printing=STDOUT in paths)
        loop = _Loop(detector, info.related or args.sequence, health, times)
        with outputs, closing(frames), stop.watching():
            loop.run(stop.until_asked(frames), outputs)
    found = f"{progress.plural(loop.count, 'detection')} with the preset {settings.preset}"
    log.info("%s", progress.summary(info, found, health, times.seconds))
    return progress.exit_status(info, health, stop.signal)


class _Loop:
    """The pipeline without its tracker."""

    def __init__(
        self, detector: AnyDetector | None, related: bool, health: Health, times: StageTimes
    ) -> None:
        self._detector, self._related, self._health, self._times = detector, related, health, times
        self.count = 0

    def run(self, frames: Iterable[Frame | None], output: Output) -> None:
        self._times.start()
        for frame in filter(None, frames):
            self._times.lap("source")
            boxes = frame.boxes
            if self._detector and frame.image is not None:
                if not self._related:
                    self._detector.reset()
                boxes = self._detector.detect(frame.image)
                self._times.lap("detect")
            self._health.frames += 1
            if boxes is not None:
                self.count += len(boxes)
                timed = replace(frame, plot_times_s=plot_times_s(frame, boxes))
                output.write(Report(timed, boxes, _NO_TRACKS, _NO_ENDS))
                self._times.lap("outputs")
