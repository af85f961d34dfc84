"""Trains the networks of the four published methods on the public data, and scores each on data left out.

python -m benchmarks.trained FOLDER [embedder gan scorer paths faces]

The networks are kept in FOLDER, and one that is there already is not trained again. They are learned from
data that is for research only: do not ship them. All of it takes about 75 minutes on one core.
"""

import argparse
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path

import cv2
import numpy as np

from benchmarks.common import data_folder, markdown_table
from benchmarks.cues import SEQUENCES, cell, detector_settings, measure, model_path, sequence_named
from edgetrack import Detector, Tracker
from edgetrack.common.boxes import Floats, area
from edgetrack.evaluation import combine, evaluate
from edgetrack.evaluation.labelled import find_labelled
from edgetrack.settings import load_settings
from edgetrack.settings.model import ModelSettings
from edgetrack.tracking.cues.embedders import Embedder, NetworkEmbedder, colour_histograms
from edgetrack.tracking.cues.faces import MIN_FACE_PX, FaceFinder
from edgetrack.tracking.cues.paths import PathNetwork
from edgetrack.training.embedder.crops import read_crops
from edgetrack.training.embedder.ranking import rank_1
from edgetrack.training.faces.frames import agreement, frames_in
from edgetrack.training.paths.scenes import STEP_S, find_scenes
from edgetrack.training.paths.windows import Errors, scores, windows_of
from edgetrack.tuning.recording import Recording

ONE_THREAD = ModelSettings(threads=1)
GAN_STEPS = 500
SCENES = {
    "ETH": "biwi_eth",
    "Hotel": "biwi_hotel",
    "Univ": "students00",
    "Zara 1": "zara01",
    "Zara 2": "zara02",
}
FIXED_CAMERAS = (
    *(f"MOT15/{name}" for name in ("PETS09-S2L1", "TUD-Stadtmitte", "ADL-Rundle-6", "Venice-2")),
    *(f"MOT17-FRCNN/MOT17-{number}-FRCNN" for number in ("02", "04", "09")),
)
GAPS_S, SEEN_S, NOISE_SIZES = (0, 1, 2, 3, 4), 4, 0.03
PX_PER_M, PERSON_PX = 50, (30, 85)


def trained(path: Path, kind: str, *words: object) -> str:
    if not path.exists():
        command = [sys.executable, "-m", "edgetrack", "train", kind, *map(str, words), "--out", str(path)]
        subprocess.run(command, check=True, stdout=sys.stderr)
    return str(path)


def market() -> Path:
    return data_folder() / "data/people/market1501.zip"


def ranks(embedders: dict[str, Embedder]) -> str:
    _, held = read_crops([market()]).hold_back(0.2, seed=0)  # as the command does
    rows = [[name, f"{rank_1(embedder, held):.3f}"] for name, embedder in embedders.items()]
    return markdown_table([f"Among {held.individual_count} unseen people", "Rank-1"], rows)


def embedder(folder: Path) -> str:
    path = trained(folder / "embedder.onnx", "embedder", market(), "--minutes", 20)
    networks = {"OSNet, from MSMT17": model_path("osnet_x0_25_msmt17"), "`train embedder`": path}
    loaded = {name: NetworkEmbedder(file, ONE_THREAD) for name, file in networks.items()}
    return ranks({"Colour histograms": colour_histograms, **loaded})


def gan(folder: Path) -> str:
    words = "embedder", market(), "--steps", GAN_STEPS
    networks = {
        f"{GAN_STEPS} steps": trained(folder / "plain.onnx", *words),
        f"{GAN_STEPS} steps with `--gan`": trained(
            folder / "gan.onnx", *words, "--gan", "--sheet", folder / "swaps.png"
        ),
    }
    return ranks({name: NetworkEmbedder(file, ONE_THREAD) for name, file in networks.items()})


def scorer(folder: Path) -> str:
    rows = []
    for detections in ("yolox_nano", "supplied"):
        results = []
        for name in SEQUENCES:
            others = (sequence_named(other).folder for other in SEQUENCES if other != name)
            path = trained(
                folder / f"scorer-{name}.onnx", "scorer", *others, "--hold-back", 0, "--steps", 750
            )
            variants: dict[str, dict[str, object]] = {
                "no candidates": {"candidates": "off"},
                "candidates, no scorer": {},
                "candidates, scorer": {"scorer": path},
            }
            runs = {
                k: load_settings("candidates", None, detector_settings(detections) | v)
                for k, v in variants.items()
            }
            sequence = sequence_named(name)
            results.append(
                measure(sequence, Recording.make(str(sequence.folder), runs["no candidates"]), runs)
            )
        for run in results[0]:
            each = [result[run].online for result in results]
            speed = f"{results[0][run].frames_per_s:.0f}"
            rows.append([f"{detections}: {run}", *map(cell, [*each, combine(each)]), speed])
    return markdown_table(["Online", *SEQUENCES, "all", "frames/s"], rows)


def paths(folder: Path) -> str:
    data, errors = data_folder() / "data/people/paths", {}
    for scene, stem in SCENES.items():
        held = sorted(data.glob(f"*{stem}*"))
        network = PathNetwork(
            trained(folder / f"paths-{stem}.onnx", "paths", data, "--check", *held, "--steps", 1500),
            ONE_THREAD,
        )
        errors[scene] = scores(network, windows_of([s for path in held for s in find_scenes(path)], STEP_S))
    rows = []
    for name in errors["ETH"]:
        each = [of_scene[name] for of_scene in errors.values()]
        rows.append([name, *each, Errors(*np.mean(each, axis=0))])
    return markdown_table(["ADE / FDE, m", *SCENES, "mean"], rows) + "\n" + after_gaps(folder)


