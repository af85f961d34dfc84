"""Choosing the command, and turning whatever goes wrong into one line and an exit status."""

import argparse
import gc
import importlib
import logging
import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from edgetrack import __version__
from edgetrack.cli import signals
from edgetrack.cli.parsing import Parser
from edgetrack.common.errors import EdgetrackError, UsageError

COMMANDS = {
    "demo": "track a built-in scenario, end to end, over a pseudo-terminal",
    "run": "track a camera, recording or radar; report to a serial line, files or a preview page",
    "detect": "write detections only",
    "listen": "decode reports from a port or a capture file",
    "send": "send a command to a running tracker",
    "simulate": "write a scenario's frames and truth",
    "eval": "score tracks against truth",
    "tune": "search settings on labelled sequences",
    "train": "teach a network your own footage",
    "settings": "print the settings in force, with their meanings",
    "stages": "draw the detector's stages for one frame",
    "bench": "time the stages on this board",
    "doctor": "say what this board has, and what is wrong",
}
_BROKEN_PIPE = 141  # what a shell shows for a program that SIGPIPE ended


def build_parser(commands: Sequence[str] = tuple(COMMANDS)) -> argparse.ArgumentParser:
    """Imports only `commands`: boards start slowly. With none, every command is merely listed."""
    description = "Frames or radar plots in, numbered tracks out. Start with: edgetrack demo"
    parser = Parser(prog="edgetrack", description=description)
    parser.add_argument("--version", action="version", version=f"edgetrack {__version__}")
    choices = parser.add_subparsers(dest="command", metavar="COMMAND", required=True, title="commands")
    for name in commands or COMMANDS:
        command = choices.add_parser(name, help=COMMANDS[name])
        if commands:
            module = importlib.import_module(f"edgetrack.cli.{name}")
            module.add_arguments(command)
            command.description = module.__doc__
            command.set_defaults(run=module.run)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv) or ["--help"]
    try:
        with _logging_to_stderr(), signals.interrupting():
            with _quick_imports():
                args = build_parser([name for name in words[:1] if name in COMMANDS]).parse_args(words)
            status: int = args.run(args)
            print(end="", flush=True)
            return status
    except KeyboardInterrupt as interrupt:
        return signals.exit_status(interrupt)
    except BrokenPipeError:  # as after `| head`. Python flushes stdout once more as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
        return _BROKEN_PIPE
    except (EdgetrackError, OSError, MemoryError) as error:
        print(f"edgetrack: error: {_one_line(error, words)}", file=sys.stderr)
        return 2 if isinstance(error, UsageError) else 1


@contextmanager
def _quick_imports() -> Iterator[None]:
    """Modules are no garbage, and our matrices are too small to repay starting a pool of threads."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def _one_line(error: Exception, words: list[str]) -> str:
    from edgetrack.sources import masked

    text = (
        "out of memory; use smaller frames or lower capacity"
        if isinstance(error, MemoryError)
        else str(error)
    )
    for word in words:  # argparse repeats what was typed, passwords too
        text = text.replace(word, masked(word)).replace(repr(word), repr(masked(word)))
    return " ".join(text.splitlines())


class _Formatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        over_the_bar = "\r\033[K" if os.isatty(2) else ""
        level = f"{record.levelname.lower()}: " if record.levelno >= logging.WARNING else ""
        return f"{over_the_bar}edgetrack: {level}{record.getMessage()}"


@contextmanager
def _logging_to_stderr() -> Iterator[None]:
    log, handler = logging.getLogger("edgetrack"), logging.StreamHandler()
    level = log.level
    handler.setFormatter(_Formatter())
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    try:
        yield
    finally:
        log.removeHandler(handler)
        log.setLevel(level)
