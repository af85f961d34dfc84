"""Telling the frames that a detector skipped from those in which it found nothing."""

import logging
import math
from collections.abc import Iterator
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from edgetrack.common.records import Boxes
from edgetrack.text.mot import FRAME
from edgetrack.text.tables import Rows, Table

SAMPLE_FRAMES = 13  # by chance, the gaps between this many are all even once in 4,000

log = logging.getLogger("edgetrack")


class Stride(NamedTuple):
    """The detector ran on frame `start`, and on each `step`th one from there."""

    start: int = 0
    step: int = 1

    def borne_out_by(self, number: int) -> "Stride":
        """A frame with rows was not skipped, whatever the first ones suggested."""
        return self if self.step == 1 else Stride(self.start, math.gcd(self.step, number - self.start))

    def no_boxes(self, number: int) -> Boxes | None:
        """What a frame without rows holds. None counts no miss."""
        return None if (number - self.start) % self.step else np.empty((0, 5), np.float32)


def stride_of(table: Table, by_frame: Iterator[Rows]) -> tuple[Stride, Iterator[Rows]]:
    """From the first frames with rows, which are then put back. A pipe cannot be read ahead."""
    ahead = [] if table.is_stream else list(islice(by_frame, SAMPLE_FRAMES))
    numbers, stride = [int(rows[0, FRAME]) for rows in ahead], Stride()
    if len(numbers) == SAMPLE_FRAMES:
        stride = Stride(numbers[0], math.gcd(*(number - numbers[0] for number in numbers)))
    if stride.step > 1:
        log.warning("%s has rows for one frame in %d; the rest are taken as skipped", table.name, stride.step)
    return stride, chain(ahead, by_frame)
