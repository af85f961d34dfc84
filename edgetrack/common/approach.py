"""Own ship's motion, and a target's closest point of approach (CPA). Places are east + i north."""

from typing import NamedTuple

import numpy as np

from edgetrack.common.records import Frame, OwnShip

_SMOOTHING_S = 5.0  # of own velocity, which is taken from own positions
_STILL_MPS = 1e-3


class Approach(NamedTuple):
    offset_m: complex  # of the target from own ship, when it was seen
    cpa_m: float
    cpa_s: float  # until then; negative once it is past


def moved_on(own: OwnShip, frame: Frame) -> OwnShip:
    if not frame.own_xy_m:
        return own
    place_m, steady_s = complex(*frame.own_xy_m), frame.time_s - frame.clock_offset_s
    velocity_mps, span_s = own.velocity_mps, own.span_s
    if (step_s := steady_s - own.time_s) > 0 and not frame.starts_afresh:
        span_s = min(span_s, _SMOOTHING_S) + step_s
        velocity_mps += (place_m - own.place_m - velocity_mps * step_s) / span_s
    return OwnShip(place_m, velocity_mps, steady_s, span_s)


def approach(track: np.void, own: OwnShip, frame: Frame) -> Approach:
    since_s = float(track["time_s"]) - frame.clock_offset_s - own.time_s if own.velocity_mps else 0
    offset_m = complex(track["x"], track["y"]) - own.place_m - own.velocity_mps * since_s
    closing = complex(track["vx"], track["vy"]) - own.velocity_mps
    cpa_s = -(offset_m / closing).real if abs(closing) > _STILL_MPS else 0
    return Approach(offset_m, abs(offset_m + closing * cpa_s), cpa_s)
