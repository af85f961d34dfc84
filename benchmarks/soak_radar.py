"""A ship's radar, tracked live by the real command for a plotter, while its clock and instruments fail.

Points are complex numbers, north + east * 1j, from 60 N, 10 E.
"""

import argparse
import cmath
import functools
import math
import operator
import os
import random
import re
import select
import subprocess
import tempfile
import time
import tty
from collections import Counter
from contextlib import suppress
from pathlib import Path

from benchmarks.latency import COMMAND, PATIENCE_S, memory_mb
from benchmarks.soak import Check, memory_check, show

SCAN_S = 0.05  # fifty times a real radar's rate
SPEED_MPS, TURN_RAD_S = 8.0, math.radians(0.5)
BUOYS = [
    cmath.rect(200 + 70 * k, 2.4 * k) + 1j * SPEED_MPS / TURN_RAD_S for k in range(8)
]  # inside the circle
NORTH_M, EAST_M = 111_412.3, 55_800.0  # in a degree there
KNOT_MPS, DAY_S = 1852 / 3600, 86400
OUTAGE_S = 6.0  # longer than a reading takes to go stale
# A silent compass is believed for 1 s, in which the ship turns half a degree: 14 m at the farthest buoy.
# The rest is room for noise, and for the ship's way while a sentence waits.
TOLERANCE_M = 40.0
STEPS_S = (-20, 3600, -3600, 20)


def ship(time_s: float) -> tuple[complex, float]:
    """Its position, and its heading in radians."""
    heading = TURN_RAD_S * time_s
    return (cmath.rect(SPEED_MPS, heading) - SPEED_MPS) / (1j * TURN_RAD_S), heading


def checksum(body: bytes) -> bytes:
    return b"%02X" % functools.reduce(operator.xor, body, 0)


