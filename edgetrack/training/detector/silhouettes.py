"""Drawn drones, birds, airplanes and helicopters, seen from any side.

In recordings most large targets are drones, so from those alone a network learns that any outline is one.
Lengths are shares of a craft's own, along its forward, left and up axes.
"""

from collections.abc import Callable
from typing import NamedTuple

import cv2
import numpy as np
from numpy.random import Generator

from edgetrack._judge import FAINTEST, LOOK_SIDE, LOOKS
from edgetrack.detectors.onnx.lives import Floats

_FINE = 4  # shapes are drawn this much larger, for soft edges
_SPANS = 5, 11  # samples that a target fills in a look, if it has an outline at all
_ELEVATION_RAD, _BANK_RAD, _SLIP = 0.3, 0.12, 0.2  # deviations; the last in samples
_SEEN_HEAT = 0.3  # a detector's box leaves out fainter parts

Place = tuple[float, float, float]


class Rod(NamedTuple):
    start: Place
    end: Place
    girth: float
    heat: float  # 1 for the hottest part


Poses = list[list[Rod]]  # one for each plane of a look


def _on_both_sides(*rods: Rod) -> list[Rod]:
    return [
        *rods,
        *(Rod((a[0], -a[1], a[2]), (b[0], -b[1], b[2]), girth, heat) for a, b, girth, heat in rods),
    ]


def _drone(random: Generator) -> Poses:
    any_of = random.uniform
    heat, arms, up = any_of(0.4, 1), random.choice((4, 4, 6)), any_of(0, 0.1)
    arm_heat = any_of(0.3, 1) * heat
    rods = [Rod((any_of(0, 0.15), 0, 0), (-any_of(0, 0.15), 0, 0), any_of(0.18, 0.32), heat)]
    for turn_rad in (np.arange(arms) + 0.5) * 2 * np.pi / arms:
        x, y = 0.48 * np.cos(turn_rad), 0.48 * np.sin(turn_rad)
        arm = Rod((0, 0, 0), (x, y, up), any_of(0.04, 0.07), arm_heat)
        rods += [arm, Rod(arm.end, (x, y, up + 0.04), 0.1, 1)]
    if random.random() < 0.6:
        camera = Rod((0, 0, -0.1), (0.03, 0, -any_of(0.15, 0.28)), any_of(0.1, 0.16), any_of(0.5, 1))
        leg = Rod((0, 0.1, 0), (0, 0.2, -any_of(0.2, 0.35)), 0.03, arm_heat)
        rods += [camera, *_on_both_sides(leg)]
    return [rods] * LOOKS


def _bird(random: Generator) -> Poses:
    any_of = random.uniform
    heat, bone, beat_rad = any_of(0.4, 1), any_of(0.25, 0.45), any_of(0.2, 1)
    body = Rod((0.15, 0, 0), (-0.12, 0, 0), any_of(0.12, 0.22), any_of(0.7, 1))
    head = Rod(body.start, (any_of(0.25, 0.4), 0, 0.02), 0.08, 1)
    tail = Rod(body.end, (-0.35, 0, 0), 0.07, heat)
    poses = []
    for inner_rad in any_of(-beat_rad, beat_rad, LOOKS):
        outer_rad = inner_rad + any_of(-0.6, 0.2)
        wrist = 0.06, bone * np.cos(inner_rad), bone * np.sin(inner_rad)
        tip = -0.04, wrist[1] + bone * np.cos(outer_rad), wrist[2] + bone * np.sin(outer_rad)
        wings = _on_both_sides(Rod((0, 0, 0), wrist, 0.11, heat), Rod(wrist, tip, 0.06, 0.8 * heat))
        poses.append([body, head, tail, *wings])
    return poses


def _airplane(random: Generator) -> Poses:
    any_of = random.uniform
    heat, girth, fin_up = any_of(0.4, 0.9), any_of(0.07, 0.13), any_of(0.12, 0.22)
    wing_up, tail_up, out = random.choice((-0.5, 0.5)) * girth, random.choice((0, fin_up)), any_of(0.12, 0.2)
    cabin = Rod((0.45, 0, 0), (-0.25, 0, 0), girth, heat)
    cone = Rod(cabin.end, (-0.48, 0, 0.02), 0.6 * girth, heat)
    fin = Rod((-0.4, 0, 0), (-0.48, 0, fin_up), 0.05, heat * any_of(0.6, 1))
    tip = any_of(-0.12, 0.08), any_of(0.42, 0.7), wing_up + any_of(0, 0.06)
    wing = Rod((0.08, 0, wing_up), tip, any_of(0.025, 0.05), heat * any_of(0.5, 1))
    tailplane = Rod((-0.45, 0, tail_up), (-0.48, 0.17, tail_up), 0.025, 0.8 * heat)
    pod = Rod((0.2, out, wing_up - 0.03), (0.02, out, wing_up - 0.03), any_of(0.04, 0.08), 1)
    nose = Rod((0.46, 0, -0.02), (0.3, 0, -0.02), girth, 1)
    engines = _on_both_sides(pod) if random.random() < 0.7 else [nose]
    return [[cabin, cone, fin, *_on_both_sides(wing, tailplane), *engines]] * LOOKS


