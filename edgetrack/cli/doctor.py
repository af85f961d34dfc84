"""Say what this board has, and what is wrong: software, cameras and serial ports. It changes nothing."""

import argparse

from edgetrack.board.cameras import cameras
from edgetrack.board.software import software
from edgetrack.board.uarts import uarts
from edgetrack.cli.progress import plural


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """It has none."""


def run(args: argparse.Namespace) -> int:
    count = 0
    for title, look, if_none in (
        ("Software", software, ""),
        ("Cameras", cameras, "none; a USB one shows as /dev/video0, and a network one is given by its URL"),
        ("Serial ports", uarts, "none; docs/guides/deployment.md tells how to turn on a board's UART"),
    ):
        print(title)
        lines = []
        for found in look():
            lines += [found.name, *(f"  {each}" for each in found.details)]
            lines += [f"  problem: {each}" for each in found.problems]
            count += len(found.problems)
        print(*(f"  {line}" for line in lines or [if_none]), sep="\n")
    print(plural(count, "problem"))
    return 1 if count else 0
