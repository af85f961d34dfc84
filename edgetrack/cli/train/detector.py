"""Fine-tune the built-in small-target network."""

import argparse
import logging
import statistics
from pathlib import Path

from edgetrack.cli.train import shared
from edgetrack.common.errors import UsageError
from edgetrack.detectors.onnx import BUILTIN
from edgetrack.settings import load_settings
from edgetrack.training.detector import checking
from edgetrack.training.footage import Clip, empty_clip, hold_back

log = logging.getLogger("edgetrack")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    shared.add_arguments(parser, "MOTChallenge sequences, or folders in YOLO's format", needs_data=False)
    add = parser.add_argument
    add(
        "--empty",
        metavar="CLIP",
        help="videos or picture folders with no target in them",
        **shared.MANY_PATHS,
    )
    add("--backgrounds", metavar="DIR", help="pictures of land, to draw targets on", **shared.MANY_PATHS)
    add("--preset", choices=("eo", "ir"), default="eo", help="for the score; default: eo")
    add("--start", metavar="F.onnx|builtin|none", default="builtin", help="the network to go on from")


def run(args: argparse.Namespace) -> None:
    if not (args.data or args.empty):
        raise UsageError("there is nothing to learn from; give labelled folders, or clips with --empty")
    start = {"builtin": BUILTIN, "none": None}.get(args.start.lower(), Path(args.start))
    clips, held = shared.labelled_clips(args)
    empty, grounds = ([empty_clip(path) for path in paths] for paths in (args.empty, args.backgrounds))
    budget = shared.prepare(args, [*(clip.key for clip in clips + held), *args.empty, start])
    from edgetrack.training.detector.recipe import train

    if not held:
        clips, held = hold_back(clips, args.hold_back, args.seed)
    train(clips + empty, grounds, start, budget, args.seed).save(Path(args.out))
    shared.wrote(args, "--model ")
    if held:
        _report(held, args.preset, {"before": start, "after": Path(args.out)})


def _report(held: list[Clip], preset: str, models: dict[str, Path | None]) -> None:
    from tqdm import tqdm

    means = {}
    for name, path in models.items():
        if path:
            settings = load_settings(preset, overrides={"model": str(path.absolute()), "threads": 1})
            clips = tqdm(held, f"scoring {name}", unit="clip", disable=None, leave=False)
            means[name] = statistics.mean(checking.score(clip, settings) for clip in clips)
    measure = "centre IDF1" if any(clip.sequence for clip in held) else "F1 of the detections"
    scores = ", ".join(f"{name} {mean:.3f}" for name, mean in means.items())
    print(f"Held out, mean {measure} over {len(held)} with the preset {preset}: {scores}")
    if means["after"] < means.get("before", 0):
        log.warning("the new network is worse on what was held out; label more, or keep the old one")
