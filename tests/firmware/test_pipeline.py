"""The C pipeline against `edgetrack run --serial`, packet for packet, and its presets against the TOML."""

import ctypes
import itertools
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from ctypes import c_double, c_float, c_size_t, c_void_p
from functools import partial
from pathlib import Path

import numpy as np
import pytest

from edgetrack.cli.main import main
from edgetrack.common.records import Health
from edgetrack.settings import load_settings
from edgetrack.settings.files import preset_names
from edgetrack.sources import open_source
from tests.link import rig, spec_decoder

ROOT = Path(__file__).parents[2]
FOLDERS = [ROOT / folder for folder in ("cext/detect", "cext/track", "cext/pipeline", "firmware_io")]
SEND = ctypes.CFUNCTYPE(None, c_void_p, c_void_p, ctypes.c_uint)
PING, PRIMARY, START, DROP, SENSITIVITY, RESET = range(1, 7)


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    path = tmp_path_factory.mktemp("pipeline") / "pipeline.so"
    words = [word for folder in FOLDERS for word in (f"-I{folder}", *folder.glob("*.c"))]
    flags = ["-std=c99", "-O1", "-ffp-contract=off", "-shared", "-fPIC"]
    subprocess.run(["cc", *flags, *words, Path(__file__).parent / "driver.c", "-lm", "-o", path], check=True)
    loaded = ctypes.CDLL(str(path))
    loaded.open_pipeline.restype = c_void_p
    return loaded


def from_python(folder, spec, preset, count, capacity, batches=()):
    """What a run sends. Each batch of commands is written once 1000 more bytes have been read."""
    cable, numbers = rig.Cable(folder), min(load_settings(preset).tracker.numbers, 255)
    words = ["--preset", preset, "--set", f"capacity={capacity}", "--set", f"numbers={numbers}"]
    words += ["--set", f"max_regions={capacity}"]

    def has_read(size):
        cable.read(0.01, 100)
        return len(cable.data) >= size

    def receive():
        for sent, batch in enumerate(batches, 1):
            rig.wait_until(partial(has_read, 1000 * sent))
            cable.write(b"".join(batch))
        cable.read_to_the_end()

    with ThreadPoolExecutor(1) as thread:
        receiving = thread.submit(receive)
        assert main(["run", spec, *words, "--max-frames", str(count), "--serial", cable.path]) == 0
        receiving.result()
    cable.unplug()
    return cable.packets()


def from_c(library, spec, preset, count, capacity, commands_before=lambda index: b""):
    sent = []
    send = SEND(lambda _, packet, length: sent.append(ctypes.string_at(packet, length)))
    with open_source(spec, load_settings(preset), Health()) as source:
        frames, info = itertools.islice(filter(None, source), count), source.info
        first = next(frames)
        depth = 0 if info.has_boxes else first.image.itemsize
        sizes = (*(info.size_px or (0, 0)), depth)
        rate_hz = c_float(info.rate_hz or 0)
        pipeline = c_void_p(library.open_pipeline(preset.encode(), *sizes, capacity, rate_hz, send))
        for frame in itertools.chain([first], frames):
            data = commands_before(frame.index)
            library.etp_receive(pipeline, data, c_size_t(len(data)))
            if depth:
                assert (
                    library.give_frame(pipeline, frame.image.tobytes(), *sizes, c_double(frame.time_s)) == 0
                )
            else:
                assert give_detections(library, pipeline, frame) == 0
    library.etp_close(pipeline)
    packets = spec_decoder.decode(b"".join(sent))
    assert [packet["sequence"] for packet in packets] == list(range(len(sent)))
    return packets


def give_detections(library, pipeline, frame):
    times_s, rows = frame.plot_times_s, frame.boxes.astype(np.float32)
    offsets_s = None if times_s is None else (times_s - frame.time_s).astype(np.float32).tobytes()
    moment = c_double(frame.time_s), *map(c_float, frame.own_xy_m or (0, 0))
    return library.give_detections(pipeline, rows.tobytes(), *rows.shape, offsets_s, *moment)


def timeless(packets):
    """Python times its heartbeats by the wall clock, and C by the frames. The first and last must agree."""
    kept = [packet for packet in packets if packet["type"] != "heartbeat" or packet["flags"]]
    return [packet | {"sequence": None, "uptime": None, "run": bool(packet.get("run"))} for packet in kept]


def of_type(kind, packets):
    return [packet for packet in packets if packet["type"] == kind]


@pytest.mark.parametrize(
    ("name", "preset", "capacity"),
    [
        ("panning", "eo", 64),
        ("vanishing", "ir", 64),
        ("16-bit", "ir", 64),
        ("paper", "reference", 64),
        ("radar-clutter", "radar-marine", 64),
        ("radar-clutter", "radar-marine", 8),
        ("radar-overhead", "radar-air", 64),
    ],
)
def test_a_scenario_gives_the_packets_of_a_run(library, tmp_path, name, preset, capacity):
    run = f"scenario:{name}", preset, 100, capacity
    expected = from_python(tmp_path, *run)
    assert sum(report["count"] for report in of_type("report", expected)) > 50
    assert timeless(from_c(library, *run)) == timeless(expected)


