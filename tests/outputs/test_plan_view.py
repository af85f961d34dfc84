import cv2
import numpy as np

from edgetrack.common.records import END_DTYPE, TRACK_DTYPE, Frame, Report, SourceInfo, State
from edgetrack.outputs.plan_view import SIDE_PX, PlanView
from edgetrack.settings import load_settings
from tests.cli.commands import edgetrack

MIDDLE, PX_PER_M = SIDE_PX // 2, 0.48 * SIDE_PX / 1000


def view(range_m=1000, **info):
    settings = load_settings("radar-marine", overrides={"view_range_m": range_m})
    return PlanView(settings, SourceInfo("radar", radar=True, **info))


def report(plots=(), track=None, state=State.ACTIVE, **frame):
    tracks = np.zeros(int(track is not None), TRACK_DTYPE)
    if track:
        tracks["id"], tracks["number"], tracks["state"], (tracks["x"], tracks["y"]) = 1, 1, state, track
    boxes = np.array([(x, y, x, y, 1) for x, y in plots], np.float32).reshape(-1, 5)
    return Report(Frame(1, 0.0, **frame), boxes, tracks, np.empty(0, END_DTYPE))


def changed_at(picture, blank, east_m, north_m):
    row, column = round(MIDDLE - north_m * PX_PER_M), round(MIDDLE + east_m * PX_PER_M)
    return (picture != blank)[row - 2 : row + 3, column - 2 : column + 3].any()


def test_north_is_up_and_the_radar_is_in_the_middle():
    picture, blank = view().draw(report([(5300, 600)], own_xy_m=(5000, 0))), view().draw(report())
    assert changed_at(picture, blank, 300, 600)
    assert not any(changed_at(picture, blank, *place) for place in ((-300, 600), (300, -600), (600, 300)))


def test_a_trail_outlasts_its_track():
    plan, blank = view(), view().draw(report())
    for east_m in (-400, 400):
        plan.note(report(track=(east_m, 100)))
    assert changed_at(plan.draw(report()), blank, 100, 100)


def test_the_error_ellipse_lies_along_the_covariance():
    thin, blank = report(track=(100, 100)), view().draw(report(track=(100, 100)))
    thin.tracks[["cov_xx", "cov_xy", "cov_yy"]] = 5050, 4950, 5050  # 100 m to the north-east, 10 m across
    picture, tip_m = view().draw(thin), 2.448 * 100 / np.sqrt(2)
    assert changed_at(picture, blank, 100 + tip_m, 100 + tip_m) and changed_at(
        picture, blank, 100 - tip_m, 100 - tip_m
    )
    assert not changed_at(picture, blank, 100 + tip_m, 100 - tip_m)


def test_each_state_has_its_own_mark():
    states = (State.ACTIVE, State.COASTING, State.MERGED)
    assert len({view().draw(report(track=(100, 100), state=state)).tobytes() for state in states}) == 3


def test_the_range_grows_to_hold_a_track_in_map_coordinates():
    plan = view(0)
    plan.note(report([(5e5, 7e6)]))
    picture = plan.draw(report([(5e5 + 900, 7e6), (np.nan, 0)], track=(5e5 + 900, 7e6)))
    assert changed_at(picture, view().draw(report()), 900, 0)


def test_a_sweep_lies_under_the_plots():
    sweep = np.zeros((360, 100), np.uint8)
    sweep[55:65, 55:65] = 200  # 600 m out on a bearing of 60 degrees
    picture, blank = view(range_cell_m=10).draw(report(image=sweep)), view().draw(report())
    assert changed_at(picture, blank, 520, 300) and not changed_at(picture, blank, 300, 520)


def test_a_run_writes_a_picture_and_a_video(tmp_path):
    outputs = ("--out", tmp_path / "plan.png", "--out", tmp_path / "plan.mp4")
    assert edgetrack("run", "scenario:radar-turns", "--max-frames", 8, *outputs) == 0
    assert cv2.imread(str(tmp_path / "plan.png")).shape == (SIDE_PX, SIDE_PX, 3)
    assert cv2.VideoCapture(str(tmp_path / "plan.mp4")).get(cv2.CAP_PROP_FRAME_COUNT) == 8
