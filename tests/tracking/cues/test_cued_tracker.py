import subprocess
import sys

import numpy as np
import pytest

from edgetrack import Tracker
from edgetrack.common.boxes import boxes_of
from edgetrack.common.errors import EdgetrackError
from edgetrack.common.records import State
from edgetrack.tracking.cues.embedders import colour_histograms
from tests.tracking.cues.drawn import BLUE, GREEN, RED, boxes, picture

PRESETS = ["candidates", "fusion", "flow-mrf", "cascade"]


def play(tracker, scenes, missed=()):
    """Each scene lists its figures. Returns each frame's tracks, at 10 frames a second."""
    return [
        tracker.update(boxes(*(f[1:] for f in figures if k not in missed)), k / 10, frame=picture(*figures))
        for k, figures in enumerate(scenes)
    ]


def ids_by_row(tracks):
    return tracks["id"][np.argsort(tracks["detection"])].tolist()


def walk(frames, colour=RED, left=40, step=3):
    return [[(colour, left + step * k, 80)] for k in range(frames)]


@pytest.mark.parametrize("preset", [*PRESETS, "boxes"])
def test_two_who_meet_out_of_sight_and_turn_back_keep_their_ids_by_looks_alone(preset):
    approach = [[(RED, 100 + 4 * k, 80), (BLUE, 260 - 4 * k, 80)] for k in range(15)]
    frames = play(Tracker(preset), approach + [[]] * 12 + approach[::-1])
    assert (ids_by_row(frames[-1]) == ids_by_row(frames[14])) == (preset != "boxes")


@pytest.mark.parametrize(("colour", "same"), [(RED, True), (GREEN, False)])
def test_after_five_seconds_a_target_gets_its_id_back_and_another_does_not(colour, same):
    frames = play(Tracker("cascade"), walk(10, step=0, left=150) + [[]] * 50 + walk(5, colour, 170))
    assert (frames[-1]["id"].tolist() == frames[9]["id"].tolist()) == same


def test_a_track_that_walks_out_of_the_picture_ends_at_once():
    tracker, ended = Tracker("cascade"), []
    play(tracker, walk(12, left=320, step=5))
    for k in range(12, 22):
        tracker.update([], k / 10, frame=picture())
        ended += tracker.ended["number"].tolist()
    assert ended == [1]


def test_a_jerk_of_the_camera_is_followed():
    def last_ids(follow_camera):
        tracker = Tracker("boxes", follow_camera=follow_camera, gate_sigmas=0.5)
        for k, pan in enumerate([0] * 10 + [22, 44, 44, 44]):
            image = np.roll(picture((RED, 100, 80)), pan, axis=1)
            tracks = tracker.update(boxes((100 + pan, 80)), k / 30, frame=image)
        return tracks["id"].tolist()

    assert last_ids(True) == [1] != last_ids(False)


@pytest.mark.parametrize("preset", ["candidates", "fusion"])
def test_a_missed_target_is_reported_only_if_it_is_still_in_the_picture(preset):
    there = play(Tracker(preset), walk(11), missed={10})[-1]
    assert there["state"].tolist() == [State.COASTING]
    assert boxes_of(there) == pytest.approx(boxes((70, 80))[:, :4], abs=2)
    assert not len(play(Tracker(preset), [*walk(10), []])[-1])
    assert not len(play(Tracker(preset, candidates="off"), walk(11), missed={10})[-1])


def error_between_looks(tracker, scenes, every=4):
    """The worst distance of a track from its own figure, once all are numbered, with few frames detected."""
    worst = 0
    for k, figures in enumerate(scenes):
        truth = boxes(*(figure[1:] for figure in figures))
        tracks = tracker.update(None if k % every else truth, k / 10, frame=picture(*figures))
        if k > every:
            is_whole = tracks["id"].tolist() == list(range(1, len(figures) + 1))
            worst = max(worst, np.abs(boxes_of(tracks) - truth[:, :4]).max() if is_whole else np.inf)
    return worst


ZIGZAG = [[(RED, 100 + 3 * abs(k - 9), 80)] for k in range(18)]
NO_FILTER = {"correlation_filter": False, "markov_field": False}


@pytest.mark.parametrize(
    ("preset", "others_off", "cue_off"),
    [
        ("fusion", {"candidates": "off"}, {"correlation_filter": False}),
        ("flow-mrf", NO_FILTER, {"flow": False}),
    ],
)
def test_a_turn_between_the_detectors_looks_is_followed_by_the_presets_own_cue(preset, others_off, cue_off):
    assert error_between_looks(Tracker(preset, **others_off), ZIGZAG) < 4
    assert error_between_looks(Tracker(preset, **others_off, **cue_off), ZIGZAG) > 9


