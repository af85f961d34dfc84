"""Time and memory at ten times the usual size, and refusals past the limits: python -m benchmarks.limits

Each case is the real command in its own process, under caps on memory and processor time. Linux only.
"""

import argparse
import socket
import struct
import subprocess
import sys
import tempfile
import time
import zlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np

from benchmarks.common import markdown_table
from edgetrack.common.records import Image

MEMORY_CAP_BYTES = 2 << 30  # of address space, which is several times what is resident
CPU_CAP_S = 60

_CAPPED_COMMAND = f"""
import atexit, re, resource, runpy, time
resource.setrlimit(resource.RLIMIT_AS, ({MEMORY_CAP_BYTES},) * 2)
resource.setrlimit(resource.RLIMIT_CPU, ({CPU_CAP_S},) * 2)
peak_kb = lambda: re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]
atexit.register(lambda: print(time.process_time(), peak_kb()))
runpy.run_module("edgetrack", run_name="__main__")
"""

Arguments = Sequence[object]


@dataclass(frozen=True)
class Outcome:
    cpu_s: float
    wall_s: float
    peak_mb: float
    message: str


def measure(arguments: Arguments, refused: bool = False) -> Outcome:
    start_s = time.monotonic()
    command = [sys.executable, "-c", _CAPPED_COMMAND, *map(str, arguments)]
    result = subprocess.run(command, capture_output=True, text=True)
    if result.returncode < 0 or bool(result.returncode) != refused or "Traceback" in result.stderr:
        sys.exit(f"edgetrack {' '.join(command[3:])} ended with {result.returncode}:\n{result.stderr}")
    cpu_s, peak_kb = map(float, result.stdout.split()[-2:])
    return Outcome(
        cpu_s, time.monotonic() - start_s, peak_kb / 1024, result.stderr.strip().rpartition("\n")[2]
    )


def _boxes(folder: Path, frames: int, targets: int, shuffled: bool = False) -> Path:
    """Targets on a grid, all going round in circles."""
    frame, target = np.divmod(np.arange(frames * targets), targets)
    x, y = target % 100 * 60 + 20 * np.cos(frame / 20), target // 100 * 60 + 20 * np.sin(frame / 20)
    rows = np.column_stack([frame + 1, target + 1, x, y])
    rows = np.random.default_rng(0).permutation(rows) if shuffled else rows
    np.savetxt(folder / "boxes.txt", rows, "%d,%d,%.2f,%.2f,20,30,1,-1,-1,-1")
    return folder / "boxes.txt"


def _plots(folder: Path, scans: int) -> Path:
    scan, boat = np.divmod(np.arange(scans * 20), 20)
    rows = np.column_stack([scan * 2.5, 400 * boat + 300 * np.cos(scan / 30), 1000 + 300 * np.sin(scan / 30)])
    np.savetxt(folder / "plots.csv", rows, "%.2f", ",", header="t_s,x_m,y_m", comments="")
    return folder / "plots.csv"


def _pictures(count: int, width: int = 160, height: int = 128) -> Iterator[Image]:
    for index in range(count):
        image = np.full((height, width), 60, np.uint8)
        centre = round(width * (0.5 + 0.3 * np.sin(index / 40))), height // 2
        yield cv2.circle(image, centre, 3, (200,), -1)


def _video(folder: Path, count: int) -> Path:
    writer = cv2.VideoWriter(str(folder / "a.avi"), cv2.VideoWriter.fourcc(*"MJPG"), 30, (160, 128), False)
    for image in _pictures(count):
        writer.write(image)
    writer.release()
    return folder / "a.avi"


def _folder(folder: Path, count: int) -> Path:
    for index, image in enumerate(_pictures(count)):
        cv2.imwrite(str(folder / f"{index}.png"), image)
    return folder


def _tiff(folder: Path, count: int) -> Path:
    cv2.imwritemulti(str(folder / "a.tif"), list(_pictures(count)))
    return folder / "a.tif"


def _npy(folder: Path, count: int, width: int = 160, height: int = 128) -> Path:
    np.save(folder / "a.npy", np.stack(list(_pictures(count, width, height))))
    return folder / "a.npy"


