"""Plots from polar sweep pictures: the saliency detector, joined across north, without the land."""

import math

import cv2
import numpy as np
from numpy.typing import NDArray

from edgetrack.detectors.grey import as_grey
from edgetrack.detectors.saliency import Detector
from edgetrack.detectors.zones import IgnoreZones
from edgetrack.records import Boxes, Frame, Image
from edgetrack.settings import Settings

_OVERLAP = 1 / 8  # of a turn, repeated on each side of north so that an echo across it is one region
_LAND_SWEEPS = 20  # how long land is remembered after its echo has broken up
_SHORE = np.ones((9, 7), np.uint8)  # spokes by cells: the margin round land


class SweepDetector:
    """Takes a row for each spoke, clockwise from north, and a column for each range cell."""

    shift = None
    frozen = False

    def __init__(self, settings: Settings, range_cell_m: float) -> None:
        self._settings, self._cell_m = settings.radar, range_cell_m
        self._zones = IgnoreZones(settings.detector)
        self._saliency = Detector(settings, ignore_mask="", ignore_polygons=(), camera_motion=False)
        self.reset()

    def reset(self) -> None:
        self._saliency.reset()
        self._land_for: Image = np.zeros((), np.int16)  # sweeps
        self._presence: Image = np.zeros((), np.float32)  # the recent share of sweeps with an echo

    def set_sensitivity(self, value: float) -> None:
        self._saliency.set_sensitivity(value)

    def detect(self, image: Image) -> Boxes:
        """Squares in metres. The side is the echo's depth, since its width is mostly the beam's."""
        grey = as_grey(image)
        spokes, extra = len(grey), math.ceil(len(grey) * _OVERLAP)
        wrapped = np.pad(grey, ((extra, extra), (0, 0)), "wrap")
        regions = self._saliency.detect(wrapped)
        cells, rows = ((regions[:, :2] + regions[:, 2:4]) / 2).T
        keep = (
            (rows >= extra) & (rows < extra + spokes) & (cells * self._cell_m >= self._settings.min_range_m)
        )
        keep[keep] = ~self._learn_background(wrapped, spokes)[rows[keep].astype(int), cells[keep].astype(int)]
        regions = self._zones.outside(
            regions[keep] - np.array([0, extra, 0, extra, 0], np.float32), grey.shape
        )
        return self._in_metres(regions, spokes)

    def _learn_background(self, wrapped: Image, spokes: int) -> NDArray[np.bool_]:
        """Where land and fixed echoes lie."""
        floor = float(np.median(wrapped[::4, ::4]))
        echoes = (wrapped > (floor + float(wrapped.max())) / 2).astype(np.uint8)
        ignored = np.zeros(wrapped.shape, bool)
        if self._settings.land_size_m:
            land = cv2.dilate(self._long_echoes(echoes, spokes), _SHORE)
            self._land_for = np.where(land, _LAND_SWEEPS, np.maximum(self._land_for - 1, 0))
            ignored |= self._land_for > 0
        if self._settings.fixed_echo_sweeps:
            self._presence = self._presence + (echoes - self._presence) / self._settings.fixed_echo_sweeps
            ignored |= self._presence > 0.6
        return ignored

    def _long_echoes(self, echoes: Image, spokes: int) -> Image:
        _, labels, stats, centres = cv2.connectedComponentsWithStats(echoes)
        across = stats[:, cv2.CC_STAT_HEIGHT] * math.tau / spokes * centres[:, 0]
        long = np.maximum(stats[:, cv2.CC_STAT_WIDTH], across) * self._cell_m > self._settings.land_size_m
        long[0] = False  # the background
        mask: Image = long.astype(np.uint8)[labels]
        return mask

    def _in_metres(self, regions: Boxes, spokes: int) -> Boxes:
        near, first, far, last, score = regions.T
        azimuth = (first + last) / 2 * math.tau / spokes
        centres = (
            np.column_stack([np.sin(azimuth), np.cos(azimuth)]) * ((near + far) / 2 * self._cell_m)[:, None]
        )
        half = (far - near)[:, None] / 2 * self._cell_m
        return np.column_stack([centres - half, centres + half, score]).astype(np.float32)


def beam_times_s(frame: Frame, plots: Boxes) -> NDArray[np.float64]:
    """When the beam met each plot of a sweep picture."""
    turned = (
        np.arctan2(plots[:, 0] + plots[:, 2], plots[:, 1] + plots[:, 3]).astype(np.float64) / math.tau % 1
    )
    times_s: NDArray[np.float64] = frame.time_s - (1 - turned) * frame.sweep_s
    return times_s
