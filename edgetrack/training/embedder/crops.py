"""Crops of known individuals: files named as in Market-1501, or cut from MOTChallenge sequences."""

import logging
import math
import re
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import cv2
import numpy as np
from numpy.typing import NDArray
from tqdm import tqdm

from edgetrack.common.errors import EdgetrackError
from edgetrack.common.records import Image
from edgetrack.tracking.cues.appearance import in_plain_view
from edgetrack.training.footage import Clip, find_clips
from edgetrack.training.stills import is_zip, stills

MOST_CROPS = 100_000  # 2.5 GB
MOST_HELD = 100  # individuals
SIZES_PX = (64, 128), (96, 96), (128, 64)  # width and height: people, vehicles, boats
_EVERY_S = 0.2  # nearer crops of one target are nearly the same
_LEAST_SIDE_PX = 4
_NAMED = re.compile(r"(-?\d+)_c(\d+)", re.IGNORECASE)  # the individual, then the camera

log = logging.getLogger("edgetrack")


class _Crop(NamedTuple):
    picture: Image
    individual: Hashable
    camera: Hashable
    time_s: float


@dataclass(frozen=True)
class Crops:
    pictures: Image  # N x H x W x 3, BGR
    individuals: NDArray[np.intp]  # numbered from 0, with none left out
    cameras: NDArray[np.intp]
    times_s: NDArray[np.float64]  # 0 where they are not known

    @property
    def individual_count(self) -> int:
        return int(self.individuals.max(initial=-1)) + 1

    @property
    def size_px(self) -> tuple[int, int]:
        return self.pictures.shape[2], self.pictures.shape[1]

    def only(self, rows: NDArray[Any]) -> "Crops":
        individuals = np.unique(self.individuals[rows], return_inverse=True)[1]
        return Crops(self.pictures[rows], individuals, self.cameras[rows], self.times_s[rows])

    def hold_back(self, share: float, seed: int) -> tuple["Crops", "Crops"]:
        """(learned from, held back), with no individual in both."""
        count = min(int(share * self.individual_count), MOST_HELD)
        held = np.isin(
            self.individuals, np.random.default_rng(seed).permutation(self.individual_count)[:count]
        )
        return self.only(~held), self.only(held)


def read_crops(paths: Iterable[Path], size_px: tuple[int, int] | None = None) -> Crops:
    """All at one size, which unless given is that of `SIZES_PX` nearest to their usual shape."""
    found, shapes = list[_Crop](), []
    for crop in tqdm(
        (crop for path in paths for crop in _crops_in(path)), "reading", disable=None, leave=False
    ):
        if len(found) == MOST_CROPS:
            raise EdgetrackError(f"there are over {MOST_CROPS:,} crops; give fewer folders")
        height, width = crop.picture.shape[:2]
        shapes.append(math.log(width / height))
        found.append(crop._replace(picture=_resized(crop.picture, (min(width, 128), min(height, 128)))))
    if not found:
        raise EdgetrackError(f"no box is in plain view and {_LEAST_SIDE_PX} px a side; check the labels")
    usual = np.median(shapes)
    size_px = size_px or min(SIZES_PX, key=lambda size: abs(math.log(size[0] / size[1]) - usual))
    pictures, individuals, cameras, times_s = zip(*found, strict=True)
    resized = np.array([_resized(picture, size_px) for picture in pictures])
    return Crops(resized, _numbered(individuals), _numbered(cameras), np.array(times_s, float))


def _resized(picture: Image, size_px: tuple[int, int]) -> Image:
    is_larger = picture.shape[0] >= 2 * size_px[1]
    return cv2.resize(picture, size_px, interpolation=cv2.INTER_AREA if is_larger else cv2.INTER_LINEAR)


def _numbered(keys: Iterable[Hashable]) -> NDArray[np.intp]:
    numbers: dict[Hashable, int] = {}
    return np.array([numbers.setdefault(key, len(numbers)) for key in keys], np.intp)


def _crops_in(path: Path) -> Iterator[_Crop]:
    if is_zip(path) or any(_NAMED.match(file.name) for file in path.rglob("*_[cC]*.*")):
        return _named(path)
    return (crop for clip in find_clips(path) for crop in _cut(clip))


def _named(path: Path) -> Iterator[_Crop]:
    count = 0
    for name, picture in stills(path):
        # Market-1501 gives the numbers -1 and 0 to crops of nobody.
        if (parts := _NAMED.match(name.name)) and int(parts[1]) > 0:
            count += 1
            yield _Crop(picture, (path, int(parts[1])), (path, int(parts[2])), 0)
    if not count:
        raise EdgetrackError(f"{path} holds no crops; name each by individual and camera, as 0002_c1_01.jpg")


def _cut(clip: Clip) -> Iterator[_Crop]:
    if not clip.sequence:
        raise EdgetrackError(f"{clip.path} has no ids; give MOTChallenge sequences, or named crops")
    due_s: dict[float, float] = {}
    for shot in clip.shots():
        if shot.boxes is None or not len(shot.boxes):
            continue
        visible = in_plain_view(shot.corners)
        for (x1, y1, x2, y2), target in zip(
            shot.corners[visible].round().clip(0).astype(int), shot.boxes[visible, 4], strict=True
        ):
            picture = shot.bgr[y1:y2, x1:x2]
            if min(picture.shape[:2]) >= _LEAST_SIDE_PX and shot.time_s >= due_s.get(target, -math.inf):
                due_s[target] = shot.time_s + 0.99 * _EVERY_S  # less rounding
                yield _Crop(picture, (clip.key, target), clip.key, shot.time_s)
