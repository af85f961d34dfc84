import io
from contextlib import redirect_stdout

import pytest

from tests.cli.commands import edgetrack


@pytest.fixture(scope="session")
def train():
    """Runs `edgetrack train`, and gives what it printed."""

    def run(*words):
        with redirect_stdout(said := io.StringIO()):
            assert edgetrack("train", *words) == 0
        return said.getvalue()

    return run


@pytest.fixture
def refused(tmp_path, capsys):
    """Runs a command that must fail in one line and write nothing, and gives that line."""

    def run(*words):
        assert edgetrack("train", *words, "--steps=1", "--out", tmp_path / "refused.onnx") != 0
        assert not (tmp_path / "refused.onnx").exists()
        (line,) = [line for line in capsys.readouterr().err.splitlines() if "error" in line]
        return line

    return run