GROWTH: dict[str, Callable[[Path, int], Arguments]] = {
    "Detection file, 75,000 rows": lambda at, times: ["run", _boxes(at, 1500 * times, 50)],
    "The same, shuffled": lambda at, times: ["run", _boxes(at, 1500 * times, 50, shuffled=True)],
    "1,000 detections a frame, 70 frames": lambda at, times: ["run", _boxes(at, 70, 1000 * times)],
    "Plot file, 1,000 scans": lambda at, times: ["run", _plots(at, 1000 * times)],
    "Video, 500 frames": lambda at, times: ["run", _video(at, 500 * times)],
    "Folder, 500 pictures": lambda at, times: ["run", _folder(at, 500 * times)],
    "TIFF, 500 pages": lambda at, times: ["run", _tiff(at, 500 * times)],
    ".npy stack, 500 frames": lambda at, times: ["run", _npy(at, 500 * times)],
    "640 x 512 pixels, 30 frames": lambda at, times: [
        "run",
        _npy(at, 30, round(640 * times**0.5), round(512 * times**0.5)),
    ],
    "`eval`, 20,000 rows": lambda at, times: ["eval", *[_boxes(at, 400 * times, 50)] * 2],
}


def growth_table() -> str:
    rows = []
    for name, prepare in GROWTH.items():
        outcomes = []
        for times in (1, 10):
            with tempfile.TemporaryDirectory() as folder:
                arguments = prepare(Path(folder), times)
                output = ["--out", Path(folder, "tracks.csv")] if arguments[0] == "run" else []
                outcomes.append(measure([*arguments, *output]))
        rows.append(
            [name, *(f"{run.cpu_s:.1f}" for run in outcomes), *(f"{run.peak_mb:.0f}" for run in outcomes)]
        )
    return markdown_table(["Usual job", "CPU s", "at 10 times", "Peak MB", "at 10 times"], rows)


def _png_bomb(side_px: int) -> bytes:
    """A whole, valid picture of one bit a pixel."""
    header = struct.pack(">IIBBBBB", side_px, side_px, 1, 0, 0, 0, 0)
    chunks = b"IHDR" + header, b"IDAT" + zlib.compress(bytes(side_px * (side_px // 8 + 1))), b"IEND"
    framed = (
        struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk)) for chunk in chunks
    )
    return b"\x89PNG\r\n\x1a\n" + b"".join(framed)


def refusal_table() -> str:
    row = b"1,-1,10,10,5,5,1\n"
    files = {
        "A 110 KB PNG of 30,000 x 30,000": ("a.png", _png_bomb(30_000)),
        "A line of 100 MB": ("a.txt", row + b"1," * 50_000_000),
        "3,000,000 detections in a frame": ("a.txt", row * 3_000_000),
        "Frame number 10^12": ("a.txt", row + b"1000000000000" + row[1:]),
        "Two rows, 90,000,000 frames apart": ("a.txt", row + b"90000000" + row[1:]),
        "100 MB of zeros as a table": ("a.csv", bytes(100_000_000)),
        "100 MB of zeros as a video": ("a.mp4", bytes(100_000_000)),
    }
    outcomes = {}
    with tempfile.TemporaryDirectory() as folder, socket.create_server(("127.0.0.1", 0)) as silent:
        for name, (file_name, content) in files.items():
            Path(folder, file_name).write_bytes(content)
            outcomes[name] = measure(["run", Path(folder, file_name)], refused=True)
        settings = ["run", "scenario:still", "--config", Path(folder, "a.mp4")]
        outcomes["100 MB as a settings file"] = measure(settings, refused=True)
        stream = ["run", f"rtsp://127.0.0.1:{silent.getsockname()[1]}/", "--set", "timeout_s=2"]
        outcomes["A silent stream, `timeout_s` 2"] = measure(stream, refused=True)
    for outcome in outcomes.values():
        print(outcome.message, file=sys.stderr)
    rows = [
        [name, f"{run.wall_s:.1f}", f"{run.cpu_s:.1f}", f"{run.peak_mb:.0f}"]
        for name, run in outcomes.items()
    ]
    return markdown_table(["Refused", "Wall s", "CPU s", "Peak MB"], rows)


def main() -> None:
    tables = {"growth": growth_table, "refusals": refusal_table}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=tables)
    only = parser.parse_args().only
    for name in [only] if only else tables:
        print(tables[name]())


if __name__ == "__main__":
    main()
