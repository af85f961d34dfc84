"""Which proposals the built-in network judges."""

import numpy as np
import pytest

from edgetrack._judge import JUDGED, Attention
from edgetrack.detectors.onnx import patches as p


def in_a_row(count, saliency=0):
    proposals = np.zeros((count, 7), np.float32)
    proposals[:, p.X], proposals[:, p.SALIENCY] = 30 * np.arange(count), saliency
    return proposals


def judged_places(attention, proposals):
    chosen, judged = attention.choose(proposals, False)
    return chosen[:judged, p.X].tolist()


def test_it_is_bounded_and_reaches_the_weak_in_turn():
    proposals, attention = in_a_row(70), Attention()
    chosen = [judged_places(attention, proposals) for _ in range(10)]
    assert max(map(len, chosen)) == JUDGED and set(np.concatenate(chosen)) == set(proposals[:, p.X])


def test_it_stays_on_a_target_through_a_pan_and_then_forgets_it():
    proposals, attention = in_a_row(100), Attention()
    attention.remember(np.array([[2698, -2, 2702, 2, 0.8]], np.float32))
    stays = []
    for frame in range(1, 13):
        attention.move(1, -20)
        proposals[90, p.X] = 2700 + 20 * frame
        stays.append(proposals[90, p.X] in judged_places(attention, proposals))
        attention.remember(np.empty((0, 5), np.float32))
    assert stays == [True] * 10 + [False] * 2


@pytest.mark.parametrize("count", [0, 1, 22, 23, 29, 200])
def test_every_plain_proposal_is_judged_and_every_region_comes_once(count):
    proposals, attention = in_a_row(count, np.random.default_rng(count).uniform(0, 0.65, count)), Attention()
    plain, regions = (set(proposals[proposals[:, p.SALIENCY] >= least, p.X]) for least in (0.6, 0.41))
    for _ in range(15):
        chosen, judged = attention.choose(proposals, False)
        places = chosen[:, p.X].tolist()
        assert plain <= set(places[:judged]) and set(places[judged:]) <= regions <= set(places)
        assert len(set(places)) == len(places)
