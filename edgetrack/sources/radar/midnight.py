"""Counting times of day on through midnight."""

from collections import deque
from collections.abc import Iterable, Iterator

from edgetrack.sources.radar.rows import TIME
from edgetrack.text.tables import Rows

DAY_S = 86400
_NEAR_S = 3600  # a jump this near to a whole day is the clock passing midnight
_WITNESSES = 5  # the rows before one, which tell its day: enough to outvote a wrong time or two

Witness = tuple[float, int]  # a time counted on, and the days in it


def past_midnight(blocks: Iterable[Rows]) -> Iterator[Rows]:
    """Times that never near both ends of a day, or that come in no order, are left as they are."""
    recent: deque[Witness] = deque(maxlen=_WITNESSES)
    for rows in blocks:
        times_s = rows[:, TIME]
        ends_s = [time_s - days * DAY_S for time_s, days in recent]
        ends_s += [times_s.min(), times_s.max()] if len(rows) else []
        if ends_s and min(ends_s) <= DAY_S and max(ends_s) - min(ends_s) > DAY_S - _NEAR_S:
            for k, time_s in enumerate(times_s.tolist()):
                days = _days(time_s, recent)
                times_s[k] += days * DAY_S
                recent.append((times_s[k], days))
        else:
            days = _usual(recent)[1]
            times_s += days * DAY_S
            recent.extend((time_s, days) for time_s in times_s[-_WITNESSES:].tolist())
        yield rows


def _usual(recent: deque[Witness]) -> Witness:
    return sorted(recent)[len(recent) // 2] if recent else (0.0, 0)


def _days(time_s: float, recent: deque[Witness]) -> int:
    usual_s, days = _usual(recent)
    agreeing = sum(abs(each_s - usual_s) < _NEAR_S for each_s, _ in recent)
    if recent and agreeing >= len(recent) - 1 and 0 <= time_s <= DAY_S and usual_s - days * DAY_S <= DAY_S:
        return next((d for d in (days - 1, days + 1) if abs(time_s + d * DAY_S - usual_s) < _NEAR_S), days)
    return days
