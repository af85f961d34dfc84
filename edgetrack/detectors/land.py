"""Telling land from ships in polar sweep pictures."""

import math

import cv2
import numpy as np
from numpy.typing import NDArray

from edgetrack.common.records import Image

# Kernels are spokes by cells. All of these are empirical.
_MEMORY_SWEEPS = 100  # long beside the time that a ship takes to move its own length
_USUAL_SHARE = 0.25  # of sweeps: land shows this often, though ships shadow it and the radar rolls
_JITTER = np.ones((7, 3), np.uint8)  # how far a fixed echo wanders from sweep to sweep
_NEW_SHORE = np.ones((13, 9), np.uint8)  # the margin round land that is not yet learned, as from under way
_COAST = np.ones((41, 31), np.uint8)  # how far from land its loose pieces lie
_GONE_SWEEPS = 3  # a ship's echo may fade for less than this
# A ship arrives at a place once, and a piece of shore again and again. These many in the memory are land:
_COAST_ARRIVALS, _INLAND_ARRIVALS = 2.5, 1.5


class LandMap:
    """Land is any echo longer than `size_cells`, and what comes and goes beside or behind one."""

    def __init__(self, size_cells: float) -> None:
        self._size_cells, self._sweeps = size_cells, 0
        # For each cell: the share of sweeps with an echo, sweeps since the last, and how often one arrived.
        self._share: Image = np.zeros((), np.float32)
        self._empty_sweeps: Image = np.full((), _GONE_SWEEPS, np.float32)
        self._arrivals: Image = np.zeros((), np.float32)

    def update(self, echoes: Image, spokes: int) -> NDArray[np.bool_]:
        """Learns from one sweep's mask of 0 and 1, and says where a plot would be land."""
        self._sweeps = min(self._sweeps + 1, _MEMORY_SWEEPS)
        self._share = self._share + (echoes - self._share) / self._sweeps
        is_covered = cv2.dilate(echoes, _JITTER) > 0
        has_arrived = is_covered & (self._empty_sweeps >= _GONE_SWEEPS)
        self._arrivals = self._arrivals * (1 - 1 / _MEMORY_SWEEPS) + has_arrived
        self._empty_sweeps = (self._empty_sweeps + 1) * ~is_covered

        learned = cv2.dilate(self._long((self._share > _USUAL_SHARE).view(np.uint8), spokes), _JITTER)
        new = cv2.dilate(self._long(echoes, spokes) * (learned == 0), _NEW_SHORE)
        is_coast, is_inland = cv2.dilate(learned, _COAST) > 0, np.maximum.accumulate(learned, axis=1) > 0
        is_piece = is_coast & (self._arrivals > _COAST_ARRIVALS)
        is_piece |= is_inland & (self._arrivals > _INLAND_ARRIVALS)
        return np.asarray((learned > 0) | (new > 0) | is_piece)

    def _long(self, echoes: Image, spokes: int) -> Image:
        """Across the beam, length is the chord: a close ship's side lobes make a long arc."""
        _, labels, stats, centres = cv2.connectedComponentsWithStats(echoes)
        angle = np.minimum(stats[:, cv2.CC_STAT_HEIGHT] * math.tau / spokes, math.pi)
        chord_cells = 2 * centres[:, 0] * np.sin(angle / 2)
        is_long = np.maximum(stats[:, cv2.CC_STAT_WIDTH], chord_cells) > self._size_cells
        is_long[0] = False  # the background
        mask: Image = is_long.astype(np.uint8)[np.asarray(labels, np.int32)]
        return mask
