import math
import os
import random
import subprocess

import cv2
import numpy as np
import pytest

from edgetrack.common.errors import EdgetrackError
from edgetrack.sources import default_preset
from edgetrack.sources.radar import is_radar
from tests.cli.commands import COMMAND, edgetrack
from tests.sources.reading import opened, read_all, read_until


@pytest.fixture
def table(tmp_path):
    def write(*lines, name="radar.csv"):
        (tmp_path / name).write_text("\n".join(map(str, lines)) + "\n", encoding="utf-8")
        return tmp_path / name

    return write


def centres(frame):
    return (frame.boxes[:, :2] + frame.boxes[:, 2:4]) / 2


@pytest.mark.parametrize(
    ("header", "row", "settings"),
    [
        ("t_s,x_m,y_m", "10,1852,0", {}),
        ("North (km);East (km);Time (ms)", "0;1,8520;10000", {}),
        ("time,range_nm,bearing_deg", "00:00:10,1,90", {}),
        ("Timestamp\tRange [NM]\tAzimuth [°]", "1970-01-01T00:00:10Z\t1\t-270", {}),
        ("t,rho_km,theta_rad", f"10,1.8520,{math.pi / 2}", {}),
        ("tod_s,RangeM,AzimuthDeg,note", "10,1852,90,buoy", {}),
        ("t_s,range_m,azimuth", "10,1852,90", {}),
        ("t,range,bearing", f"10,1,{math.pi / 2}", {"length_unit": "NM", "angle_unit": "rad"}),
        ("scan,x_ft,y_ft", f"5,{1852 / 0.3048},0", {"scan_period_s": 2}),
        ("t_s,range_m,azimuth_deg,own_x_m,own_y_m", "10,100,180,1852,100", {}),
        ("t_s,x,y,range_m,azimuth_deg", "10,3,4,1852,90", {}),
    ],
)
def test_spellings_and_units(table, header, row, settings):
    (frame,), info, _ = read_all(table(header, row), **settings)
    assert info.radar and frame.time_s == pytest.approx(10)
    np.testing.assert_allclose(centres(frame), [(1852, 0)], atol=0.01)


@pytest.mark.parametrize(
    ("header", "row", "message"),
    [
        ("t_s,range,azimuth_deg", "1,2,3", "line 1: column range could be .* --set length_unit"),
        ("t_s,range_m,bearing", "1,2,3", "degrees or radians.* --set angle_unit"),
        ("t_s,range_m,azimuth_rad", "1,2,300", "line 2: the azimuth is over two turns"),
        ("t_s,range_m,azimuth_deg", "1,-2,3", "line 2: the range is negative"),
        ("time,x_m,y_m", "1700000000000,2,3", "name it t_ms"),
        ("scan,x_m,y_m", "1,2,3", "--set scan_period_s"),
        ("t_s,range_m,height_m", "1,2,3", "need columns x_m and y_m, range_m and azimuth_deg"),
        ("t_s,x_m,y_m", "1,2,", "line 2: half of the position is missing"),
        ("t_s,range_m,azimuth_deg,own_x_m,own_n", "1,2,3,4,5", "own_x_m is only half of own position"),
        ("t_s,x_m,y_m,own_lat,own_lon", "1,2,3,6326.4,1023.4", "not in degrees"),
    ],
)
def test_an_unclear_table_says_what_to_do(table, header, row, message):
    with pytest.raises(EdgetrackError, match=message):
        read_all(table(header, row))


def test_bare_x_and_y_are_metres_with_one_warning(table, caplog):
    assert centres(read_all(table("t,x,y", "1,2,3"))[0][0]).tolist() == [[2, 3]]
    assert caplog.text.count("--set length_unit") == 1


def test_size_and_strength(table):
    (frame,), _, _ = read_all(table("t_s,x_m,y_m,size_m,snr_db", "1,10,20,4,17", "1,50,60,,"))
    assert frame.boxes.tolist() == [[8, 18, 12, 22, 17], [50, 60, 50, 60, 1]]


def test_own_latitude_and_longitude_set_the_origin(table):
    path = table("t_s,range_m,azimuth_deg,own_lat,own_lon", "0,100,90,45,10", "3,100,90,45.001,10")
    frames, info, _ = read_all(path)
    assert info.origin_deg == (45, 10)
    np.testing.assert_allclose(centres(frames[-1]), [(100, 111.13)], atol=0.01)


@pytest.mark.parametrize("names", ["own_e,own_n", "ship_lat,ship_lon", "OwnX (m),OwnY (m)", "own_x_m,other"])
def test_own_position_under_other_names_is_not_lost_in_silence(table, caplog, names):
    read_all(table(f"t_s,x_m,y_m,{names}", "1,2,3,4,5"))
    assert caplog.text.count("own position is not read") == 1


