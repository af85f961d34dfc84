"""What can be learned from: MOTChallenge sequences, YOLO folders, and clips that hold no target."""

import itertools
import logging
import math
import random
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from edgetrack.common.errors import EdgetrackError
from edgetrack.common.pictures import as_bgr
from edgetrack.common.records import Health, Image, SourceInfo
from edgetrack.detectors.grey import as_grey
from edgetrack.evaluation.labelled import Labelled, find_labelled
from edgetrack.settings import load_settings
from edgetrack.sources import is_stored, open_source
from edgetrack.sources.folders import list_pictures
from edgetrack.text.decoding import read_small_file
from edgetrack.text.seqinfo import child

Rows = NDArray[np.float64]  # left, top, width and height in pixels from 0, and the target's id
_NO_BOXES = np.empty((0, 5))

log = logging.getLogger("edgetrack")


@dataclass(frozen=True)
class Shot:
    index: int
    time_s: float
    image: Image
    boxes: Rows | None  # None: nobody labelled this frame

    @cached_property
    def grey(self) -> Image:
        return as_grey(self.image)

    @cached_property
    def bgr(self) -> Image:
        return as_bgr(self.image)

    @cached_property
    def corners(self) -> Rows:
        """The boxes as x1, y1, x2, y2."""
        boxes = _NO_BOXES if self.boxes is None else self.boxes
        return np.hstack([boxes[:, :2], boxes[:, :2] + boxes[:, 2:4]])


@dataclass(frozen=True)
class Clip:
    name: str
    path: Path
    read: Callable[[], Iterator[Shot]]
    length: int  # labelled frames
    is_video: bool = True
    sequence: Labelled | None = None
    first: float = 0  # frames outside these count as unlabelled
    last: float = np.inf
    rate_hz: float | None = None
    is_labelled: bool = True  # and not merely said to be empty

    @property
    def key(self) -> Path:
        return (self.sequence.truth_path if self.sequence else self.path).resolve()

    def shots(self) -> Iterator[Shot]:
        for shot in self.read():
            if shot.index > self.last:
                return
            yield shot if shot.index >= self.first else replace(shot, boxes=None)

    def some_shots(self, most: float) -> Iterator[Shot]:
        """About this many of the labelled ones, evenly spread."""
        labelled = (shot for shot in self.shots() if shot.boxes is not None)
        return itertools.islice(labelled, 0, None, math.ceil(self.length / most) or 1)


def find_clips(path: Path) -> list[Clip]:
    """From a YOLO folder with images/ and labels/, or anything that `edgetrack eval` takes as truth."""
    images, labels = child(path, "images"), child(path, "labels")
    if images and labels:
        inner = sorted(folder for folder in images.iterdir() if folder.is_dir())
        clips = [_yolo(folder, labels / folder.relative_to(images)) for folder in [images, *inner]]
        if not any(clip.length for clip in clips):
            raise EdgetrackError(f"{images} holds no pictures")
        return [clip for clip in clips if clip.length]
    if splits := [each for each in sorted(path.glob("*")) if child(each, "images") and child(each, "labels")]:
        return [clip for split in splits for clip in find_clips(split)]
    return [_sequence(sequence) for sequence in find_labelled(path)]


def hold_back(clips: list[Clip], share: float, seed: int) -> tuple[list[Clip], list[Clip]]:
    """(learned from, held back): whole clips at random, or the end of each if there are too few."""
    if not share:
        return clips, []
    if (count := int(share * len(clips))) >= 1:
        held = random.Random(seed).sample(clips, count)
        return [clip for clip in clips if clip not in held], held
    cuts = [_frame_at(clip, 1 - share) for clip in clips]
    pairs = list(zip(clips, cuts, strict=True))
    return [replace(clip, last=cut) for clip, cut in pairs], [
        replace(clip, first=cut + 1) for clip, cut in pairs
    ]


def _frame_at(clip: Clip, share: float) -> int:
    frames = np.unique(clip.sequence.truth[:, 0]) if clip.sequence else np.arange(clip.length) + 1
    return int(frames[int(share * (len(frames) - 1))])


