"""Where a ship's radar is and which way it faces, from the ship's NMEA.

Points are complex numbers here, north + east * 1j, and times are on this machine's monotonic clock.
"""

import itertools
import logging
import math
import time
from collections import deque
from collections.abc import Callable

import numpy as np

from edgetrack.common.geodesy import Place, to_metres, to_place
from edgetrack.common.records import Frame, Health
from edgetrack.sources.radar.navigation import Fix, Heading, Navigation, Velocity
from edgetrack.sources.radar.rows import HEADING, OWN_X, OWN_Y
from edgetrack.text.tables import Rows

STALE_S = 5.0  # instruments speak every second or two
# An old heading misplaces every target, so a quick compass is missed sooner: after so many of its intervals.
_MISSED_HEADINGS, _LEAST_STALE_S, _INTERVALS_MEASURED = 3, 1.0, 8
# When a reading comes back this far from what was held, the tracks are in the wrong place.
_JUMP_RAD, _JUMP_M = math.radians(1), 20.0
_HEADINGS_KEPT = 512  # a slow radar's turn, of a compass at 40 Hz
_SHORTEST_BASELINE_S = 0.5  # between fixes that give a velocity; arrival times are too rough for less

log = logging.getLogger("edgetrack")


class OwnShip:
    """The position is the sum of the steps between fixes, so y stays true north however far the ship sails.

    While a reading is stale, the last velocity and heading are held. Ranges, and bearings from the bow, are
    then still right, and frames claim no more than that.
    """

    def __init__(self, origin: Place | None, needs_heading: bool, health: Health) -> None:
        self.read: Callable[[], bytes] = bytes  # gives what has come from the instruments
        self._navigation, self._needs_heading = Navigation(health), needs_heading
        self._place, self._place_m = origin, 0j  # the last fix, in degrees and on the plane
        self._utc, self._fix_s = "", -math.inf
        self._reckoned_m, self._reckoned_s = 0j, 0.0
        self._baseline: tuple[complex, float] | None = None
        self._velocity_mps, self._velocity_s = 0j, -math.inf
        self._headings: deque[tuple[float, float]] = deque(maxlen=_HEADINGS_KEPT)  # time, unwrapped radians
        self._true_heading_s = self._heading_stale_s = -math.inf
        self._has_jumped = False
        self._missing = {"position": False, "heading": False}
        self._began_s = self._now_s = time.monotonic()

    def listen(self) -> None:
        self._now_s = now_s = time.monotonic()
        for reading in self._navigation.feed(self.read()):
            match reading:
                case Fix(place, utc) if not utc or utc != self._utc:  # GGA and RMC tell of one fix twice
                    self._take_fix(place, utc)
                case Velocity(velocity_mps):
                    self._reckoned_m, self._reckoned_s = self._position_m(now_s), now_s
                    self._velocity_mps, self._velocity_s = velocity_mps, now_s
                case Heading(true_deg, is_magnetic):
                    self._take_heading(math.radians(true_deg), is_magnetic)
        if now_s > self._began_s + STALE_S:
            self._tell("position", not self._has_fix(), "targets get no latitude and longitude")
            self._tell("heading", not self._knows_north(), "bearings are from the bow")

    def locate(self, rows: Rows, times_s: Rows) -> None:
        """Gives each plot the position and heading of its time."""
        own_m = self._reckoned_m + self._velocity_mps * (times_s - self._reckoned_s)
        rows[:, OWN_X], rows[:, OWN_Y] = own_m.imag, own_m.real
        headings = np.array(self._headings or [(0, 0)])
        rows[:, HEADING] = np.interp(times_s, headings[:, 0], headings[:, 1])

    def describe(self, frame: Frame, time_s: float) -> None:
        own_m = self._position_m(time_s)
        frame.own_xy_m, offset_m = (own_m.imag, own_m.real), own_m - self._place_m
        if self._place and self._has_fix():
            frame.own_deg = to_place(self._place, offset_m.imag, offset_m.real)
        frame.starts_afresh, self._has_jumped = self._has_jumped, False
        held_rad = self._headings[-1][1] if self._headings else 0
        frame.bow_deg = None if self._knows_north() else math.degrees(held_rad) % 360

    def _position_m(self, time_s: float) -> complex:
        return self._reckoned_m + self._velocity_mps * (time_s - self._reckoned_s)

    def _has_fix(self) -> bool:
        return self._now_s < self._fix_s + STALE_S

    def _knows_north(self) -> bool:
        return not self._needs_heading or self._now_s < self._heading_stale_s

    def _take_fix(self, place: Place, utc: str) -> None:
        now_s = self._now_s
        if self._place:
            east_m, north_m = to_metres(self._place, *place)
            self._place_m += complex(north_m, east_m)
        else:
            self._place_m = self._position_m(now_s)
        self._has_jumped |= not self._has_fix() and abs(self._place_m - self._position_m(now_s)) > _JUMP_M
        self._place, self._utc, self._fix_s = place, utc, now_s
        self._reckoned_m, self._reckoned_s = self._place_m, now_s
        earlier_m, earlier_s = self._baseline = self._baseline or (self._place_m, now_s)
        if now_s - earlier_s >= _SHORTEST_BASELINE_S:
            self._baseline = self._place_m, now_s
            if now_s > self._velocity_s + STALE_S:  # only GGA is heard
                self._velocity_mps = (self._place_m - earlier_m) / (now_s - earlier_s)

    def _take_heading(self, heading_rad: float, is_magnetic: bool) -> None:
        if not is_magnetic:
            self._true_heading_s = self._now_s
        elif self._now_s < self._true_heading_s + STALE_S:
            return
        last_rad = self._headings[-1][1] if self._headings else 0
        turn_rad = math.remainder(heading_rad - last_rad, math.tau)
        self._has_jumped |= not self._knows_north() and abs(turn_rad) > _JUMP_RAD
        self._headings.append((self._now_s, last_rad + turn_rad))
        times_s = [
            time_s for time_s, _ in itertools.islice(reversed(self._headings), _INTERVALS_MEASURED + 1)
        ]
        interval_s = max((later - earlier for later, earlier in itertools.pairwise(times_s)), default=STALE_S)
        self._heading_stale_s = self._now_s + min(max(_MISSED_HEADINGS * interval_s, _LEAST_STALE_S), STALE_S)

    def _tell(self, what: str, is_missing: bool, result: str) -> None:
        if is_missing and not self._missing[what]:
            log.warning("own ship's %s has not come; until it does, %s", what, result)
        elif self._missing[what] and not is_missing:
            log.warning("own ship's %s is back", what)
        self._missing[what] = is_missing