def test_a_row_with_half_of_own_position_keeps_the_last_whole_one(table, caplog):
    frames, _, _ = read_all(table("t_s,range_m,azimuth_deg,own_x_m,own_y_m", "1,5,0,10,20", "3,5,0,99,"))
    assert centres(frames[-1])[-1].tolist() == [10, 25] and caplog.text.count("line 3: half of own") == 1


def test_own_position_is_taken_though_its_first_fix_comes_late(table):
    rows = [f"{k / 1000},100,90,," for k in range(9000)]
    frames, info, _ = read_all(
        table("t_s,range_m,azimuth_deg,own_lat,own_long", *rows, "10,100,90,45,10"), scan_period_s=2
    )
    assert info.origin_deg == (45, 10) and frames[-1].own_xy_m == (0, 0)


def test_a_renamed_file_finds_its_scan_list_or_says_that_it_has_not(table, caplog):
    for name in ("scans.csv", "Monday-scans.csv"):
        table("scan,t_s,own_x_m,own_y_m,heading_deg", "1,1,10,20,90", name=name)
    rows = "scan,t_s,range_m,rel_bearing_deg", "1,1,100,0"
    (frame,), _, _ = read_all(table(*rows, name="Monday-plots.csv"))
    assert centres(frame).tolist() == [[110, 20]] and not caplog.text
    read_all(table(*rows, name="monday.csv"))
    assert "not read from the scans.csv" in caplog.text


@pytest.mark.parametrize(
    ("names", "settings", "east_m", "bow_deg", "warns"),
    [
        ("azimuth_deg,heading_deg", {}, 100, None, True),
        ("azimuth_deg,heading_deg", {"azimuth_from": "bow"}, 100, None, False),
        ("azimuth_deg,heading_deg", {"azimuth_from": "north"}, 50, None, False),
        ("relative_bearing_deg,hdg", {}, 100, None, False),
        ("true_bearing_deg,heading_deg", {}, 50, None, False),
        ("relative_bearing_deg,other", {}, 50, 0, False),
        ("azimuth_deg,other", {"azimuth_from": "bow"}, 50, 0, False),
    ],
)
def test_the_heading_turns_bearings_from_the_bow(table, caplog, names, settings, east_m, bow_deg, warns):
    (frame,), _, _ = read_all(table(f"t_s,range_m,{names}", "1,100,30,60"), **settings)
    assert centres(frame)[0, 0] == pytest.approx(east_m) and frame.bow_deg == bow_deg
    assert ("from the bow" in caplog.text) == warns


def test_the_targets_own_headings_turn_nothing(table):
    (frame,), _, _ = read_all(table("t_s,range_m,azimuth_deg,heading_deg", "1,100,90,10", "1,200,90,170"))
    assert centres(frame)[:, 0].tolist() == [100, 200]


def test_boxes_in_pixels_are_not_radar(table):
    assert not is_radar(str(table("frame,id,x,y,w,h", "1,-1,2,3,4,5")))
    assert not is_radar(str(table("1,-1,2,3,4,5,0.9")))


def test_the_default_preset_goes_by_range(table):
    assert default_preset(str(table("t_s,range_nm,azimuth_deg", "1,2,3"))) == "radar-marine"
    assert default_preset(str(table("t_s,range_nm,azimuth_deg", "1,40,3"))) == "radar-air"
    assert default_preset(str(table("t_s,x_m,y_m", "1,570000,7030000"))) == "radar-marine"


@pytest.mark.parametrize(
    "lines",
    [
        ["scan,t_s,x_m,y_m", *(f"{k},{2 * k},{k},0" for k in (1, 2, 3, 4, 7))],
        ["t_s,x_m,y_m", *(f"{2 * k},{k},0" for k in (1, 2, 3, 4, 7))],
        ["t_s,x_m,y_m", *(f"{2 * k},{k},0" for k in (1, 2, 3, 4, 7)), "10,,", "12,NaN,NaN"],
    ],
)
def test_scans_with_no_plots_are_frames(table, lines):
    frames, _, _ = read_all(table(*lines))
    assert [(f.index, f.time_s, len(f.boxes)) for f in frames] == [
        (k, 2 * k, k not in (5, 6)) for k in range(1, 8)
    ]


def test_a_scan_list_gives_empty_scans_and_own_position(table):
    table("scan,t_s,own_x_m,own_y_m", "1,1.5,10,20", "2,3.25,11,21", "3,4.5,12,22", name="scans.csv")
    path = table("scan,t_s,x_m,y_m", "2,3.25,100,200", name="plots.csv")
    for spec in (path, path.parent):
        frames, info, _ = read_all(spec)
        assert [(f.time_s, f.own_xy_m) for f in frames] == [
            (1.5, (10, 20)),
            (3.25, (11, 21)),
            (4.5, (12, 22)),
        ]
        assert [centres(f).tolist() for f in frames] == [[], [[100, 200]], []] and len(info.paths) == 2


