"""Write a scenario's frames or plots, and its truth, to a folder."""

import argparse
import shutil
import sys
import tempfile
from pathlib import Path

from edgetrack import scenarios
from edgetrack.common.errors import EdgetrackError

_MARKER = "scenario.name"  # says that a folder's files are ours to replace


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", metavar="NAME", help="one of " + ", ".join(scenarios.names()))
    parser.add_argument("--out", metavar="DIR", type=Path, required=True, help="the folder to write")
    parser.add_argument("--seed", metavar="N", type=int, default=0, help="another scene of the same kind")


def run(args: argparse.Namespace) -> int:
    scenario = scenarios.from_spec(args.name, args.seed)
    try:
        args.out.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=args.out, prefix=".") as draft:
            scenario.save(Path(draft))
            _move_in(Path(draft), args.out)
        (args.out / _MARKER).write_text(scenario.info.name + "\n")
    except OSError as error:
        raise EdgetrackError(f"cannot write to {args.out}: {error.strerror}; choose another --out") from None
    print(f"wrote {scenario.info.name} to {args.out}", file=sys.stderr)
    return 0


def _move_in(draft: Path, folder: Path) -> None:
    """An earlier scenario is replaced whole, so that none of its frames stay. A recording never is."""
    moves = [(part, folder / part.name) for part in sorted(draft.iterdir())]
    taken = [place for _, place in moves if place.exists()]
    if taken and not (folder / _MARKER).exists():
        raise EdgetrackError(f"{taken[0]} exists and is not from simulate; choose another --out")
    for part, place in moves:
        if place.is_dir():
            shutil.rmtree(place)
        part.replace(place)
