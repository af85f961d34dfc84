"""`--follow`: a target that is to be followed from a given frame of the source."""

import math
import numbers
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from edgetrack.common.commands import Refused, Result
from edgetrack.common.errors import EdgetrackError
from edgetrack.common.records import Report
from edgetrack.pipeline.controls import Controls


@dataclass(frozen=True)
class Follow:
    place: tuple[float, ...]  # the centre, and perhaps the size
    frame: int = 1

    @classmethod
    def of(cls, given: str | Sequence[float]) -> "Follow":
        """From "X,Y[,W,H][@FRAME]", or from two or four numbers."""
        try:
            if isinstance(given, str):
                place, at, frame = given.partition("@")
                follow = cls(tuple(map(float, place.split(","))), int(frame) if at else 1)
            else:
                follow = cls(tuple(float(v) if isinstance(v, numbers.Real) else math.nan for v in given))
            if len(follow.place) in (2, 4) and all(map(math.isfinite, follow.place)) and follow.frame >= 1:
                return follow
        except (TypeError, ValueError):
            pass
        raise EdgetrackError(
            f"cannot follow {given!r:.60}; give X,Y or X,Y,W,H (centre and size), and @FRAME if not the first"
        )

    def start(self, controls: Controls, report: Report) -> None:
        """Starts it in this report's frame, and puts its track into the report."""
        x, y, w, h = (*self.place, 0, 0)[:4]
        try:
            number = controls.follow(x, y, w, h)
        except Refused as refusal:
            if refusal.result != Result.INVALID:
                raise
            place = ",".join(f"{value:g}" for value in self.place)
            raise EdgetrackError(
                f"cannot follow {place}; give a centre and size within the picture"
            ) from None
        tracks = controls.tracks()
        report.tracks = tracks[np.isin(tracks["id"], report.tracks["id"]) | (tracks["number"] == number)]
