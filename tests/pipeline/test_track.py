"""edgetrack.track, against the command line, a bare Detector and Tracker, and an independent decoder."""

import gc
import os
import subprocess
import sys
import threading
from itertools import count

import cv2
import numpy as np
import pytest

import edgetrack
from tests.cli import commands
from tests.cli.commands import sky, walkers
from tests.link.rig import Cable


@pytest.fixture
def cable(tmp_path):
    cable = Cable(tmp_path)
    yield cable
    cable.unplug()


def walking(frames=20):
    return ([[10 + k, 20, 30 + k, 60, 0.9], [200, 20, 220, 60, 0.8]] for k in range(frames))


def held():
    """Open descriptors, and our threads."""
    gc.collect()
    threads = [thread.name for thread in threading.enumerate() if thread.name.startswith("edgetrack")]
    return sorted(os.listdir("/proc/self/fd")), threads


@pytest.mark.parametrize("source", ["scenario:paper", "det.txt", "scenario:radar-crossing"])
def test_it_writes_the_files_of_the_command(source, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    walkers(tmp_path / "det.txt")
    kinds = [".csv", ".jsonl", ".png"]
    assert commands.edgetrack("run", source, "--set=confirm=2", *(f"--out=a{kind}" for kind in kinds)) == 0
    for report in edgetrack.track(source, out=[tmp_path / f"b{kind}" for kind in kinds], confirm=2):
        report.tracks["x"] = 0  # they are the caller's own
        if report.image is not None:
            report.image[:] = 0
    for kind in kinds:
        assert (tmp_path / f"a{kind}").read_bytes() == (tmp_path / f"b{kind}").read_bytes() != b""


def test_own_pictures_give_what_a_detector_and_a_tracker_give():
    def reusing_one_buffer():
        buffer = sky(0)
        for k in range(12):
            buffer[:] = sky(k)
            yield buffer

    detector, tracker = edgetrack.Detector("ir"), edgetrack.Tracker("ir")
    reports = list(edgetrack.track(reusing_one_buffer(), "ir"))
    for k, report in enumerate(reports):
        boxes = detector.detect(sky(k))
        assert (report.frame, report.time_s) == (k + 1, k / 30) and np.array_equal(report.image, sky(k))
        assert np.array_equal(report.detections, boxes)
        assert np.array_equal(report.tracks, tracker.update(boxes, k / 30, shift=detector.shift))
    assert len(reports) == 12 and reports[-1].tracks["number"].tolist() == [1]


@pytest.mark.parametrize("columns", [[0, 1], [0, 1, 4], [0, 1, 2, 3], [0, 1, 2, 3, 4], [0, 1, 2, 3, 4, 5]])
@pytest.mark.parametrize("preset", [None, "eo", "radar-marine"])
def test_own_boxes_in_every_form_give_what_a_tracker_gives(columns, preset):
    items = [(5.0 + k, np.array([[500 + k / 9, 20, 520 + k / 9, 60, 0.9, 3]])[:, columns]) for k in range(12)]
    items[8], items[9] = (13.0, None), (14.0, [])
    tracker = edgetrack.Tracker(preset or "boxes")
    for report, (time_s, boxes) in zip(edgetrack.track(items, preset), items, strict=True):
        assert report.image is None and np.array_equal(report.tracks, tracker.update(boxes, time_s))


def test_own_boxes_may_come_with_their_pictures(tmp_path):
    items = ((sky(k), [[20 + k, 40, 24 + k, 44, 1]]) for k in range(6))
    *_, last = edgetrack.track(items, "fusion", out=tmp_path / "last.png")
    assert last.tracks["number"].tolist() == [1] and cv2.imread(str(tmp_path / "last.png")).shape[1] == 128


def test_a_failed_read_is_counted_and_keeps_its_place():
    run = edgetrack.track([None, sky(1), None, sky(3)])
    assert [report.frame for report in run] == [2, 4] and run.health.frames_unreadable == 2
    assert list(edgetrack.track([])) == []


def test_a_live_iterable_does_not_wait():
    taken, given = threading.Event(), threading.Event()

    def camera():
        yield sky(0)
        taken.wait(60)
        yield from map(sky, range(1, 10))
        given.set()

    run, frames = edgetrack.track(camera(), live=True), []
    for report in run:
        frames.append(report.frame)
        taken.set()
        assert given.wait(60)
    assert frames == [1, 10] and run.health.frames_dropped == 8


def test_a_sequence_with_detections_brings_its_pictures_unless_told(tmp_path):
    (tmp_path / "img1").mkdir()
    for k in range(1, 4):
        cv2.imwrite(str(tmp_path / f"img1/{k}.png"), sky(k))
    walkers(tmp_path / "det.txt", frames=3)
    assert np.array_equal(next(edgetrack.track(tmp_path)).image, sky(1))
    assert next(edgetrack.track(tmp_path, images=False)).image is None


@pytest.mark.parametrize(
    ("source", "options", "cause"),
    [
        ("missing.mp4", {}, "cannot read missing.mp4"),
        (None, {}, "cannot track None"),
        (np.zeros((48, 64, 3), np.uint8), {}, "one picture"),
        (sky(0), {}, r"shape \(128,\)"),
        (["a.png"], {}, "item 1 .* 'a.png'"),
        ([(True, sky(0))], {}, "item 1"),
        ([(1, 2, 3, 4)], {}, "item 1"),
        ([[[1, 2], [3]]], {}, "item 1"),
        ([(np.nan, sky(0))], {}, "time is nan"),
        ([sky(0), [[1, 2, 3, 4]]], {}, "item 2 .* first one's kind"),
        ([sky(0)], {"preset": "radar-air"}, "takes plots"),
        ([[]], {"out": 5}, "out is 5"),
        ([[]], {"out": "x.doc"}, "no known extension"),
        ([[]], {"serial": "/dev/no-such-port"}, "no such device"),
        ([[]], {"retyre": 4}, "retire"),
        ("scenario:still", {"live": True}, "realtime"),
    ],
)
def test_a_mistake_is_named_and_leaves_nothing_open(source, options, cause):
    before = held()
    with pytest.raises(edgetrack.EdgetrackError, match=cause):
        list(edgetrack.track(source, **options))
    assert held() == before


def leave_by_break(run):
    for report in run:
        if report.frame == 10:
            break


def leave_by_exception(run):
    with pytest.raises(KeyError):
        for report in run:
            if report.frame == 10:
                raise KeyError


def leave_the_block(run):
    with run:
        while next(run).frame < 10:
            pass


def stop_from_another_thread(run):
    for report in run:
        if report.frame == 10:
            (thread := threading.Thread(target=run.stop)).start()
            thread.join()


@pytest.mark.parametrize(
    "leave", [leave_by_break, leave_by_exception, leave_the_block, stop_from_another_thread]
)
def test_leaving_ends_the_tracks_on_the_wire_and_closes_everything(leave, cable, tmp_path):
    before = held()
    run = edgetrack.track("scenario:paper", serial=cable.path, out=tmp_path / "out.mp4")
    leave(run)
    assert held() == before and list(run) == []
    cable.read_to_the_end()
    last, (ends,) = cable.packets("report")[-1], cable.packets("ends")
    assert last["frame"] == 10 and set(ends["numbers"]) == {one["number"] for one in last["tracks"]} != set()
    assert cv2.VideoCapture(str(tmp_path / "out.mp4")).get(cv2.CAP_PROP_FRAME_COUNT) == 10
    with pytest.raises(edgetrack.EdgetrackError, match="has ended"):
        run.drop(1)


def test_a_run_that_is_never_begun_is_closed_and_harms_no_file(cable, tmp_path):
    (log := tmp_path / "old.csv").write_text("kept")
    before = held()
    edgetrack.track(walking(), serial=cable.path, out=log)
    assert held() == before and log.read_text() == "kept"


def test_a_program_that_exits_in_mid_run_ends_its_tracks(cable):
    program = "import sys, edgetrack; run = edgetrack.track([[[1, 1, 9, 9]]] * 9, serial=sys.argv[1])\n"
    program += "for _ in range(5): next(run)"
    done = subprocess.run([sys.executable, "-c", program, cable.path], capture_output=True, check=True)
    cable.read_to_the_end()
    assert cable.packets("ends")[-1]["numbers"] == [1] and done.stderr == b""


def test_commands_apply_before_the_next_frame(cable):
    run = edgetrack.track(walking(), serial=cable.path)
    for _ in range(5):
        next(run)
    assert (run.follow(25, 41), run.follow(400, 300, 10, 10)) == (1, 3)
    run.primary(2)
    run.drop(1)
    report = next(run)
    assert (report.primary, report.ended["number"].tolist()) == (2, [1])
    run.drop(3)
    run.close()
    cable.read_to_the_end()
    assert cable.packets("report")[-1]["primary"] == 2 and {2, 3} <= set(cable.packets("ends")[-1]["numbers"])
    assert (run.health.frames, run.health.reports_sent) == (6, 6)


def test_sensitivity_reaches_the_detector():
    faint = sky(0).astype(int)
    faint[40:44, 20:24] -= 70
    found = []
    for value in (0, 1):
        with edgetrack.track([faint.astype(np.uint8)], "ir") as run:
            run.sensitivity(value)
            found.append(len(next(run).detections))
    assert found[0] == 0 < found[1]


@pytest.mark.parametrize(
    ("name", "arguments", "cause"),
    [
        ("follow", (129, 5), "out of range"),
        ("follow", (np.nan, 5), "out of range"),
        ("follow", ("5", 5), "out of range"),
        ("follow", (5, 5, -1), "out of range"),
        ("primary", (7,), "no track"),
        ("drop", (1.5,), "out of range"),
        ("drop", (2**40,), "out of range"),
        ("sensitivity", (2,), "out of range"),
    ],
)
def test_a_refused_command_says_why_and_the_run_goes_on(name, arguments, cause):
    with edgetrack.track(map(sky, count())) as run:
        with pytest.raises(edgetrack.EdgetrackError, match=f"{name} was refused: .*{cause}"):
            getattr(run, name)(*arguments)
        assert next(run).frame == 1


@pytest.mark.parametrize("image", [sky(0), sky(0).astype(np.uint16) * 60, np.dstack([sky(0)] * 3)])
def test_draw_gives_a_new_colour_picture_marked_only_at_the_track(image):
    *_, report = edgetrack.track([[[80, 60, 90, 70]]] * 4)
    original, plain = image.copy(), edgetrack.draw(image, report.tracks[:0])
    picture = edgetrack.draw(image, report.tracks)
    assert picture.shape == (96, 128, 3) and picture.dtype == np.uint8 and np.array_equal(image, original)
    rows, columns = np.nonzero((picture != plain).any(axis=2))
    assert (columns.min(), columns.max(), rows.max()) == (76, 93, 73)
    for wrong in ((None, report.tracks), (image, report.detections)):
        with pytest.raises(edgetrack.EdgetrackError):
            edgetrack.draw(*wrong)


def test_importing_the_package_loads_no_library():
    program = "import sys, edgetrack; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True).stdout.split()
    assert "edgetrack" in loaded and not {"numpy", "cv2", "serial"} & set(loaded)
