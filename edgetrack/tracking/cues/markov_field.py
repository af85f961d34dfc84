"""A Markov random field over neighbouring targets: each keeps to its motion, and they repel one another."""

import numpy as np
from numpy.typing import NDArray

from edgetrack.common.boxes import Floats, around, iou

DIRECTION_SHARE = 0.5  # the paper's theta: direction against speed
STILL_SIZES = 0.05  # a step shorter than this has no direction worth keeping
_PAIRS_PER_TARGET = 8  # on average: it bounds the work in a heap of boxes
MOTION_SCALE = 3  # the paper's potential is exp((agreement - 1) / 3)
_ROUNDS = 4  # of messages, each of which reaches one neighbour further
LEFT_OUT = -1e3  # a log potential that no other term can make up for


def motion_term(steps: Floats, expected: Floats, size: Floats) -> Floats:
    """The log potential of each of N x K steps, given the N expected ones. Turns over 90° are left out."""
    length, expected_length = np.linalg.norm(steps, axis=2), np.linalg.norm(expected, axis=1)[:, None]
    cosine = (steps * expected[:, None]).sum(axis=2) / np.maximum(length * expected_length, 1e-9)
    same_speed = 2 * np.sqrt(length * expected_length) / np.maximum(length + expected_length, 1e-9)
    agreement = DIRECTION_SHARE * (1 + cosine) / 2 + (1 - DIRECTION_SHARE) * same_speed
    moving = expected_length > STILL_SIZES * size.mean(axis=1)[:, None]
    return np.where(moving, np.where(cosine < 0, LEFT_OUT, (agreement - 1) / MOTION_SCALE), 0)


def best_states(places: Floats, size: Floats, own_terms: Floats, repulsion: float) -> NDArray[np.intp]:
    """One of K places for each of N targets, so that the product of all potentials is highest.

    Neighbours pay `repulsion` times their IoU. Max-product belief propagation is exact without loops.
    """
    boxes = around(places, size[:, None])
    reach = np.hstack([boxes[..., :2].min(axis=1), boxes[..., 2:].max(axis=1)])
    overlap = np.triu(iou(reach[:, None], reach), 1)
    first, second = np.nonzero(overlap)
    closest = np.argsort(-overlap[first, second])[: _PAIRS_PER_TARGET * len(places)]
    first, second = first[closest], second[closest]
    sender, receiver = np.r_[first, second], np.r_[second, first]
    pair_terms = -repulsion * iou(boxes[sender, :, None], boxes[receiver, None])
    messages, beliefs = np.zeros((len(sender), places.shape[1])), own_terms
    for _ in range(_ROUNDS if len(sender) else 0):
        replies = np.roll(messages, len(first), axis=0)
        messages = ((beliefs[sender] - replies)[:, :, None] + pair_terms).max(axis=1)
        messages -= messages.max(axis=1, keepdims=True)
        beliefs = own_terms.copy()
        np.add.at(beliefs, receiver, messages)
    return np.asarray(beliefs.argmax(axis=1))
