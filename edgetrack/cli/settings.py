"""Print the settings in force as TOML that --config reads back, the everyday ones first."""

import argparse
from collections.abc import Iterable, Iterator

from edgetrack.cli import options
from edgetrack.settings import DECLARED, Settings
from edgetrack.settings.declare import allowed
from edgetrack.settings.files import as_toml, settings_text
from edgetrack.settings.names import EVERYDAY


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("source", metavar="SOURCE", nargs="?", help="take the preset that suits this source")
    options.add_settings(parser)
    parser.add_argument("--changed", action="store_true", help="print only what differs from the preset")


def run(args: argparse.Namespace) -> int:
    settings = options.settings_from(args, args.source)
    print(settings_text(settings.preset, settings.changes() if args.changed else {}), end="")
    if not args.changed:
        advanced = [key for key in DECLARED if key not in EVERYDAY]
        print(*_part("Everyday", EVERYDAY, settings), *_part("Advanced", advanced, settings), sep="\n")
    return 0


def _part(title: str, keys: Iterable[str], settings: Settings) -> Iterator[str]:
    """Dotted keys, since TOML lets no [section] come twice."""
    yield f"\n# ---- {title} settings ----"
    for key in keys:
        yield f"\n# {DECLARED[key].metadata['doc']}\n# It takes {allowed(DECLARED[key])}."
        yield f"{key} = {as_toml(settings.value(key))}"
