"""Train a small-target network afresh: python -m training.train --out FILE.onnx [FOLDER ...]"""

import argparse
import sys

from benchmarks.common import data_folder, held_out
from edgetrack.cli.main import main as edgetrack


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="*", help="labelled sequences, or folders of them")
    parser.add_argument(
        "--halmstad", action="store_true", help="add the Halmstad clips that are not held out"
    )
    parser.add_argument("--out", required=True, help="the ONNX file to write")
    parser.add_argument("--steps", default="55000", help="batches to learn from")
    parser.add_argument("--seed", default="1")
    args = parser.parse_args()
    words = ["train", "detector", *args.folders]
    if args.halmstad:
        clips = sorted(path.parent for path in data_folder().glob("data/halmstad_*/*/video.mp4"))
        words += [str(clip) for clip in clips if not held_out(clip.name)]
        words += ["--backgrounds", str(data_folder() / "data/hituav/images")]
    flags = {
        "--out": args.out,
        "--steps": args.steps,
        "--seed": args.seed,
        "--start": "none",
        "--hold-back": 0,
    }
    return edgetrack([*words, *(f"{flag}={value}" for flag, value in flags.items())])


if __name__ == "__main__":
    sys.exit(main())
