import itertools

import numpy as np
import pytest

from edgetrack.common.boxes import around, iou
from edgetrack.tracking.cues.markov_field import LEFT_OUT, best_states, motion_term


@pytest.mark.parametrize("seed", range(10))
def test_a_chain_of_neighbours_gets_the_brute_force_optimum(seed):
    rng = np.random.default_rng(seed)
    places = rng.uniform(-3, 3, (4, 4, 2)) + np.arange(4)[:, None, None] * (13, 0)
    size, terms = np.full((4, 2), 20.0), rng.normal(0, 0.2, (4, 4))

    def total(states):
        placed = around(places[range(4), states], size)
        return terms[range(4), states].sum() - 5 * np.triu(iou(placed[:, None], placed), 1).sum()

    assert tuple(best_states(places, size, terms, 5)) == max(itertools.product(range(4), repeat=4), key=total)


def test_repulsion_keeps_two_targets_off_one_peak():
    places = np.array([[[0, 0], [-20, 0]], [[0, 0], [20, 0]]], float)
    size, terms = np.full((2, 2), 20.0), np.log([[0.9, 0.3], [0.8, 0.6]])
    assert best_states(places, size, terms, 0).tolist() == [0, 0]
    assert best_states(places, size, terms, 1).tolist() == [0, 1]


def test_the_motion_term_follows_the_formula_and_leaves_reversals_out():
    steps, size = np.array([[[4, 0], [16, 0], [0, 4], [-1, 4]]], float), np.full((1, 2), 20.0)
    agreement = np.array([1, 0.5 + 0.5 * 0.8, 0.25 + 0.5])
    assert motion_term(steps, np.array([[4.0, 0]]), size)[0] == pytest.approx(
        [*(agreement - 1) / 3, LEFT_OUT]
    )
    assert not motion_term(steps, np.zeros((1, 2)), size).any()
