"""Send one command to a running tracker, from the receiver's end of the line, and print its answer."""

import argparse
import math
from collections.abc import Callable

from edgetrack import _wire
from edgetrack.cli import options
from edgetrack.common.commands import MAX_LENGTH, MAX_NUMBER
from edgetrack.link.listener import ANSWER_S, Listener, listen


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("port", metavar="PORT", help="a serial device, a pyserial URL, or udp://HOST:PORT")
    _add_line_options(parser)
    parser.set_defaults(baud=None, timeout=ANSWER_S)
    add_actions(parser)


def add_actions(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(dest="action", metavar="ACTION", required=True, title="actions")

    def action(name: str, summary: str) -> argparse.ArgumentParser:
        return _add_line_options(actions.add_parser(name, help=summary))

    action("ping", "check the line, and print the tracker's version")
    action("version", "the same as ping")
    action("primary", "pick the primary track; 0 picks none").add_argument(
        "number", type=_within(int, 0, MAX_NUMBER)
    )
    start = action("start", "follow the target at a pixel, or in radar metres, and print its number")
    for either in (start, action("follow", "the same as start")):
        for name in "xy":
            either.add_argument(name, type=_within(float, -MAX_LENGTH, MAX_LENGTH))
        for name in "wh":
            either.add_argument(name, type=_within(float, 0, MAX_LENGTH), nargs="?", default=0.0)
        either.add_argument(
            "--frame", metavar="N", type=options.count, help="the recent one in which it was there"
        )
    action("drop", "end a track").add_argument("number", type=_within(int, 1, MAX_NUMBER))
    action("sensitivity", "set the detector's, from 0 to 1").add_argument("value", type=_within(float, 0, 1))
    action("reset", "end every track")


def run(args: argparse.Namespace) -> int:
    with listen(args.port, baud=args.baud, timeout_s=args.timeout) as listener:
        print("ok:", perform(args, listener))
    return 0


def perform(args: argparse.Namespace, listener: Listener) -> str:
    """Sends the action, and returns its outcome in words."""
    match args.action:
        case "start" | "follow":
            return f"track {listener.follow(args.x, args.y, args.w, args.h, frame=args.frame)}"
        case "primary":
            listener.primary(args.number)
            return f"the primary track is {args.number or 'none'}"
        case "drop":
            listener.drop(args.number)
            return f"dropped track {args.number}"
        case "sensitivity":
            listener.sensitivity(args.value)
            return "sensitivity set"
        case "reset":
            listener.reset()
            return "every track ended"
    return f"edgetrack {listener.ping()}, protocol {_wire.VERSION}"


def _add_line_options(parser: argparse.ArgumentParser) -> argparse.ArgumentParser:
    """They may stand before or after the action."""
    add, unset = parser.add_argument, argparse.SUPPRESS
    add("--baud", metavar="N", type=options.count, default=unset, help="the line's speed; default: 115200")
    add("--timeout", metavar="S", type=_within(float, 0.01, 3600), default=unset, help="default: 3 seconds")
    return parser


def _within(kind: Callable[[str], float], low: float, high: float) -> Callable[[str], float]:
    def convert(text: str) -> float:
        try:
            value = kind(text)
        except ValueError:
            value = math.nan
        if not low <= value <= high:
            whole = "whole " * (kind is int)
            raise argparse.ArgumentTypeError(
                f"{text!r:.40} is not a {whole}number from {low:.7g} to {high:.7g}"
            )
        return value

    return convert
