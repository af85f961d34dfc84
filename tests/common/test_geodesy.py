import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from edgetrack.common.errors import EdgetrackError
from edgetrack.common.geodesy import as_place, to_metres, to_place


@pytest.mark.parametrize(
    ("latitude", "north_m", "east_m"), [(0, 110574, 111320), (45, 111132, 78847), (-60, 111412, 55800)]
)
def test_a_degree_has_its_tabulated_length(latitude, north_m, east_m):
    offsets = to_metres((latitude, 10), [latitude + 0.001, latitude], [10, 10.001]) * 1000
    assert offsets[0, 1] == pytest.approx(north_m, abs=2)
    assert offsets[1, 0] == pytest.approx(east_m, abs=2)


@given(st.floats(-89, 89), st.floats(-180, 180), st.floats(-3e5, 3e5), st.floats(-3e5, 3e5))
def test_there_and_back(latitude, longitude, east_m, north_m):
    place = to_place((latitude, longitude), east_m, north_m)
    assert math.dist(to_metres((latitude, longitude), *place), (east_m, north_m)) < 0.01


@pytest.mark.parametrize("values", [(91, 0), (1,), ("63N", "10E"), (1, 2, 3), ((1, 2), 3)])
def test_a_bad_origin_says_how_to_write_one(values):
    with pytest.raises(EdgetrackError, match="latitude,longitude"):
        as_place(values)
