import subprocess
import sys

import pytest

from edgetrack import __version__
from edgetrack.cli.main import COMMANDS
from tests.cli.commands import COMMAND, PATIENCE_S, edgetrack, started, walkers


def test_version():
    assert subprocess.check_output([*COMMAND, "--version"], text=True) == f"edgetrack {__version__}\n"


@pytest.mark.parametrize("words", [[], *([name, "--help"] for name in COMMANDS)], ids=" ".join)
def test_help(capsys, words):
    with pytest.raises(SystemExit, match="0"):
        edgetrack(*words)
    assert capsys.readouterr().out.startswith("usage: edgetrack")


@pytest.mark.parametrize(
    ("line", "status", "cure"),
    [
        ("track", 2, "choose from"),
        ("run", 2, "edgetrack run --help"),
        ("run scenario:still --max-frames 0", 2, "whole number from 1"),
        ("run absent.mp4", 1, "No such file"),
        ("run scenario:still --preset infrared", 2, "choose from"),
        ("run scenario:still --set sensitivty=1", 2, "detector.sensitivity"),
        ("run scenario:still --set sensitivity", 2, "KEY=VALUE"),
        ("run scenario:still --serial=", 2, "--serial is empty"),
        ("run scenario:still --out tracks.doc", 2, ".csv"),
        ("run scenario:radar-crossing --model builtin", 2, "is radar"),
        ("run scenario:still --preview 99999", 2, "HOST:PORT"),
        ("run scenario:still rtsp://ann:hunter2@127.0.0.1/a", 2, "rtsp://***@127.0.0.1/a"),
        ("rtsp://ann:hunter2@127.0.0.1/a", 2, "rtsp://***@127.0.0.1/a"),
    ],
)
def test_a_mistake_gets_one_line(capfd, line, status, cure):
    assert edgetrack(*line.split()) == status
    out, error = capfd.readouterr()
    assert (out, error.count("\n")) == ("", 1)
    assert cure in error
    assert "hunter2" not in error


def test_a_reader_that_leaves_ends_the_run_quietly(tmp_path):
    with started("run", walkers(tmp_path / "det.txt", 3000), stdout=subprocess.PIPE) as process:
        assert process.stdout.readline().startswith(b"frame,")
        process.stdout.close()
        assert (process.wait(PATIENCE_S), process.stderr.read()) == (141, b"")


def test_a_plain_run_imports_nothing_heavy():
    script = "import sys; from edgetrack.cli.main import main; main(sys.argv[1:]); print(*sys.modules)"
    words = ["run", "scenario:still", "--max-frames", "1"]
    modules = set(subprocess.check_output([sys.executable, "-c", script, *words], text=True).split())
    assert "edgetrack.pipeline" in modules
    assert not modules & {"scipy", "onnxruntime", "tqdm", "serial", "http.server", "edgetrack.tracking.cues"}
