"""Imports run one way, and the default path loads nothing heavy."""

import ast
import subprocess
import sys
from pathlib import Path

import edgetrack

PACKAGE = Path(edgetrack.__file__).parent
LAYERS = [
    "common _detect _track _wire",
    "text",
    "settings",
    "networks scenarios",
    "sources detectors tracking link outputs",
    "pipeline",
    "evaluation",
    "tuning",
    "cli",
    "__init__ __main__",
]
LAYER_OF = {name: depth for depth, names in enumerate(LAYERS) for name in names.split()}


def imported_parts(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.ImportFrom) and node.module == "edgetrack":
            yield from (alias.name for alias in node.names if alias.name != "__version__")
        elif isinstance(node, ast.ImportFrom) and node.module.startswith("edgetrack."):
            yield node.module.split(".")[1]


def test_imports_run_one_way():
    edges = {
        (path.relative_to(PACKAGE).parts[0].removesuffix(".py"), part)
        for path in PACKAGE.rglob("*.py")
        for part in imported_parts(path)
    }
    sideways_or_up = {(a, b) for a, b in edges if a != b and LAYER_OF[b] >= max(LAYER_OF[a], 1)}
    assert sideways_or_up == set() and ("pipeline", "tracking") in edges


def test_the_default_path_loads_no_extra_and_no_cue():
    program = "import sys; from edgetrack.cli.main import main; main(sys.argv[1:]); print(*sys.modules)"
    command = [sys.executable, "-c", program, "run", "scenario:still", "--max-frames=3", "--quiet"]
    loaded = set(subprocess.run(command, capture_output=True, text=True, check=True).stdout.split())
    assert "edgetrack.tracking.tracker" in loaded
    assert not loaded & {"scipy", "onnxruntime", "pymavlink", "asterix", "optuna", "edgetrack.tracking.cues"}
