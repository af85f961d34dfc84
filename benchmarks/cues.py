"""The presets with cues beside `boxes`, on the four MOTChallenge sequences that have frames.

python -m benchmarks.cues                            every preset, with colour histograms
python -m benchmarks.cues --reid osnet_x0_25_msmt17  and with that embedder
python -m benchmarks.cues --ablation                 and each preset with one cue switched
python -m benchmarks.cues --ablation --set every=3   with the detector on every third frame
python -m benchmarks.cues --sequence PETS09-S2L1 --detections supplied     a short run, for speed
"""

import argparse
import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import cv2
import numpy as np

from benchmarks.common import data_folder, markdown_table
from edgetrack.common.boxes import Floats
from edgetrack.common.records import Image
from edgetrack.evaluation import Scores, combine, evaluate
from edgetrack.evaluation.labelled import Labelled, find_labelled
from edgetrack.settings import Settings, load_settings
from edgetrack.tracking.cues.embedders import Embedder
from edgetrack.tuning.recording import Recording, Replay

SEQUENCES = {"PETS09-S2L1": "MOT15", "KITTI-17": "MOT15", "TUD-Campus": "MOT15", "MOT16-09": "MOT16"}
PRESETS = ("candidates", "fusion", "flow-mrf", "cascade")
ABLATIONS: dict[str, tuple[str, dict[str, object]]] = {
    "no appearance": ("cascade", {"appearance": False}),
    "no re-acquisition": ("cascade", {"reid_distance": 0}),
    "every crop embedded": ("cascade", {"embed_only_ambiguous": False}),
    "RLS for Kalman": ("cascade", {"predictor": "rls"}),
    "no camera motion": ("cascade", {"follow_camera": False}),
    "no candidates": ("candidates", {"candidates": "off"}),
    "no correlation filter": ("fusion", {"correlation_filter": False, "candidates": "off"}),
    "no flow": ("flow-mrf", {"flow": False}),
    "no random field": ("flow-mrf", {"markov_field": False}),
    "flow alone": ("flow-mrf", {"markov_field": False, "correlation_filter": False}),
}


@dataclass
class Networks:
    """Lets every tracker share one frame's features, and keeps the time that the networks take."""

    seconds: float = 0
    known: dict[tuple[str, bytes], Floats] = field(default_factory=dict)

    def shared(self, name: str, embedder: Embedder) -> Embedder:
        def embed(image: Image, boxes: Floats) -> Floats:
            start_s, keys = time.thread_time(), [(name, box.tobytes()) for box in boxes]
            if new := [row for row, key in enumerate(keys) if key not in self.known]:
                self.known.update(zip([keys[row] for row in new], embedder(image, boxes[new]), strict=True))
            self.seconds += time.thread_time() - start_s
            return np.array([self.known[key] for key in keys])

        return embed


@dataclass(frozen=True)
class Result:
    written: Scores  # as in a file, with the preset's gap filling
    online: Scores  # as on the wire
    frames_per_s: float


def measure(sequence: Labelled, recording: Recording, runs: dict[str, Settings]) -> dict[str, Result]:
    """All runs take each frame in turn, so it is decoded once."""
    networks, replays, seconds = Networks(), {}, dict.fromkeys(runs, 0.0)
    for name, settings in runs.items():
        tracker = recording.tracker(settings)
        if settings.cues.reid:
            tracker.embedder = networks.shared(settings.cues.reid, tracker.embedder)
        if tracker.face_embedder:
            tracker.face_embedder = networks.shared("face", tracker.face_embedder)
        replays[name] = Replay(tracker)
    for seen, image in zip(recording.detected, recording.pictures(load_settings("cascade")), strict=True):
        networks.known.clear()
        for name, replay in replays.items():
            start_s = time.thread_time() - networks.seconds
            replay.step(seen, image)
            seconds[name] += time.thread_time() - networks.seconds - start_s
    return {
        name: Result(
            sequence.score(replay.rows(runs[name].output.fill_gaps_s, runs[name].output.smooth_s), "iou"),
            sequence.score(replay.rows(), "iou"),
            len(recording.detected) / seconds[name],
        )
        for name, replay in replays.items()
    }


