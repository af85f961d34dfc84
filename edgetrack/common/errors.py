"""The errors that a user can mend, and the import of optional packages that raises one."""

import importlib
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from types import ModuleType


class EdgetrackError(ValueError):
    """Bad input or settings. The message is one line that names the cause and the cure."""


class UsageError(EdgetrackError):
    """The command line or a setting is wrong, so that trying again cannot help."""


class Overdue(KeyboardInterrupt):
    """A run that was asked to stop has not stopped yet. Whatever is bound to end soon may carry on."""


@contextmanager
def from_settings() -> Iterator[None]:
    """Within it, whatever is refused is a setting, or a file that one names."""
    try:
        yield
    except EdgetrackError as error:
        raise UsageError(str(error)) from None


def import_extra(module: str, extra: str, needed_for: str) -> ModuleType:
    """Import a package that comes with an extra, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise EdgetrackError(
            f"{needed_for} needs the '{extra}' extra ({error}): run {install_command(extra)}"
        ) from error


def install_command(extra: str) -> str:
    """It names this Python and the extra's own packages, so it works anywhere, after any install."""
    import importlib.metadata
    import importlib.util
    import re
    import shlex

    try:
        required = importlib.metadata.requires("edgetrack") or []
    except importlib.metadata.PackageNotFoundError:  # run from a checkout that was only built
        required = []
    packages = [
        each.partition(";")[0].strip() for each in required if re.search(f"extra == ['\"]{extra}['\"]", each)
    ]
    has_pip = importlib.util.find_spec("pip")  # uv and pipx make environments without it
    installer = (
        [sys.executable, "-m", "pip", "install"]
        if has_pip
        else ["uv", "pip", "install", "--python", sys.executable]
    )
    return shlex.join(
        installer + (packages or [f"{os.path.abspath(os.path.join(__file__, '../../..'))}[{extra}]"])
    )
