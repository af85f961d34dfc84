"""Drawing a camera scenario: soft ellipses on a noisy sky."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from edgetrack.common.records import Frame, Image, SourceInfo

WIDTH_PX, HEIGHT_PX = 640, 512
RATE_HZ = 25
_NOISE_POOL = 1 << 20

Course = NDArray[np.float64]  # a centre (x, y) in pixels for each frame; NaN while out of sight
Levels = NDArray[np.float32]


@dataclass(frozen=True, eq=False)
class Target:
    course: Course
    size_px: tuple[float, float]
    contrast: float  # grey levels above the sky behind it; negative for a dark target


@dataclass(frozen=True, eq=False)
class Sky:
    level: float
    noise: float  # standard deviation, in grey levels
    slope: tuple[float, float]  # change of level across the frame, in x and in y
    cloud: float = 0  # how much brighter full cloud is
    cloud_course: Course | None = None  # how far the cloud has moved in the picture, by frame
    bits: int = 8
    ground: float = 0  # standard deviation of a fine texture that moves with the cloud


@dataclass(frozen=True, eq=False)
class Scene:
    """A camera scenario."""

    name: str
    seed: int
    frame_count: int
    targets: list[Target]
    sky: Sky
    preset: str = "eo"
    overlay: bool = False

    @property
    def info(self) -> SourceInfo:
        name, size_px = f"scenario:{self.name}:{self.seed}", (WIDTH_PX, HEIGHT_PX)
        return SourceInfo(name, frame_count=self.frame_count, rate_hz=RATE_HZ, size_px=size_px)

    @cached_property
    def truth(self) -> NDArray[np.float64]:
        """MOTChallenge rows, for the frames in which each target can be seen."""
        rows = [
            (index, identity, x - width / 2 + 1, y - height / 2 + 1, width, height, 1, 1, 1)
            for index in range(1, self.frame_count + 1)
            for identity, target, x, y in self._in_sight(index)
            for width, height in [target.size_px]
        ]
        return np.array(rows, np.float64).reshape(-1, 9)

    def frames(self) -> Iterator[Frame]:
        for index in range(1, self.frame_count + 1):
            yield Frame(index, (index - 1) / RATE_HZ, self.image(index))

    def image(self, index: int) -> Image:
        """Frame `index`, from 1."""
        levels = self._background(index)
        shapes = [_shape(target, x, y) for _, target, x, y in self._in_sight(index)]
        behind = [levels[window].copy() for window, _, _ in shapes]
        for (window, cover, contrast), sky in zip(shapes, behind, strict=True):
            levels[window] += cover * (sky + contrast - levels[window])  # targets hide one another
        # Two windows that leap through a pool: far quicker than fresh noise, and no two frames share it.
        first, second = (self._noise_window(index * leap) for leap in (0.6180339887, 0.4142135624))
        levels += first
        image = cv2.add(levels, second[::-1], dtype=cv2.CV_8U if self.sky.bits == 8 else cv2.CV_16U)
        if self.overlay:
            _burn_in(image, index)
        return image

    def save(self, folder: Path) -> None:
        """As a MOTChallenge sequence: img1/, gt/gt.txt and seqinfo.ini."""
        for part in ("img1", "gt"):
            (folder / part).mkdir(parents=True, exist_ok=True)
        for index in range(1, self.frame_count + 1):
            png = cv2.imencode(".png", self.image(index))[1]
            (folder / "img1" / f"{index:06d}.png").write_bytes(png.tobytes())
        np.savetxt(folder / "gt" / "gt.txt", self.truth, "%d,%d,%.2f,%.2f,%.2f,%.2f,%d,%d,%d")
        (folder / "seqinfo.ini").write_text(
            f"[Sequence]\nname={self.name}\nimDir=img1\nframeRate={RATE_HZ}\nseqLength={self.frame_count}\n"
            f"imWidth={WIDTH_PX}\nimHeight={HEIGHT_PX}\nimExt=.png\n"
        )

    def _in_sight(self, index: int) -> Iterator[tuple[int, Target, float, float]]:
        for identity, target in enumerate(self.targets, 1):
            x, y = target.course[index - 1].tolist()
            if 0 <= x < WIDTH_PX and 0 <= y < HEIGHT_PX:
                yield identity, target, x, y

    def _background(self, index: int) -> Levels:
        course = self.sky.cloud_course
        if course is None:
            return self._clear_sky.copy()
        x, y = course.max(0) - course[index - 1] + ((WIDTH_PX - 1) / 2, (HEIGHT_PX - 1) / 2)
        levels: Any = cv2.getRectSubPix(self._clouds, (WIDTH_PX, HEIGHT_PX), (x, y))
        levels += self._clear_sky
        return np.asarray(levels, np.float32)

    def _noise_window(self, turns: float) -> Levels:
        start = int(turns % 1 * (_NOISE_POOL - WIDTH_PX * HEIGHT_PX))
        return self._noise[start : start + WIDTH_PX * HEIGHT_PX].reshape(HEIGHT_PX, WIDTH_PX)

    def _random(self, purpose: int) -> np.random.Generator:
        return np.random.default_rng([self.seed, purpose, *self.name.encode()])

    @cached_property
    def _noise(self) -> Levels:
        return self._random(1).standard_normal(_NOISE_POOL, np.float32) * np.float32(self.sky.noise / 2**0.5)

    @cached_property
    def _clear_sky(self) -> Levels:
        across = np.linspace(-0.5, 0.5, WIDTH_PX) * self.sky.slope[0]
        down = np.linspace(-0.5, 0.5, HEIGHT_PX) * self.sky.slope[1]
        return (self.sky.level + across + down[:, None]).astype(np.float32)

    @cached_property
    def _clouds(self) -> Levels:
        """Fractal noise with a soft threshold, large enough for the whole drift."""
        assert self.sky.cloud_course is not None
        width, height = np.add(np.ptp(self.sky.cloud_course, axis=0), (WIDTH_PX, HEIGHT_PX)).astype(int) + 2
        random, density = self._random(2), np.zeros((height, width), np.float32)
        for cell_px in (128, 64, 32, 16, 8):
            coarse = random.standard_normal((height // cell_px + 2, width // cell_px + 2), np.float32)
            density += cv2.resize(coarse, (width, height), interpolation=cv2.INTER_CUBIC) * cell_px**1.1
        density = (density - density.mean()) / density.std()
        levels = self.sky.cloud * (0.5 + 0.5 * np.tanh(1.5 * density))
        if self.sky.ground:
            texture = cv2.GaussianBlur(random.standard_normal((height, width), np.float32), (0, 0), 1.5)
            levels += self.sky.ground / texture.std() * texture
        return np.asarray(levels, np.float32)


def _burn_in(image: Image, index: int) -> None:
    """A clock and a bearing that change from white to black every two seconds, and an open reticle."""
    level = 0 if index // (2 * RATE_HZ) % 2 else 255
    cv2.putText(image, f"2026-03-14 21:07:{index / RATE_HZ:05.2f}", (12, 22), 0, 0.6, level, 2)
    cv2.putText(image, f"AZ {120 + 0.07 * index:.2f} EL 4.10", (420, HEIGHT_PX - 12), 0, 0.6, level, 2)
    x, y = WIDTH_PX // 2, HEIGHT_PX // 2
    for across, down in ((1, 0), (-1, 0), (0, 1), (0, -1)):
        cv2.line(image, (x + 24 * across, y + 24 * down), (x + 56 * across, y + 56 * down), 255)


def _shape(target: Target, x: float, y: float) -> tuple[tuple[slice, slice], Levels, float]:
    """Where a target is, how much of each pixel there it covers, and its contrast."""
    half_w, half_h = target.size_px[0] / 2, target.size_px[1] / 2
    left, right = max(int(x - half_w) - 1, 0), min(int(x + half_w) + 2, WIDTH_PX)
    top, bottom = max(int(y - half_h) - 1, 0), min(int(y + half_h) + 2, HEIGHT_PX)
    across, down = (np.arange(left, right) + 0.5 - x) / half_w, (np.arange(top, bottom) + 0.5 - y) / half_h
    inside_px = (1 - np.hypot(across, down[:, None])) * min(half_w, half_h)
    cover = (0.5 + inside_px / 1.5).clip(0, 1).astype(np.float32)
    return (slice(top, bottom), slice(left, right)), cover, target.contrast
