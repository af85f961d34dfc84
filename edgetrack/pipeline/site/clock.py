"""Putting a live sensor's times on the site's clock."""

from collections import deque

from edgetrack.sources.radar.midnight import DAY_S

_AGREES_S = 5.0  # a time this near UTC is taken to be UTC
_EARLY_S = 0.25  # no look comes this long before it is made
_DOUBTED_LOOKS = 5  # in a row, and it is the clock that is wrong
_RECENT_LOOKS = 256  # over which the quickest arrival sets the offset, so that a drift is followed
_DATED_S = 1e9  # later times are dates


class SensorClock:
    """UTC, as a date or a time of day, is believed. Any other clock is set by the quickest look to arrive."""

    def __init__(self, max_delay_s: float) -> None:
        self.is_wrong = False
        self._max_delay_s = max_delay_s
        self._is_utc: bool | None = None
        self._delays_s: deque[float] = deque(maxlen=_RECENT_LOOKS)  # arrival less stamp
        self._doubted_s: list[float] = []

    def offset_s(self, stamp_s: float, arrival_s: float) -> float | None:
        """What to add to the stamp, or None if the look is too late or too early to be used."""
        delay_s = arrival_s - stamp_s
        whole_days_s = round(delay_s / DAY_S) * DAY_S if stamp_s < _DATED_S else 0
        if self._is_utc is None:
            self._is_utc = abs(delay_s - whole_days_s) < _AGREES_S
            self.is_wrong = not self._is_utc and stamp_s > _DATED_S
        offset_s = whole_days_s if self._is_utc else min(self._delays_s, default=delay_s)
        if (
            -(_EARLY_S if self._is_utc else max(self._max_delay_s, _EARLY_S))
            <= delay_s - offset_s
            <= self._max_delay_s
        ):
            self._doubted_s.clear()
            self._delays_s.append(delay_s)
            return min(offset_s, delay_s)
        self._doubted_s = [*self._doubted_s[1 - _DOUBTED_LOOKS :], delay_s]
        # A backlog that is catching up has no steady delay; a clock that was set has.
        steady = max(self._doubted_s) - min(self._doubted_s) <= max(self._max_delay_s, _EARLY_S) / 2
        if len(self._doubted_s) == _DOUBTED_LOOKS and steady:
            self._is_utc = -_EARLY_S <= delay_s - whole_days_s <= self._max_delay_s
            self.is_wrong = not self._is_utc
            self._delays_s = deque(self._doubted_s, _RECENT_LOOKS)
            self._doubted_s = []
        return None
