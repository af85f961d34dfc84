"""Plots from polar sweep pictures.

The saliency detector's chain, with the background suppression that a radar needs: sea clutter and a large
ship's side lobes spread along range rings, so each cell is compared with its own ring.
"""

import math

import cv2
import numpy as np
from numpy.typing import NDArray

from edgetrack.common.boxes import centres, sides
from edgetrack.common.records import Boxes, Frame, Image
from edgetrack.detectors.grey import as_grey
from edgetrack.detectors.land import LandMap
from edgetrack.detectors.saliency import grow_regions
from edgetrack.detectors.zones import IgnoreZones
from edgetrack.settings import Settings

_OVERLAP = 1 / 6  # of a turn, repeated on each side of north so that an echo across it is one region
_ECHO_CELLS, _ECHO_SPOKES = 3, 5  # the smoothing, about the size of a small echo
_CLUTTER_FACTOR = 2.5  # a strong cell stands this many times its ring's clutter above the ring,
_LEAST_CONTRAST = 0.15  # and this share of the picture's span more
_CLOSE_CELLS = 10  # of range, within which a third of a turn is under 20 cells long
_WEAK = 0.7  # of strong
_SOLID = 0.3  # of the span: the level of land
_DEEPER_THAN_A_RING = np.ones((1, 7), np.uint8)
_FIXED_SHARE = 0.6  # of the memory: about what a steady echo reaches after `fixed_echo_sweeps`, 1 - 1/e
_MOST_CLUTTER = 0.25  # of the span: a cap, so that a ship counts for little in the clutter round it
# An echo's body is where, blurred, it stays near its peak. A wake and side lobes are thin, and fall away.
_BODY_SIGMA_CELLS, _BODY_SIGMA_SPOKES, _BODY_SHARE = 2, 4, 0.8


class SweepDetector:
    """Takes a row for each spoke, clockwise from north, and a column for each range cell."""

    shift = None
    frozen = False

    def __init__(self, settings: Settings, range_cell_m: float) -> None:
        self.settings, self._cell_m = settings, range_cell_m
        self._zones = IgnoreZones(settings.detector)
        self.reset()

    def reset(self) -> None:
        self._land = LandMap(self.settings.radar.land_size_m / self._cell_m)
        self._echoes: Image = np.zeros((), np.float32)  # each cell's recent share of sweeps with an echo

    def set_sensitivity(self, value: float) -> None:
        self.settings = self.settings.changed({"detector.sensitivity": value})

    def detect(self, image: Image) -> Boxes:
        """Squares in metres. The side is the echo's depth, since its width is mostly the beam's."""
        grey, detector = as_grey(image), self.settings.detector
        spokes, extra = len(grey), math.ceil(len(grey) * _OVERLAP)
        level = _smoothed(np.pad(grey, ((extra, extra), (0, 0)), "wrap"), spokes)
        heat = _ring_saliency(level, spokes)
        strong = 2 ** (2 - 4 * detector.sensitivity)
        regions = grow_regions(heat, strong, _WEAK * strong, detector.max_regions)
        regions = regions[sides(regions)[:, 1] > _ECHO_SPOKES]  # one spoke, smoothed, is interference
        regions = _bodies(regions, level * (heat >= _WEAK * strong))
        cells, rows = centres(regions).T
        keep = ~self._background(level > _SOLID, heat >= strong, spokes)[rows.astype(int), cells.astype(int)]
        keep &= (rows >= extra) & (rows < extra + spokes)
        keep &= cells * self._cell_m >= self.settings.radar.min_range_m
        regions = regions[keep] - np.array([0, extra, 0, extra, 0], np.float32)
        regions[:, 4] /= regions[:, 4] + strong
        return self._in_metres(self._zones.outside(regions, grey.shape), spokes)

    def _background(self, solid: Image, echoes: Image, spokes: int) -> NDArray[np.bool_]:
        """Learns from this sweep, and says where land and fixed echoes lie."""
        radar, ignored = self.settings.radar, np.zeros(echoes.shape, bool)
        if radar.land_size_m:
            deep = cv2.morphologyEx(solid.view(np.uint8), cv2.MORPH_OPEN, _DEEPER_THAN_A_RING)
            ignored |= self._land.update(deep | echoes, spokes)
        if radar.fixed_echo_sweeps:
            self._echoes = self._echoes + (echoes - self._echoes) / radar.fixed_echo_sweeps
            ignored |= self._echoes > _FIXED_SHARE
        return ignored

    def _in_metres(self, regions: Boxes, spokes: int) -> Boxes:
        near, first, far, last, score = regions.T
        azimuth = (first + last) / 2 * math.tau / spokes
        places = (
            np.column_stack([np.sin(azimuth), np.cos(azimuth)]) * ((near + far) / 2 * self._cell_m)[:, None]
        )
        half = (far - near)[:, None] / 2 * self._cell_m
        return np.column_stack([places - half, places + half, score]).astype(np.float32)


