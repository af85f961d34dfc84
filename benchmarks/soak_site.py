"""A site under the real command: live, while its sensors fail and their clocks are set; and a drawn day."""

import argparse
import json
import math
import os
import random
import subprocess
import tempfile
import threading
import time
from contextlib import suppress
from pathlib import Path

from benchmarks.latency import COMMAND, PATIENCE_S, memory_mb
from benchmarks.soak import Check, memory_check, show

LOOK_S, FAULT_S, TOLERANCE_M, DAY_S = 0.05, 3.5, 15.0, 86400
BUOYS = [(-300.0, 400.0), (0.0, 600.0), (350.0, 500.0)]
STEPS_S = -20, 3600, -3600, 20
SITE = """
[[sensor]]
name = "radar"
source = "radar"
preset = "radar-marine"

[[sensor]]
name = "camera"
source = "camera"
preset = "bearings"
bearing_noise_deg = 0.2
"""
HEADERS = {"radar": "scan,t_s,x_m,y_m\n", "camera": "t_s,bearing_deg\n"}

Places = list[tuple[float, float]]


def rows(name: str, scan: int, time_s: float, places: Places) -> str:
    if name == "radar":
        return "".join(
            f"{scan},{time_s:.3f},{random.gauss(x, 3):.1f},{random.gauss(y, 3):.1f}\n" for x, y in places
        )
    return "".join(
        f"{time_s:.3f},{random.gauss(math.degrees(math.atan2(x, y)), 0.2):.2f}\n" for x, y in places
    )


class Sensor(threading.Thread):
    """Writes to a pipe, and opens it again whenever the reader has left."""

    def __init__(self, path: Path) -> None:
        super().__init__(daemon=True)
        self.path, self.fault, self.ahead_s = path, "", 0.0
        os.mkfifo(path)

    def run(self) -> None:
        began_s = time.monotonic()
        while True:
            with suppress(BrokenPipeError), open(self.path, "w", buffering=1) as pipe:
                pipe.write(HEADERS[self.path.name])
                while self.fault != "dies":
                    scan = round((time.monotonic() - began_s) / LOOK_S)
                    text = rows(self.path.name, scan, time.time() + self.ahead_s, BUOYS)
                    pipe.write({"": text, "babbles": "@@,no,such\n"}.get(self.fault, ""))
                    time.sleep(LOOK_S)
            while self.fault == "dies":
                time.sleep(LOOK_S)


def live(folder: Path, rounds: int) -> list[Check]:
    (folder / "site.toml").write_text(SITE)
    radar, camera = sensors = [Sensor(folder / name) for name in HEADERS]
    words = ["run", str(folder / "site.toml"), "--out", str(folder / "log.jsonl"), "--set=report_rate_hz=10"]
    sizes_mb = []
    with open(folder / "said", "w") as told, subprocess.Popen([*COMMAND, *words], stderr=told) as tracker:
        try:
            for sensor in sensors:
                sensor.start()
            time.sleep(FAULT_S)
            for done in range(rounds):
                for camera.fault in ("stalls", "", "babbles", "", "dies", ""):
                    time.sleep(FAULT_S)
                for sensor in (camera, radar):
                    sensor.ahead_s += STEPS_S[done % len(STEPS_S)]
                    time.sleep(FAULT_S)
                sizes_mb.append(memory_mb(tracker.pid, "VmRSS"))
            tracker.terminate()
            status = tracker.wait(PATIENCE_S)
        finally:
            tracker.kill()
    said = (folder / "said").read_text()
    reports = [json.loads(line)["tracks"] for line in (folder / "log.jsonl").read_text().splitlines()]
    tracks = [track for report in reports for track in report]
    worst_m = max(min(math.dist((one["x_m"], one["y_m"]), buoy) for buoy in BUOYS) for one in tracks)
    ids, told_of = (
        {one["id"] for one in tracks},
        {words: said.count(f"camera {words}") for words in ("has sent nothing", "has failed", "has ended")},
    )
    return [
        memory_check(sizes_mb),
        ("Farthest track from a buoy", f"{worst_m:.1f} m in {len(reports):,} reports", worst_m < TOLERANCE_M),
        (f"Tracks on the {len(BUOYS)} buoys", str(len(ids)), len(ids) == len(BUOYS)),
        (
            "Stalls, failures and ends flagged",
            f"{list(told_of.values())} of {rounds}",
            min(told_of.values()) >= rounds,
        ),
        (
            "Wrong clocks flagged",
            ", ".join(f"{name} {said.count(f'{name} has a wrong')}" for name in HEADERS),
            all(f"{name} has a wrong" in said for name in HEADERS),
        ),
        (
            "Sensors that hold the tracks at the end",
            reports[-1][0]["sensors"],
            all(one["sensors"] == "radar+camera" for one in reports[-1]),
        ),
        ("Exit status on SIGTERM", str(status), status == 0),
    ]


def day(folder: Path) -> list[Check]:
    """A boat crosses every five minutes."""

    def places(time_s: float) -> Places:
        return [(3 * (time_s % 300) - 450, 500), BUOYS[1]]

    for name, period_s in (("radar", 2.5), ("camera", 0.2)):
        with open(folder / name, "w") as file:
            file.write(HEADERS[name])
            file.writelines(
                rows(name, k, k * period_s, places(k * period_s)) for k in range(int(DAY_S / period_s))
            )
    (folder / "site.toml").write_text(SITE)
    sizes_mb = []
    with subprocess.Popen(
        [*COMMAND, "run", str(folder / "site.toml"), "-q", "--json"], stdout=subprocess.PIPE
    ) as tracker:
        assert tracker.stdout
        for count, _ in enumerate(tracker.stdout, 1):
            if count % 20_000 == 0:
                sizes_mb.append(memory_mb(tracker.pid, "VmRSS"))
    _, growth, holds = memory_check(sizes_mb[len(sizes_mb) // 2 :])  # the buffers of the sort fill at first
    return [("A drawn day: memory growth in its second half", growth, holds and not tracker.returncode)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=8, help="each takes half a minute, and has every fault")
    with tempfile.TemporaryDirectory() as one, tempfile.TemporaryDirectory() as other:
        show(live(Path(one), parser.parse_args().rounds) + day(Path(other)))


if __name__ == "__main__":
    main()
