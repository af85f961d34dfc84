"""Scores of a tracking result against truth. Rows are MOTChallenge's: frame, id, left, top, w, h, ..."""

from edgetrack.evaluation.points import hold
from edgetrack.evaluation.scores import Scores, centre_idf1, combine, evaluate, numbers_kept, suitable_match

__all__ = ["Scores", "centre_idf1", "combine", "evaluate", "hold", "numbers_kept", "suitable_match"]
