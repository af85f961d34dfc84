"""The two commands of the receiver's end, and stopping a run that waits for the line."""

import json
import os
import select
import signal
import subprocess
import threading
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest

import edgetrack
from edgetrack.cli.main import main
from tests.cli.commands import started
from tests.link import rig

CAPTURE = bytes.fromhex((Path(__file__).parent / "golden/wire-v1.hex").read_text())


def test_listen_prints_one_object_a_report(tmp_path, capsys):
    (path := tmp_path / "line.capture").write_bytes(CAPTURE[20:] + CAPTURE[:90])
    assert main(["listen", str(path), "--json"]) == 0
    camera, radar = map(json.loads, capsys.readouterr().out.splitlines())
    assert (camera["frame"], len(camera["tracks"]), radar["ended"]) == (3, 30, [1, 65535])
    assert {"number": 2, "state": "merged", "x": 2, "y": 3, "w": 300.5, "h": 4}.items() <= camera["tracks"][
        1
    ].items()
    assert main(["listen", str(path), "--all", "--max-frames", "2"]) == 0
    words = [line.split()[0] for line in capsys.readouterr().out.splitlines()]
    assert words == ["frame", "ends", "ack", "heartbeat", "frame"]


def test_listen_refuses_other_files_and_never_overwrites_its_input(tmp_path, capsys):
    (path := tmp_path / "nmea.log").write_text("$RATTM,01\r\n")
    for words, cause in (
        ([path], "no packet"),
        ([path, "--out", path], "overwrite"),
        ([tmp_path / "x"], "no port"),
    ):
        assert main(["listen", *map(str, words)]) == 1 and cause in capsys.readouterr().err
    assert path.stat().st_size


def test_listen_prints_as_it_hears_saves_and_ends_with_the_line(cable, tmp_path):
    with rig.edgetrack("listen", cable.path, "--json", "--out", tmp_path / "saved") as listener:
        assert "listening" in listener.stderr.readline()
        cable.write(CAPTURE)
        assert [json.loads(listener.stdout.readline())["frame"] for _ in range(2)] == [3, 4]
        rig.wait_until(lambda: (tmp_path / "saved").read_bytes() == CAPTURE)
        cable.unplug()
        assert listener.wait(60) == 0 and "2 reports; 0 bad and 0 missing" in listener.stderr.read()


@pytest.fixture
def null_modem(cable, tmp_path):
    """The other end of `cable` as a device too. It loses the first thing sent towards the tracker."""
    other, done = rig.Cable(tmp_path, "other"), threading.Event()
    os.set_blocking(other.far, False)

    def copy():
        has_lost_one = False
        while not done.is_set():
            for end in select.select([cable.far, other.far], [], [], 0.05)[0]:
                data = os.read(end, 4096)
                if end == cable.far:
                    cable.data += data
                    with suppress(BlockingIOError):  # a line loses what nobody reads
                        other.write(data)
                elif has_lost_one:
                    cable.write(data)
                else:
                    has_lost_one = True

    thread = threading.Thread(target=copy)
    thread.start()
    yield other.path
    done.set()
    thread.join()
    other.unplug()


def test_send_drives_a_live_run(cable, null_modem, tmp_path, capsys):
    def send(*words):
        status = main(["send", null_modem, *words, "--timeout", "30"])
        return status, "".join(capsys.readouterr())

    (path := tmp_path / "det.txt").write_text("".join(f"{k},-1,50,50,20,20,1\n" for k in range(1, 5000)))
    with rig.edgetrack("run", path, "--realtime", "--serial", cable.path) as run:
        rig.wait_until(lambda: any(report["tracks"] for report in cable.packets("report")))
        assert send("version")[1].startswith("ok: edgetrack ")
        assert send("primary", "1") == (0, "ok: the primary track is 1\n")
        rig.wait_until(lambda: cable.packets("report")[-1]["primary"] == 1)
        assert send("start", "300", "200.5", "10", "10") == (0, "ok: track 2\n")
        assert send("drop", "1")[0] == send("reset")[0] == 0
        for words, cause in (
            (["drop", "77"], "no track"),
            (["sensitivity", "0.5"], "pictures"),
            (["drop", "x"], "whole"),
        ):
            status, text = send(*words)
            assert status and cause in text
        run.terminate()
        assert run.wait(60) == 0
    assert {1, 2} <= {number for packet in cable.packets("ends") for number in packet["numbers"]}


