"""MOTChallenge's rules on which rows count. Truth has 0 in the score's column to ignore a row."""

import numpy as np

from edgetrack.evaluation.pairs import Pairs, Rows
from edgetrack.text.mot import CLASS, SCORE

PEDESTRIAN = 1
_LAST_CLASS = 13
# Person on vehicle, static person, distractor and reflection; MOT20 adds the non-motorised vehicle.
_DISTRACTORS = {"mot17": (2, 7, 8, 12), "mot20": (2, 6, 7, 8, 12)}
RULES = ("mot15", *_DISTRACTORS)


def suitable_rules(truth: Rows, name: str = "") -> str:
    """MOT15's unless the truth has the classes of MOT16 and later, and pedestrians among them."""
    if truth.shape[1] <= CLASS:
        return "mot15"
    classes = np.unique(truth[:, CLASS])
    if PEDESTRIAN not in classes or not np.isin(classes, range(1, _LAST_CLASS + 1)).all():
        return "mot15"
    return "mot20" if name.upper().startswith("MOT20") else "mot17"


def apply_rules(pairs: Pairs, rules: str) -> Pairs:
    """Without the ignored truth, and without the result rows that lie on a distractor."""
    truth = pairs.truth
    counted = np.abs(truth[:, SCORE]) >= 1 if truth.shape[1] > SCORE else np.ones(len(truth), bool)
    reported = np.ones(len(pairs.result), bool)
    if rules in _DISTRACTORS and truth.shape[1] > CLASS:
        counted &= truth[:, CLASS] == PEDESTRIAN
        distractor = np.isin(truth[:, CLASS], _DISTRACTORS[rules])
        if distractor.any():
            hits = pairs.hits
            matched = hits.match(lambda now, _: hits.similarity[now])
            reported[hits.result_row[matched & distractor[hits.truth_row]]] = False
    return pairs.among(counted, reported)
