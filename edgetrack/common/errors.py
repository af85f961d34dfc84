"""The errors that a user can mend, and the import of optional packages that raises one."""

import importlib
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
            f"{needed_for} needs the '{extra}' extra ({error}): "
            f"in the edgetrack folder, run pip install '.[{extra}]'"
        ) from error