@pytest.fixture
def live_run(cable, null_modem, tmp_path):
    """The far end of a line on which track 1 is being reported."""
    (path := tmp_path / "det.txt").write_text("".join(f"{k},-1,50,50,20,20,1\n" for k in range(1, 9000)))
    with rig.edgetrack("run", path, "--realtime", "--serial", cable.path):
        rig.wait_until(lambda: any(report["tracks"] for report in cable.packets("report")))
        yield null_modem


def test_a_listener_sends_on_its_port_and_loses_no_report(live_run):
    with edgetrack.listen(live_run, timeout_s=60) as listener:
        reports = [next(listener)]
        assert listener.ping() == edgetrack.__version__ and listener.follow(60, 60) == 1
        with pytest.raises(edgetrack.EdgetrackError, match="no track"):
            listener.drop(9)
        (thread := threading.Thread(target=listener.primary, args=[1])).start()
        while reports[-1].primary != 1:
            reports.append(next(listener))
        thread.join()
        listener.drop(1)
        for report in listener:
            reports.append(report)
            if len(report.ended):
                break
        assert reports[-1].ended.tolist() == [(1, 1)] and listener.counters["missing"] == 0
        with pytest.raises(edgetrack.EdgetrackError, match="has closed"):
            listener.reset()
    edgetrack.listen(live_run).close()  # the port is free again


def test_listen_sends_while_it_listens(live_run):
    words = "listen", live_run, "--json", "--send", "primary 1", "--send", "-"
    with started(*words, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as listener:
        reports = map(json.loads, listener.stdout)
        assert any(report["primary"] == 1 for report in reports)
        print("dorp 1\ndrop 7\ndrop 1", file=listener.stdin, flush=True)
        assert any(report["ended"] == [1] for report in reports)
        listener.terminate()
        assert listener.wait(60) == 0
        said = listener.stderr.read()
    assert "dorp" in said and "no track has" in said and "Traceback" not in said


def test_a_listener_gives_the_arrays_that_were_sent(cable, tmp_path):
    boxes = [[[10 + k, 20, 30 + k, 60, 0.9, 7]] if k % 8 < 5 else [] for k in range(16)]
    sent = list(edgetrack.track(boxes, serial=cable.path, numbers=1, retire=2))
    cable.read_to_the_end()
    (path := tmp_path / "line.capture").write_bytes(cable.data)
    listener = edgetrack.listen(path)
    for heard, report in zip(listener, sent, strict=True):
        assert (heard.frame, heard.tracks.dtype) == (report.frame, report.tracks.dtype)
        assert heard.ended.tolist() == report.ended.tolist()
        for name in set(heard.tracks.dtype.names) - {"detection", "misses"}:
            share = 0.065 if name.startswith("cov") else 0  # a deviation goes to 3%
            np.testing.assert_allclose(heard.tracks[name], report.tracks[name], share, atol=0.13)
    assert sent[12].tracks[["id", "number"]].tolist() == [(2, 1)] and listener.health.frames == 16
    with pytest.raises(edgetrack.EdgetrackError, match="need a port"):
        edgetrack.listen(path).drop(1)


def test_a_listener_has_angles_and_the_plots_own_times(tmp_path):
    (path := tmp_path / "line.capture").write_bytes(CAPTURE)
    camera, radar = edgetrack.listen(path)
    assert camera.angles_deg[0].tolist() == [-44.9103, 29.2458] and radar.angles_deg is None
    assert radar.tracks["time_s"].tolist() == [1799999998.5] * 2


def test_send_gives_up_on_a_silent_line(cable, capsys):
    assert (
        main(["send", cable.path, "--timeout", "0.1", "ping"]) == 1 and "no answer" in capsys.readouterr().err
    )


@pytest.mark.slow
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_stops_a_recording_that_waits_for_the_line(cable, tmp_path, number):
    rows = (f"{k},-1,{50 * n},50,20,20,1\n" for k in range(1, 200) for n in range(50))
    (path := tmp_path / "det.txt").write_text("".join(rows))
    with rig.edgetrack("run", path, "--serial", cable.path) as run:
        assert any("waiting for" in line for line in run.stderr)
        run.send_signal(number)
        assert run.wait(60) == 128 + number and "Traceback" not in run.stderr.read()