def ceiling(sequence: Labelled, recording: Recording) -> Scores:
    """Every detection as a track of its own: `matches` is what a perfect choice among them would hit."""
    frames = [(seen.frame.index, seen.frame.boxes) for seen in recording.detected]
    found = np.array([(index, *box[:4]) for index, boxes in frames if boxes is not None for box in boxes])
    rows = np.column_stack([found[:, 0], range(len(found)), found[:, 1:3] + 1, found[:, 3:] - found[:, 1:3]])
    return evaluate(sequence.truth, rows)


def model_path(name: str) -> str:
    return str(data_folder() / "models" / f"{name}.onnx")


def sequence_named(name: str) -> Labelled:
    return find_labelled(data_folder() / "data" / "mot" / SEQUENCES[name] / name)[0]


def detector_settings(detections: str) -> dict[str, object]:
    return {"threads": 1} | (
        {} if detections == "supplied" else {"model": model_path(detections), "classes": "0"}
    )


def runs_for(args: argparse.Namespace) -> Iterator[tuple[str, str, dict[str, object]]]:
    yield "boxes", "boxes", {}
    yield "boxes, gaps filled", "boxes", {"fill_gaps_s": load_settings("cascade").output.fill_gaps_s}
    yield from ((preset, preset, {}) for preset in PRESETS)
    yield "fusion, `smooth_s=2`", "fusion", {"smooth_s": 2}
    for name in args.reid:
        yield (
            f"cascade, {Path(name).stem}",
            "cascade",
            {"reid": name if name.endswith(".onnx") else model_path(name)},
        )
    if args.ablation:
        yield from ((f"{preset}, {name}", preset, values) for name, (preset, values) in ABLATIONS.items())
        faces = {"face_model": model_path("yunet_n_dynamic"), "face_reid": model_path("mobilefacenet")}
        yield "cascade, with faces", "cascade", dict(faces)


def cell(scores: Scores) -> str:
    return (
        f"{100 * scores.hota:.1f} / {100 * scores.mota:.1f} / {100 * scores.idf1:.1f} / {scores.id_switches}"
    )


def ceiling_cell(scores: Scores) -> str:
    recall = scores.matches / scores.truth_boxes
    return f"- / {100 * recall:.1f} / {200 * recall / (1 + recall):.1f} / 0"


def table(args: argparse.Namespace, detections: str) -> str:
    detector = detector_settings(detections)
    detector.update(assignment.split("=") for assignment in args.set)
    runs = {name: load_settings(preset, None, detector | values) for name, preset, values in runs_for(args)}
    names, results, ceilings = args.sequence or list(SEQUENCES), [], []
    for name in names:
        sequence = sequence_named(name)
        recording = Recording.make(str(sequence.folder), runs["cascade"])
        results.append(measure(sequence, recording, runs))
        ceilings.append(ceiling(sequence, recording))
    rows = [
        [
            name,
            *(cell(result[name].written) for result in results),
            cell(combine(result[name].written for result in results)),
            cell(combine(result[name].online for result in results)),
            f"{results[0][name].frames_per_s:,.0f}",
        ]
        for name in runs
    ]
    rows.append(["ceiling", *map(ceiling_cell, [*ceilings, combine(ceilings)]), "", ""])
    return markdown_table([detections, *names, "all", "all, online", f"frames/s, {names[0]}"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--sequence", choices=SEQUENCES, action="append")
    parser.add_argument("--detections", action="append", help="supplied, or a model's name; repeatable")
    parser.add_argument("--reid", action="append", default=[], help="an embedder's name or file; repeatable")
    parser.add_argument("--ablation", action="store_true")
    parser.add_argument("--set", metavar="KEY=VALUE", action="append", default=[], help="for every run")
    args = parser.parse_args()
    cv2.setNumThreads(1)
    print("HOTA / MOTA / IDF1 / id switches\n")
    for detections in args.detections or ("yolox_nano", "supplied"):
        print(table(args, detections), flush=True)


if __name__ == "__main__":
    main()
