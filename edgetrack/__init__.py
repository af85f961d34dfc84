"""edgetrack: frames or radar plots in, numbered tracks out.

The names in `__all__` are the public interface. Every module below this one is internal.
"""

from edgetrack.detectors.saliency import Detector
from edgetrack.errors import EdgetrackError
from edgetrack.records import State
from edgetrack.tracking.tracker import Tracker

__version__ = "0.1.0"
__all__ = ["Detector", "EdgetrackError", "State", "Tracker"]
