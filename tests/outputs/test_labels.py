from dataclasses import replace

import numpy as np
import pytest

from edgetrack.common.records import TRACK_DTYPE
from edgetrack.outputs.camera_view import CameraView
from edgetrack.outputs.labels import Labels
from edgetrack.outputs.plan_view import PlanView
from tests.outputs.reports import report, subject

GREY = 120


def drawn(reports, **settings):
    about = subject(["helicopter"])
    view = CameraView(about._replace(settings=about.settings.changed(settings)), (64, 4096))
    return [view.draw(one) for one in reports][-1]


def with_tracks(one, places):
    tracks = np.repeat(one.tracks, len(places))
    tracks["id"] = tracks["number"] = np.arange(len(places)) + 1
    tracks["x"], tracks["y"] = np.transpose(places)
    assert tracks.dtype == TRACK_DTYPE
    return replace(one, tracks=tracks)


@pytest.mark.parametrize(("shape", "least_px"), [((120, 160), 8), ((2160, 3840), 30)])
def test_a_label_is_legible_at_any_size(shape, least_px):
    one = report(1, np.full(shape, GREY, np.uint8), 60, 70)
    labelled, bare = (drawn([one], labels=labels).astype(int) for labels in (True, False))
    ink = (labelled != bare).any(axis=2) & (labelled[..., 1] > 150) & (np.ptp(labelled, axis=2) > 60)
    assert np.ptp(np.nonzero(ink)[0]) + 1 >= least_px


@pytest.mark.parametrize("seed", range(10))
def test_no_label_trail_or_inset_covers_a_target(seed):
    random, image = np.random.default_rng(seed), np.full((120, 160), GREY, np.uint8)
    cells = random.permutation(np.mgrid[5:160:30, 4:120:22].reshape(2, -1).T)[:12]
    first, second = (with_tracks(report(k, image), cells + shift) for k, shift in ((1, 9), (2, 0)))
    picture = drawn([first, replace(second, primary=1)])
    assert all((picture[y - 3 : y + 3, x - 4 : x + 4] == GREY).all() for x, y in cells)


def test_labels_of_a_heap_of_radar_tracks_do_not_overlap(monkeypatch):
    covered, write = np.zeros((800, 800), int), Labels._write

    def counting(labels, text, x, y, colour):
        width, height = labels._size(text)
        covered[y : y + height, x : x + width] += 1
        counting.texts.append(text)
        write(labels, text, x, y, colour)

    counting.texts, about = [], subject(radar=True)
    monkeypatch.setattr(Labels, "_write", counting)
    heap = with_tracks(report(), np.random.default_rng(0).normal(300, 8, (8, 2)))
    PlanView(about.settings.changed({"view_range_m": 1000}), about.info).draw(heap)
    assert covered.max() == 1 and set("12345678") <= set(counting.texts)


def test_the_primary_track_is_magnified_in_a_corner():
    image = np.full((480, 640), GREY, np.uint8)
    image[299:301, 99:101] = 255
    one = report(1, image, 100, 300)
    white = [
        (drawn([replace(one, primary=p)], inset=on, labels=False) == 255).all(axis=2).sum()
        for p, on in ((1, True), (1, False), (0, True))
    ]
    assert white[0] > 200 and white[1:] == [4, 4]


def test_a_target_that_keeps_still_under_a_pan_has_no_trail():
    image = np.full((200, 300), GREY, np.uint8)
    moving = [report(k, image, 40 + 10 * k, 100) for k in range(1, 12)]
    panned = [replace(one, travel_px=10 * k) for k, one in enumerate(moving)]
    assert np.array_equal(drawn(panned), drawn(moving, trails=False))
    assert not np.array_equal(drawn(panned), drawn(moving))