class Plotter:
    """Both ends of the ship's NMEA line: the instruments talk, and a plotter checks every target."""

    def __init__(self, path: Path) -> None:
        self.path, self.counts, self.worst_m = path, Counter[str](), 0.0
        self.shown: set[bytes] = set()
        self.plug()

    def plug(self) -> None:
        self._far, self._near = os.openpty()
        self._rest = b""
        tty.setraw(self._near)
        os.set_blocking(self._far, False)
        self.path.symlink_to(os.ttyname(self._near))

    def unplug(self) -> None:
        self.path.unlink()
        os.close(self._far)
        os.close(self._near)

    def say(self, data: bytes) -> None:
        with suppress(BlockingIOError):
            os.write(self._far, data)

    def read(self, time_s: float) -> None:
        while select.select([self._far], [], [], 0)[0]:
            *lines, self._rest = (self._rest + os.read(self._far, 1 << 16)).split(b"\r\n")
            for line in lines:
                if line[:1] == b"$" and line[-3:] == b"*" + checksum(line[1:-3]) and len(line) <= 80:
                    self._check(line.split(b","), time_s)
                else:
                    self.counts["malformed"] += 1

    def _check(self, fields: list[bytes], time_s: float) -> None:
        own, heading = ship(time_s)
        if fields[0] == b"$RATLL":
            north, east = (float(text) // 100 + float(text) % 100 / 60 for text in (fields[2], fields[4]))
            kind, status, place = "TLL", fields[8], complex((north - 60) * NORTH_M, (east - 10) * EAST_M)
        else:
            kind, status = f"TTM {fields[4].decode()}", fields[12]
            bearing = math.radians(float(fields[3])) + (heading if fields[4] == b"R" else 0)
            place = own + cmath.rect(float(fields[2]) * 1852, bearing)
            (self.shown.discard if status == b"L" else self.shown.add)(fields[1])
            self.counts["lost"] += status == b"L"
        if status == b"T":
            error_m = min(abs(place - buoy) for buoy in BUOYS)
            self.counts[kind] += 1
            self.counts["wrong"] += error_m > TOLERANCE_M
            self.worst_m = max(self.worst_m, error_m)


class Voyage:
    def __init__(self, folder: Path) -> None:
        os.mkfifo(folder / "radar")
        self.radar, self.plotter = os.open(folder / "radar", os.O_RDWR), Plotter(folder / "port")
        self.lost_at_steps = self.scans = 0
        self._began_s, self._random = time.monotonic(), random.Random(0)
        self._clock_s = DAY_S - 20.0  # the time of day at the start, so that midnight comes soon
        os.write(self.radar, b"t_s,range_m,relative_bearing_deg\n")

    def sail(self, duration_s: float, without: str = "", wrong_by_s: float = 0) -> None:
        """`without` is radar, gps, compass or cable. `wrong_by_s` spoils the time of one plot."""
        for _ in range(round(duration_s / SCAN_S)):
            time.sleep(SCAN_S - (time.monotonic() - self._began_s) % SCAN_S)
            time_s = time.monotonic() - self._began_s
            if without != "cable":
                self.plotter.read(time_s)
                self.plotter.say(b"".join(self._instruments(time_s, without)))
            if without != "radar":
                self._scan(time_s, wrong_by_s)
                wrong_by_s = 0

    def every_fault(self, step_s: float) -> None:
        lost_before = self.plotter.counts["lost"]
        self.sail(2, wrong_by_s=300)
        self._clock_s += step_s
        self.sail(3)
        self.lost_at_steps += self.plotter.counts["lost"] - lost_before
        self.plotter.say(self._random.randbytes(1000) + b"\r\n")
        for without in ("gps", "compass"):
            self.sail(OUTAGE_S, without)
            self.sail(2)
        self.sail(2, "radar")
        self.sail(1)
        self.plotter.unplug()
        self.sail(1, "cable")
        self.plotter.plug()
        self.sail(4)

    def _scan(self, time_s: float, wrong_by_s: float) -> None:
        (own, heading), rows = ship(time_s), ""
        for buoy in BUOYS:
            range_m, bearing = cmath.polar((buoy - own) * cmath.rect(1, -heading))
            clock_s = (self._clock_s + time_s + (wrong_by_s if buoy == BUOYS[3] else 0)) % DAY_S
            rows += f"{clock_s:.3f},{self._random.gauss(range_m, 2):.1f},{math.degrees(bearing):.2f}\n"
        os.write(self.radar, rows.encode())
        self.scans += 1

    def _instruments(self, time_s: float, without: str) -> list[bytes]:
        own, heading = ship(time_s)
        north, east = (
            100 * (angle // 1) + angle % 1 * 60 for angle in (60 + own.real / NORTH_M, 10 + own.imag / EAST_M)
        )
        course = f"{math.degrees(heading) % 360:.2f}"
        motion = f"{SPEED_MPS / KNOT_MPS:.2f},{course}"
        bodies = {
            "gps": f"GPRMC,{time_s:09.2f},A,{north:.5f},N,{east:011.5f},E,{motion},150625,,",
            "compass": f"HEHDT,{course},T",
        }
        said = [body.encode() for name, body in bodies.items() if name != without]
        return [b"$%s*%s\r\n" % (body, checksum(body)) for body in said]


def soak(rounds: int) -> list[Check]:
    with tempfile.TemporaryDirectory() as name:
        voyage, sizes_mb = Voyage(Path(name)), []
        plotter = voyage.plotter
        words = ["run", Path(name, "radar"), "--protocol", "nmea", "--serial", plotter.path, "--baud=4000000"]
        words += [
            f"--set=own_ship={plotter.path}",
            f"--set=scan_period_s={SCAN_S}",
            f"--set=frame_rate={1 / SCAN_S}",
        ]
        with (
            open(Path(name, "said"), "w") as said,
            subprocess.Popen([*COMMAND, *map(str, words)], stderr=said) as tracker,
        ):
            try:
                voyage.sail(6)
                for done in range(rounds):
                    voyage.every_fault(STEPS_S[done % len(STEPS_S)])
                    sizes_mb.append(memory_mb(tracker.pid, "VmRSS"))
                shown = len(plotter.shown)
                tracker.terminate()
                voyage.sail(2, "radar")
                status = tracker.wait(PATIENCE_S)
            finally:
                tracker.kill()
        return [
            memory_check(sizes_mb),
            *_accounts(voyage, rounds, Path(name, "said").read_text()),
            (
                "Targets reported lost on SIGTERM",
                f"{shown - len(plotter.shown)} of {shown}",
                shown >= len(BUOYS) and not plotter.shown,
            ),
            ("Exit status on SIGTERM", str(status), status == 0),
        ]


def _accounts(voyage: Voyage, rounds: int, said: str) -> list[Check]:
    counts = voyage.plotter.counts
    kinds = {kind: counts[kind] for kind in ("TLL", "TTM T", "TTM R")}
    told = {name: int(count) for name, count in re.findall(r"([a-z][a-z ]+) (\d+)(?=,|\n)", said)}

    headings_lost = said.count("heading has not come")

    def each_round(name: str, count: int) -> Check:
        return name, f"{count} of {rounds}", count == rounds

    return [
        (
            "Targets heard",
            f"{voyage.scans:,} scans: " + ", ".join(f"{count:,} {kind}" for kind, count in kinds.items()),
            all(kinds.values()),
        ),
        (
            f"Targets over {TOLERANCE_M:g} m from a buoy",
            f"{counts['wrong']}; the worst is {voyage.plotter.worst_m:.0f} m",
            not counts["wrong"],
        ),
        ("Malformed sentences", str(counts["malformed"]), not counts["malformed"]),
        each_round("Clock steps noticed", said.count("has stepped")),
        ("Targets lost to a clock step or a wrong time", str(voyage.lost_at_steps), not voyage.lost_at_steps),
        each_round("Wrong times counted", told["frames unreadable"]),
        each_round("Losses of position told", said.count("position has not come")),
        ("Losses of heading told, the cable's included", str(headings_lost), headings_lost >= rounds),
        each_round("Times the port came back", told["reopens"]),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--rounds", type=int, default=20, help="each takes half a minute, and has every fault"
    )
    show(soak(parser.parse_args().rounds))


if __name__ == "__main__":
    main()