def empty_clip(path: Path) -> Clip:
    """A video, or a folder of pictures, in which nothing is a target."""
    info, read = _info(path), partial(_shots, path, lambda _: _NO_BOXES)
    return Clip(path.name, path, read, info.frame_count or 1, info.related, is_labelled=False)


def _info(path: Path) -> SourceInfo:
    if not path.exists() or not is_stored(str(path), load_settings()):
        raise EdgetrackError(f"{path} is no video or folder of pictures; give a recording")
    with open_source(str(path), load_settings(), Health(), detect=True) as source:
        if not source.info.has_images:
            raise EdgetrackError(f"{path} has no pictures; give a video or a folder of them")
        return source.info


def _shots(path: Path, boxes_in: Callable[[int], Rows | None]) -> Iterator[Shot]:
    with open_source(str(path), load_settings(), Health(), detect=True) as source:
        for frame in filter(None, source):
            assert frame.image is not None
            yield Shot(frame.index, frame.time_s, frame.image, boxes_in(frame.index))


def _sequence(sequence: Labelled) -> Clip:
    """Frames with no label are left out: too often they hold a target all the same."""
    if sequence.is_radar:
        raise EdgetrackError(f"{sequence.truth_path} is radar truth; this network learns from pictures")
    truth = sequence.truth
    truth = truth[
        (truth[:, 6] != 0) & np.isfinite(truth[:, 2:6]).all(axis=1) & (truth[:, 4:6] >= 0).all(axis=1)
    ]
    if not len(truth):
        raise EdgetrackError(f"{sequence.truth_path} labels nothing; give a clip with no target as --empty")
    truth = truth[np.argsort(truth[:, 0], kind="stable")]
    frames, starts = np.unique(truth[:, 0], return_index=True)
    rows = truth[:, [2, 3, 4, 5, 1]] - (1, 1, 0, 0, 0)
    boxes = dict(zip(frames.tolist(), np.split(rows, starts[1:]), strict=True))
    path = child(sequence.folder, "frames") or sequence.folder
    read, rate_hz = partial(_shots, path, boxes.get), _info(path).rate_hz
    return Clip(sequence.name, sequence.folder, read, len(boxes), sequence=sequence, rate_hz=rate_hz)


def _yolo(images: Path, labels: Path) -> Clip:
    """A picture with no file of labels holds no target."""
    names = list_pictures(images)

    def read() -> Iterator[Shot]:
        for index, name in enumerate(names, 1):
            try:
                image = next(_shots(images / name, lambda _: None)).image
            except EdgetrackError as error:
                log.warning("%s; it is left out", error)
                continue
            path = labels / (name.rpartition(".")[0] + ".txt")
            yield Shot(index, 0, image, read_yolo(path, image.shape) if path.exists() else _NO_BOXES)

    return Clip(f"{images.parent.name}/{images.name}", images, read, len(names), is_video=False)


def read_yolo(path: Path, shape: tuple[int, ...]) -> Rows:
    """Each line is a class, and then a centre and size, or a polygon, as shares of the picture."""
    boxes, size_px = [], np.array(shape[1::-1], float)
    for number, line in enumerate(read_small_file(path, "label file").splitlines(), 1):
        if not (words := line.partition("#")[0].split()):
            continue
        try:
            values = np.array([word.replace(",", ".") for word in words[1:]], float)
        except ValueError:
            values = np.empty(0)
        values = values[:4] if len(values) == 5 else values  # the fifth is a confidence
        if len(values) < 4 or len(values) % 2 or not (np.abs(values - 0.5) < 1).all():
            raise EdgetrackError(f"{path}, line {number}: expected a class, then x y w h from 0 to 1")
        points = values.reshape(-1, 2) * size_px
        low, size = (
            (points[0] - points[1] / 2, points[1]) if len(points) == 2 else (points.min(0), np.ptp(points, 0))
        )
        boxes.append([*low, *np.abs(size), number])
    return np.reshape(boxes, (-1, 5))
