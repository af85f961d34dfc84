"""How the targets of each camera scenario move. Each function draws its courses from a random generator."""

from collections.abc import Mapping

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from edgetrack.scenarios.scene import HEIGHT_PX, WIDTH_PX, Course

Point = NDArray[np.float64]

_FRAME_PX = np.array([WIDTH_PX, HEIGHT_PX], np.float64)
_MARGIN_PX = 24
_ORIGIN = np.zeros(2)


def toward(heading_deg: float, length: float) -> Point:
    heading = np.radians(heading_deg)
    return np.array([np.cos(heading) * length, np.sin(heading) * length])


def line(frames: int, velocity: Point, at: Point = _ORIGIN, when: float = 1) -> Course:
    """A steady course that passes `at` in frame `when`."""
    return at + (np.arange(1, frames + 1) - when)[:, None] * velocity


def _through(frames: int, waypoints: Mapping[int, Point]) -> Course:
    """The parabola through three points, each at its frame."""
    coefficients = np.polyfit(list(waypoints), np.array(list(waypoints.values())), 2)
    return np.asarray(np.vander(np.arange(1, frames + 1), 3) @ coefficients, np.float64)


def _placed(random: Generator, courses: list[Course], margin_px: float = _MARGIN_PX) -> list[Course]:
    """The group turned, mirrored and moved at random within the frame, and shrunk if it does not fit."""
    cos, sin = toward(random.uniform(0, 360), 1)
    turned = np.array(courses) * (1, random.choice([-1, 1])) @ np.array([[cos, sin], [-sin, cos]])
    turned -= turned.min((0, 1))
    room = _FRAME_PX - 2 * margin_px
    turned /= max(1, (turned.max((0, 1)) / room).max())
    return list(turned + margin_px + random.random(2) * (room - turned.max((0, 1))))


def paper(random: Generator, frames: int) -> list[Course]:
    """The seven targets of the RLS paper's experiment, with its meetings at its frame numbers."""
    pace = random.uniform(1.1, 1.4)
    heading_deg = random.uniform(100, 125)
    first_meeting = toward(0, -130 * pace)
    bow = random.uniform(6, 12)
    four = _through(frames, {75: first_meeting, 140: first_meeting / 2 + (0, bow), 205: _ORIGIN})
    three = _through(frames, {75: first_meeting, 140: first_meeting / 2 - (0, 30 - bow / 2), 205: _ORIGIN})
    one = line(frames, four[154] / 80, _ORIGIN, 75)
    six = line(frames, toward(heading_deg, pace * 1.2), _ORIGIN, 205)
    five = line(frames, toward(heading_deg + random.uniform(-4, 4), pace * 0.55), six[114], 115)
    five[204:] = line(frames - 204, toward(heading_deg - random.uniform(70, 110), pace * 0.55), five[204])
    two = line(frames, toward(random.uniform(-10, 10), pace * 0.8), np.array([-240.0, 170.0]))
    return _placed(random, [one, two, three, four, five, six, np.zeros((frames, 2))])


def still(random: Generator, frames: int) -> list[Course]:
    """Three targets that never move."""
    spots = [toward(120 * k + random.uniform(-30, 30), random.uniform(60, 200)) for k in range(3)]
    return _placed(random, [line(frames, _ORIGIN, spot) for spot in spots])


def manoeuvring(random: Generator, frames: int) -> list[Course]:
    """Three targets that change their rate of turn and their speed every second or so."""
    courses = []
    for _ in range(3):
        legs = np.arange(frames) // random.integers(20, 35)
        heading = np.radians(random.uniform(-7, 7, frames)[legs].cumsum())
        speed = np.interp(np.arange(frames), np.linspace(0, frames, 6), random.uniform(1.5, 4.5, 6))
        steps = np.column_stack([np.cos(heading), np.sin(heading)]) * speed[:, None]
        courses += _placed(random, [steps.cumsum(0)])
    return courses


