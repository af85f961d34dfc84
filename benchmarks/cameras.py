"""Accuracy of `ir` on moving thermal cameras, alone and following the first truth box, beside OpenCV's CSRT.

CSRT is in opencv-contrib-python-headless, and is left out if that is not installed.
"""

import argparse
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

import edgetrack
from benchmarks.common import data_folder, markdown_table
from edgetrack.common.records import Image
from edgetrack.evaluation import evaluate
from edgetrack.text.mot import read_mot

SETS = {"gimbal": "antiuav/gimbal_*", "Anti-UAV410": "antiuav/[0-9]*", "hui": "hui/data*"}
CSRT_LEAST_PX = 11  # from smaller boxes it can lose a point target at once
FLOCK = "gimbal_04"  # its birds are not in the truth, so it stays out of the means

Rows = NDArray[np.float64]


@dataclass(frozen=True)
class Clip:
    images: list[Image]
    truth: Rows
    rate_hz: float

    @classmethod
    def read(cls, folder: Path) -> "Clip":
        source = next(folder.glob("video.*"), folder / "frames")
        reports = [(report.image, report.time_s) for report in edgetrack.track(source, preset="reference")]
        images = [np.asarray(image) for image, _ in reports]
        return cls(images, read_mot(folder / "gt.txt"), (len(reports) - 1) / reports[-1][1])

    def turned(self) -> "Clip":
        """Mirrored and played backwards: the same difficulties, met in another order."""
        truth = self.truth[::-1].copy()
        truth[:, 0] = len(self.images) + 1 - truth[:, 0]
        truth[:, 2] = self.images[0].shape[1] + 2 - truth[:, 2] - truth[:, 4]
        return Clip([cv2.flip(image, 1) for image in self.images[::-1]], truth[truth[:, 0] > 0], self.rate_hz)


def ours(clip: Clip, follow: str | None = None) -> Iterator[list[float]]:
    for report in edgetrack.track(iter(clip.images), preset="ir", follow=follow, rate_hz=clip.rate_hz):
        for identity, x, y, w, h in report.tracks[["id", "x", "y", "w", "h"]].tolist():
            yield [report.frame, identity, x - w / 2 + 1, y - h / 2 + 1, w, h]


def ours_following(clip: Clip) -> Iterator[list[float]]:
    frame, _, left, top, w, h = clip.truth[0, :6]
    return ours(clip, f"{left - 1 + w / 2},{top - 1 + h / 2},{w},{h}@{frame:.0f}")


def csrt(clip: Clip) -> Iterator[list[float]]:
    size = clip.truth[0, 4:6].clip(CSRT_LEAST_PX)
    corner = clip.truth[0, 2:4] + (clip.truth[0, 4:6] - size) / 2
    first, left, top, w, h = np.rint([clip.truth[0, 0], *corner, *size]).astype(int).tolist()
    tracker: Any = vars(cv2)["TrackerCSRT"].create()
    tracker.init(clip.images[first - 1], (left - 1, top - 1, w, h))
    yield [first, 1, left, top, w, h]
    for frame, image in enumerate(clip.images[first:], first + 1):
        found, (left, top, w, h) = tracker.update(image)
        if found:
            yield [frame, 1, left + 1, top + 1, w, h]


def measure(clip: Clip, method: Callable[[Clip], Iterator[list[float]]]) -> tuple[float, float, float]:
    """Centre IDF1, the share followed, and CPU milliseconds a frame."""
    start_s = time.process_time()
    rows = np.reshape(list(method(clip)), (-1, 6))
    ms = 1e3 * (time.process_time() - start_s) / len(clip.images)
    idf1 = evaluate(clip.truth, rows, match="centre").idf1
    return idf1, idf1 * (len(clip.truth) + len(rows)) / (2 * len(clip.truth)), ms


def figures_of(clip: Clip, with_csrt: bool) -> list[float]:
    figures = [measure(clip, ours)[0], *measure(clip, ours_following)[1:]]
    return figures + list(measure(clip, csrt)[1:] if with_csrt else ())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--turned", action="store_true", help="mirror each clip and play it backwards")
    args = parser.parse_args()
    cv2.setNumThreads(1)
    with_csrt = hasattr(cv2, "TrackerCSRT")
    table: dict[str, list[float]] = {}
    for name, pattern in SETS.items():
        folders = sorted((data_folder() / "data").glob(pattern))
        for folder in folders:
            clip = Clip.read(folder)
            table[folder.name] = figures_of(clip.turned() if args.turned else clip, with_csrt)
        table[f"**{name}**"] = np.mean([table[one.name] for one in folders if one.name != FLOCK], 0).tolist()
    header = ["Clip", "Centre IDF1", "Followed", "ms a frame", *(["CSRT followed", "ms a frame"] * with_csrt)]
    print(markdown_table(header, ([name, *(f"{one:.2f}" for one in row)] for name, row in table.items())))


if __name__ == "__main__":
    main()
