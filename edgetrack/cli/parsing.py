"""The argument parser, whose complaints are one line."""

import argparse
import re
from functools import partial
from typing import Any, NoReturn

from edgetrack.common.errors import UsageError


class Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        """With no width, argparse imports shutil, and three compressors with it, at every start."""
        formatter = partial(argparse.HelpFormatter, max_help_position=26, width=100)
        super().__init__(**options, formatter_class=formatter, allow_abbrev=False)

    def error(self, message: str) -> NoReturn:
        raise UsageError(f"{message}; {_setting_meant(message) or f'see {self.prog} --help'}")


def _setting_meant(message: str) -> str:
    """The cure for a flag such as --conf or --sensitivity, which is a setting here."""
    from edgetrack.settings import DECLARED
    from edgetrack.settings.names import ours_for

    for flag in re.findall(r" --([\w-]+)", message) if message.startswith("unrecognized") else ():
        name = flag.replace("-", "_")
        if key := ours_for(name) or next((key for key in DECLARED if key.endswith(f".{name}")), None):
            return f"where a command takes settings, --{flag} is --set {key}=VALUE"
    return ""
