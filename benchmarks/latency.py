"""The real command's latency and memory in a live run, and its start-up time."""

import argparse
import os
import select
import subprocess
import sys
import tempfile
import time
from itertools import islice
from pathlib import Path

import numpy as np

from benchmarks.common import data_folder, markdown_table
from benchmarks.detector_speed import recorded
from edgetrack.common.records import Image
from edgetrack.evaluation.speed import drawn_pictures, to_and_fro
from edgetrack.link.receiver import Receiver

COMMAND = (sys.executable, "-m", "edgetrack")
CLIP = "data/halmstad_ir/IR_DRONE_001/video.mp4"
CAMERA_HZ = 100
PATIENCE_S = 60
_BLAS = "OPENBLAS_NUM_THREADS"


def memory_mb(process_id: int, field: str) -> float:
    """VmRSS is a process's resident memory, and VmHWM its peak."""
    status = Path(f"/proc/{process_id}/status").read_text()
    return int(status.partition(f"{field}:")[2].split()[0]) * 1024 / 1e6


def latency_table(frame_count: int = 2000) -> str:
    rows = []
    runs = [
        ("eo", "drawn, 8 bits", drawn_pictures((640, 512), 8)),
        ("ir", "drawn, 16 bits", drawn_pictures((640, 512), 16)),
        ("ir", "gimbals", recorded("antiuav", 8, 100)),
    ]
    for preset, name, pictures in runs:
        times_ms, peak_mb = _live_run(preset, pictures, frame_count)
        figures = (f"{ms:.2f}" for ms in np.percentile(times_ms, (50, 99, 100)))
        rows.append([f"`{preset}`, {name}", *figures, f"{peak_mb:.0f}"])
    return markdown_table(
        ("Live run, 640 x 512", "Median ms", "99th percentile", "Worst", "Peak memory, MB"), rows
    )


def _live_run(preset: str, pictures: list[Image], frame_count: int) -> tuple[list[float], float]:
    """From before a frame is written to the command's input, until its report is decoded from the port."""
    (far, near), receiver, times_ms = os.openpty(), Receiver(), []
    flags = ["--preset", preset, "--serial", os.ttyname(near), "--baud", "921600", "--quiet"]
    flags += [
        "--set=size=640x512",
        f"--set=rate_hz={CAMERA_HZ}",
        f"--set=pixel_format=gray{16 if pictures[0].itemsize == 2 else ''}",
    ]
    with subprocess.Popen([*COMMAND, "run", "-", *flags], stdin=subprocess.PIPE) as tracker:
        assert tracker.stdin
        _wait_for("heartbeat", far, receiver)
        for frame in islice(to_and_fro(pictures), frame_count):
            data, start_s = np.asarray(frame.image).tobytes(), time.perf_counter()
            tracker.stdin.write(data)
            tracker.stdin.flush()
            _wait_for("report", far, receiver)
            times_ms.append(1e3 * (time.perf_counter() - start_s))
            time.sleep(max(start_s + 1 / CAMERA_HZ - time.perf_counter(), 0))
        peak_mb = memory_mb(tracker.pid, "VmHWM")
    os.close(far)
    os.close(near)
    return times_ms, peak_mb


def _wait_for(kind: str, far: int, receiver: Receiver) -> None:
    while select.select([far], [], [], PATIENCE_S)[0]:
        if any(message["type"] == kind for message in receiver.feed(os.read(far, 4096))):
            return
    raise TimeoutError(f"no {kind} came")


def start_up_table(rounds: int = 15) -> str:
    """Wall time until the first line of output, with compiled bytecode as after an install.

    edgetrack starts OpenBLAS with one thread. The second row gives the bare import the same saving.
    """
    sources = {
        "video": CLIP,
        "picture folder": "data/thermal16/lepton",
        "detection file": "data/mot/MOT15/TUD-Campus",
    }
    bare = [sys.executable, "-c", "import cv2; print(flush=True)"]
    commands = {'`python -c "import cv2"`': bare, "the same, one BLAS thread": ["env", f"{_BLAS}=1", *bare]}
    for name, path in sources.items():
        commands[f"`edgetrack run`, {name}"] = [*COMMAND, "run", str(data_folder() / path), "--json", "-q"]
    with tempfile.TemporaryDirectory() as cache:
        environment = {key: value for key, value in os.environ.items() if not key.endswith("_NUM_THREADS")}
        environment |= {"PYTHONPYCACHEPREFIX": cache, "PYTHONDONTWRITEBYTECODE": ""}
        times_ms = [
            [_first_line_ms(one, environment) for one in commands.values()] for _ in range(rounds + 1)
        ]
    medians_ms = np.median(times_ms[1:], axis=0)
    rows = (
        [name, f"{ms:.0f}", f"{ms / medians_ms[0]:.2f}"]
        for name, ms in zip(commands, medians_ms, strict=True)
    )
    return markdown_table(("Start-up to the first frame's report", "ms", "Ratio"), rows)


def _first_line_ms(command: list[str], environment: dict[str, str]) -> float:
    start_s = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE, env=environment) as process:
        if not (process.stdout and process.stdout.readline()):
            sys.exit(f"{' '.join(command)} printed nothing")
        return 1e3 * (time.perf_counter() - start_s)


def main() -> None:
    tables = {"latency": latency_table, "start-up": start_up_table}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=tables)
    only = parser.parse_args().only
    for name in [only] if only else tables:
        print(tables[name](), flush=True)


if __name__ == "__main__":
    main()
