"""What users' programs and files rely on. After adding to it, run python -m tests.test_surface."""

import argparse
import inspect
import json
import tempfile
from pathlib import Path

import edgetrack
from edgetrack.cli.main import build_parser
from edgetrack.settings import DECLARED, full_key
from edgetrack.settings.files import preset_names
from edgetrack.settings.names import FORMER

GOLDEN = Path(__file__).parent / "golden"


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
    with edgetrack.track([[]]) as run, tempfile.NamedTemporaryFile() as capture:
        capture.write(bytes.fromhex((GOLDEN.parent / "link/golden/wire-v1.hex").read_text()))
        capture.flush()
        with edgetrack.listen(capture.name) as listener:
            library = {
                "track": {"run": members(run), "report": members(next(run)), "health": members(run.health)},
                "listen": {"listener": members(listener), "report": members(next(listener))},
            }
    functions = ("track", "listen", "draw")
    return library | {
        "functions": {
            name: list(inspect.signature(getattr(edgetrack, name)).parameters) for name in functions
        },
        "names": edgetrack.__all__,
        "Detector": members(edgetrack.Detector()),
        "Tracker": members(tracker),
        "State": {state.name: state.value for state in edgetrack.State},
        "fields": {"tracks": list(tracker.update([]).dtype.names), "ended": list(tracker.ended.dtype.names)},
        "counters": sorted(tracker.counters),
        "commands": flags(build_parser()),
        "presets": preset_names(),
        "settings": sorted(key for key in {*DECLARED, *FORMER} if full_key(key)),
    }


def facts(tree, path=()):
    """Every name, with the path to it. Arguments and fields count with their positions."""
    if isinstance(tree, dict):
        return {path}.union(*(facts(value, (*path, key)) for key, value in tree.items()))
    if isinstance(tree, list):
        is_ordered = path[0] not in ("names", "counters", "commands", "presets", "settings")
        return {path} | {(*path, k if is_ordered else "", item) for k, item in enumerate(tree)}
    return {(*path, tree)}


def pinned(pattern):
    return set().union(*(facts(json.loads(path.read_text())) for path in GOLDEN.glob(pattern)))


def test_all_that_was_released_is_still_there():
    assert len(pinned("surface.json")) > 300 and pinned("surface.json") - facts(surface()) == set()


def test_every_addition_is_pinned():
    assert facts(surface()) ^ pinned("surface*.json") == set(), "python -m tests.test_surface pins additions"


def test_bare_setting_names_are_unique():
    assert len({key.partition(".")[2] for key in DECLARED}) == len(DECLARED)


def additions(tree, released):
    """The entries of `tree` that differ from the released ones. Lists of bare names keep only the new."""
    changed = {key: value for key, value in tree.items() if key not in released or value != released[key]}
    for key, value in changed.items():
        if isinstance(value, dict) and key in released:
            changed[key] = additions(value, released[key])
        elif key in ("names", "presets", "settings"):
            changed[key] = [name for name in value if name not in released[key]]
    return changed


if __name__ == "__main__":
    added = additions(surface(), json.loads((GOLDEN / "surface.json").read_text()))
    (GOLDEN / "surface-added.json").write_text(json.dumps(added, indent=1) + "\n")