def test_tracks_do_not_overwrite_the_truth(table):
    truth = table("t_s,id,x_m,y_m", name="truth.csv")
    assert edgetrack("run", table("t_s,x_m,y_m", "1,2,3", name="plots.csv"), "--out", truth) != 0
    assert truth.read_text() == "t_s,id,x_m,y_m\n"


def test_scan_numbers_may_wrap_and_jump(table):
    rows = (f"{scan},{k},0,0" for k, scan in enumerate((254, 255, 0, 1, 900)))
    frames, _, _ = read_all(table("scan,t_s,x_m,y_m", *rows))
    assert [len(frame.boxes) for frame in frames] == [1] * 5


@pytest.mark.parametrize("name", ["tod_s", "t_s", "timestamp", "t"])
def test_a_time_of_day_runs_on_through_midnight(table, name):
    frames, _, _ = read_all(table(f"{name},x_m,y_m", *(f"{(86396 + 2 * k) % 86400},0,0" for k in range(4))))
    assert [frame.time_s for frame in frames] == [86396, 86398, 86400, 86402]


@pytest.mark.parametrize("offsets_s", [(0, 0), (0, 1)])
def test_a_gap_of_years_is_not_filled_scan_by_scan(table, offsets_s):
    rows = (f"{t + late},{900 * k},0" for t in (0, 2, 4, 6, 1e9) for k, late in enumerate(offsets_s))
    frames, _, _ = read_all(table("t_s,x_m,y_m", *rows))
    assert len(frames) < 1100 and sum(len(frame.boxes) for frame in frames) == 10


def test_a_header_alone_is_an_empty_recording(table):
    assert read_all(table("t_s,x_m,y_m"))[0] == []


@pytest.mark.parametrize("name", ["radar-clutter", "radar-north"])
def test_shuffled_rows_and_standard_input_give_the_same_tracks(tmp_path, table, name):
    assert edgetrack("simulate", name, "--out", tmp_path) == 0
    header, *rows = (tmp_path / "plots.csv").read_text().splitlines()
    piped = subprocess.run(
        [*COMMAND, "run", "-"], input="\n".join([header, *rows, ""]), capture_output=True, text=True
    )
    random.Random(1).shuffle(rows)
    for path in (tmp_path / "plots.csv", table(header, *rows)):
        assert edgetrack("run", path, "--out", tmp_path / "out.csv") == 0
        assert (tmp_path / "out.csv").read_text() == piped.stdout
    assert piped.stdout.count("active") > 100


@pytest.fixture
def pipe(tmp_path):
    os.mkfifo(path := tmp_path / "feed")
    with open(path, "r+b", 0) as writer:
        yield path, writer


def test_a_silent_pipe_gives_up_its_last_scan_and_then_empty_ones(pipe):
    path, writer = pipe
    writer.write(b"scan,t_s,x_m,y_m\n1,0.0,5,5\n2,0.1,6,5\n3,0.2,7,5\n")
    source, _ = opened(path)
    with source:
        frames = list(filter(None, read_until(source, lambda frame: frame and frame.index == 5)))
    assert source.info.live and [len(frame.boxes) for frame in frames] == [1, 1, 1, 0, 0]
    assert [frame.time_s for frame in frames] == pytest.approx([0, 0.1, 0.2, 0.3, 0.4])


def test_a_recording_on_a_pipe_out_of_order_is_refused(pipe):
    path, writer = pipe
    writer.write(b"scan,t_s,x_m,y_m\n50,100,5,5\n1,2,6,5\n")
    with pytest.raises(EdgetrackError, match=r"line 3: the time goes back.* as a file"):
        read_all(path, lossless=True)


def test_sweeps_take_their_times_and_scale_from_the_list(tmp_path, table):
    (tmp_path / "polar").mkdir()
    for k in (1, 2, 10):
        cv2.imwrite(str(tmp_path / "polar" / f"{k}.png"), np.full((36, 8), k, np.uint8))
    with pytest.raises(EdgetrackError, match="--set range_cell_m"):
        read_all(tmp_path / "polar", "radar-marine")
    listing = table("sweep,tod_s,m_per_cell", "1,100,44", "2,102.5,44", "3,105,44", name="sweeps.csv")
    for spec in (tmp_path, tmp_path / "polar", listing):
        frames, info, _ = read_all(spec)
        assert [(f.time_s, f.sweep_s, f.image[0, 0]) for f in frames] == [
            (100, 2.5, 1),
            (102.5, 2.5, 2),
            (105, 2.5, 10),
        ]
        assert info.range_cell_m == 44
    for rows, message in (
        (["1,100,44"], "lists 1 sweeps for 3"),
        (["1,1,44", "2,2,22"], "line 3: the range scale"),
    ):
        with pytest.raises(EdgetrackError, match=message):
            read_all(table("sweep,tod_s,m_per_cell", *rows, name="sweeps.csv"))
