"""The flags that several commands share, and turning them into settings."""

import argparse
import logging

from edgetrack.common.errors import UsageError
from edgetrack.pipeline.choice import choose_settings
from edgetrack.settings import Settings, parse_assignments
from edgetrack.settings.files import preset_names
from edgetrack.settings.names import EVERYDAY

_SETTING_FLAGS = {  # a flag that is short for --set, wherever a command has it
    "model": "model.path",
    "reid": "cues.reid",
    "snapshots": "alerts.snapshots",
    "mqtt": "alerts.mqtt",
    "realtime": "source.realtime",
    "serial": "link.port",
    "baud": "link.baud",
    "protocol": "link.protocol",
}


def add_source(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "source",
        metavar="SOURCE",
        help="a camera index or device, stream URL, video, picture folder, MOTChallenge sequence or det.txt, "
        "radar file, SITE.toml, scenario:NAME, or - for standard input",
    )


def add_settings(parser: argparse.ArgumentParser) -> None:
    names = ", ".join("model" if key == "model.path" else key.partition(".")[2] for key in EVERYDAY)
    about = f"The everyday keys are {names}. edgetrack settings explains them, and then the advanced ones."
    add = parser.add_argument_group("settings", about).add_argument
    add("--preset", metavar="P", help=f"one of {', '.join(preset_names())}; default: what suits the source")
    add("--config", metavar="F.toml", help="a settings file, applied over the preset")
    add(
        "--set",
        metavar="KEY=VALUE",
        action="append",
        default=[],
        help="one setting, over the file; repeatable",
    )
    add("--model", metavar="F.onnx|builtin", help="detect with this network")


def add_outputs(parser: argparse.ArgumentParser) -> None:
    kinds = (
        ".txt (MOTChallenge), .csv, .jsonl, .nmea, .geojson, .ast, annotated .mp4, .mkv or .png, "
        "or - to print; repeatable"
    )
    parser.add_argument("--out", metavar="FILE", action="append", default=[], help=kinds)
    parser.add_argument("--max-frames", metavar="N", type=count, help="stop after this many frames or scans")
    parser.add_argument("-q", "--quiet", action="store_true", help="print only warnings and errors")


def count(text: str) -> int:
    if not text.strip().isdecimal() or not 0 < float(text) < 1e18:
        raise argparse.ArgumentTypeError(f"{text!r:.40} is not a whole number from 1")
    return int(text)


def apply_quiet(args: argparse.Namespace) -> None:
    if args.quiet:
        logging.getLogger("edgetrack").setLevel(logging.WARNING)


def settings_from(args: argparse.Namespace, source: str | None = None, *, detect: bool = False) -> Settings:
    return choose_settings(source, args.preset, args.config, overrides_from(args), detect=detect)


def overrides_from(args: argparse.Namespace) -> dict[str, object]:
    overrides = parse_assignments(args.set)
    for flag, key in _SETTING_FLAGS.items():
        if (value := getattr(args, flag, None)) == "":  # as from an unset shell variable
            raise UsageError(f"--{flag} is empty; give it a value, or leave it out")
        if value is not None:
            overrides[key] = value
    return overrides
