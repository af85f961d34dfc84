"""The camera scenarios by name: courses, targets and sky."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from edgetrack.scenarios import courses
from edgetrack.scenarios.scene import Course, Scene, Sky, Target

Range = tuple[float, float]


@dataclass(frozen=True)
class _Recipe:
    """Each seed draws its own values from the ranges."""

    courses: Callable[[np.random.Generator, int], list[Course]] = courses.abreast
    frames: int = 150
    size_px: Range = (5, 14)
    contrast: Range = (50, 120)
    level: Range = (40, 110)
    noise: Range = (1, 3)
    cloud: Range = (0, 0)
    camera: Callable[[np.random.Generator, int], Course] | None = None
    bits: int = 8
    ground: Range = (0, 0)
    overlay: bool = False


_RECIPES = {
    "paper": _Recipe(courses.paper, frames=300, size_px=(7, 13)),
    "still": _Recipe(courses.still),
    "manoeuvring": _Recipe(courses.manoeuvring),
    "crossing-shallow": _Recipe(partial(courses.crossing, angles_deg=(12, 25))),
    "crossing-steep": _Recipe(partial(courses.crossing, angles_deg=(60, 150))),
    "overtaking": _Recipe(courses.overtaking),
    "gathering": _Recipe(courses.gathering),
    "vanishing": _Recipe(courses.vanishing),
    "fast": _Recipe(courses.fast, size_px=(4, 4)),
    "dark": _Recipe(contrast=(-110, -45), level=(150, 220)),
    "cloud": _Recipe(size_px=(4, 10), contrast=(40, 80), level=(50, 90), cloud=(40, 70)),
    "noise": _Recipe(contrast=(55, 90), level=(70, 120), noise=(7, 11)),
    "16-bit": _Recipe(size_px=(4, 10), contrast=(30, 60), level=(7000, 9000), noise=(3, 3), bits=16),
    "panning": _Recipe(
        partial(courses.abreast, margin_px=95), level=(40, 80), cloud=(30, 50), camera=courses.panning
    ),
    "empty": _Recipe(lambda random, frames: [], frames=300, noise=(2, 8)),
    "overlay": _Recipe(courses.centred, overlay=True),
    "jerks": _Recipe(
        partial(courses.abreast, margin_px=130), level=(40, 80), cloud=(30, 50), camera=courses.jerking
    ),
    "ground": _Recipe(
        partial(courses.abreast, margin_px=95),
        size_px=(3, 3),
        contrast=(45, 60),
        level=(70, 110),
        noise=(1, 1.5),
        camera=courses.panning,
        ground=(8, 12),
    ),
}
NAMES = tuple(_RECIPES)


def build_scene(name: str, seed: int = 0) -> Scene:
    recipe = _RECIPES[name]
    random = np.random.default_rng([seed, *name.encode()])
    paths = recipe.courses(random, recipe.frames)
    cloud_course = None
    if recipe.camera:
        cloud_course = recipe.camera(random, recipe.frames)
        paths = [path + cloud_course for path in paths]
    elif recipe.cloud[1]:
        wind = courses.toward(random.uniform(0, 360), random.uniform(0.3, 1))
        cloud_course = courses.line(recipe.frames, wind)
    slope = random.uniform(-10, 10), random.uniform(-25, 25)
    level, noise, cloud = (random.uniform(*limits) for limits in (recipe.level, recipe.noise, recipe.cloud))
    targets = [_target(random, recipe, path) for path in paths]
    sky = Sky(level, noise, slope, cloud, cloud_course, recipe.bits, random.uniform(*recipe.ground))
    return Scene(name, seed, recipe.frames, targets, sky, overlay=recipe.overlay)


def _target(random: np.random.Generator, recipe: _Recipe, course: Course) -> Target:
    width = random.uniform(*recipe.size_px)
    height = float(np.clip(width * random.uniform(0.6, 1.2), *recipe.size_px))
    return Target(course, (width, height), random.uniform(*recipe.contrast))
