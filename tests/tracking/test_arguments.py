"""Whatever Python passes in, the answer is tracks or a clear error."""

import dataclasses
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from edgetrack import Detector, EdgetrackError, Tracker
from edgetrack._track import c_defaults
from edgetrack.common.records import MAX_DETECTIONS, PAIR_DTYPE
from edgetrack.settings.files import preset_names
from edgetrack.settings.tracker import TrackerSettings

BOXES = np.array([[10, 20, 14, 26, 1], [100, 20, 110, 30, 1]], np.float32)


def read_only(array):
    array = array.copy()
    array.flags.writeable = False
    return array


def unaligned(array):
    return np.frombuffer(b"\0" + array.tobytes(), array.dtype, offset=1).reshape(array.shape)


@pytest.mark.parametrize(
    "form",
    [np.ndarray.tolist, np.asfortranarray, read_only, unaligned, lambda a: a[:, :4],
     lambda a: a.astype(">f4"), lambda a: a.astype(float), lambda a: a.astype(np.uint8),
     lambda a: a.astype(np.float16), lambda a: np.repeat(a, 2, axis=0)[::2], lambda a: a[::-1].copy()[::-1]],
)  # fmt: skip
def test_any_layout_gives_the_same_tracks(form):
    expected = Tracker(confirm=1).update(BOXES).tolist()
    assert Tracker(confirm=1).update(form(BOXES)).tolist() == expected != []


@pytest.mark.parametrize(
    "boxes",
    ["text", 5, {"a": 1}, [[1, 2], [3]], [1, 2, 3, 4], np.zeros((2, 7)), np.zeros((2, 1)), np.zeros((2, 0)),
     np.zeros((1, 2, 4)), np.zeros((1, 4), complex), np.array([["1", "2"]]), [[None, 1]], np.array(3.0),
     np.broadcast_to(BOXES[0], (MAX_DETECTIONS + 1, 5))],
)  # fmt: skip
def test_other_things_are_refused(boxes):
    with pytest.raises(EdgetrackError, match="detections"):
        Tracker().update(boxes)


@pytest.mark.parametrize(
    "options",
    [{"time_s": "now"}, {"time_s": np.nan}, {"time_s": np.inf}, {"shift": 3}, {"shift": (np.nan, 0)},
     {"own_xy_m": (1, 2, 3)}, {"plot_times_s": [1]}, {"plot_times_s": "ab"}],
)  # fmt: skip
def test_bad_options_are_refused_by_name(options):
    tracker = Tracker(confirm=1)
    with pytest.raises(EdgetrackError, match=next(iter(options))):
        tracker.update(BOXES, **options)
    assert tracker.update(BOXES)["id"].tolist() == [1, 2]


def test_pairs_for_unknown_tracks_are_refused():
    tracker = Tracker()
    tracker.predict()
    tracker.score_pairs(BOXES)
    for pairs in (np.array([(5, 0, 1)], PAIR_DTYPE), np.array([(-1, 0, 1)], PAIR_DTYPE), [(0, 0, 1)]):
        with pytest.raises(EdgetrackError):
            tracker.assign(pairs)


extremes = st.floats(width=32) | st.floats(-20, 20, width=32)


@given(
    st.sampled_from(["eo", "reference", "boxes", "radar-air"]),
    st.lists(st.tuples(arrays(np.float32, (12, 2), elements=extremes), st.floats(0, 1e7)), max_size=12),
)
def test_extreme_values_give_finite_tracks(preset, frames):
    tracker, time_s = Tracker(preset, capacity=8, confirm=1), 0
    for points, step_s in frames:
        time_s += step_s
        tracks = tracker.update(points, time_s)
        assert all(np.isfinite(tracks[name]).all() for name in ("x", "y", "vx", "vy"))


def test_threads_take_turns_on_one_tracker():
    tracker = Tracker()
    points = np.mgrid[:20, :20].reshape(2, -1).T * 200.0
    with ThreadPoolExecutor(4) as threads:
        results = list(threads.map(lambda _: tracker.update(points), range(300)))
    assert sorted(map(len, results)) == [0] * 2 + [400] * 298
    assert len({tracks["time_s"][0] for tracks in results if len(tracks)}) == 298


def test_the_caller_owns_the_result():
    tracker = Tracker(confirm=1)
    first = tracker.update(BOXES)
    kept = first.copy()
    tracker.update(BOXES + 1)["x"] = 0
    assert first.tolist() == kept.tolist() and tracker.all_tracks()["x"].all()


@pytest.mark.parametrize("preset", preset_names())
def test_every_preset_constructs(preset):
    assert Tracker(preset).settings.preset == preset


def test_c_programs_get_the_same_defaults_in_less_room():
    assert c_defaults() == pytest.approx(dataclasses.asdict(TrackerSettings(capacity=64, numbers=255)))


@pytest.mark.parametrize("preset", preset_names())
def test_every_preset_gives_the_public_classes(preset):
    assert (type(Detector(preset)), type(Tracker(preset))) == (Detector, Tracker)


def test_a_plain_update_runs_no_python_after_the_first_frames():
    tracker, events = Tracker(), []
    kept = tracker.update
    for _ in range(8):
        kept(BOXES)
    sys.setprofile(lambda frame, event, _: events.append(event))
    tracker.update(BOXES)
    kept(BOXES, time_s=9)
    sys.setprofile(None)
    assert "call" not in events


@pytest.mark.parametrize("preset", ["eo", "cascade"])
def test_a_subclass_keeps_its_own_update(preset):
    class Counting(Tracker):
        def update(self, boxes):
            return len(super().update(boxes))

    assert Counting(preset, confirm=1).update(BOXES) == 2


def test_an_embedder_that_no_cue_would_use_is_warned_of(caplog):
    Tracker("boxes").embedder = print
    assert "the embedder is not used" in caplog.text
