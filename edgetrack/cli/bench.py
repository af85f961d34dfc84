"""Time the stages on this board: one thread, with a drawn scene's frames held in memory."""

import argparse
import os
import platform

import cv2

from edgetrack import __version__
from edgetrack.cli import options
from edgetrack.common.errors import EdgetrackError
from edgetrack.detectors.saliency import kernels
from edgetrack.evaluation.speed import drawn_pictures, time_stages
from edgetrack.sources.raw import parse_size

SIZES = ("320x256", "640x512", "1920x1080")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_settings(parser)
    add = parser.add_argument
    add("--size", metavar="WxH", action="append", help=f"repeatable; default: {', '.join(SIZES)}")
    add("--bits", type=int, choices=(8, 16), default=8, help="depth of the grey frames")
    add("--frames", metavar="N", type=options.count, help="frames to time; default: a second's worth")


def run(args: argparse.Namespace) -> int:
    settings, sizes = options.settings_from(args), [parse_size(size) for size in args.size or SIZES]
    if settings.preset.startswith("radar"):
        raise EdgetrackError("bench times camera frames; for radar, read the summary of edgetrack run")
    cv2.setNumThreads(1)
    board = f"{platform.machine()}, {os.cpu_count()} cores"
    print(f"edgetrack {__version__}, Python {platform.python_version()}, {board}")
    print(f"kernels: {kernels()}; preset: {settings.preset}; {args.bits}-bit frames; ms a frame")
    print(f"{'size':>10} {'detect':>8} {'track':>8} {'link':>8} {'total':>8} {'frames/s':>9}")
    for size_px in sizes:
        stages = time_stages(settings, drawn_pictures(size_px, args.bits), args.frames)
        total_ms = sum(stages.values())
        cells = " ".join(f"{ms:8.3f}" for ms in (stages["detect"], stages["track"], stages["link"], total_ms))
        print(f"{'{}x{}'.format(*size_px):>10} {cells} {1e3 / total_ms:9.1f}", flush=True)
    return 0
