"""The detector's instructions a pixel on 64-bit ARM, counted under qemu. These are counts, not times.

Needs aarch64-linux-gnu-gcc and qemu-aarch64.
"""

import subprocess
import tempfile
from pathlib import Path

from benchmarks.common import markdown_table
from edgetrack.scenarios.catalogue import build_scene

PRESETS = {"reference": ("1", "3"), "ir": ("0", "1"), "eo": ("0", "3")}  # etd_method and etd_polarity
# The compiler's own vectors are off, so that "scalar" is scalar.
FLAGS = ("-std=c99", "-O3", "-fno-tree-vectorize", "-ffp-contract=off", "-fno-math-errno", "-static")


def instructions(command: list[str], frames: Path) -> int:
    """qemu lists each block of code when it first meets it, and names it each time that it runs."""
    lengths: dict[int, int] = {}
    block, total, counting = None, 0, False
    traced = ["qemu-aarch64", "-d", "in_asm,exec,nochain", *command]
    with frames.open("rb") as stdin, subprocess.Popen(traced, stdin=stdin, stderr=subprocess.PIPE) as qemu:
        for line in qemu.stderr or ():
            if line.startswith(b"Trace"):
                block, counting = None, counting or line.endswith(b"start_counting\n")
                total += lengths[int(line.split(b"/")[1], 16)] if counting else 0
            elif line.startswith(b"0x"):
                if block is None:
                    block = int(line.partition(b":")[0], 16)
                    lengths[block] = 0
                lengths[block] += 1
    if qemu.returncode or not total:
        raise SystemExit(f"{' '.join(traced)} failed")
    return total


def main() -> None:
    here, scene = Path(__file__).parent, build_scene("paper")
    core, pair = here.parent / "cext" / "detect", [scene.image(1), scene.image(2)]
    with tempfile.TemporaryDirectory() as folder:
        program, frames = Path(folder, "neon"), Path(folder, "frames")
        frames.write_bytes(b"".join(frame.tobytes() for frame in pair))
        sources = [here / "neon.c", *core.glob("*.c")]
        subprocess.run(
            ["aarch64-linux-gnu-gcc", *FLAGS, "-I", core, *sources, "-lm", "-o", program], check=True
        )
        rows = [
            [
                f"`{name}`",
                *(f"{instructions([str(program), *kind, s], frames) / pair[0].size:.1f}" for s in "10"),
            ]
            for name, kind in PRESETS.items()
        ]
    print(markdown_table(["Instructions a pixel, drawn scene, 640 x 512", "Scalar", "NEON"], rows))


if __name__ == "__main__":
    main()
