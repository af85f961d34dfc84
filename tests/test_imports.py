"""Imports run one way, and the default path loads nothing heavy."""

import ast
import subprocess
import sys
from graphlib import TopologicalSorter
from pathlib import Path

import edgetrack

ROOT = Path(__file__).parent.parent
PACKAGE = Path(edgetrack.__file__).parent
LAYERS = [
    "common",
    "_detect _judge _track _wire",
    "text",
    "settings",
    "networks ports scenarios",
    "sources detectors tracking link outputs",
    "pipeline board",
    "evaluation",
    "tuning training",
    "__init__",
    "cli",
    "__main__",
]
LAYER_OF = {name: depth for depth, names in enumerate(LAYERS) for name in names.split()}


def module_name(path):
    return ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(".__init__")


MODULES = {module_name(path): path for pattern in ("*.py", "*.pyi") for path in PACKAGE.rglob(pattern)}


def imports_in(source):
    """Our modules that `source` imports anywhere: in functions and for type checking too."""
    names = set()
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            names |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, "imports are absolute"
            inner = (f"{node.module}.{alias.name}" for alias in node.names)
            names |= {name if name in MODULES else node.module for name in inner}
    return names & MODULES.keys()


GRAPH = {name: imports_in(path.read_text()) for name, path in MODULES.items()}


def part(module):
    return [*module.split("."), "__init__"][1]


def test_every_form_of_import_is_seen():
    source = "import os, edgetrack.link\ndef f():\n    from edgetrack.sources import radar, Source"
    assert imports_in(source) == {"edgetrack.link", "edgetrack.sources", "edgetrack.sources.radar"}


def test_imports_run_one_way():
    edges = {(part(a), part(b)) for a, imported in GRAPH.items() for b in imported}
    sideways_or_up = {(a, b) for a, b in edges if a != b and LAYER_OF[b] >= LAYER_OF[a]}
    assert sideways_or_up == set() and ("pipeline", "tracking") in edges


def test_there_is_no_import_circle():
    assert len(list(TopologicalSorter(GRAPH).static_order())) == len(MODULES)  # a CycleError names the circle


def test_benchmarks_import_nothing_from_the_command_line():
    imported = {name for path in ROOT.glob("benchmarks/*.py") for name in imports_in(path.read_text())}
    assert imported and "cli" not in map(part, imported)


def test_the_default_path_loads_no_extra_and_no_cue():
    program = "import sys; from edgetrack.cli.main import main; main(sys.argv[1:]); print(*sys.modules)"
    command = [sys.executable, "-c", program, "run", "scenario:still", "--max-frames=3", "--quiet"]
    loaded = set(subprocess.run(command, capture_output=True, text=True, check=True).stdout.split())
    assert "edgetrack.tracking.tracker" in loaded
    assert not loaded & {"scipy", "onnxruntime", "pymavlink", "asterix", "optuna", "edgetrack.tracking.cues"}


def test_a_detection_file_is_tracked_without_opencv(tmp_path):
    (tmp_path / "det.txt").write_text("1,-1,5,5,9,9,1\n")
    program = "import sys; from edgetrack.cli.main import main; main(sys.argv[1:]); print(*sys.modules)"
    done = subprocess.run([sys.executable, "-c", program, "run", tmp_path], capture_output=True, text=True)
    assert "1 frame in" in done.stderr and "cv2" not in done.stdout.split()
