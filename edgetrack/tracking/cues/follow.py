"""Following targets through the picture, to place their predictions better than motion alone can."""

import numpy as np

from edgetrack.common.boxes import Floats, around, centres, sides
from edgetrack.common.records import Image
from edgetrack.tracking.cues.correlation import CorrelationFilters
from edgetrack.tracking.cues.flow import Flow
from edgetrack.tracking.cues.history import History
from edgetrack.tracking.cues.markov_field import LEFT_OUT, best_states, motion_term

FIELD_STATES = 12  # the best cells of each response
REPULSION = 1.0  # 1 / beta
# How far each cue draws a prediction its way. Both slip where targets overlap, and the fit does not; but
# between a detector's looks they are all that sees the target.
TRUST, TRUST_BETWEEN_LOOKS = 0.5, 0.9


def by_flow(flow: Flow, history: History, predicted: Floats, trust: float) -> Floats:
    """Each prediction, drawn towards where the flow carries the target's last box."""
    carried = centres(history["box"]) + flow.target_steps(history["box"])
    return predicted + np.tile(trust * np.nan_to_num(carried - centres(predicted)), 2)


def by_filter(
    filters: CorrelationFilters,
    image: Image,
    history: History,
    predicted: Floats,
    trust: float,
    jointly: bool,
) -> tuple[Floats, Floats]:
    """Each target's box and its filter's response there. Where the filter fails, the prediction and 0."""
    responses = filters.search(image, history["id"].tolist(), predicted, FIELD_STATES if jointly else 1)
    size, expected, found = sides(predicted), centres(predicted), responses.found
    places = np.where(found[:, None, None], responses.centres, expected[:, None])
    chosen = np.arange(len(places)), np.zeros(len(places), np.intp)
    if jointly:
        start = centres(history["box"])
        motion = motion_term(places - start[:, None], expected - start, size)
        terms = motion + np.log(np.maximum(responses.values, 1e-3))
        chosen = chosen[0], best_states(places, size, terms, REPULSION)
        found = found & (motion[chosen] > LEFT_OUT)
    placed = expected + trust * (places[chosen] - expected) * found[:, None]
    return around(placed, size), responses.values[chosen] * found
