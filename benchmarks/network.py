"""The built-in network on footage that it never learned from: tracks, classes, what time adds, and speed.

benchmarks.footage has the single pictures.
"""

import argparse
from collections import Counter
from collections.abc import Iterable

import cv2
import numpy as np

import edgetrack
from benchmarks import detector_speed
from benchmarks.cameras import FLOCK, SETS
from benchmarks.common import data_folder, held_out, markdown_table, timed_in_turn
from edgetrack.common.records import Image
from edgetrack.detectors.onnx.naming import CLASS_NAMES
from edgetrack.evaluation import evaluate
from edgetrack.training.footage import Clip, find_clips

NAMES = (*CLASS_NAMES, "none")
SURE = 0.8


def run(clip: Clip, images: Iterable[Image], preset: str, model: str) -> tuple[float, int, float]:
    """Centre IDF1, and the last class and confidence of the longest track."""
    rows, last = [], {}
    for report in edgetrack.track(images, preset, model=model, threads=1, rate_hz=clip.rate_hz or 25):
        for identity, x, y, w, h, *verdict in report.tracks[
            ["id", "x", "y", "w", "h", "class_id", "class_confidence"]
        ].tolist():
            rows.append([report.frame, identity, x - w / 2 + 1, y - h / 2 + 1, w, h])
            last[identity] = verdict
    assert clip.sequence
    longest = Counter(row[1] for row in rows).most_common(1)
    class_id, confidence = last[longest[0][0]] if longest else (-1, 0)
    return evaluate(clip.sequence.truth, np.reshape(rows, (-1, 6)), "centre").idf1, class_id, confidence


def pictures(clip: Clip) -> Iterable[Image]:
    return (shot.grey for shot in clip.shots())


def on_blank_sky(clip: Clip) -> Iterable[Image]:
    """Only the labelled boxes, less their own backgrounds, on an even grey."""
    for shot in clip.shots():
        levels = np.full(shot.grey.shape, 40.0)
        for left, top, width, height, _ in () if shot.boxes is None else shot.boxes.clip(0).astype(int):
            if (part := shot.grey[top : top + height, left : left + width].astype(float)).size:
                sky = np.median(part[:, [0, -1]], axis=1, keepdims=True)
                levels[top : top + height, left : left + width] = 40 + (part - sky).clip(0)
        yield levels.clip(0, 255).astype(np.uint8)


def _held_out(name: str) -> list[Clip]:
    return [clip for clip in find_clips(data_folder() / "data" / name) if held_out(clip.name)]


def _confusion(title: str, clips: list[Clip], results: list[tuple[float, int, float]]) -> str:
    truth = np.array([CLASS_NAMES.index(clip.name.split("_")[1].lower()) for clip in clips])
    _, said, confidence = np.transpose(results)
    counts = np.zeros((len(CLASS_NAMES), len(NAMES)), int)
    np.add.at(counts, (truth, said.astype(int)), 1)
    right = np.diag(counts)[counts.any(axis=1)] / counts.sum(axis=1)[counts.any(axis=1)]
    sure = confidence >= SURE
    note = f"Mean over the classes {right.mean():.2f}. From a confidence of {SURE}, "
    note += f"{(said == truth)[sure].sum()} of {sure.sum()} are right.\n"
    return (
        markdown_table([title, *NAMES], ([name, *row] for name, row in zip(CLASS_NAMES, counts, strict=True)))
        + note
    )


def halmstad(model: str) -> str:
    rows, tables = [], []
    for name, preset in (("halmstad_ir", "ir"), ("halmstad_vis", "eo")):
        clips = _held_out(name)
        results = [run(clip, pictures(clip), preset, model) for clip in clips]
        idf1 = [result[0] for result in results]
        rows.append([name, preset, len(clips), f"{np.mean(idf1):.3f}", f"{np.median(idf1):.3f}"])
        tables.append(_confusion(name, clips, results))
    return "\n".join(
        [markdown_table(["Held out", "Preset", "Clips", "Mean centre IDF1", "Median"], rows), *tables]
    )


def backgrounds(model: str) -> str:
    clips = _held_out("halmstad_ir")
    return _confusion("On blank sky", clips, [run(clip, on_blank_sky(clip), "ir", model) for clip in clips])


def cameras(model: str) -> str:
    rows = []
    for name, pattern in SETS.items():
        folders = [path for path in sorted((data_folder() / "data").glob(pattern)) if path.name != FLOCK]
        results = [
            run(clip, pictures(clip), "ir", model) for folder in folders for clip in find_clips(folder)
        ]
        each = ", ".join(f"{idf1:.2f} {NAMES[class_id]}" for idf1, class_id, _ in results)
        rows.append([name, f"{np.mean([result[0] for result in results]):.3f}", each])
    return markdown_table(["Set", "Mean centre IDF1", "Each clip, and its longest track's class"], rows)


def history(model: str) -> str:
    """The network alone, on patches of every fourth held-out clip and of the other cameras."""
    from edgetrack.detectors.onnx import BUILTIN, judge
    from edgetrack.networks import Graph
    from edgetrack.settings.model import ModelSettings
    from edgetrack.training.detector.material import Material
    from edgetrack.training.detector.samples import TARGET, Samples

    graph, rows = Graph(BUILTIN if model == "builtin" else model, ModelSettings(threads=1)), []
    for name, clips in (
        ("Halmstad thermal", _held_out("halmstad_ir")[::4]),
        ("hui", find_clips(data_folder() / "data/hui")),
    ):
        material, precisions = Material(), []
        for clip in clips:
            material.read(np.random.default_rng(0), clip, 0.2)
        samples = Samples.joined(material.samples)
        for _ in range(2):
            verdicts = graph.feed(judge.NOTHING | {"patches": samples.patches}, ["verdicts"])[0]
            right = samples.answers[np.argsort(-verdicts[:, judge.LOGIT]), TARGET] > 0
            precisions.append(f"{np.mean((np.cumsum(right) / np.arange(1, len(right) + 1))[right]):.3f}")
            samples.patches[:, 1:-1] = 0
        rows.append([name, *precisions])
    return markdown_table(["Average precision", "With earlier frames", "With blanks"], rows)


def speed(model: str) -> str:
    rows = []
    for name, frames in detector_speed.inputs().items():
        preset = "ir" if name in ("thermal", "gimbals") else "eo"

        def ours(frames: list[Image] = frames, preset: str = preset) -> int:
            detector, tracker = edgetrack.Detector(preset, model=model, threads=1), edgetrack.Tracker(preset)
            for frame in frames:
                boxes = detector.detect(frame)
                detector.classify(tracker.update(boxes, shift=detector.shift, frame=frame))
            return len(frames)

        def chain(frames: list[Image] = frames) -> int:
            return len([detector_speed.opencv_chain(frame) for frame in frames])

        times = timed_in_turn({"ours": ours, "chain": chain})
        rows.append([f"{name}, `{preset}`", *(f"{times[key].median_us / 1000:.1f}" for key in times)])
    return markdown_table(["640 x 512, ms a frame", "Detect, track and classify", "OpenCV chain"], rows)


def main() -> None:
    parts = {part.__name__: part for part in (halmstad, backgrounds, cameras, history, speed)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    parser.add_argument("--model", metavar="F.onnx|builtin", default="builtin")
    args = parser.parse_args()
    cv2.setNumThreads(1)
    for name in args.only:
        print(parts[name](args.model), flush=True)


if __name__ == "__main__":
    main()
