"""The C reads from the bottom up, and the tracker's header is a true manual."""

import graphlib
import re
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
FOLDERS = ["cext/detect", "cext/judge", "cext/track", "cext/pipeline", "firmware_io"]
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


@pytest.fixture(scope="module")
def objects(tmp_path_factory):
    """Each compiled file, by the name of its source, such as track/pairs."""
    compiled = {}
    for folder in map(ROOT.joinpath, FOLDERS):
        out = tmp_path_factory.mktemp(folder.name)
        subprocess.run([*CC, "-fno-pie", "-c", *folder.glob("*.c")], cwd=out, check=True)
        compiled |= {f"{folder.name}/{file.stem}": file for file in out.glob("*.o")}
    return compiled


def calls_between(objects):
    home = {name: key for key, file in objects.items() for name in symbols(file, "-g", "--defined-only")}
    return {key: {home[name] for name in symbols(file, "-u") & home.keys()} for key, file in objects.items()}


def test_no_files_call_each_other_in_a_circle(objects):
    calls = calls_between(objects)
    sources = [*ROOT.glob("cext/*/*.c"), *ROOT.glob("firmware_io/*.c")]
    assert len(list(graphlib.TopologicalSorter(calls).static_order())) == len(sources)


def test_only_the_step_from_a_picture_links_the_detector(objects):
    calls = calls_between(objects)
    callers = {key for key, called in calls.items() for name in called if "detect/" in name}
    assert {key for key in callers if "detect/" not in key} == {"pipeline/frame"}
    assert not any("pipeline/frame" in called for called in calls.values())


def test_nothing_allocates_or_has_global_state(objects):
    for key, file in objects.items():
        assert not symbols(file, "-u") & {"malloc", "calloc", "realloc", "free"}, key
        listing = subprocess.check_output(["nm", "-P", file], text=True)
        assert [line for line in listing.splitlines() if line.split()[1] in "bBdDC"] == [], key


def test_each_tracker_setting_states_its_unit_range_and_true_default(tmp_path):
    header = (ROOT / "cext/track/et_track.h").read_text()
    body = header[: header.index("} et_tracker_config;")].rpartition("typedef struct {")[2]
    fields = re.findall(r"^ +\w+ ([\w, ]+);", body, re.MULTILINE)
    stated = re.findall(r"\[[^];]+;[^];]+;[\s*]+([^];]+)\]\s+\*/\s+\w+ (\w+);", body)
    assert [name for _, name in stated] == fields != []
    checks = "".join(f'if ((float)c.{name} != (float){value}) puts("{name}");' for value, name in stated)
    program = '#include <stdio.h>\n#include "et_track.h"\nint main(void) {'
    assert output_of(f"{program} et_tracker_config c = et_tracker_defaults(); {checks} }}", tmp_path) == ""
