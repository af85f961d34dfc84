"""The flags and first steps that every kind of network has."""

import argparse
import logging
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from edgetrack.cli import options
from edgetrack.common.errors import UsageError, import_extra
from edgetrack.outputs.paths import check_writable
from edgetrack.training.footage import Clip, find_clips

if TYPE_CHECKING:
    from edgetrack.training.trainer import Budget

MANY_PATHS: dict[str, Any] = {"type": Path, "nargs": "+", "action": "extend", "default": []}
_BACKBONE = "timm/resnet18.a1_in1k"
_LONGEST_MINUTES = 7 * 24 * 60

log = logging.getLogger("edgetrack")


def add_arguments(
    parser: argparse.ArgumentParser, data: str, minutes: int = 5, needs_data: bool = True
) -> None:
    add = parser.add_argument
    add("data", metavar="DATA", type=Path, nargs="+" if needs_data else "*", help=data)
    add("--out", metavar="F.onnx", required=True, help="the network to write")
    add(
        "--minutes",
        metavar="M",
        type=float,
        default=minutes,
        help=f"of learning, after the reading; default: {minutes}",
    )
    add(
        "--steps",
        metavar="N",
        type=options.count,
        help="in place of minutes, so that a seed gives one network",
    )
    add("--check", metavar="DATA", help="score on these, and never learn from them", **MANY_PATHS)
    add(
        "--hold-back", metavar="SHARE", type=float, default=0.2, help="of DATA, without --check; default: 0.2"
    )
    add("--seed", metavar="N", type=int, default=0, help="default: 0")


def add_backbone(parser: argparse.ArgumentParser) -> None:
    about = f"a ResNet on Hugging Face or in a folder, or none to start afresh; default: {_BACKBONE}"
    parser.add_argument("--backbone", metavar="NAME", default=_BACKBONE, help=about)


def check_flags(args: argparse.Namespace) -> None:
    if not 0 < args.minutes <= _LONGEST_MINUTES:
        raise UsageError(f"--minutes is {args.minutes:g}; give more than 0, and up to {_LONGEST_MINUTES}")
    if not 0 <= args.hold_back < 1:
        raise UsageError(f"--hold-back is {args.hold_back:g}; give a share from 0 to under 1, such as 0.2")
    args.seed %= 2**32
    checked = {path.resolve() for path in args.check}
    data = [path for path in args.data if path.resolve() not in checked]
    if args.data and not (data or getattr(args, "empty", None)):
        raise UsageError("every clip is under --check; leave some to learn from")
    args.data = list({path.resolve(): path for path in data}.values())


def prepare(args: argparse.Namespace, inputs: Iterable[Path | str | None]) -> "Budget":
    """Makes sure, before any time is spent, that PyTorch is there and that the file can be written."""
    check_writable(args.out, [str(path) for path in (*args.data, *args.check, *inputs) if path])
    for module in ("torch", "onnx", "onnxruntime"):
        import_extra(module, "train", "edgetrack train")
    from edgetrack.training.trainer import Budget

    return Budget(args.minutes, args.steps or 0)


def labelled_clips(args: argparse.Namespace) -> tuple[list[Clip], list[Clip]]:
    """Those of DATA, and those of --check."""
    data, held = (
        {clip.key: clip for path in paths for clip in find_clips(path)} for paths in (args.data, args.check)
    )
    clips = [clip for key, clip in data.items() if key not in held]
    if not (clips or getattr(args, "empty", None)):
        raise UsageError("every clip is under --check; leave some to learn from")
    return clips, list(held.values())


def wrote(args: argparse.Namespace, use: str) -> None:
    log.info("wrote %s; run with %s", args.out, use + args.out)
