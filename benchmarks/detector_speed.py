"""Detector and pipeline speed on one thread: against OpenCV, against pixels, and at worst.

benchmarks/speed.py runs it.
"""

import logging
from collections.abc import Callable, Iterable, Sequence

import cv2
import numpy as np

from benchmarks.common import Timing, data_folder, markdown_table, timed_in_turn
from edgetrack import Detector
from edgetrack.common.records import Image
from edgetrack.evaluation.speed import mirrored, time_stages
from edgetrack.scenarios.catalogue import build_scene
from edgetrack.settings import load_settings

VGA = (640, 512)
SIZES = ((320, 256), VGA, (1280, 720), (1920, 1080), (3840, 2160))
CHAIN, HISTOGRAM = "OpenCV chain", "one histogram pass"
ROUNDS = 15
FIRST_FRAME = 200  # of a recording: by then the gimbals are moving
_DISTANCES = abs(np.arange(256, dtype=np.float32)[:, None] - np.arange(256, dtype=np.float32))

Size = tuple[int, int]


def histogram(frame: Image) -> Image:
    return cv2.calcHist([frame], [0], None, [256], [0, 256]).ravel()


def opencv_chain(frame: Image) -> Image:
    """What the preset `reference` computes, from library calls: left, top, width, height and area."""
    sums = _DISTANCES @ histogram(frame)
    darkest, brightest, _, _ = cv2.minMaxLoc(frame)
    present = sums[int(darkest) : int(brightest) + 1]
    table = ((sums - present.min()) * 255 / (np.ptp(present) or 1)).clip(0, 255).astype(np.uint8)
    saliency = cv2.LUT(frame, table)
    count, labels, stats, _ = cv2.connectedComponentsWithStats((saliency >= 64).view(np.uint8))
    seeded = np.zeros(count, bool)
    seeded[labels[saliency >= 128].astype(np.intp)] = True
    return np.asarray(stats[seeded])


def recorded(data: str, clips: int, frames: int) -> list[Image]:
    """Frames in a row from clips across a set, as grey. Smaller ones are enlarged to 640 x 512."""
    videos = sorted((data_folder() / "data" / data).glob("*/video.*"))
    pictures = []
    for video in videos[:: len(videos) // clips][:clips]:
        capture = cv2.VideoCapture(str(video))
        capture.set(cv2.CAP_PROP_POS_FRAMES, FIRST_FRAME)
        pictures += [cv2.cvtColor(capture.read()[1], cv2.COLOR_BGR2GRAY) for _ in range(frames)]
    return [cv2.resize(picture, VGA) for picture in pictures]


def inputs() -> dict[str, list[Image]]:
    scene = build_scene("paper")
    return {
        "drawn": [scene.image(index) for index in range(1, 41)],
        "thermal": recorded("halmstad_ir", 8, 25),
        "daylight": recorded("halmstad_vis", 8, 25),
        "gimbals": recorded("antiuav", 8, 25),
    }


def as_16_bits(frames: Iterable[Image]) -> list[Image]:
    """As a radiometric camera would give them: a high level, and noise in the low bits."""
    random = np.random.default_rng(0)
    return [
        8000 + 8 * frame.astype(np.uint16) + random.integers(0, 8, frame.shape, np.uint16) for frame in frames
    ]


def _each(work: Callable[[Image], object], frames: Sequence[Image]) -> Callable[[], int]:
    def job() -> int:
        for frame in frames:
            work(frame)
        return len(frames)

    return job


def against_opencv(frames: list[Image]) -> dict[str, Timing]:
    cv2.setNumThreads(1)
    jobs = {
        CHAIN: _each(opencv_chain, frames),
        HISTOGRAM: _each(histogram, frames),
        "`reference`": _each(Detector("reference").detect, frames),
        "`ir`": _each(Detector("ir").detect, frames),
        "`ir`, 16 bits": _each(Detector("ir").detect, as_16_bits(frames)),
        "`eo`": _each(Detector("eo").detect, frames),
    }
    return timed_in_turn(jobs, ROUNDS)


def opencv_table(results: dict[str, dict[str, Timing]]) -> str:
    rows: list[list[object]] = [[name, *(t[name] for t in results.values())] for name in (CHAIN, HISTOGRAM)]
    for name in list(next(iter(results.values())))[2:]:
        rows.append(
            [name, *(f"{t[name]} ({t[CHAIN].median_us / t[name].median_us:.1f}x)" for t in results.values())]
        )
    floors = (t["`reference`"].median_us / t[HISTOGRAM].median_us for t in results.values())
    rows.append(["`reference` in histogram passes", *(f"{floor:.2f}" for floor in floors)])
    return markdown_table(["640 x 512, µs a frame (times faster than the chain)", *results], rows)


def scaling(preset: str, frames: list[Image], sizes: Iterable[Size] = SIZES) -> dict[Size, Timing]:
    """Detection, tracking and reports down a pseudo-terminal. Clutter and targets grow with the pixels."""
    settings, timings = load_settings(preset), {}
    for size in sizes:
        pictures = [mirrored(frame, size) for frame in frames]
        runs_us = [1e3 * sum(time_stages(settings, pictures, len(pictures)).values()) for _ in range(5)]
        low, middle, high = np.percentile(runs_us, (25, 50, 75))
        timings[size] = Timing(middle, (high - low) / middle)
    return timings


def scaling_table(results: dict[str, dict[Size, Timing]]) -> str:
    rows = [
        [
            name,
            *(
                f"{1e6 / t.median_us:,.0f} ({1e3 * t.median_us / (w * h):.1f})"
                for (w, h), t in timings.items()
            ),
        ]
        for name, timings in results.items()
    ]
    sizes = (f"{width} x {height}" for width, height in next(iter(results.values())))
    return markdown_table(["Whole pipeline, frames/s (ns a pixel)", *sizes], rows)


def worst_cases() -> str:
    y, x = np.indices(VGA[::-1])
    cases = {
        "checkerboard of pixels": (x + y) % 2,
        "checkerboard of 8 px squares": (x // 8 + y // 8) % 2,
        "pure noise": np.random.default_rng(0).random(x.shape),
        "one frame-sized region, a comb": (x % 4 == 0) | (y == 0),
        "81,920 lone pixels": (x % 2 == 0) & (y % 2 == 0),
        "1,280 targets": (abs(x % 16 - 8) < 2) & (abs(y % 16 - 8) < 2),
    }
    presets, rows = ("reference", "ir", "eo"), []
    logging.getLogger("edgetrack").setLevel(logging.ERROR)  # some cases overflow on purpose
    for name, pattern in cases.items():
        frames = [(255 * pattern).astype(np.uint8)] * 3
        jobs = {preset: _each(Detector(preset).detect, frames) for preset in presets}
        rows.append([name, *timed_in_turn({CHAIN: _each(opencv_chain, frames), **jobs}, ROUNDS).values()])
    return markdown_table(["Worst cases at 640 x 512, µs a frame", CHAIN, *(f"`{p}`" for p in presets)], rows)
