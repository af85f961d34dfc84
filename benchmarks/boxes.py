"""HOTA, MOTA and IDF1 of the `boxes` preset beside its peers, online and with one setting for every set."""

import argparse
import configparser
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks import erratic
from benchmarks.box_trackers import CONTENDERS, OURS, Array, Clip
from benchmarks.common import data_folder, markdown_table
from edgetrack.evaluation import Scores, combine, evaluate
from edgetrack.text.mot import read_mot

SETS = ("MOT15", "MOT16", "MOT17-FRCNN", "MOT17-valhalf-YOLOX")
DRAWN = ("dancers", "athletes")
NOT_TUNED_ON = ("-09", "-11", "TUD-Campus", "KITTI-17")
DRAWN_SEEDS = range(100, 106)  # tuning used seeds from 0


def as_clip(rows: Array, frame_count: int, rate_hz: float) -> Clip:
    boxes = np.column_stack([rows[:, 2:4], rows[:, 2:4] + rows[:, 4:6], rows[:, 6]])
    return Clip([boxes[rows[:, 0] == frame] for frame in range(1, frame_count + 1)], rate_hz)


def read_clip(folder: Path) -> Clip:
    info = configparser.ConfigParser()
    info.read(folder / "seqinfo.ini")
    sequence = info["Sequence"]
    return as_clip(read_mot(folder / "det/det.txt"), int(sequence["seqLength"]), float(sequence["frameRate"]))


def sequences(name: str) -> Iterator[tuple[bool, Array, Clip]]:
    """(held out, truth, detections) of each sequence of a set."""
    if name in DRAWN:
        for seed in DRAWN_SEEDS:
            truth, detections = erratic.draw(name, seed)
            yield True, truth, as_clip(detections, erratic.FRAMES, erratic.RATE_HZ)
    else:
        for folder in sorted((data_folder() / "data/mot" / name).iterdir()):
            held_out = any(part in folder.name for part in NOT_TUNED_ON)
            yield held_out, read_mot(folder / "gt/gt.txt"), read_clip(folder)


def score(tracker: str, truth: Array, clip: Clip) -> Scores:
    contender = CONTENDERS[tracker](clip)
    update, rows = contender.new_update(), []
    for frame, arguments in enumerate(contender.arguments, 1):
        t = contender.tracks(update(*arguments))
        rows.append(np.column_stack([np.full(len(t), frame), t[:, :3], t[:, 3:] - t[:, 1:3]]))
    return evaluate(truth, np.concatenate(rows), match="iou")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--alone", action="store_true", help="without the peers, which take minutes")
    trackers = [OURS] if parser.parse_args().alone else list(CONTENDERS)
    sets = {name: list(sequences(name)) for name in SETS + DRAWN}
    whole, unseen = [], []
    for tracker in trackers:
        scores = {
            name: [(held, score(tracker, truth, clip)) for held, truth, clip in sets[name]] for name in sets
        }
        totals = [combine([s for _, s in scores[name]]) for name in sets]
        whole.append(
            [tracker, *(f"{s.hota:.1%} / {s.mota:.1%} / {s.idf1:.1%}".replace("%", "") for s in totals)]
        )
        totals = [combine([s for held, s in scores[name] if held]) for name in SETS]
        unseen.append([tracker, *(f"{100 * s.hota:.1f}" for s in totals)])
    print(markdown_table(["HOTA / MOTA / IDF1", *SETS, *(f"Drawn {name}" for name in DRAWN)], whole))
    print(markdown_table(["HOTA, held-out sequences", *SETS], unseen))


if __name__ == "__main__":
    main()
