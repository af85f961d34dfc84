"""Write cext/pipeline/presets.c from the presets' TOML files, or print it with --print."""

import argparse
import re

from export_settings import CAPACITY, CEXT, Fields, detector_fields, initializer, tracker_fields

import edgetrack
from edgetrack.settings import Settings, load_settings
from edgetrack.settings.files import preset_names


def runs_in_c(settings: Settings) -> bool:
    return not (settings.cues.enabled or settings.cues.motion_detector or settings.model.path)


def constant(declared: str, fields: Fields, prefix: str) -> str:
    nonzero = {field: value for field, value in fields.items() if value}
    return f"static const {declared} = {initializer(nonzero, prefix)};\n"


def source() -> str:
    lines = [
        "/* Generated from edgetrack/settings/presets by firmware_io/example/export_presets.py. Do not edit.",
        " * A field that is left out is 0. */",
        '#include "pipeline.h"\n',
    ]
    rows = []
    for settings in filter(runs_in_c, map(load_settings, preset_names())):
        name, is_radar = settings.preset.replace("-", "_"), settings.preset.startswith("radar")
        lines.append(constant(f"etd_config {name}_detector", detector_fields(settings, 0, 0), "ETD_"))
        lines.append(constant(f"et_tracker_config {name}_tracker", tracker_fields(settings, CAPACITY), "ET_"))
        rows.append(f'    {{"{settings.preset}", &{name}_detector, &{name}_tracker, {int(is_radar)}}},')
    release = bytes(map(int, re.findall(r"\d+", edgetrack.__version__)[:3]))
    lines += ["const etp_named_preset etp_presets[] = {", *rows, "    {NULL, NULL, NULL, 0},", "};\n"]
    lines.append(f"const int_least32_t etp_release = 0x{release.hex()}; /* {edgetrack.__version__} */\n")
    return "\n".join(lines)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--print", action="store_true", help="leave the file as it is")
    if parser.parse_args().print:
        print(source(), end="")
    else:
        (CEXT / "pipeline/presets.c").write_text(source())
