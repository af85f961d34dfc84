"""Drawn scenes with truth. A name and a seed always give the same scene."""

from collections.abc import Iterator
from pathlib import Path
from typing import Protocol

from edgetrack.common.errors import EdgetrackError
from edgetrack.common.records import Frame, SourceInfo
from edgetrack.scenarios import harbour, radar
from edgetrack.scenarios.catalogue import NAMES, build_scene

PREFIX = "scenario:"


class Scenario(Protocol):
    """What camera and radar scenarios have in common."""

    @property
    def info(self) -> SourceInfo: ...

    @property
    def preset(self) -> str: ...

    def frames(self) -> Iterator[Frame]: ...

    def save(self, folder: Path) -> None: ...


def names() -> list[str]:
    """Cameras first, then radars, whose names start with "radar-", then the site and its sensors."""
    return [*NAMES, *radar.NAMES, *harbour.NAMES]


def build(name: str, seed: int = 0) -> Scenario:
    if seed < 0:
        raise EdgetrackError(f"the seed is {seed}; it takes a whole number from 0")
    if name in NAMES:
        return build_scene(name, seed)
    if name in radar.NAMES:
        return radar.build(name, seed)
    if name in harbour.NAMES:
        return harbour.Harbour(name, seed)
    raise EdgetrackError(f"unknown scenario {name!r:.60}; choose from {', '.join(names())}")


def from_spec(spec: str, default_seed: int = 0) -> Scenario:
    """NAME or NAME:SEED, with or without "scenario:" before it."""
    name, _, seed = spec.strip().lower().removeprefix(PREFIX).partition(":")
    if seed and not (seed.isdecimal() and len(seed) < 20):
        raise EdgetrackError(f"the seed is {seed!r:.30}; write {PREFIX}NAME:SEED with a whole number from 0")
    return build(name.replace("_", "-"), int(seed) if seed else default_seed)
