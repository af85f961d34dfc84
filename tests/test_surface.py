"""What users' programs and files rely on. Run this file to print the surface after adding to it."""

import argparse
import inspect
import json
from pathlib import Path

import pytest

import edgetrack
from edgetrack.cli.main import build_parser
from edgetrack.settings import DECLARED
from edgetrack.settings.files import preset_names


def members(thing):
    found = (name for name in dir(thing) if not name.startswith("_") and name != "settings")
    return {
        name: list(inspect.signature(getattr(thing, name)).parameters)
        if callable(getattr(thing, name))
        else None
        for name in found
    }


def flags(parser, prefix="edgetrack"):
    found = {prefix: []}
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for name, command in action.choices.items():
                found |= flags(command, f"{prefix} {name}")
        elif action.dest != "help":
            found[prefix] += action.option_strings or [action.dest.upper()]
    return found


def surface():
    tracker = edgetrack.Tracker()
    return {
        "names": edgetrack.__all__,
        "Detector": members(edgetrack.Detector()),
        "Tracker": members(tracker),
        "State": {state.name: state.value for state in edgetrack.State},
        "fields": {"tracks": list(tracker.update([]).dtype.names), "ended": list(tracker.ended.dtype.names)},
        "counters": sorted(tracker.counters),
        "commands": flags(build_parser()),
        "presets": preset_names(),
        "settings": sorted(DECLARED),
    }


@pytest.mark.parametrize("part", surface())
def test_the_public_surface_is_as_pinned(part):
    assert surface()[part] == json.loads((Path(__file__).parent / "golden/surface.json").read_text())[part]


def test_bare_setting_names_are_unique():
    assert len({key.partition(".")[2] for key in DECLARED}) == len(DECLARED)


if __name__ == "__main__":
    print(json.dumps(surface(), indent=1))
