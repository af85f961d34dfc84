"""The argument parser, whose complaints are one line."""

import argparse
from functools import partial
from typing import Any, NoReturn

from edgetrack.common.errors import EdgetrackError


class UsageError(EdgetrackError):
    """The command line itself is wrong."""


class Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        """With no width, argparse imports shutil, and three compressors with it, at every start."""
        formatter = partial(argparse.HelpFormatter, max_help_position=26, width=100)
        super().__init__(**options, formatter_class=formatter, allow_abbrev=False)

    def error(self, message: str) -> NoReturn:
        raise UsageError(f"{message}; see {self.prog} --help")
