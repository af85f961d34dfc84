"""Every figure of docs/results/performance.md: ours and the peers' in turn, in one process, on one thread."""

import argparse
import logging

from benchmarks import detector_speed, latency, tracker_speed
from benchmarks.common import Timing
from edgetrack.detectors.saliency import kernels

PARTS = ("tracker", "detector", "scaling", "worst", "live")
TARGET_COUNTS = (10, 100, 1000, 10000)
SCALED_FRAMES = 50  # at 4K they take 400 MB
FOOTAGE_PRESETS = {"drawn": "eo", "thermal": "ir", "daylight": "eo"}

Curves = dict[str, dict[int, Timing]]


def plot(by_targets: Curves, by_pixels: Curves, path: str) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(10, 3.8), dpi=90, layout="constrained")
    panels = (("Tracker step", "targets", by_targets), ("Whole pipeline", "pixels", by_pixels))
    for axes, (title, unit, curves) in zip(figure.subplots(1, 2), panels, strict=True):
        for name, timings in curves.items():
            times_us = [timing.median_us for timing in timings.values()]
            axes.loglog(list(timings), times_us, "o-", label=name.replace("`", ""))
        axes.set(title=title, xlabel=unit, ylabel="µs a frame")
        axes.grid(alpha=0.3)
        axes.legend()
    figure.savefig(path)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS, help="`tracker` needs the peers")
    parser.add_argument("--plot", metavar="F.png", help="draw time against targets and pixels")
    args = parser.parse_args()
    logging.disable(logging.WARNING)  # the worst cases overflow on purpose
    print(f"Kernels: {kernels()}\n")
    frames = detector_speed.inputs()
    by_targets: Curves = {}
    by_pixels: Curves = {}
    if "tracker" in args.only:
        races = tracker_speed.against_peers()
        print(tracker_speed.peer_table(races), flush=True)
        for peer in tracker_speed.PEERS:
            by_targets[peer] = {count: races[f"{count:,} targets"][peer] for count in tracker_speed.RACES}
    if "detector" in args.only:
        timings = {name: detector_speed.against_opencv(pictures) for name, pictures in frames.items()}
        print(detector_speed.opencv_table(timings), flush=True)
    if "scaling" in args.only:
        by_targets = {"edgetrack": tracker_speed.scaling(TARGET_COUNTS), **by_targets}
        print(tracker_speed.scaling_table(by_targets["edgetrack"]))
        by_size = {
            f"{name}, `{p}`": detector_speed.scaling(p, frames[name][:SCALED_FRAMES])
            for name, p in FOOTAGE_PRESETS.items()
        }
        print(detector_speed.scaling_table(by_size), flush=True)
        by_pixels = {name: {w * h: t for (w, h), t in sizes.items()} for name, sizes in by_size.items()}
    if "worst" in args.only:
        print(tracker_speed.worst_cases(), detector_speed.worst_cases(), sep="\n", flush=True)
    if "live" in args.only:
        print(latency.latency_table(), latency.start_up_table(), sep="\n")
    if args.plot:
        plot(by_targets, by_pixels, args.plot)


if __name__ == "__main__":
    main()
