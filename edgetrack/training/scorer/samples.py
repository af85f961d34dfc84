"""What the scorer learns from: parts of frames, each with boxes on targets, beside them and on background."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import cv2
import numpy as np
from tqdm import tqdm

from edgetrack.common.boxes import Floats, around, centres, iou, sides
from edgetrack.common.errors import EdgetrackError
from edgetrack.common.records import Image
from edgetrack.tracking.cues.candidates import Scorer
from edgetrack.tracking.cues.score_maps import resized, scale_for
from edgetrack.training.footage import Clip
from edgetrack.training.variety import recoloured

SIDE_PX = 160  # of a part
MATCH_IOU = 0.5  # as MOTChallenge scores a box
_MOST_FRAMES, _MOST_PIXELS = 1500, 1 << 20
_BOXES = 96
_ZOOM = 0.25  # a deviation, as a logarithm
_CHECKED_FRAMES = 40


class Labelled(NamedTuple):
    picture: Image
    boxes: Floats


def read_frames(clips: Sequence[Clip], most: int = _MOST_FRAMES) -> list[list[Labelled]]:
    """Of each clip, at the scale that the scorer works at."""
    read = [
        list(_frames(clip, most / len(clips))) for clip in tqdm(clips, "reading", disable=None, leave=False)
    ]
    if not any(read):
        raise EdgetrackError("no frame has a box with an area; check that the labels fit the frames")
    return [frames for frames in read if frames]


def _frames(clip: Clip, most: float) -> Iterator[Labelled]:
    for shot in clip.some_shots(most):
        if len(boxes := shot.corners[(sides(shot.corners) >= 1).all(axis=1)]):
            size_px = np.array(shot.image.shape[1::-1])
            scale = min(scale_for(boxes), np.sqrt(_MOST_PIXELS / size_px.prod()))
            scaled_px = np.ceil(size_px * scale).astype(int)
            yield Labelled(resized(shot.bgr, scaled_px.tolist()), boxes * np.tile(scaled_px / size_px, 2))


def part_of(random: np.random.Generator, frame: Labelled) -> Labelled:
    """Zoomed, mirrored and recoloured at random. Most parts hold a target."""
    scale = np.exp(random.normal(0, _ZOOM) + random.normal(0, _ZOOM / 4, 2)) * (random.choice((-1, 1)), 1)
    middle = centres(random.choice(frame.boxes)) + random.uniform(-0.4, 0.4, 2) * SIDE_PX
    middle = middle if random.random() < 0.75 else random.uniform(0, frame.picture.shape[1::-1])
    shift = SIDE_PX / 2 - scale * middle
    warp = np.column_stack([np.diag(scale), shift + (scale - 1) / 2])  # OpenCV counts from pixels' centres
    picture = cv2.warpAffine(frame.picture, warp, (SIDE_PX, SIDE_PX), borderMode=cv2.BORDER_REPLICATE)
    boxes = around(centres(frame.boxes) * scale + shift, sides(frame.boxes) * np.abs(scale))
    return Labelled(recoloured(random, picture), boxes)


def trial_boxes(random: np.random.Generator, frame: Labelled) -> tuple[Floats, Floats]:
    """Boxes in the picture, and each one's overlap with the truth. About half are on a target."""
    size_px = np.array(frame.picture.shape[1::-1])
    inside = frame.boxes[((centres(frame.boxes) > 0) & (centres(frame.boxes) < size_px)).all(axis=1)]
    like = random.choice(inside if len(inside) else frame.boxes, _BOXES)
    stray = random.choice((0.06, 0.12, 0.35), (_BOXES, 1))  # in sides
    middles = centres(like) + stray * sides(like) * random.normal(size=(_BOXES, 2))
    anywhere = (random.random(_BOXES) < 0.3) | (not len(inside))
    middles[anywhere] = random.uniform(0, size_px, (anywhere.sum(), 2))
    boxes = around(middles.clip(0, size_px), sides(like) * np.exp(stray * random.normal(size=(_BOXES, 2))))
    return boxes, iou(boxes[:, None], frame.boxes).max(axis=1)


def share_right(scorer: Scorer, clips: Sequence[Clip]) -> float:
    """The mean of two shares: of boxes on a target that score over a half, and of the others that do not."""
    random, said, truth = np.random.default_rng(0), [], []
    for frames in read_frames(clips, _CHECKED_FRAMES * len(clips)):
        for frame in frames:
            boxes, overlaps = trial_boxes(random, frame)
            said += (scorer(frame.picture, boxes) > 0.5).tolist()
            truth += (overlaps >= MATCH_IOU).tolist()
    right, on_target = np.equal(said, truth), np.array(truth)
    return float(right[on_target].mean() + right[~on_target].mean()) / 2
