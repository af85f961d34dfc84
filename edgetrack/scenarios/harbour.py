"""A drawn site: a radar and a camera on one quay, and two boats that share an echo for half a minute."""

import math
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from edgetrack.common.records import Frame, Image, SourceInfo
from edgetrack.scenarios.radar import Radar, RadarScene, Vessel

NAME, CAMERA, RADAR = NAMES = "harbour", "harbour-camera", "harbour-radar"
DURATION_S, RATE_HZ, SIZE_PX, FOV_DEG = 110.0, 5.0, (960, 96), 60.0
CAMERA_M, CAMERA_HEIGHT_M, CAMERA_BIAS_DEG = (30.0, 0.0), 12.0, 0.4
_TOGETHER_S = 40.0, 70.0
_HORIZON_PX, _SKY, _SEA, _BOAT_M = 30, 70, 95, (6.0, 2.5)
_FOCAL_PX = SIZE_PX[0] / 2 / math.tan(math.radians(FOV_DEG / 2))

SITE = """version = 1

[[sensor]]
name = "radar"
source = "{radar}"
noise_m = 3
bearing_noise_deg = 0.4

[[sensor]]
name = "camera"
source = "{camera}"
preset = "ir"
x_m = {x:g}
fov_deg = {fov_deg:g}
pan_deg = 0
"""


class Harbour:
    """The boats come in line abreast. While they are one echo they may change sides, one astern of the other,
    or close and open again; the radar cannot tell which."""

    def __init__(self, name: str, seed: int) -> None:
        self._name, self._seed, random = name, seed, np.random.default_rng(seed)
        course, speed = random.choice((0, 180)) + random.uniform(-15, 15), random.uniform(2, 3.5)
        middle_m, (first_s, last_s) = (random.uniform(-60, 60), random.uniform(450, 600)), _TOGETHER_S
        swaps, near_m, turn_s = (
            random.choice((-1, 1)),
            random.uniform(4, 7),
            random.uniform(first_s + 8, last_s - 8),
        )
        times_s = 0, first_s - 18, first_s, turn_s - 5, turn_s + 5, last_s, last_s + 18
        aside_m = np.array([30, 30, 9, near_m, swaps * near_m, swaps * 9, swaps * 30])
        ahead = np.array([math.sin(math.radians(course)), math.cos(math.radians(course))])
        self._boats = [
            Vessel(
                tuple(middle_m + 4 * side * ahead),
                turn_s,
                course,
                speed,
                abeam=list(zip(times_s, side * aside_m, strict=True)),
            )
            for side in (1, -1)
        ]
        self._boats.append(Vessel((random.uniform(-150, 150), 820), 55, random.choice((80, 280)), 4))
        radar = Radar(scans=round(DURATION_S / 2.5), resolution_m=22)
        self.radar = RadarScene(RADAR, radar, self._boats, random)
        self.truth, self.preset = self.radar.truth, "ir" if name == CAMERA else "radar-marine"
        self.info = SourceInfo(
            f"scenario:{name}", frame_count=round(DURATION_S * RATE_HZ), rate_hz=RATE_HZ, size_px=SIZE_PX
        )
        if name != CAMERA:
            self.info = replace(self.radar.info, name=f"scenario:{name}" + (f":{seed}" if seed else ""))

    def site_text(self, radar: str = "", camera: str = "") -> str:
        sources = {
            "radar": radar or f"scenario:{RADAR}:{self._seed}",
            "camera": camera or f"scenario:{CAMERA}:{self._seed}",
        }
        return SITE.format(**sources, x=CAMERA_M[0], fov_deg=FOV_DEG)

    def frames(self) -> Iterator[Frame]:
        """Of the one sensor that this is named for."""
        return self._pictures() if self._name == CAMERA else self.radar.frames()

    def save(self, folder: Path) -> None:
        """site.toml, plots.csv, truth.csv and camera/."""
        import cv2

        self.radar.save(folder)
        (folder / "camera").mkdir()
        for frame in self._pictures():
            png = cv2.imencode(".png", np.asarray(frame.image))[1]
            (folder / f"camera/{frame.index:06d}.png").write_bytes(png.tobytes())
        (folder / "site.toml").write_text(self.site_text("plots.csv", "camera") + f"rate_hz = {RATE_HZ:g}\n")

    def _pictures(self) -> Iterator[Frame]:
        random = np.random.default_rng([self._seed, 1])
        courses = [boat.course(DURATION_S) for boat in self._boats]
        rows = np.arange(SIZE_PX[1], dtype=np.float32)[:, None]
        backdrop = np.where(rows < _HORIZON_PX, _SKY, _SEA + 0.1 * rows).astype(np.float32)
        grain = 1.5 * random.standard_normal((2 * SIZE_PX[1], 2 * SIZE_PX[0]), np.float32)
        for index in range(round(DURATION_S * RATE_HZ)):
            y, x = random.integers(SIZE_PX[::-1])
            levels = backdrop + grain[y : y + SIZE_PX[1], x : x + SIZE_PX[0]]
            for course in courses:
                _draw_boat(levels, *course[np.searchsorted(course[:, 0], index / RATE_HZ), 1:3] - CAMERA_M)
            yield Frame(index + 1, index / RATE_HZ, levels.clip(0, 255).astype(np.uint8))


def _draw_boat(levels: Image, east_m: float, north_m: float) -> None:
    """The camera is a little out of line, which the site has to find."""
    range_m, bearing = (
        math.hypot(east_m, north_m),
        math.atan2(east_m, north_m) + math.radians(CAMERA_BIAS_DEG),
    )
    middle = (
        SIZE_PX[0] / 2 + _FOCAL_PX * math.tan(bearing),
        _HORIZON_PX + _FOCAL_PX * CAMERA_HEIGHT_M / range_m,
    )
    across, down = (
        (
            (_FOCAL_PX * side_m / range_m + 1) / 2 - np.abs(np.arange(length, dtype=np.float32) + 0.5 - at)
        ).clip(0, 1)
        for side_m, at, length in zip(_BOAT_M, middle, SIZE_PX, strict=True)
    )
    part = np.ix_(down > 0, across > 0)
    levels[part] += np.outer(down[down > 0], across[across > 0]) * (170 - levels[part])
