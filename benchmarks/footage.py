"""Accuracy on real footage: one preset or model on a whole set, tuned and held-out parts apart."""

import argparse
from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np
from numpy.typing import NDArray
from scipy.optimize import linear_sum_assignment

from benchmarks.common import data_folder, held_out, markdown_table
from benchmarks.scenarios import mot_rows
from edgetrack import Detector
from edgetrack.common.boxes import centres
from edgetrack.common.records import Health
from edgetrack.evaluation import Scores, combine, evaluate
from edgetrack.pipeline.choice import choose_settings
from edgetrack.pipeline.loop import Pipeline
from edgetrack.settings import Settings, parse_assignments
from edgetrack.sources import open_source
from edgetrack.text.mot import read_mot

PRESETS = {"halmstad_ir": "ir", "halmstad_vis": "eo", "sirst": "ir"}
HIT_PX = 3
PARTS = {"tuned on": (False,), "held out": (True,), "all": (False, True)}


@dataclass(frozen=True)
class Spots:
    """The result on one still picture."""

    targets: int
    hits: int
    false: int


def score_clip(clip: Path, settings: Settings) -> Scores:
    health = Health()
    with open_source(str(clip / "video.mp4"), settings, health) as source:
        pipeline = Pipeline(settings, source.info, health)
        rows = np.concatenate([mot_rows(pipeline.step(frame)) for frame in filter(None, source)])
    truth = read_mot(clip / "gt" / "gt.txt")
    return evaluate(truth, rows, match="centre", frame_count=health.frames, rate_hz=source.info.rate_hz)


def score_picture(path: Path, detector: Detector) -> Spots:
    """A hit is a detection's centre under 3 px from the centroid of a blob in the picture's mask."""
    mask = _read(path.parent.parent / "masks" / path.name).max(axis=2) > 127
    truth = cv2.connectedComponentsWithStats(mask.view(np.uint8))[3][1:] + 0.5
    detector.reset()
    found = centres(detector.detect(_read(path)))
    near = np.linalg.norm(truth[:, None] - found, axis=2) < HIT_PX
    hits = int(near[linear_sum_assignment(~near)].sum())
    return Spots(len(truth), hits, len(found) - hits)


def _read(path: Path) -> NDArray[np.uint8]:
    return np.asarray(cv2.imread(str(path)), np.uint8)


def clip_tables(clips: list[Path], settings: Settings, worst: int) -> str:
    results = {clip.name: score_clip(clip, settings) for clip in clips}
    rows = []
    for part, kinds in PARTS.items():
        if scores := [one for name, one in results.items() if held_out(name) in kinds]:
            idf1 = [one.idf1 for one in scores]
            per_minute = combine(scores).false_tracks_per_minute
            rows.append(
                [part, len(scores), f"{np.mean(idf1):.3f}", f"{np.median(idf1):.3f}", f"{per_minute:.1f}"]
            )
    lowest = [
        [
            name,
            "held out" if held_out(name) else "",
            f"{one.idf1:.2f}",
            one.misses,
            one.false_boxes,
            one.id_switches,
        ]
        for name, one in sorted(results.items(), key=lambda item: item[1].idf1)[:worst]
    ]
    return "\n".join(
        [
            markdown_table(["Part", "Clips", "Mean centre IDF1", "Median", "False tracks a minute"], rows),
            markdown_table(
                ["Worst clips", "Part", "Centre IDF1", "Misses", "False boxes", "Id switches"], lowest
            ),
        ]
    )


def picture_tables(paths: list[Path], settings: Settings, worst: int) -> str:
    """Every third picture by name is held out."""
    detector = Detector(settings)
    results = {path.stem: score_picture(path, detector) for path in paths}
    rows = []
    for part, kinds in PARTS.items():
        spots = [one for index, one in enumerate(results.values()) if (index % 3 == 2) in kinds]
        pd = sum(one.hits for one in spots) / sum(one.targets for one in spots)
        rows.append([part, len(spots), f"{pd:.3f}", f"{np.mean([one.false for one in spots]):.2f}"])
    by_errors = sorted(results.items(), key=lambda item: item[1].hits - item[1].targets - item[1].false)
    lowest = [[name, one.targets, one.hits, one.false] for name, one in by_errors[:worst]]
    return "\n".join(
        [
            markdown_table(["Part", "Pictures", "Pd", "False detections a picture"], rows),
            markdown_table(["Worst pictures", "Targets", "Hits", "False"], lowest),
        ]
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", choices=PRESETS, help="a Halmstad set takes about 2 minutes")
    parser.add_argument("--preset", metavar="P", help="default: what suits the data")
    parser.add_argument("--config", metavar="F.toml")
    parser.add_argument("--set", metavar="KEY=VALUE", action="append", default=[])
    parser.add_argument("--model", metavar="F.onnx|builtin")
    parser.add_argument("--part", choices=("all", "tuned", "held-out"), default="all", help="of the clips")
    parser.add_argument("--every", metavar="N", type=int, default=1, help="take every Nth clip")
    parser.add_argument("--worst", metavar="N", type=int, default=10, help="how many to list")
    args = parser.parse_args()
    if not (args.preset or args.config or args.model):
        args.preset = PRESETS[args.data]
    overrides = parse_assignments(args.set) | ({"model": args.model} if args.model else {})
    settings = choose_settings(None, args.preset, args.config, overrides)
    folder = data_folder() / "data" / args.data
    print(f"{args.data} with the preset {settings.preset} {settings.model.path}\n")
    if args.data == "sirst":
        print(picture_tables(sorted(folder.glob("images/*.png")), settings, args.worst))
        return
    clips = sorted(path.parent for path in folder.glob("*/video.mp4"))
    clips = [clip for clip in clips if args.part in ("all", "held-out" if held_out(clip.name) else "tuned")]
    print(clip_tables(clips[:: args.every], settings, args.worst))


if __name__ == "__main__":
    main()
