"""Drawn radar scenes with truth: targets under way, seen by a radar at x = y = 0."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from edgetrack.common.records import Frame, SourceInfo

Array = NDArray[np.float64]
Random = np.random.Generator

_STEP_S = 0.05  # of a course


@dataclass(frozen=True)
class Radar:
    preset: str = "radar-marine"
    scans: int = 80
    period_s: float = 2.5
    range_noise_m: float = 3.0
    bearing_noise_deg: float = 0.4
    detection: float = 0.95  # the chance of a plot from each target in each scan
    clutter: float = 2.0  # false plots a scan
    reach_m: float = 1000.0
    resolution_m: float = 20.0  # closer targets give one plot
    rotating: bool = False  # each plot has its own time, and the file has no scan column


@dataclass(frozen=True)
class Vessel:
    """A boat or an aircraft that is at `passes_m` at `at_s`, heading `course_deg`."""

    passes_m: tuple[float, float]
    at_s: float
    course_deg: float
    speed: float
    turns: Sequence[tuple[float, float, float]] = ()  # when each begins, its degrees, and degrees a second
    length_m: float = 0.0  # a long ship gives echoes from bow and stern too
    abeam: Sequence[tuple[float, float]] = ()  # times, and how far to starboard of that course it then is

    def course(self, duration_s: float) -> Array:
        """Rows of time, x, y and heading in radians."""
        times_s = np.arange(0, duration_s + 2 * _STEP_S, _STEP_S)
        turned = np.zeros(len(times_s))
        for start_s, degrees, rate in self.turns:
            turned += math.copysign(1, degrees) * np.clip((times_s - start_s) * rate, 0, abs(degrees))
        then = round(self.at_s / _STEP_S)
        headings = np.radians(self.course_deg + turned - turned[then])
        path_m = (
            np.cumsum(np.column_stack([np.sin(headings), np.cos(headings)]), axis=0) * self.speed * _STEP_S
        )
        path_m += self.passes_m - path_m[then]
        if self.abeam:
            starboard = np.column_stack([np.cos(headings), -np.sin(headings)])
            path_m += np.interp(times_s, *np.transpose(self.abeam))[:, None] * starboard
        return np.column_stack([times_s, path_m, headings])


class RadarScene:
    """`truth` has rows of t_s, id, x_m and y_m: each target in each scan, when the beam met it."""

    def __init__(self, name: str, radar: Radar, vessels: Sequence[Vessel], random: Random) -> None:
        self.preset, self._radar = radar.preset, radar
        self.info = SourceInfo(
            f"scenario:{name}",
            radar=True,
            has_images=False,
            has_boxes=True,
            frame_count=radar.scans,
            rate_hz=1 / radar.period_s,
        )
        courses = [vessel.course(radar.scans * radar.period_s) for vessel in vessels]
        met = np.array([[self._met(course, scan) for course in courses] for scan in range(radar.scans)])
        ids = np.tile(np.arange(1, len(vessels) + 1), radar.scans)
        self.truth = np.insert(met.reshape(-1, 4)[:, :3], 1, ids, axis=1)
        self._plots = [self._scan(scan, states, vessels, random) for scan, states in enumerate(met)]

    def frames(self) -> Iterator[Frame]:
        for index, plots in enumerate(self._plots, 1):
            boxes = np.column_stack([plots[:, 1:], plots[:, 1:], np.ones(len(plots))]).astype(np.float32)
            own_times_s = plots[:, 0].copy() if self._radar.rotating else None
            yield Frame(index, index * self._radar.period_s, None, boxes, own_times_s)

    def save(self, folder: Path) -> None:
        """plots.csv and truth.csv."""
        folder.mkdir(parents=True, exist_ok=True)
        if self._radar.rotating:
            times_s, x, y = np.concatenate(self._plots).T
            rows = np.column_stack([times_s, np.hypot(x, y), np.degrees(np.arctan2(x, y)) % 360])
            header, forms = "t_s,range_m,azimuth_deg", "%.4f,%.2f,%.4f"
        else:
            rows = np.concatenate([np.insert(plots, 0, k, axis=1) for k, plots in enumerate(self._plots, 1)])
            header, forms = "scan,t_s,x_m,y_m", "%d,%.4f,%.2f,%.2f"
        np.savetxt(folder / "plots.csv", rows, forms, header=header, comments="")
        np.savetxt(
            folder / "truth.csv", self.truth, "%.4f,%d,%.2f,%.2f", header="t_s,id,x_m,y_m", comments=""
        )

    def _beam_s(self, scan: int, x: Array, y: Array) -> Array:
        share = np.arctan2(x, y) / math.tau % 1 if self._radar.rotating else np.ones_like(x)
        return (scan + share) * self._radar.period_s

    def _met(self, course: Array, scan: int) -> Array:
        first, last = (round(k * self._radar.period_s / _STEP_S) for k in (scan, scan + 1))
        turn = course[first : last + 1]
        state: Array = turn[np.argmin(abs(turn[:, 0] - self._beam_s(scan, turn[:, 1], turn[:, 2])))]
        return state

    def _scan(self, scan: int, states: Array, vessels: Sequence[Vessel], random: Random) -> Array:
        """Rows of time, x and y."""
        radar, echoes = self._radar, []
        for (time_s, x, y, heading), vessel in zip(states, vessels, strict=True):
            for along_m in np.unique(vessel.length_m * np.array([-0.5, 0, 0.5])):
                if random.random() < (0.6 if along_m else radar.detection):
                    echoes.append(
                        np.array([time_s, x + along_m * math.sin(heading), y + along_m * math.cos(heading)])
                    )
        times_s, x, y = _unresolved(echoes, radar.resolution_m).T
        range_m = np.hypot(x, y) + random.normal(0, radar.range_noise_m, len(x))
        azimuth = np.arctan2(x, y) + np.radians(random.normal(0, radar.bearing_noise_deg, len(x)))
        false = random.poisson(radar.clutter)
        range_m = np.append(range_m, radar.reach_m * np.sqrt(random.random(false)))
        azimuth = np.append(azimuth, math.tau * random.random(false))
        x, y = range_m * np.sin(azimuth), range_m * np.cos(azimuth)
        times_s = np.append(times_s, self._beam_s(scan, x, y)[len(times_s) :])
        return np.column_stack([times_s, x, y])[np.lexsort((x, times_s))]


def _unresolved(echoes: list[Array], resolution_m: float) -> Array:
    groups: list[list[Array]] = []
    for echo in echoes:
        near = next((group for group in groups if math.dist(group[0][1:], echo[1:]) < resolution_m), None)
        if near:
            near.append(echo)
        else:
            groups.append([echo])
    return np.array([np.mean(group, axis=0) for group in groups]).reshape(-1, 3)


def _crossing(random: Random) -> tuple[Radar, list[Vessel]]:
    """Pairs that meet at a steep angle, at a shallow one, and head on."""
    vessels = []
    for place_m, angle in (((-400, 300), 90), ((400, 300), 25), ((0, -500), 180)):
        course, at_s = random.uniform(0, 360), random.uniform(80, 120)
        vessels += [Vessel(place_m, at_s, course + turn, random.uniform(3, 6)) for turn in (0, angle)]
    return Radar(), vessels


def _turns(random: Random) -> tuple[Radar, list[Vessel]]:
    """A small boat at 10 m/s that turns at up to 25 degrees a second, and a steady ferry."""
    starts_s = np.arange(20, 190, 25) + random.uniform(-3, 3, 7)
    turns = [(t, random.choice((-1, 1)) * random.uniform(90, 220), random.uniform(12, 25)) for t in starts_s]
    boat = Vessel((300, 300), 100, random.uniform(0, 360), 10, turns)
    return Radar(), [boat, Vessel((-500, -400), 100, random.uniform(100, 160), 5)]


def _north(random: Random) -> tuple[Radar, list[Vessel]]:
    """A rotating radar: boats cross north both ways, one passes close by, and a buoy lies due north."""
    east, west = (Vessel((0, y), random.uniform(60, 140), course, 6) for y, course in ((300, 90), (500, 270)))
    close_by = Vessel((random.uniform(10, 30), 0), 100, random.uniform(140, 160), 7)
    return Radar(rotating=True), [east, west, close_by, Vessel((0, 750), 0, 0, 0)]


def _overhead(random: Random) -> tuple[Radar, list[Vessel]]:
    """An air radar: jets pass overhead and cross north, two meet, and one flies a holding pattern."""
    radar = Radar(
        "radar-air", 80, 4.0, 30.0, 0.08, clutter=5, reach_m=60_000, resolution_m=150, rotating=True
    )
    holding = [(start_s, 180.0, 3.0) for start_s in (30.0, 150.0, 270.0)]
    return radar, [
        Vessel((random.uniform(-200, 200), 0), 150, random.uniform(0, 360), 230),
        Vessel((0, 30_000), 100, 90, 240),
        Vessel((0, 45_000), 200, 270, 200),
        Vessel((-20_000, -25_000), 160, random.uniform(0, 40), 220),
        Vessel((-20_000, -25_000), 160, random.uniform(80, 120), 180),
        Vessel((25_000, -15_000), 0, random.uniform(0, 360), 120, holding),
    ]


def _clutter(random: Random) -> tuple[Radar, list[Vessel]]:
    """Boats seen in 70% of the scans, among 20 false plots in each."""
    places_m = ((-400, 400), (400, 400), (400, -400), (-400, -400))
    vessels = [
        Vessel(place_m, 100, random.uniform(0, 360), random.uniform(2, 5), [(random.uniform(40, 140), 60, 3)])
        for place_m in places_m
    ]
    return Radar(detection=0.7, clutter=20), vessels


def _merging(random: Random) -> tuple[Radar, list[Vessel]]:
    """A boat overtakes another, and for some ten scans they give one echo."""
    course = random.uniform(80, 100)
    return Radar(), [Vessel((0, 300), 100, course, 3), Vessel((0, 308), 100, course, 4.5)]


def _splitting(random: Random) -> tuple[Radar, list[Vessel]]:
    """A 25 m vessel that gives up to three echoes."""
    return Radar(), [Vessel((0, 400), 100, random.uniform(60, 120), 5, [(90, 40, 1)], length_m=25)]


def _abreast(random: Random) -> tuple[Radar, list[Vessel]]:
    """Two boats 15 to 30 m apart, in and out of one echo, turn together and then part."""
    course, speed = random.uniform(0, 360), random.uniform(3, 7)
    turn = random.uniform(50, 100), random.choice((-1, 1)) * random.uniform(45, 135), random.uniform(2, 5)
    times_s = np.cumsum(np.append(0, random.uniform(15, 35, 9)))
    gaps_m = np.append(30, random.choice((15, 15, 22, 30), 9))
    return Radar(), [
        Vessel(
            (0, 450),
            100,
            course,
            speed,
            [turn, (160, side * 30, 3)],
            abeam=list(zip(times_s, side * gaps_m / 2, strict=True)),
        )
        for side in (-1, 1)
    ]


_SCENES: dict[str, Callable[[Random], tuple[Radar, list[Vessel]]]] = {
    "radar-crossing": _crossing,
    "radar-turns": _turns,
    "radar-north": _north,
    "radar-overhead": _overhead,
    "radar-clutter": _clutter,
    "radar-merging": _merging,
    "radar-splitting": _splitting,
    "radar-abreast": _abreast,
}
NAMES = tuple(_SCENES)


def build(name: str, seed: int) -> RadarScene:
    random = np.random.default_rng(seed)
    return RadarScene(name, *_SCENES[name](random), random)