def after_gaps(folder: Path) -> str:
    """Labelled paths stand in for detections, so that nearly every switch is due to a gap."""
    walks, cameras = [], []
    for stem in SCENES.values():
        for path in (data_folder() / "data/people/paths").glob(f"*{stem}*"):
            scene = next(find_scenes(path))
            corners = PX_PER_M * np.column_stack([scene.places.real, scene.places.imag])
            rows = [
                (scene.times_s / STEP_S).round(),
                scene.targets,
                corners,
                np.full(corners.shape, PERSON_PX),
            ]
            walks.append((np.column_stack(rows), 1 / STEP_S, folder / f"paths-{stem}.onnx"))
    for name in FIXED_CAMERAS:
        sequence = find_labelled(data_folder() / "data/mot" / name)[0]
        truth = sequence.truth[sequence.truth[:, 6] != 0, :6]
        cameras.append((truth, sequence.seqinfo.rate_hz or 30, folder / "paths-biwi_eth.onnx"))
    table = []
    for name, cases in (("ETH and UCY", walks), ("MOT, fixed cameras", cameras)):
        for label, learned in (("Kalman filter", False), ("`paths`", True)):
            counts = (
                sum(switches(truth, rate_hz, gap_s, str(path) * learned) for truth, rate_hz, path in cases)
                for gap_s in GAPS_S
            )
            table.append([f"{name}: {label}", *counts])
    return markdown_table(["Id switches, with gaps of", *(f"{gap_s} s" for gap_s in GAPS_S)], table)


def switches(truth: Floats, rate_hz: float, gap_s: float, network: str) -> int:
    """Each target is seen for SEEN_S, hidden for `gap_s`, and so on."""
    truth = truth[np.argsort(truth[:, 0], kind="stable")]
    _, first, which = np.unique(truth[:, 1], return_index=True, return_inverse=True)
    seen = truth[(truth[:, 0] - truth[first[which], 0]) / rate_hz % (SEEN_S + gap_s) < SEEN_S]
    boxes = np.hstack([seen[:, 2:4], seen[:, 2:4] + seen[:, 4:6]]) - 1
    boxes += np.random.default_rng(0).normal(0, NOISE_SIZES, boxes.shape) * np.sqrt(area(boxes))[:, None]
    patience = {"retire": 10000, "coast_s": gap_s + 1, "report_misses": 0}
    tracker, rows = (
        Tracker("boxes", frame_rate=rate_hz, paths=network, threads=1, config=None, **patience),
        [],
    )
    for frame in np.arange(seen[0, 0], seen[-1, 0] + 1):
        tracks = tracker.update(boxes[seen[:, 0] == frame], frame / rate_hz)[["id", "x", "y", "w", "h"]]
        rows += [(frame, k, x - w / 2 + 1, y - h / 2 + 1, w, h) for k, x, y, w, h in tracks.tolist()]
    return evaluate(seen, np.array(rows)).id_switches


def faces(folder: Path) -> str:
    """Only two sequences have many large faces. The head that learned from neither is scored on both."""
    yolox, yunet, unseen = model_path("yolox_nano"), model_path("yunet_n_dynamic"), ("TUD-Campus", "MOT16-09")
    others = (sequence_named(name).folder for name in SEQUENCES if name not in unseen)
    words = "--model", yolox, "--face-model", yunet, "--hold-back", 0, "--steps", 4000
    path = trained(folder / "faces.onnx", "faces", market(), *others, *words)
    with_head, plain = (Detector("boxes", model=file, classes="0", threads=1) for file in (path, yolox))
    whole, finder = Detector("boxes", model=yunet, threads=1), FaceFinder(yunet, ONE_THREAD)
    found = []
    for name in unseen:
        frames = list(frames_in(sequence_named(name).folder, 120))
        count, *shares = agreement(iter(frames), with_head, whole)
        found.append([name, count, *(f"{share:.2f}" for share in shares)])
    jobs: dict[str, Callable[[np.ndarray], object]] = {
        "YOLOX-nano alone": plain.detect,
        "with the face head": with_head.detect,
        "then YuNet on each body's head": lambda frame: [
            finder.find(frame, box, MIN_FACE_PX) for box in plain.detect(frame) if box[4] > 0.3
        ],
        "then YuNet on the frame": lambda frame: (plain.detect(frame), whole.detect(frame)),
    }
    times_ms: dict[str, list[float]] = {name: [] for name in jobs}
    for frame in frames[::3]:
        for label, job in jobs.items():
            start_s = time.process_time()
            job(frame)
            times_ms[label].append(1e3 * (time.process_time() - start_s))
    rows = [[name, f"{np.median(each):.1f}"] for name, each in times_ms.items()]
    headings = "Unseen", "YuNet's faces", "Found", "Found, of those on a body", "The head's that are right"
    return (
        markdown_table(headings, found) + "\n" + markdown_table([f"{name}, one thread", "ms a frame"], rows)
    )


def main() -> None:
    parts = {part.__name__: part for part in (embedder, gan, scorer, paths, faces)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("parts", nargs="*", metavar="PART", help="default: all")
    args = parser.parse_args()
    if unknown := set(args.parts) - parts.keys():
        parser.error(f"there is no part {unknown.pop()}")
    args.folder.mkdir(parents=True, exist_ok=True)
    cv2.setNumThreads(1)
    for name in args.parts or parts:
        print(parts[name](args.folder), flush=True)


if __name__ == "__main__":
    main()
