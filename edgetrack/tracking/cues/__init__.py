"""Cues from the picture, for targets with an appearance. docs/methods.md says what each is for."""

from edgetrack.tracking.cues.candidates import DenseDetector, DenseScorer
from edgetrack.tracking.cues.tracker import CuedTracker
from edgetrack.tracking.tracker import Tracker

__all__ = ["CuedTracker", "score_by"]


def score_by(tracker: Tracker, detector: object) -> None:
    """Have a tracker's candidates scored by a network detector's dense output, if there are both."""
    if isinstance(tracker, CuedTracker) and isinstance(detector, DenseDetector):
        tracker.scorer = DenseScorer(detector)
