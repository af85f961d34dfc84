"""Moving targets before a fixed camera, from gradients in space, time and colour.

A region is what differs in colour from the learned background. It counts only if it holds moving edges:
pixels with a gradient both across the picture and since the last frame. A ghost in the background has none.
"""

import cv2
import numpy as np

from edgetrack.common.boxes import sides
from edgetrack.common.pictures import as_bgr, shrunk
from edgetrack.common.records import Boxes, Image
from edgetrack.detectors.saliency import grow_regions
from edgetrack.detectors.zones import IgnoreZones
from edgetrack.settings import Settings

WORKING_SIDE_PX = 400  # pictures are shrunk by whole factors to about this
COLOUR_SIGMAS = 5.0  # from the background
EDGE_LEVELS = 15.0  # of both gradients
LEARNING_RATE = 0.002  # what stands still for some 50 frames becomes background
MIN_SIDE_PX = 4  # in the shrunk picture
WAIST = 0.55  # a region is cut at a column that holds less than this share of the tallest ones on both sides
HALF_SCORE_EDGES = 20  # moving edge pixels that score 0.5
_FOREGROUND = 255  # OpenCV marks shadows lower
_SQUARE = np.ones((3, 3), np.uint8)
_THIN, _HOLES = np.ones((3, 1), np.uint8), np.ones((7, 3), np.uint8)  # wires and ripples; gaps in a body


class MotionDetector:
    shift = None
    frozen = False

    def __init__(self, settings: Settings) -> None:
        self.settings, self._zones = settings, IgnoreZones(settings.detector)
        self.reset()

    def reset(self) -> None:
        self._last: Image = np.empty(0, np.uint8)
        self._background = cv2.createBackgroundSubtractorMOG2()

    def set_sensitivity(self, value: float) -> None:
        """From 0 to 1. Each 0.25 more halves the contrast that a target needs."""
        self.settings = self.settings.changed({"detector.sensitivity": value})

    def detect(self, image: Image) -> Boxes:
        picture, limits = as_bgr(image), self.settings.detector
        gain = 16.0 ** (0.5 - limits.sensitivity)
        now, factor = shrunk(picture, WORKING_SIDE_PX)
        last, self._last = self._last if self._last.shape == now.shape else now, now
        self._background.setVarThreshold((gain * COLOUR_SIGMAS) ** 2)
        changed = (self._background.apply(now, learningRate=LEARNING_RATE) == _FOREGROUND).view(np.uint8)
        changed = cv2.morphologyEx(cv2.morphologyEx(changed, cv2.MORPH_OPEN, _THIN), cv2.MORPH_CLOSE, _HOLES)
        in_space, in_time = cv2.morphologyEx(now, cv2.MORPH_GRADIENT, _SQUARE), cv2.absdiff(now, last)
        moving_edges = changed * (_strongest(cv2.min(in_space, in_time)) > gain * EDGE_LEVELS)
        for region in grow_regions(changed + moving_edges, 2, 1, limits.max_regions):
            _cut_waists(changed, region)
        regions = grow_regions(changed * (1 + moving_edges), 2, 1, limits.max_regions)
        boxes = _scored(regions[sides(regions).min(axis=1) >= MIN_SIDE_PX], moving_edges)
        boxes[:, :4] *= factor
        longer = sides(boxes).max(axis=1)
        fits = (longer >= limits.min_size_px) & (longer <= limits.max_size_px)
        return self._zones.outside(boxes[fits], picture.shape)


def _strongest(colours: Image) -> Image:
    blue, green, red = cv2.split(colours)
    return cv2.max(cv2.max(blue, green), red)


def _cut_waists(changed: Image, region: Boxes) -> None:
    """Part targets that only touch side by side."""
    x1, y1, x2, y2 = region[:4].astype(int)
    heights = changed[y1:y2, x1:x2].sum(axis=0)
    walls = np.minimum(np.maximum.accumulate(heights), np.maximum.accumulate(heights[::-1])[::-1])
    changed[y1:y2, x1:x2][:, heights < WAIST * walls] = 0


def _scored(boxes: Boxes, moving_edges: Image) -> Boxes:
    """Best first. The score grows with the count of moving edge pixels."""
    total, (x1, y1, x2, y2) = cv2.integral(moving_edges), boxes[:, :4].astype(int).T
    count = total[y2, x2] - total[y1, x2] - total[y2, x1] + total[y1, x1]
    boxes[:, 4] = count / (count + HALF_SCORE_EDGES)
    return boxes[np.argsort(-boxes[:, 4], kind="stable")]
