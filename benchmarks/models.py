"""The pretrained detectors' recall and precision on PETS09-S2L1."""

import argparse
import time
from collections.abc import Mapping
from pathlib import Path

import cv2
import numpy as np
from scipy.optimize import linear_sum_assignment

from benchmarks.common import data_folder, markdown_table
from edgetrack import Detector
from edgetrack.common.boxes import iou
from edgetrack.common.records import Boxes, Image
from edgetrack.text.mot import read_mot

# Recall and precision at score 0.5, as listed with the files.
LISTED = {
    "yolox_nano": (0.88, 0.79),
    "nanodet_m_416": (0.86, 0.92),
    "yolov5n_fp16": (0.89, 0.91),
    "yolov8n_int8": (0.90, 0.90),
    "yolo26n_int8": (0.78, 0.90),
}


def pets_frames(data: Path, step: int) -> dict[int, tuple[Image, Boxes]]:
    """Every `step`th frame by its number, with its true boxes."""
    folder = data / "data/mot/MOT15/PETS09-S2L1"
    truth, video = read_mot(folder / "gt/gt.txt"), cv2.VideoCapture(str(folder / "video.avi"))
    frames, number = {}, 0
    while video.grab():
        number += 1
        if (number - 1) % step == 0:
            boxes = truth[truth[:, 0] == number, 2:6] - (1, 1, 0, 0)
            boxes[:, 2:] += boxes[:, :2]
            frames[number] = video.retrieve()[1], boxes.astype(np.float32)
    return frames


def recall_and_precision(
    detector: Detector, frames: Mapping[int, tuple[Image, Boxes]]
) -> tuple[float, float]:
    """At score 0.5; a hit has an IoU of 0.5."""
    hits = targets = detections = 0
    for image, truth in frames.values():
        boxes = detector.detect(image)
        near = iou(truth[:, None], boxes[boxes[:, 4] >= 0.5]) >= 0.5
        hits += int(near[linear_sum_assignment(~near)].sum())
        targets, detections = targets + near.shape[0], detections + near.shape[1]
    return hits / targets, hits / max(detections, 1)


def pretrained_table(step: int) -> str:
    frames, rows = pets_frames(data_folder(), step), []
    for name, listed in LISTED.items():
        detector = Detector(model=data_folder() / "models" / f"{name}.onnx", classes="person", threads=1)
        start_s = time.process_time()
        figures = recall_and_precision(detector, frames)
        frame_ms = (time.process_time() - start_s) * 1e3 / len(frames)
        rows.append(
            [name, *("{:.2f} / {:.2f}".format(*pair) for pair in (figures, listed)), f"{frame_ms:.0f}"]
        )
    return markdown_table(["Model", "Recall / precision", "Listed", "CPU ms a frame"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--step", type=int, default=10, help="use one frame of PETS09 in this many")
    args = parser.parse_args()
    cv2.setNumThreads(1)
    print(pretrained_table(args.step))


if __name__ == "__main__":
    main()
