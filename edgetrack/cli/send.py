"""Send one command to a running tracker, from the receiver's end of the line, and print its answer."""

import argparse
import math
import os
import time
from collections.abc import Callable
from contextlib import closing

from edgetrack import _wire
from edgetrack.cli import options
from edgetrack.common.errors import EdgetrackError
from edgetrack.link.commands import SENSITIVITY_STEPS, Code, Result
from edgetrack.link.ports import Port, default_baud, open_port
from edgetrack.link.receiver import Message, Receiver

RESEND_S = 0.5
MAX_LENGTH = 8e6  # pixels or metres

_DONE = {
    Code.PRIMARY: "the primary track is {}",
    Code.START: "track {}",
    Code.DROP: "dropped track {}",
    Code.SENSITIVITY: "sensitivity set",
    Code.RESET: "every track ended",
}
_REFUSALS = {
    Result.UNSUPPORTED: "this run cannot do that; sensitivity needs a source with pictures",
    Result.INVALID: "a value is out of range; give a place and size within the picture",
    Result.NO_TRACK: "no track has that number; edgetrack listen shows them",
    Result.FULL: "there is no room for another track; drop one first",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("port", metavar="PORT", help="a serial device, a pyserial URL, or udp://HOST:PORT")
    _add_line_options(parser)
    parser.set_defaults(baud=None, timeout=3.0)
    actions = parser.add_subparsers(dest="action", metavar="ACTION", required=True, title="actions")

    def action(name: str, summary: str) -> argparse.ArgumentParser:
        return _add_line_options(actions.add_parser(name, help=summary))

    action("ping", "check the line, and print the tracker's version")
    action("version", "the same as ping")
    action("primary", "pick the primary track; 0 picks none").add_argument(
        "number", type=_within(int, 0, 65535)
    )
    start = action("start", "start a track at a pixel, or in radar metres, and print its number")
    for name in "xy":
        start.add_argument(name, type=_within(float, -MAX_LENGTH, MAX_LENGTH))
    for name in "wh":
        start.add_argument(name, type=_within(float, 0, MAX_LENGTH), nargs="?", default=0.0)
    action("drop", "end a track").add_argument("number", type=_within(int, 1, 65535))
    action("sensitivity", "set the detector's, from 0 to 1").add_argument("value", type=_within(float, 0, 1))
    action("reset", "end every track")


def run(args: argparse.Namespace) -> int:
    code = Code.PING if args.action == "version" else Code[args.action.upper()]
    with closing(open_port(args.port, args.baud or default_baud(args.port), is_receiver=True)) as port:
        try:
            ack = _exchange(port, code, _arguments(code, args), args.timeout)
        except OSError as error:
            raise EdgetrackError(f"lost {args.port} ({error.strerror}); is the tracker running?") from None
    if ack is None:
        raise EdgetrackError(
            f"no answer on {args.port} in {args.timeout:g} s; check that edgetrack run is on the other end, "
            "with --protocol native and the same --baud"
        )
    if ack["result"] != Result.DONE:
        raise EdgetrackError(f"{args.action} was refused: {_REFUSALS.get(ack['result'], ack['result'])}")
    if code == Code.PING:
        version = ".".join(str(ack["value"] >> shift & 255) for shift in (16, 8, 0))
        print(f"ok: edgetrack {version}, protocol {ack['version']}")
    else:
        print("ok:", _DONE[code].format(ack["value"] or "none"))
    return 0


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


def _arguments(code: Code, args: argparse.Namespace) -> list[int]:
    if code == Code.START:
        return [round(value * _wire.UNIT) for value in (args.x, args.y, args.w, args.h)]
    if code == Code.SENSITIVITY:
        return [round(args.value * SENSITIVITY_STEPS)]
    return [getattr(args, "number", 0)]


def _exchange(port: Port, code: Code, arguments: list[int], timeout_s: float) -> Message | None:
    """Sends the command until it is acknowledged. The token makes the tracker obey it only once."""
    token, receiver = int.from_bytes(os.urandom(4), "little"), Receiver()
    packet = _wire.Encoder().command(token, code, arguments)
    unsent, resend_at_s, deadline_s = b"", 0.0, time.monotonic() + timeout_s
    while (now_s := time.monotonic()) < deadline_s:
        if not unsent and now_s >= resend_at_s:
            unsent, resend_at_s = packet, now_s + RESEND_S
        if unsent:
            unsent = unsent[port.write(unsent) :]
        for message in receiver.feed(port.read(0.05)):
            if message["type"] == "ack" and message["token"] == token:
                return message
    return None