def test_regions_past_the_capacity_are_dropped_as_in_a_run_and_counted(library, tmp_path):
    run = "scenario:paper", "eo", 50, 2
    expected, packets = from_python(tmp_path, *run), from_c(library, *run)
    assert timeless(packets)[:-1] == timeless(expected)[:-1]
    assert packets[-1]["counters"][5] > expected[-1]["counters"][5]  # detections dropped


def test_a_crowd_of_boxes_gives_the_packets_of_a_run(library, tmp_path):
    random, path = np.random.default_rng(0), tmp_path / "det.txt"
    starts, steps = random.uniform(0, 4000, (300, 2)), random.uniform(-3, 3, (300, 2))
    rows = [
        [frame, -1, *(starts[k] + frame * steps[k]), 20, 40, random.uniform(0.5, 1), k % 3, -1, -1]
        for frame in range(1, 21)
        for k in range(300)
    ]
    np.savetxt(path, rows, "%g", ",")
    run = str(path), "boxes", 20, 400
    expected = from_python(tmp_path, *run)
    assert max(report["part"] for report in of_type("report", expected)) > 1
    assert len(of_type("ends", expected)) > 1 and expected[-1]["counters"][6] > 0  # numbers refused
    assert timeless(from_c(library, *run)) == timeless(expected)


def test_a_moving_radar_gives_the_packets_of_a_run(library, tmp_path):
    path = tmp_path / "plots.csv"
    rows = [[scan, 2.5 * scan, 900 - 8 * scan, -400, 12.25 * scan, -3.5 * scan] for scan in range(1, 21)]
    np.savetxt(path, rows, "%g", ",", header="scan,t_s,x_m,y_m,own_x_m,own_y_m", comments="")
    run = str(path), "radar-marine", 20, 64
    expected = from_python(tmp_path, *run)
    last = of_type("report", expected)[-1]
    assert last["own"] == [245, -70] and last["count"] == 1
    assert timeless(from_c(library, *run)) == timeless(expected)


def test_commands_are_answered_and_obeyed_as_in_a_run(library, tmp_path):
    def batch(first_token, *commands):
        return [spec_decoder.command(token, *words) for token, words in enumerate(commands, first_token)]

    spot, refused = (
        (START, 20 * 256, 20 * 256),
        [(PRIMARY, 200), (PRIMARY, -1), (DROP, 0), (DROP, 200), (99,)],
    )
    refused += [(START, 641 * 256, 0), (START, 256, 256, -1), (SENSITIVITY, 1001)]
    first = batch(1, (PING,), (PRIMARY, 2), spot, (START, 21 * 256, 20 * 256), (DROP, 1), *refused)
    crowd = batch(100, *[(START, 2560 * k, 500 * 256) for k in range(1, 17)])
    last = batch(200, (RESET,), spot, (RESET,), spot, (PRIMARY, 1), (SENSITIVITY, 900))
    batches = [first + first[4:5], crowd + batch(150, (DROP, 2)), last + last[:1]]
    run = "scenario:paper", "eo", 300, 16
    expected = from_python(tmp_path, *run, batches)

    # The acks show between which frames the run read each command.
    commands, before, index = itertools.chain(*batches), {}, 1
    for packet in expected:
        if packet["type"] == "report":
            index = packet["frame"] + 1
        elif packet["type"] == "ack":
            before[index] = before.get(index, b"") + next(commands)
    assert next(commands, None) is None
    assert {ack["result"] for ack in of_type("ack", expected)} == set(range(5))
    assert timeless(from_c(library, *run, lambda index: before.get(index, b""))) == timeless(expected)


def test_a_reset_while_no_frame_comes_sends_its_ends_once(library):
    sent = []
    send = SEND(lambda _, packet, length: sent.append(ctypes.string_at(packet, length)))
    pipeline = c_void_p(library.open_pipeline(b"eo", 64, 64, 0, 0, c_float(0), send))
    for token, words in enumerate([(START, 256, 256), (RESET,), (PING,)]):
        data = spec_decoder.command(token, *words)
        library.etp_receive(pipeline, data, c_size_t(len(data)))
        library.etp_idle(pipeline, c_double(0), 1)
    assert [packet["numbers"] for packet in of_type("ends", spec_decoder.decode(b"".join(sent)))] == [[1]]


def test_the_presets_that_need_no_python_are_there_by_name(library):
    found = [n for n in preset_names() if library.open_pipeline(n.encode(), 0, 0, 0, 0, c_float(0), None)]
    assert found == [name for name in preset_names() if not load_settings(name).cues.enabled]
    header = (ROOT / "cext/pipeline/et_pipeline.h").read_text()
    assert found == [name for name in preset_names() if f'"{name}"' in header]


def test_the_table_of_presets_is_current():
    script = "firmware_io/example/export_presets.py"
    fresh = subprocess.check_output([sys.executable, ROOT / script, "--print"], text=True)
    assert (ROOT / "cext/pipeline/presets.c").read_text() == fresh, f"run python {script}"
