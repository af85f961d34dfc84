"""Print a preset or a settings file as a C header, so that firmware tracks as `edgetrack run` does."""

import argparse
import re
from contextlib import suppress
from pathlib import Path

from edgetrack.cli import options
from edgetrack.common.errors import EdgetrackError
from edgetrack.settings import Settings, full_key

CEXT = Path(__file__).resolve().parents[2] / "cext"
CAPACITY = 64
NUMBERS_A_TRACK = 4  # each number takes RAM; this many leave a freed one unused for a good while

Fields = dict[str, object]


def struct_fields(header: str, struct: str) -> dict[str, list[str]]:
    """Each field of a struct in cext/, with its former names, which the header keeps as macros."""
    text = re.sub(r"/\*.*?\*/", "", (CEXT / header).read_text(), flags=re.DOTALL)
    body = text[: text.index(f"}} {struct};")].rpartition("{")[2]
    return {
        name: re.findall(rf"^#define (\w+) +{name} *$", text, re.MULTILINE)
        for name in re.findall(r"(\w+)\s*[,;]", body)
    }


def value_of(settings: Settings, *names: str) -> object:
    for name in names:
        with suppress(EdgetrackError):
            section, setting = full_key(name).split(".")
            return getattr(getattr(settings, section), setting)
    raise EdgetrackError(f"the C field {names[0]} has no setting; add one, or a value in export_settings.py")


def filled(fields: dict[str, list[str]], settings: Settings, given: Fields) -> Fields:
    return {
        name: given[name] if name in given else value_of(settings, name, *former)
        for name, former in fields.items()
    }


def detector_fields(settings: Settings, width: int, height: int) -> Fields:
    method = "local" if value_of(settings, "saliency") == "local" else "reference"
    given: Fields = {"width": width, "height": height, "depth": "u8", "method": method, "scalar": False}
    return filled(struct_fields("detect/detect.h", "etd_config"), settings, given)


def tracker_fields(settings: Settings, capacity: int) -> Fields:
    numbers = min(settings.tracker.numbers, NUMBERS_A_TRACK * capacity - 1)
    given: Fields = {"capacity": capacity, "numbers": numbers}
    return filled(struct_fields("track/et_track.h", "et_tracker_config"), settings, given)


def initializer(fields: Fields, prefix: str) -> str:
    def in_c(value: object) -> str:
        if isinstance(value, str):
            return prefix + value.upper().replace("-", "_")
        return str(int(value)) if isinstance(value, int) else f"{value!r}f"

    return "{\n" + "".join(f"    .{name} = {in_c(value)},\n" for name, value in fields.items()) + "}"


def header(settings: Settings, width: int, height: int, capacity: int, history: bool = False) -> str:
    detector, tracker = detector_fields(settings, width, height), tracker_fields(settings, capacity)
    detector["history"] = history and detector["history"]
    history_bytes = 4 * (width + 64) * (height + 64) if detector["history"] else 0
    looks_bytes = 16384 + 1280 * settings.tracker.looks
    return f"""\
/* The preset {settings.preset}. The blocks are roomy; etd_size and et_tracker_size give the exact need.
 * PIPELINE_BYTES is in place of the other two. */
#define CAPACITY {capacity}
#define DETECTOR_BYTES {9 * (width + 64) * (height + 64) // 4 + 16384 + history_bytes}
#define TRACKER_BYTES {max(768 * capacity, 32768) + looks_bytes}
#define PIPELINE_BYTES (ETP_BLOCK_BYTES({width}, {height}, CAPACITY) + {history_bytes + looks_bytes})
static const etd_config DETECTOR_SETTINGS = {initializer(detector, "ETD_")};
static const et_tracker_config TRACKER_SETTINGS = {initializer(tracker, "ET_")};"""


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("width", type=options.count)
    parser.add_argument("height", type=options.count)
    parser.add_argument(
        "--capacity", type=options.count, default=CAPACITY, help=f"tracks; default: {CAPACITY}"
    )
    parser.add_argument("--history", action="store_true", help="keep earlier frames: 4 more bytes a pixel")
    options.add_settings(parser)
    args = parser.parse_args()
    try:
        print(header(options.settings_from(args), args.width, args.height, args.capacity, args.history))
    except EdgetrackError as error:
        parser.error(str(error))
