"""Today's stream through the version 1 decoder as it was released."""

import json
import subprocess
from pathlib import Path

import pytest

from edgetrack import _wire, track
from edgetrack.link.cable import cable
from edgetrack.link.receiver import Receiver
from tests.link import spec_decoder

HERE = Path(__file__).parent


@pytest.fixture(scope="module")
def old_receiver(tmp_path_factory):
    program, released = tmp_path_factory.mktemp("old") / "receiver", HERE / "golden/decoder-v1"
    sources = HERE / "old_receiver.c", released / "et_wire_decode.c"
    subprocess.run(["cc", "-std=c99", f"-I{released}", *sources, "-o", program], check=True)

    def decode(data):
        lines = subprocess.run([program], input=data, capture_output=True, check=True).stdout.decode()
        return [(kind, *map(int, values)) for kind, *values in map(str.split, lines.splitlines())]

    return decode


@pytest.mark.parametrize(
    ("scenario", "settings"), [("paper", {"fov_deg": 40}), ("still", {"realtime": True}), ("radar-north", {})]
)
def test_it_gets_the_tracks_ends_and_heartbeats_of_a_run(old_receiver, scenario, settings):
    data, expected = bytearray(), []
    with cable(data.extend) as port:
        for report in track(f"scenario:{scenario}", serial=port, baud=4_000_000, **settings):
            expected += [
                (report.frame, *row) for row in report.tracks[["number", "x", "y", "w", "vy"]].tolist()
            ]
            if report.frame >= 15 and len(expected) > 20:
                break
    heard = old_receiver(bytes(data))
    tracks = {tuple(line[1:3]): [value / 256 for value in line[3:]] for line in heard if line[0] == "track"}
    sent = {
        row[:2]: pytest.approx(row[2:], abs=0.01)
        for row in expected
        if row[:2] in tracks or not settings.get("realtime")
    }
    assert tracks == sent and len(tracks) > 10
    assert {line[1] for line in heard if line[0] == "end"} >= {number for _, number in tracks}
    assert (
        heard[0] == ("heartbeat", 1, 0) and heard[-2][:2] == ("heartbeat", 2) and heard[-1] == ("lost", 0, 0)
    )
    assert spec_decoder.decode(bytes(data))[0]["run"]


def test_the_run_id_and_clock_stay_as_they_are_written(old_receiver):
    capture = bytes.fromhex((HERE / "golden/wire-v1-run.hex").read_text())
    assert _wire.Encoder().heartbeat(7, 4, (640, 512), [9] + [0] * 11, 0xDEADBEEF, -1.5) == capture
    assert Receiver().feed(capture) == [json.loads((HERE / "golden/wire-v1-run.jsonl").read_text())]
    assert old_receiver(capture) == [("heartbeat", 4, 9), ("lost", 0, 0)]
    beat = spec_decoder.decode(capture)[0]
    assert (beat["run"], beat["has_clock"], beat["clock_us"]) == (0xDEADBEEF, 1, -1_500_000)