def crossing(random: Generator, frames: int, angles_deg: tuple[float, float]) -> list[Course]:
    """Two targets at one point in one frame."""
    when, speed = round(frames * random.uniform(0.4, 0.6)), random.uniform(1.8, 3)
    velocities = toward(0, speed), toward(random.uniform(*angles_deg), speed * random.uniform(0.85, 1.15))
    return _placed(random, [line(frames, velocity, when=when) for velocity in velocities])


def overtaking(random: Generator, frames: int) -> list[Course]:
    """A quick target passes over a slow one on the same heading."""
    when, speed = round(frames * random.uniform(0.4, 0.6)), random.uniform(2.2, 3)
    slow = line(frames, toward(0, speed * random.uniform(0.4, 0.65)), toward(90, random.uniform(0, 3)), when)
    return _placed(random, [line(frames, toward(0, speed), when=when), slow])


def gathering(random: Generator, frames: int) -> list[Course]:
    """Four or five targets slow down into one clump, and part on their own headings."""
    count, when = int(random.integers(4, 6)), frames * random.uniform(0.45, 0.55)
    to_go = np.arange(1, frames + 1) - when
    progress = to_go - 0.3 * 30 * np.tanh(to_go / 30)
    courses = []
    for k in range(count):
        velocity = toward(300 * k / count + random.uniform(-12, 12), random.uniform(1.4, 2.8))
        courses.append(random.uniform(-4, 4, 2) + progress[:, None] * velocity)
    return _placed(random, courses)


def abreast(random: Generator, frames: int, margin_px: float = _MARGIN_PX) -> list[Course]:
    """Three steady targets in their own lanes, going either way."""
    courses = []
    for lane in (-1, 0, 1):
        velocity = toward(random.uniform(-6, 6), random.uniform(1, 2.6) * random.choice([-1, 1]))
        courses.append(line(frames, velocity, toward(90, lane * random.uniform(90, 130)), frames / 2))
    return _placed(random, courses, margin_px)


def vanishing(random: Generator, frames: int) -> list[Course]:
    """Three steady targets that each go out of sight once, the first for 45 frames."""
    courses = abreast(random, frames)
    for course, gap in zip(courses, (45, *random.integers(5, 45, 2)), strict=True):
        start = random.integers(35, frames - gap - 30)
        course[start : start + gap] = np.nan
    return courses


def fast(random: Generator, frames: int) -> list[Course]:
    """Four targets cross the whole frame one after another, the first at 15 px a frame."""
    courses = []
    for k, speed in enumerate((15, *random.uniform(12, 15, 3))):
        via = _FRAME_PX * random.uniform(0.35, 0.65, 2)
        courses.append(line(frames, toward(random.uniform(0, 360), speed), via, frames * (k + 1) / 5))
    return courses


def centred(random: Generator, frames: int) -> list[Course]:
    """One target hovers in the middle of the frame, and one passes above it."""
    velocity = toward(random.uniform(-5, 5), random.uniform(1.5, 3) * random.choice([-1, 1]))
    above = _FRAME_PX / 2 - (0, random.uniform(100, 160))
    return [
        line(frames, _ORIGIN, _FRAME_PX / 2 + random.uniform(-4, 4, 2)),
        line(frames, velocity, above, frames / 2),
    ]


def jerking(random: Generator, frames: int) -> Course:
    """How far a gimbal moves the picture, that rests for a second and then jumps by up to 300 px."""
    rests = random.uniform(-110, 110, (frames, 2))
    return np.asarray(rests[np.arange(frames) // random.integers(20, 30)], np.float64)


def panning(random: Generator, frames: int) -> Course:
    """How far a swaying, shaking camera moves the picture: up to 7 px a frame."""
    turns = np.arange(frames)[:, None] / random.uniform(70, 110, 2) + random.random(2)
    sway = np.sin(2 * np.pi * turns) * (random.uniform(50, 75), random.uniform(10, 30))
    return np.asarray(sway + random.normal(0, 0.6, (frames, 2)), np.float64)
