"""Following a target that the detector would never start: a dark one, under the preset for warm ones."""

import csv

import numpy as np
import pytest
from pymavlink.dialects.v20 import common as mav

import edgetrack
from edgetrack.common.records import Frame, Health, SourceInfo
from edgetrack.link.mavlink import Mavlink
from edgetrack.link.native import Native
from edgetrack.pipeline.loop import Pipeline
from edgetrack.settings import load_settings
from tests.cli import commands
from tests.detectors.drawing import camera, disc, held, ids, square, texture
from tests.link.spec_decoder import command
from tests.link.test_mavlink import order

UNIT = 256  # steps of a length on the wire, to a pixel
PLACES = [(50 + 2 * i, 70 + 0.5 * i) for i in range(60)]
GROUND = 150 + 4 * texture(4)


def frame(index, x, y, contrast=-60):
    return camera(GROUND + contrast * np.maximum(disc(x, y, 8), square(x + 5, y - 3, 4)), 2, index)


FRAMES = [frame(i, *at) for i, at in enumerate(PLACES)]


def tracks_of(run):
    return [report.tracks for report in run]


def test_nothing_is_tracked_unasked():
    assert not ids(tracks_of(edgetrack.track(iter(FRAMES), preset="ir")))


@pytest.mark.parametrize(("follow", "first"), [((50, 70), 0), ((51, 69, 12, 10), 0), ("70,75,12,10@11", 10)])
def test_it_is_primary_and_reported_from_that_very_frame(follow, first):
    reports = list(edgetrack.track(iter(FRAMES), preset="ir", follow=follow))
    tracks = tracks_of(reports)
    assert not ids(tracks[:first]) and held(tracks[first:], PLACES[first:]) == 1
    assert {report.primary for report in reports[first:]} == {1}


def test_from_the_command_line(tmp_path):
    np.save(clip := tmp_path / "clip.npy", FRAMES)
    assert (
        commands.edgetrack("run", clip, "--preset=ir", "--follow=58,72@5", "--out", tmp_path / "a.csv") == 0
    )
    with (tmp_path / "a.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert [int(row["frame"]) for row in rows] == list(range(5, 61))
    assert (float(rows[-1]["x"]), float(rows[-1]["y"])) == pytest.approx(PLACES[-1], abs=3)


@pytest.mark.parametrize("follow", ["5", "5,5,5", "a,b", "5,5@0", "5,5@x", "nan,5", "900,5", "5,5,-1,2"])
def test_a_wrong_place_is_explained(follow):
    with pytest.raises(edgetrack.EdgetrackError, match="cannot follow"):
        list(edgetrack.track(iter(FRAMES), preset="ir", follow=follow))


def test_a_command_may_name_an_earlier_frame():
    tracks = []
    with edgetrack.track(iter(FRAMES), preset="ir") as run:
        for report in run:
            tracks.append(report.tracks)
            if report.frame == 20:
                with pytest.raises(edgetrack.EdgetrackError, match="out of range"):
                    run.follow(*PLACES[7], frame=21)
                run.follow(*PLACES[7], 12, 10, frame=8)
    assert held(tracks[20:], PLACES[20:]) == 1


def test_a_lost_target_is_reported_as_coasting_and_found_again_elsewhere_under_its_number():
    before = [frame(i, 50 + i, 70, 90) for i in range(20)]
    hidden = [camera(GROUND, 2, i) for i in range(20, 90)]
    after = [frame(i, 290 - i, 150, 90) for i in range(90, 110)]
    tracks = tracks_of(edgetrack.track(iter(before + hidden + after), preset="ir", follow=(50, 70)))
    assert all(now[["number", "state"]].tolist() == [(1, edgetrack.State.COASTING)] for now in tracks[22:90])
    assert tracks[-1][["number", "state"]].tolist() == [(1, edgetrack.State.ACTIVE)]
    assert (tracks[-1]["x"][0], tracks[-1]["y"][0]) == pytest.approx((181, 150), abs=3)


@pytest.mark.parametrize(
    ("protocol", "packet"),
    [
        (Native, command(1, 3, 88 * UNIT, 80 * UNIT, 12 * UNIT, 10 * UNIT)),
        (Native, command(1, 7, 64 * UNIT, 74 * UNIT, 12 * 65536 + 10, 8)),
        (Mavlink, order(mav.MAV_CMD_CAMERA_TRACK_POINT, 88 / 256, 80 / 192, 0.02)),
        (Mavlink, order(mav.MAV_CMD_CAMERA_TRACK_RECTANGLE, 82 / 256, 75 / 192, 94 / 256, 85 / 192)),
    ],
    ids=["start", "start at frame 8", "point", "rectangle"],
)
def test_the_start_commands_of_both_protocols(protocol, packet):
    settings, info = load_settings("ir"), SourceInfo("camera", rate_hz=25, size_px=(256, 192))
    pipeline, reports = Pipeline(settings, info, Health()), []
    for index, image in enumerate(FRAMES, 1):
        reports.append(pipeline.step(Frame(index, index / 25, image)))
        if index == 20:
            protocol(settings, info, Health()).receive(packet, pipeline.controls)
    assert held(tracks_of(reports[20:]), PLACES[20:]) == 1 and reports[-1].primary == 1
