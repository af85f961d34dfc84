"""Timing the stages on drawn frames that are held in memory."""

import time
from collections.abc import Iterator
from contextlib import closing
from itertools import cycle, islice, takewhile

import numpy as np

from edgetrack.common.records import Frame, Health, Image, SourceInfo
from edgetrack.link import open_link
from edgetrack.link.cable import cable
from edgetrack.pipeline.loop import Pipeline
from edgetrack.pipeline.timing import StageTimes
from edgetrack.scenarios.catalogue import build_scene
from edgetrack.settings import Settings

RATE_HZ = 25
_MOST_PICTURES, _MOST_BYTES = 50, 64 << 20
_WARM_UP_FRAMES = 5


def drawn_pictures(size_px: tuple[int, int], bits: int = 8) -> list[Image]:
    """The seven-target scene, mirrored out to the size. Targets keep their size, and grow in number."""
    (width, height), scene = size_px, build_scene("paper" if bits == 8 else "16-bit", 0)
    count = min(max(_MOST_BYTES // (width * height * bits // 8), 2), _MOST_PICTURES)
    return [mirrored(scene.image(index), size_px) for index in range(1, count + 1)]


def mirrored(picture: Image, size_px: tuple[int, int]) -> Image:
    """Cut to the size, or filled out to it with mirror images."""
    width, height = size_px
    cut = picture[:height, :width]
    return np.pad(cut, ((0, height - cut.shape[0]), (0, width - cut.shape[1])), "symmetric")


def to_and_fro(pictures: list[Image]) -> Iterator[Frame]:
    """An endless sequence in which no target jumps."""
    for index, picture in enumerate(cycle(pictures + pictures[-2:0:-1]), 1):
        yield Frame(index, (index - 1) / RATE_HZ, picture)


def time_stages(settings: Settings, pictures: list[Image], count: int | None = None) -> dict[str, float]:
    """Milliseconds a frame by stage, reporting to a pseudo-terminal. No count is a second's worth."""
    height, width = pictures[0].shape[:2]
    info, health = SourceInfo("bench", rate_hz=RATE_HZ, size_px=(width, height)), Health()
    pipeline, frames = Pipeline(settings, info, health), to_and_fro(pictures)
    for frame in islice(frames, _WARM_UP_FRAMES):
        pipeline.step(frame)
    pipeline.times = StageTimes()
    with cable(lambda _: None) as port, closing(pipeline):
        pipeline.link = open_link(settings.changed({"link.port": port}), info, health)
        end_s = time.monotonic() + 1
        timed = islice(frames, count) if count else takewhile(lambda _: time.monotonic() < end_s, frames)
        for _ in pipeline.reports(timed):
            pass
    timed_count = health.frames - _WARM_UP_FRAMES
    return {stage: 1e3 * total_s / timed_count for stage, total_s in pipeline.times.seconds.items()}