def _bodies(regions: Boxes, echoes: Image) -> Boxes:
    """Each region, shrunk to its thickest part: a close ship's echo spreads far round the radar."""
    thickness = cv2.GaussianBlur(echoes, (0, 0), _BODY_SIGMA_CELLS, sigmaY=_BODY_SIGMA_SPOKES) * (echoes > 0)
    bodies = regions.copy()
    for body, (near, first, far, last) in zip(bodies, regions[:, :4].astype(int).tolist(), strict=True):
        part = thickness[first:last, near:far]
        cell, spoke, depth, width = cv2.boundingRect((part >= _BODY_SHARE * part.max()).view(np.uint8))
        body[:4] = near + cell, first + spoke, near + cell + depth, first + spoke + width
    return bodies


def _ring_mean(values: Image, spokes: int) -> Image:
    """Over a third of a turn. Close by, where one ship can fill that, the whole turn's median."""
    mean: Image = cv2.blur(values, (1, spokes // 3 | 1))
    mean[:, :_CLOSE_CELLS] = np.median(values[:spokes, :_CLOSE_CELLS], axis=0)
    return mean


def _ring_saliency(level: Image, spokes: int) -> Image:
    """Contrast with the ring, in units of the strong threshold."""
    contrast = level - _ring_mean(level, spokes)
    clutter = _ring_mean(cv2.blur(np.minimum(abs(contrast), _MOST_CLUTTER), (_ECHO_CELLS, 1)), spokes)
    heat: Image = contrast / (_CLUTTER_FACTOR * clutter + _LEAST_CONTRAST)
    return heat


def _smoothed(wrapped: Image, spokes: int) -> Image:
    """From 0 at the median to 1 at the peak. Near the radar, an echo's width takes more spokes."""
    floor = float(np.median(wrapped[::4, ::4]))
    level = (wrapped.astype(np.float32) - floor) / max(float(wrapped.max()) - floor, 1)
    smooth = cv2.blur(level, (_ECHO_CELLS, 1))
    across = _ECHO_CELLS * spokes / math.tau / (np.arange(wrapped.shape[1]) + 0.5)
    widths = np.maximum(np.minimum(across, spokes / 8), _ECHO_SPOKES).astype(int) | 1
    for width, first, count in zip(*np.unique(widths, return_index=True, return_counts=True), strict=True):
        cells = slice(first, first + count)
        smooth[:, cells] = cv2.blur(smooth[:, cells], (1, int(width)))
    return smooth


def beam_times_s(frame: Frame, plots: Boxes) -> NDArray[np.float64]:
    """When the beam met each plot of a sweep picture."""
    turned = (
        np.arctan2(plots[:, 0] + plots[:, 2], plots[:, 1] + plots[:, 3]).astype(np.float64) / math.tau % 1
    )
    times_s: NDArray[np.float64] = frame.time_s - (1 - turned) * frame.sweep_s
    return times_s