def _helicopter(random: Generator) -> Poses:
    any_of = random.uniform
    heat, girth, rotor_heat, blades = any_of(0.5, 1), any_of(0.2, 0.3), any_of(0, 0.5), random.integers(2, 5)
    cabin = Rod((0.3, 0, 0), (any_of(-0.05, 0.1), 0, 0), girth, heat)
    boom = Rod((0, 0, 0.04), (-0.55, 0, any_of(0.04, 0.12)), any_of(0.04, 0.08), heat * any_of(0.5, 1))
    fin = Rod((-0.53, 0, 0), (-0.6, 0, any_of(0.15, 0.27)), 0.05, heat * any_of(0.4, 0.9))
    engine = Rod((0.18, 0, girth / 2), (-0.05, 0, girth / 2), 0.11, 1)
    skids = _on_both_sides(Rod((0.32, 0.1, -0.7 * girth), (0, 0.1, -0.7 * girth), 0.015, 0.6 * heat))
    hub, poses = (0.12, 0, 0.9 * girth), []
    for first in random.random(LOOKS):
        tips = hub[0] + 0.55 * np.exp(2j * np.pi * (first + np.arange(blades) / blades))
        rotor = [Rod(hub, (tip.real, tip.imag, hub[2]), 0.02, rotor_heat) for tip in tips]
        poses.append([cabin, boom, fin, engine, *skids, *rotor])
    return poses


_CRAFT: dict[str, Callable[[Generator], Poses]] = {
    "drone": _drone,
    "bird": _bird,
    "airplane": _airplane,
    "helicopter": _helicopter,
}


def _any_view(random: Generator) -> Floats:
    """From a craft's three axes to the picture's across and down."""
    heading, elevation = random.uniform(0, 2 * np.pi), abs(random.normal(0, _ELEVATION_RAD))
    across = np.cos(heading), np.sin(heading), 0
    down = -np.sin(heading) * np.sin(elevation), np.cos(heading) * np.sin(elevation), -np.cos(elevation)
    bank = cv2.getRotationMatrix2D((0, 0), np.degrees(random.normal(0, _BANK_RAD)), 1)[:, :2]
    return np.asarray((bank @ [across, down]).T, np.float32)


def draw_look(random: Generator, class_name: str) -> Floats:
    """As a run would cut it from a track: LOOKS planes, bright on black."""
    poses, view = _CRAFT[class_name](random), _any_view(random)
    seen = [rod for rod in poses[0] if rod.heat > _SEEN_HEAT]
    ends, radii = np.array([rod[:2] for rod in seen]) @ view, np.array([[rod.girth / 2] for rod in seen])
    low, high = (ends.min(axis=1) - radii).min(axis=0), (ends.max(axis=1) + radii).max(axis=0)
    scale, blur = _FINE * random.uniform(*_SPANS) / (high - low).max(), random.uniform(0.3, 0.8)
    look = np.empty((LOOKS, LOOK_SIDE, LOOK_SIDE), np.float32)
    for plane, rods in zip(look, poses, strict=True):
        canvas = np.zeros((LOOK_SIDE * _FINE,) * 2, np.float32)
        origin = _FINE * random.normal(LOOK_SIDE / 2, _SLIP, 2) - scale * (low + high) / 2
        for rod in sorted(rods, key=lambda rod: rod.heat):
            start, end = (np.array(rod[:2]) @ view * scale + origin).astype(int).tolist()
            cv2.line(canvas, start, end, rod.heat, max(int(rod.girth * scale), 1))
        plane[:] = cv2.GaussianBlur(
            cv2.resize(canvas, plane.shape, interpolation=cv2.INTER_AREA), (5, 5), blur
        )
    look = np.minimum(look / look[0].max() / random.uniform(0.4, 1), 1)  # a hot target saturates
    look += random.normal(0, random.uniform(0, 0.05), look.shape)
    return np.asarray((look / look[0].max() - FAINTEST).clip(0), np.float32)
