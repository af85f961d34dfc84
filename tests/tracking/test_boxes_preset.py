"""Floors under the `boxes` preset: each is the best peer's HOTA on the whole set, plus one point."""

import pytest

from benchmarks.box_trackers import OURS
from benchmarks.boxes import score, sequences
from edgetrack.evaluation import combine

FLOORS = {"MOT15": 37.4, "MOT16": 32.5, "MOT17-FRCNN": 49.0, "MOT17-valhalf-YOLOX": 68.8, "athletes": 91.5}


@pytest.mark.slow
@pytest.mark.parametrize("name", FLOORS)
def test_hota_stays_above_the_peers(shared, name):
    assert 100 * combine([score(OURS, *rest) for _, *rest in sequences(name)]).hota > FLOORS[name]
