"""Events: a track starts or ends, enters or leaves a zone, or is going to pass too near."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from edgetrack.common.approach import approach
from edgetrack.common.errors import UsageError
from edgetrack.common.polygons import Corners, distance_to_edge, inside
from edgetrack.common.records import Event, Report, State, Tracks
from edgetrack.settings.alerts import AlertSettings, Zone

# Against jitter, a track has left a zone once it has been outside for a moment and is clear of the edge in
# two reports in a row; or once it has been outside for long.
MOMENT_S, LONG_S, LONG_REPORTS = 0.5, 10.0, 5
CLEAR_SIGMAS, CLEAR_SIDES, CLEAR_OF_ZONE = 3, 0.5, 0.01  # the largest of these is clear
CPA_REPORTS, CPA_HOLD_S = 3, 2.0  # a new track's course is rough
CPA_RELEASE = 1.5  # times the limits: beyond this, a target may alert again


@dataclass(slots=True)
class _Stay:
    since_s: float
    has_entered: bool = False
    outside_since_s: float = math.inf
    reports_outside: int = 0
    reports_clear: int = 0


@dataclass
class _Watched:
    zone: Zone
    corners: Corners
    class_ids: list[int]
    stays: dict[int, _Stay] = field(default_factory=dict)


@dataclass(slots=True)
class _Risk:
    is_raised: bool = False
    reports_otherwise: int = 0  # in a row, that disagree with `is_raised`
    since_s: float = 0


class Watch:
    """Give it every report. Every `started` gets its `ended`, and every `entered` its `left`."""

    def __init__(self, settings: AlertSettings, class_names: Sequence[str], is_radar: bool) -> None:
        self._settings, self._class_names = settings, class_names
        self._watches_cpa = is_radar and settings.cpa_limit_m > 0
        self._ids = b""
        self._last: dict[int, tuple[Tracks, int]] = {}  # of the known tracks that are not in `_tracks`
        self._tracks: Tracks | None = None
        self._known: set[int] = set()
        self._risks: dict[int, _Risk] = {}
        self._zones: list[_Watched] = []
        self._given_up: list[_Watched] = []
        self.set_zones(settings.zones)

    def set_zones(self, zones: Sequence[Zone]) -> None:
        """Tracks leave a zone that is taken away or changed."""
        kept = {watched.zone: watched for watched in self._zones}
        self._zones = [kept.get(z) or _Watched(z, np.array(z.polygon), self._class_ids(z)) for z in zones]
        self._given_up += [watched for zone, watched in kept.items() if zone not in zones and watched.stays]

    def events(self, report: Report) -> list[Event]:
        tracks, ids = report.tracks, report.tracks["id"].tobytes()
        events: list[Event] = []
        if ids != self._ids or len(report.ended) or self._given_up:
            events += self._comings_and_goings(report)
        self._ids, self._tracks = ids, tracks
        if self._zones or self._watches_cpa:
            seen = tracks[tracks["state"] != State.COASTING]  # a prediction proves nothing
            for watched in self._zones:
                events += self._crossings(watched, seen, report)
            if self._watches_cpa:
                events += self._approaches(seen, report)
        return events

    def _class_ids(self, zone: Zone) -> list[int]:
        numbers = {name.lower(): number for number, name in enumerate(self._class_names)}
        if unknown := [name for name in zone.classes if name.lower() not in numbers and not name.isdecimal()]:
            cure = (
                f"choose from {', '.join(self._class_names):.200}" if numbers else "this run names no classes"
            )
            raise UsageError(f"zone {zone.name!r:.60} asks for the class {unknown[0]!r:.60}; {cure}")
        return [numbers[name.lower()] if name.lower() in numbers else int(name) for name in zone.classes]

    def _comings_and_goings(self, report: Report) -> Iterator[Event]:
        before, ids = (
            report.tracks[:0] if self._tracks is None else self._tracks,
            report.tracks["id"].tolist(),
        )
        last = self._last | {track_id: (before, row) for row, track_id in enumerate(before["id"].tolist())}

        def event(kind: str, track_id: int, zone: str | None = None) -> Event:
            tracks, row = last[track_id]
            return Event(kind, tracks[row].copy(), zone)

        while self._given_up:
            watched = self._given_up.pop()
            yield from (
                event("left", k, watched.zone.name) for k, s in watched.stays.items() if s.has_entered
            )
        for track_id in report.ended["id"].tolist():
            if track_id in self._known:
                for watched in self._zones:
                    if (stay := watched.stays.pop(track_id, None)) and stay.has_entered:
                        yield event("left", track_id, watched.zone.name)
                self._known.remove(track_id)
                self._risks.pop(track_id, None)
                yield event("ended", track_id)
        yield from (
            Event("started", report.tracks[row].copy()) for row, k in enumerate(ids) if k not in self._known
        )
        self._known.update(ids)
        self._last = {track_id: last[track_id] for track_id in self._known.difference(ids)}

    def _crossings(self, watched: _Watched, tracks: Tracks, report: Report) -> Iterator[Event]:
        now_s, zone = report.frame.time_s - report.frame.clock_offset_s, watched.zone
        are_inside = inside(np.column_stack([tracks["x"], tracks["y"]]), watched.corners).tolist()
        for row, (track_id, is_inside) in enumerate(zip(tracks["id"].tolist(), are_inside, strict=True)):
            if is_inside:
                stay = watched.stays.setdefault(track_id, _Stay(now_s))
                stay.outside_since_s, stay.reports_outside, stay.reports_clear = math.inf, 0, 0
                if not stay.has_entered and now_s - stay.since_s >= zone.min_stay_s - 1e-6:
                    stay.has_entered = not watched.class_ids or tracks["class_id"][row] in watched.class_ids
                    if stay.has_entered:
                        yield Event("entered", tracks[row].copy(), zone.name)
            elif track_id in watched.stays and _has_left(watched, tracks[row], now_s):
                has_entered = watched.stays.pop(track_id).has_entered
                yield from [Event("left", tracks[row].copy(), zone.name)] * has_entered

    def _approaches(self, tracks: Tracks, report: Report) -> Iterator[Event]:
        now_s = report.frame.time_s - report.frame.clock_offset_s
        for track in tracks:
            risk = self._risks.setdefault(int(track["id"]), _Risk())
            offset_m, cpa_m, cpa_s = approach(track, report.own_ship, report.frame)
            slack = CPA_RELEASE if risk.is_raised else 1
            limit_m, within_s = slack * self._settings.cpa_limit_m, slack * self._settings.cpa_within_s
            is_close = abs(offset_m) < limit_m or (cpa_m < limit_m and 0 <= cpa_s <= within_s)
            risk.reports_otherwise = 0 if is_close == risk.is_raised else risk.reports_otherwise + 1
            risk.since_s = now_s if risk.reports_otherwise <= 1 else risk.since_s
            if risk.reports_otherwise >= CPA_REPORTS and now_s - risk.since_s >= (
                LONG_S if risk.is_raised else CPA_HOLD_S
            ):
                risk.is_raised, risk.reports_otherwise = is_close, 0
                if is_close:
                    yield Event(
                        "cpa", track.copy(), details={"cpa_m": round(cpa_m, 1), "cpa_s": round(cpa_s, 1)}
                    )


def _has_left(watched: _Watched, track: np.void, now_s: float) -> bool:
    """For a track that was inside, and is outside in this report."""
    stay = watched.stays[int(track["id"])]
    clear = max(
        CLEAR_SIGMAS * math.sqrt(max(track["cov_xx"], track["cov_yy"], 0)),
        CLEAR_SIDES * min(track["w"], track["h"]),
        CLEAR_OF_ZONE * np.ptp(watched.corners, axis=0).min(),
    )
    is_clear = distance_to_edge(complex(track["x"], track["y"]), watched.corners) > clear
    stay.outside_since_s, stay.reports_outside = min(stay.outside_since_s, now_s), stay.reports_outside + 1
    stay.reports_clear = stay.reports_clear + 1 if is_clear else 0
    outside_s = now_s - stay.outside_since_s
    return (stay.reports_clear >= 2 and outside_s >= MOMENT_S) or (
        stay.reports_outside >= LONG_REPORTS and outside_s >= LONG_S
    )
