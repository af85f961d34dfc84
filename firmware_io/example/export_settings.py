"""Print a preset or a settings file as a C header, so that firmware tracks as `edgetrack run` does."""

import argparse

from edgetrack._track import c_defaults
from edgetrack.cli import options
from edgetrack.common.errors import EdgetrackError
from edgetrack.settings import Settings

DETECTOR_FIELDS = "polarity sensitivity min_size_px max_size_px strong_level weak_level camera_motion"


def initializer(fields: dict[str, object], prefix: str) -> str:
    def in_c(value: object) -> str:
        if isinstance(value, str):
            return prefix + value.upper()
        return str(int(value)) if isinstance(value, int) else f"{value!r}f"

    return "{\n" + "".join(f"    .{name} = {in_c(value)},\n" for name, value in fields.items()) + "}"


def header(settings: Settings, width: int, height: int, capacity: int) -> str:
    tracker = {name: getattr(settings.tracker, name) for name in c_defaults()}
    tracker |= {"capacity": capacity, "numbers": min(settings.tracker.numbers, 4 * capacity - 1)}
    method = "local" if settings.detector.saliency == "local" else "reference"
    detector = {"width": width, "height": height, "depth": "u8", "method": method}
    detector |= {name: getattr(settings.detector, name) for name in DETECTOR_FIELDS.split()}
    return f"""\
/* The preset {settings.preset}. The blocks are roomy; etd_size and et_tracker_size give the exact need. */
#define CAPACITY {capacity}
#define DETECTOR_BYTES {2 * width * height + 128 * width + 16384}
#define TRACKER_BYTES {max(512 * capacity, 32768)}
static const etd_config DETECTOR_SETTINGS = {initializer(detector, "ETD_")};
static const et_tracker_config TRACKER_SETTINGS = {initializer(tracker, "ET_")};"""


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("width", type=options.count)
    parser.add_argument("height", type=options.count)
    parser.add_argument("--capacity", type=options.count, default=64, help="tracks; default: 64")
    options.add_settings(parser)
    args = parser.parse_args()
    try:
        print(header(options.settings_from(args), args.width, args.height, args.capacity))
    except EdgetrackError as error:
        parser.error(str(error))
