"""The C reads from the bottom up, and the tracker's header is a true manual."""

import graphlib
import re
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
FOLDERS = ["cext/detect", "cext/track", "firmware_io"]
CC = ["cc", "-std=c99", *(f"-I{ROOT / folder}" for folder in FOLDERS)]


def symbols(compiled, *which):
    listing = subprocess.check_output(["nm", "-P", *which, compiled], text=True)
    return {line.split()[0] for line in listing.splitlines()}


def output_of(program, folder):
    (folder / "main.c").write_text(program)
    subprocess.run(
        [*CC, folder / "main.c", *ROOT.glob("cext/track/*.c"), "-lm", "-o", folder / "main"], check=True
    )
    return subprocess.check_output([folder / "main"], text=True)


@pytest.mark.parametrize("folder", FOLDERS)
def test_no_files_call_each_other_in_a_circle(folder, tmp_path):
    subprocess.run([*CC, "-c", *(ROOT / folder).glob("*.c")], cwd=tmp_path, check=True)
    objects = list(tmp_path.glob("*.o"))
    home = {name: file.stem for file in objects for name in symbols(file, "-g", "--defined-only")}
    calls = {file.stem: {home[name] for name in symbols(file, "-u") & home.keys()} for file in objects}
    if folder == "cext/detect":  # its scalar kernels' file also picks the vector ones, which call them
        calls["kernels_scalar"] -= {"kernels_avx2", "kernels_neon"}
    assert len(list(graphlib.TopologicalSorter(calls).static_order())) == len(objects) > 0


def test_each_tracker_setting_states_its_unit_range_and_true_default(tmp_path):
    header = (ROOT / "cext/track/et_track.h").read_text()
    body = header[: header.index("} et_tracker_config;")].rpartition("typedef struct {")[2]
    fields = re.findall(r"^ +\w+ ([\w, ]+);", body, re.MULTILINE)
    stated = re.findall(r"\[[^];]+;[^];]+;[\s*]+([^];]+)\]\s+\*/\s+\w+ (\w+);", body)
    assert [name for _, name in stated] == fields != []
    checks = "".join(f'if ((float)c.{name} != (float){value}) puts("{name}");' for value, name in stated)
    program = '#include <stdio.h>\n#include "et_track.h"\nint main(void) {'
    assert output_of(f"{program} et_tracker_config c = et_tracker_defaults(); {checks} }}", tmp_path) == ""
