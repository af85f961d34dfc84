"""A long live run of the real command, while its camera and its cable fail in every way that we know."""

import argparse
import os
import random
import select
import subprocess
import sys
import tempfile
import time
import tty
from array import array
from collections.abc import Callable
from itertools import cycle
from pathlib import Path

import numpy as np

from benchmarks.common import markdown_table
from benchmarks.latency import COMMAND, PATIENCE_S, memory_mb
from edgetrack.link.receiver import Message, Receiver

WIDTH_PX, HEIGHT_PX = 64, 48
ROUNDS = 20  # each has every fault
FIELDS = ("number", "x", "y", "w", "h")
TOLERANCE_PX = 0.07  # the wire's and the log's rounding
MAX_GROWTH_MB = 1.0

Check = tuple[str, str, bool]


class Camera:
    """Raw frames on a named pipe. Targets come and go, so that tracks keep starting and ending."""

    def __init__(self, path: Path) -> None:
        os.mkfifo(path)
        self.path, self.whole, self._pipe = path, 0, -1
        sky = np.random.default_rng(0).normal(80, 2, (251, HEIGHT_PX, WIDTH_PX))
        for index, picture in enumerate(sky):
            picture[10:14, 10 + index // 8 :][:, :4] += 90
            picture[32:36, 40:44] += 90 * (index < 120)
        self._frames = cycle([picture.astype(np.uint8).tobytes() for picture in sky])

    def plug(self) -> None:
        self._pipe = os.open(self.path, os.O_WRONLY)

    def send(self) -> None:
        os.write(self._pipe, next(self._frames))
        self.whole += 1

    def unplug_in_mid_frame(self) -> None:
        os.write(self._pipe, next(self._frames)[:1000])
        os.close(self._pipe)


class Cable:
    """A pseudo-terminal behind a fixed name. `tap` reads it before the damage, and `receiver` after."""

    def __init__(self, path: Path) -> None:
        self.path, self.is_noisy = path, False
        self.tap, self.receiver, self._random = Receiver(), Receiver(), random.Random(0)
        self.heartbeat: Message = {}
        self.last_frame = 0
        self.reports, self.rows = array("q"), array("d")  # frame and total; frame and FIELDS
        self.plug()

    def plug(self) -> None:
        self._far, self._near = os.openpty()
        tty.setraw(self._near)
        self.path.symlink_to(os.ttyname(self._near))

    def unplug(self) -> None:
        self.path.unlink()
        os.close(self._far)
        os.close(self._near)

    def babble(self) -> None:
        os.write(self._far, self._random.randbytes(1000))

    def read(self, timeout_s: float) -> bool:
        data = os.read(self._far, 1 << 16) if select.select([self._far], [], [], timeout_s)[0] else b""
        for message in self.tap.feed(data):
            self.heartbeat = message if message["type"] == "heartbeat" else self.heartbeat
            self.last_frame = message.get("frame", self.last_frame)
        for message in self.receiver.feed(self._damaged(data) if self.is_noisy and data else data):
            if message["type"] == "report":
                self.reports.extend((message["frame"], message["total"]))
                for track in message["tracks"]:
                    self.rows.extend((message["frame"], *(track[field] for field in FIELDS)))
        return bool(data)

    def _damaged(self, data: bytes) -> bytes:
        """Half the time a bit flips, bytes vanish or noise cuts in."""
        at, span = self._random.randrange(len(data)), self._random.randint(1, 8)
        flipped = bytes([data[at] ^ 1 << span - 1]) + data[at + 1 :]
        endings = [flipped, data[at + span :], self._random.randbytes(span) + data[at:], *[data[at:]] * 3]
        return data[:at] + self._random.choice(endings)


class Rig:
    def __init__(self, folder: Path) -> None:
        self.camera, self.cable = Camera(folder / "camera"), Cable(folder / "port")

    def play(self, count: int) -> None:
        """As fast as the tracker answers."""
        for _ in range(count):
            self.camera.send()
            self.cable.read(0.01)

    def play_unread(self, count: int, pause_s: float) -> None:
        for _ in range(count):
            self.camera.send()
            time.sleep(pause_s)

    def until(self, is_done: Callable[[], object], is_playing: bool) -> None:
        deadline_s = time.monotonic() + PATIENCE_S
        while not is_done():
            if time.monotonic() > deadline_s:
                raise TimeoutError("the tracker did not recover")
            self.play(1) if is_playing else self.cable.read(0.1)

    def recover(self) -> None:
        sent = self.camera.whole
        self.until(lambda: self.cable.last_frame > sent and not self.cable.heartbeat["source_lost"], True)

    def every_fault(self, noisy_frames: int) -> None:
        camera, cable = self.camera, self.cable
        self.until(lambda: cable.heartbeat["source_lost"], is_playing=False)  # the camera hangs
        self.recover()
        camera.unplug_in_mid_frame()
        self.until(lambda: cable.heartbeat["source_lost"], is_playing=False)
        camera.plug()
        self.recover()
        for _ in range(200):  # a burst that outruns the tracker
            camera.send()
        self.play_unread(1500, 1e-4)
        self.recover()
        cable.unplug()
        self.play_unread(200, 1e-3)
        cable.plug()
        self.recover()
        cable.babble()
        cable.is_noisy = True
        self.play(noisy_frames)
        cable.is_noisy = False
        self.recover()


def soak(frame_count: int, rounds: int) -> list[Check]:
    with tempfile.TemporaryDirectory() as name:
        rig, log = Rig(Path(name)), Path(name, "tracks.csv")
        words = ["run", rig.camera.path, "--serial", rig.cable.path, "--baud", "4000000", "--out", log]
        words += [f"--set=size={WIDTH_PX}x{HEIGHT_PX}", "--set=numbers=20", "--set=max_speed=1e5"]
        with (
            open(Path(name, "stderr"), "w") as said,
            subprocess.Popen([*COMMAND, *map(str, words)], stderr=said) as tracker,
        ):
            try:
                sizes_mb = _run_rounds(rig, frame_count, rounds, tracker.pid)
                rig.until(lambda: rig.cable.heartbeat["source_lost"], is_playing=False)  # the pipe is empty
                tracker.terminate()
                rig.until(lambda: rig.cable.heartbeat["stopped"], is_playing=False)
                status = tracker.wait(PATIENCE_S)
            finally:
                tracker.kill()
        return [
            memory_check(sizes_mb),
            *_against_log(rig.cable, log, Path(name, "stderr").read_text()),
            *_accounts(rig, rounds),
            ("Exit status on SIGTERM", str(status), status == 0),
        ]


def memory_check(sizes_mb: list[float]) -> Check:
    growth_mb = max(sizes_mb) - sizes_mb[0]
    memory = f"{growth_mb:.2f} MB, from {sizes_mb[0]:.0f} MB"
    return "Resident memory growth after the first round", memory, growth_mb < MAX_GROWTH_MB


def _run_rounds(rig: Rig, frame_count: int, rounds: int, process_id: int) -> list[float]:
    rig.camera.plug()
    rig.until(lambda: rig.cable.heartbeat, is_playing=False)
    sizes_mb = []
    for done in range(1, rounds + 1):
        rig.recover()
        rig.every_fault(noisy_frames=frame_count // rounds // 5)
        rig.play(frame_count * done // rounds - rig.camera.whole)
        sizes_mb.append(memory_mb(process_id, "VmRSS"))
    return sizes_mb


def _against_log(cable: Cable, log: Path, summary: str) -> list[Check]:
    """Each accepted report against the run's own log, which misses frames while the disk stalls."""
    with log.open() as file:
        header = file.readline().split(",")
        logged = np.loadtxt(file, delimiter=",", usecols=[header.index(name) for name in ("frame", *FIELDS)])
    rows, (frames, totals) = np.reshape(cable.rows, (-1, 6)), np.reshape(cable.reports, (-1, 2)).T
    keys, logged_keys = (table[:, 0] * 65536 + table[:, 1] for table in (rows, logged))
    order = logged_keys.argsort()
    twins = logged[order[np.searchsorted(logged_keys[order], keys).clip(max=len(order) - 1)]]
    logged_totals = np.bincount(logged[:, 0].astype(int), minlength=frames.max() + 1)[frames]
    unlogged = set(frames[(logged_totals == 0) & (totals > 0)])
    differing = {*rows[np.abs(rows - twins).max(axis=1) > TOLERANCE_PX, 0], *frames[logged_totals != totals]}
    wrong, counted = differing - unlogged, int(summary.partition("reports unrecorded ")[2].partition(",")[0])
    return [
        ("Wrong reports accepted", f"{len(wrong)} of {len(frames) - len(unlogged):,} compared", not wrong),
        (
            "Accepted reports that the log lacks",
            f"{len(unlogged):,}, of {counted:,} counted as unrecorded",
            len(unlogged) <= counted,
        ),
    ]


def _accounts(rig: Rig, rounds: int) -> list[Check]:
    told, tap, receiver = rig.cable.heartbeat, rig.cable.tap, rig.cable.receiver
    lost_reports = told["reports_sent"] - len(rig.cable.reports) // 2

    def adds_up(name: str, whole: int, **parts: int) -> Check:
        terms = " + ".join(f"{count:,} {part}" for part, count in parts.items())
        return name, f"{whole:,} = {terms}", whole == sum(parts.values())

    return [
        adds_up(
            "Frames from the camera", rig.camera.whole, tracked=told["frames"], dropped=told["frames_dropped"]
        ),
        adds_up("Frames cut short", rounds, unreadable=told["frames_unreadable"]),
        adds_up("Reports", told["frames"], sent=told["reports_sent"], dropped=told["reports_dropped"]),
        adds_up("Packets", tap.packets + tap.missing, decoded=receiver.packets, missing=receiver.missing),
        (
            "Reports lost on the cable, all among the missing packets",
            f"{lost_reports:,}",
            0 < lost_reports <= receiver.missing,
        ),
        adds_up("Times unplugged", 2 * rounds, camera=told["source_reopens"], port=told["link_reopens"]),
        (
            "Commands taken from noise",
            f"{told['commands']} in {told['bad_packets']} bad packets",
            told["commands"] == 0 < told["bad_packets"],
        ),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--frames", type=int, default=1_000_000, help="100000 is a short run")
    frame_count = parser.parse_args().frames
    show(soak(frame_count, rounds=min(max(frame_count // 20_000, 2), ROUNDS)))


def show(checks: list[Check]) -> None:
    """Exits with 1 if a check fails."""
    print(
        markdown_table(
            ("Check", "Result", "Holds"),
            ((name, text, "yes" if holds else "NO") for name, text, holds in checks),
        )
    )
    sys.exit(not all(holds for _, _, holds in checks))


if __name__ == "__main__":
    main()
