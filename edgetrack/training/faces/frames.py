"""Unlabelled frames, and the faces that YuNet finds on the bodies in them."""

import itertools
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np
from tqdm import tqdm

from edgetrack.common.boxes import Floats, centres, iou, sides
from edgetrack.common.errors import EdgetrackError
from edgetrack.common.pictures import shrunk
from edgetrack.common.records import Image
from edgetrack.detectors.detector import Detector
from edgetrack.detectors.onnx.faces import faces_of
from edgetrack.tracking.cues.faces import MIN_FACE_PX, MIN_FACE_SCORE, FaceFinder
from edgetrack.training.footage import empty_clip
from edgetrack.training.stills import is_zip, stills

MATCH_IOU = 0.5
_MOST_FRAMES = 1500  # 2 GB
_EVERY_S = 0.15
_STORED_SIDE_PX = 800
_SHEET = 3, 5  # rows and columns of crops that are laid out as one frame
_CROP_PX, _GAP_PX = (96, 192), 24
_BODY_SCORE, _DOUBTFUL_FACE_SCORE = 0.3, 0.4
_LEAST_SEARCHED_PX = 6  # of a face


class Labelled(NamedTuple):
    picture: Image
    faces: Floats  # corners and score; one under MIN_FACE_SCORE is neither taught nor called false


def frames_in(path: Path, most: float) -> Iterator[Image]:
    """A video, a sequence or a folder of pictures; or a zip file of crops, each of one person."""
    if is_zip(path):
        return itertools.islice(_sheets(picture for _, picture in stills(path)), int(most) + 1)
    clip = empty_clip(path)
    most = min(most, clip.length / (_EVERY_S * clip.rate_hz)) if clip.is_video and clip.rate_hz else most
    return (shot.bgr for shot in clip.some_shots(most))


def _sheets(crops: Iterator[Image]) -> Iterator[Image]:
    """A detector knows people in a scene, not ones that fill the picture."""
    rows, columns = _SHEET
    while some := [cv2.resize(crop, _CROP_PX) for crop in itertools.islice(crops, rows * columns)]:
        padded = [np.pad(crop, [(_GAP_PX // 2,) * 2] * 2 + [(0, 0)], "edge") for crop in some]
        padded += [np.zeros_like(padded[0])] * (rows * columns - len(some))
        yield np.vstack([np.hstack(padded[row::rows]) for row in range(rows)])


def label(paths: Sequence[Path], detector: Detector, finder: FaceFinder) -> list[list[Labelled]]:
    """The frames of each path that has a face in any."""
    labelled = []
    for path in paths:
        pictures = tqdm(
            frames_in(path, _MOST_FRAMES / max(len(paths), 2)),
            f"labelling {path.name}",
            disable=None,
            leave=False,
        )
        frames = [_labelled(frame, detector, finder) for frame in pictures]
        labelled += [frames] if any((each.faces[:, 4] >= MIN_FACE_SCORE).any() for each in frames) else []
    if not labelled:
        raise EdgetrackError("the two networks found no face; give footage of people who are near the camera")
    return labelled


def _labelled(frame: Image, detector: Detector, finder: FaceFinder) -> Labelled:
    bodies = detector.detect(frame)
    found = (finder.find(frame, body, _LEAST_SEARCHED_PX) for body in bodies[bodies[:, 4] >= _BODY_SCORE])
    faces = np.reshape([(*f.box, f.score) for f in found if f and f.score >= _DOUBTFUL_FACE_SCORE], (-1, 5))
    picture, factor = shrunk(frame, _STORED_SIDE_PX)
    return Labelled(picture, faces / (factor, factor, factor, factor, 1))


class Agreement(NamedTuple):
    """With YuNet on the whole frame, about faces of MIN_FACE_PX or more."""

    faces: int
    found: float  # the share of them that a body was given, at MATCH_IOU
    found_on_bodies: float  # the same among those at the head of a detected body
    right: float  # the share of the head's faces that lie on one of YuNet's, of any size


def agreement(frames: Iterator[Image], with_head: Detector, yunet: Detector) -> Agreement:
    found, on_bodies, right = list[bool](), list[bool](), list[bool]()
    for frame in frames:
        bodies = with_head.detect(frame)
        ours, theirs = with_head.faces[np.isfinite(with_head.faces[:, 0])], yunet.detect(frame)
        wanted = (theirs[:, 4] >= MIN_FACE_SCORE) & (sides(theirs)[:, 0] >= MIN_FACE_PX)
        apart = np.abs(centres(ours) - centres(theirs)[:, None]) / sides(theirs)[:, None]
        inside = apart.max(axis=2) < 0.5
        for results, some in ((found, theirs[wanted]), (on_bodies, faces_of(bodies, theirs[wanted]))):
            results.extend(iou(some[np.isfinite(some[:, 0]), None], ours).max(axis=1, initial=0) >= MATCH_IOU)
        right.extend(inside[:, sides(ours)[:, 0] >= MIN_FACE_PX].sum(axis=0) > 0)
    return Agreement(
        len(found), *(float(sum(each)) / max(len(each), 1) for each in (found, on_bodies, right))
    )
