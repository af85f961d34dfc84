"""edgetrack: frames or radar plots in, numbered tracks out.

The names in `__all__` are the public interface. Every module below this one is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from edgetrack.common.errors import EdgetrackError
from edgetrack.common.version import __version__ as __version__

if TYPE_CHECKING:
    from edgetrack.common.records import State
    from edgetrack.detectors.detector import Detector
    from edgetrack.link.listener import listen
    from edgetrack.outputs.camera_view import draw
    from edgetrack.pipeline.run import track
    from edgetrack.tracking.tracker import Tracker

__all__ = ["Detector", "EdgetrackError", "State", "Tracker", "draw", "listen", "track"]

# Imported on first use, so that the command line can start before NumPy does.
_HOMES = {
    "Detector": "detectors.detector",
    "State": "common.records",
    "Tracker": "tracking.tracker",
    "draw": "outputs.camera_view",
    "listen": "link.listener",
    "track": "pipeline.run",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'edgetrack' has no attribute {name!r}")
        globals()[name] = getattr(import_module(f"edgetrack.{_HOMES[name]}"), name)
        return globals()[name]

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