def test_the_random_field_keeps_a_hidden_walker_from_a_twin_who_goes_the_other_way():
    scenes = walk(13, left=100, step=2) + walk(3, left=121, step=-2)

    def last_x(markov_field):
        tracker = Tracker("flow-mrf", flow=False, markov_field=markov_field)
        for k, figures in enumerate(scenes):
            tracks = tracker.update(
                boxes(figures[0][1:]) if k < 13 else None, k / 10, frame=picture(*figures)
            )
        return boxes_of(tracks)[0, 0]

    assert last_x(True) > 124 > last_x(False)


def test_a_prediction_on_the_target_beats_a_detection_beside_it():
    def last_x(**settings):
        tracker = Tracker("candidates", **settings)
        play(tracker, walk(10))
        tracker.scorer = lambda image, wanted: np.exp(-np.abs(wanted[:, 0] - 70) / 6)
        return tracker.update(boxes((77, 80)), 1.0, frame=picture((RED, 70, 80)))["x"].tolist()

    assert last_x() == pytest.approx([82], abs=1) and last_x(candidates="off")[0] > 86


def test_crops_are_compared_only_if_ambiguous_and_the_embedder_is_replaceable():
    def crops_embedded(embed_only_ambiguous):
        tracker, counts = Tracker("cascade", embed_only_ambiguous=embed_only_ambiguous), []
        tracker.embedder = lambda image, wanted: (
            counts.append(len(wanted)) or colour_histograms(image, wanted)
        )
        assert play(tracker, walk(30))[-1]["id"].tolist() == [1]
        return sum(counts)

    assert crops_embedded(False) == 30
    assert crops_embedded(True) <= 17  # the gallery's samples


def test_the_scorer_and_the_predictor_are_replaceable():
    tracker = Tracker("candidates")
    tracker.scorer = lambda image, wanted: np.ones(len(wanted))
    play(tracker, walk(5))
    tracker.predictor = lambda tracks: boxes((200, 100))[:, :4]
    tracks = tracker.update([], 0.5, frame=picture())
    assert tracks[["x", "y"]].tolist() == [(212, 128)] and tracks["score"] == pytest.approx(0.62, abs=0.01)


def test_what_the_cues_keep_ends_with_each_track():
    tracker = Tracker("flow-mrf", gallery=3, coast_s=0.5)
    play(tracker, walk(20))
    assert [len(gallery.features) for gallery in tracker._cues._bodies.by_id.values()] == [3]
    tracker.update([], 9, frame=picture())
    assert not (tracker._cues._bodies.by_id or tracker._cues._filters.by_id or len(tracker._cues._history))


@pytest.mark.parametrize("preset", PRESETS)
def test_odd_boxes_and_pictures_are_taken_as_by_the_plain_tracker(preset):
    tracker, image = Tracker(preset), picture((RED, 100, 80))
    odd = [[np.nan] * 5, [9, 9, 2, 2, 1], [-900, -900, -800, -700, 1], [5, 5, 5, 5, 1], [-1e8, 0, 1e8, 9, 1]]
    images = [image, image[..., 0], image.astype(np.uint16) << 4, image / 255, image[::-1][::-1], None, image]
    for frame in images:
        tracks = tracker.update(np.vstack([boxes((100, 80)), odd]), frame=frame)
    assert tracks["id"][tracks["detection"] == 0].tolist() == [1]
    assert tracker.counters["invalid_detections"] == 2 * len(images)
    tracker.start(50, 50)
    for rows in (None, [], [[30, 30]], [[30, 30]], [[0, 0, 9, 9, 1, 2]], [[0, 0, 9, 9, 1, 2]]):
        tracker.update(rows, frame=image[:1, :1])
    tracker.reset()
    assert play(tracker, walk(3))[-1]["number"].tolist() == [1]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({}, "needs pictures"),
        ({"face_model": "a.onnx"}, "need both"),
        ({"markov_field": True}, "needs cues.corr"),
    ],
)
def test_a_mistake_is_named(settings, message):
    with pytest.raises(EdgetrackError, match=message):
        Tracker("cascade", **settings).update(boxes((0, 0)))


def test_the_default_path_imports_no_cue():
    script = (
        "import sys; from edgetrack.cli.main import main; "
        "main('run scenario:still -q --max-frames 2'.split()); "
        "sys.exit(any('tracking.cues' in name or name.endswith('.motion') for name in sys.modules))"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
