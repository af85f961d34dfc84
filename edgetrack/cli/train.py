"""Teach a network your own footage, and write it as an ONNX file."""

import argparse
import logging
import statistics
from pathlib import Path

from edgetrack.cli import options
from edgetrack.common.errors import UsageError, import_extra
from edgetrack.detectors.onnx import BUILTIN
from edgetrack.outputs.paths import check_writable
from edgetrack.settings import load_settings
from edgetrack.training import checking
from edgetrack.training.footage import Clip, empty_clip, find_clips

_LONGEST_MINUTES = 7 * 24 * 60

log = logging.getLogger("edgetrack")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    kinds = parser.add_subparsers(dest="kind", metavar="KIND", required=True)
    about = "fine-tune the built-in small-target network"
    add = kinds.add_parser("detector", help=about, description=about.capitalize() + ".").add_argument
    many = {"type": Path, "nargs": "+", "action": "extend", "default": []}
    add(
        "data",
        metavar="DATA",
        type=Path,
        nargs="*",
        help="MOTChallenge sequences, or folders in YOLO's format",
    )
    add("--out", metavar="F.onnx", required=True, help="the network to write")
    add("--minutes", metavar="M", type=float, default=5, help="of learning, after the reading; default: 5")
    add(
        "--steps",
        metavar="N",
        type=options.count,
        help="in place of minutes, so that a seed gives one network",
    )
    add("--empty", metavar="CLIP", help="videos or picture folders with no target in them", **many)  # type: ignore[arg-type]
    add("--backgrounds", metavar="DIR", help="pictures of land, to draw targets on", **many)  # type: ignore[arg-type]
    add("--check", metavar="DATA", help="score on these, and never learn from them", **many)  # type: ignore[arg-type]
    add(
        "--hold-back", metavar="SHARE", type=float, default=0.2, help="of DATA, without --check; default: 0.2"
    )
    add("--preset", choices=("eo", "ir"), default="eo", help="for the score; default: eo")
    add("--start", metavar="F.onnx|builtin|none", default="builtin", help="the network to go on from")
    add("--seed", metavar="N", type=int, default=0, help="default: 0")


def run(args: argparse.Namespace) -> int:
    if not (args.data or args.empty):
        raise UsageError("there is nothing to learn from; give labelled folders, or clips with --empty")
    if not 0 < args.minutes <= _LONGEST_MINUTES:
        raise UsageError(f"--minutes is {args.minutes:g}; give more than 0, and up to {_LONGEST_MINUTES}")
    if not 0 <= args.hold_back < 1:
        raise UsageError(f"--hold-back is {args.hold_back:g}; give a share from 0 to under 1, such as 0.2")
    start = {"builtin": BUILTIN, "none": None}.get(args.start.lower(), Path(args.start))
    held, empty = _clips(args.check), [empty_clip(path) for path in args.empty]
    clips = [clip for clip in _clips(args.data) if clip.key not in {other.key for other in held}]
    if not (clips or empty):
        raise UsageError("every clip is under --check; leave some to learn from")
    grounds = [empty_clip(path) for path in args.backgrounds]
    truths = [clip.sequence.truth_path for clip in clips + held if clip.sequence]
    check_writable(args.out, [str(path) for path in (*truths, *args.empty, start) if path])
    for module in ("torch", "onnx", "onnxruntime"):
        import_extra(module, "train", "edgetrack train")
    from edgetrack.training.detector import train
    from edgetrack.training.trainer import Budget

    if not held:
        clips, held = checking.hold_back(clips, args.hold_back, args.seed)
    budget = Budget(args.minutes, args.steps or 0)
    train(clips + empty, grounds, start, budget, args.seed % 2**32).save(Path(args.out))
    log.info("wrote %s", args.out)
    if held:
        _report(held, args.preset, {"before": start, "after": Path(args.out)})
    return 0


def _clips(paths: list[Path]) -> list[Clip]:
    return list({clip.key: clip for path in paths for clip in find_clips(path)}.values())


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
