"""Decode the native protocol from a port or a capture file, and print one line a report."""

import argparse
import json
import logging
import os
import threading
from collections.abc import Iterator
from contextlib import suppress

from edgetrack.cli import options, send
from edgetrack.cli.parsing import Parser
from edgetrack.common.errors import EdgetrackError
from edgetrack.link.far_end import FarEnd, is_capture
from edgetrack.link.listener import ANSWER_S, Listener
from edgetrack.link.receiver import Message
from edgetrack.outputs.paths import check_writable
from edgetrack.ports import READ_BYTES

log = logging.getLogger("edgetrack")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("port", metavar="PORT|CAPTURE_FILE", help="a serial device, pyserial URL, udp://HOST:PORT, file or -")
    add("--baud", metavar="N", type=options.count, help="the line's speed; default: 115200")
    add("--json", action="store_true", help="print one JSON object a report")
    add("--all", action="store_true", help="print heartbeats, ends and acknowledgements too")
    add("--out", metavar="FILE", help="save the bytes as a capture file")
    add("--max-frames", metavar="N", type=options.count, help="stop after this many reports")
    add(
        "--send",
        metavar="COMMAND",
        action="append",
        default=[],
        help="an action of edgetrack send, such as 'primary 3', or - for those typed in; repeatable",
    )


def run(args: argparse.Namespace) -> int:
    printer, commands = _Printer(args), [_parsed(text) for text in args.send if text != "-"]
    if args.send and is_capture(args.port):
        raise EdgetrackError(f"{args.port} is a capture file; --send needs a port")
    if args.out:
        check_writable(args.out, [args.port])
    far_end = FarEnd(args.port, args.baud, args.out)
    with Listener(far_end, ANSWER_S) as listener:
        try:
            if not is_capture(args.port):
                log.info("listening on %s; Ctrl-C stops", args.port)
            for command in commands:
                log.info("ok: %s", send.perform(command, listener))
            if "-" in args.send:
                threading.Thread(target=_send_typed, args=[listener], daemon=True).start()
            all(map(printer.show, far_end.messages()))
        except KeyboardInterrupt:  # how listening to a port usually ends
            if is_capture(args.port):
                raise
            far_end.check_heard()
    lost = listener.counters
    log.info("%d reports; %d bad and %d missing packets", printer.reports, lost["bad"], lost["missing"])
    return 0


def _parsed(text: str) -> argparse.Namespace:
    parser = Parser(prog="edgetrack send PORT")
    send.add_actions(parser)
    return parser.parse_args(text.split())


def _send_typed(listener: Listener) -> None:
    """A mistyped or refused command does not end the listening."""
    for line in filter(str.strip, _typed_lines()):
        try:
            log.info("ok: %s", send.perform(_parsed(line), listener))
        except EdgetrackError as error:
            log.warning("%s", error)
        except SystemExit:  # argparse has printed the help
            continue


def _typed_lines() -> Iterator[str]:
    """Unbuffered: Python aborts at exit if a thread is still waiting inside sys.stdin."""
    rest = b""
    with suppress(OSError):  # as when there is no standard input
        while data := os.read(0, READ_BYTES):
            *lines, rest = (rest + data).split(b"\n")
            yield from (line.decode(errors="replace") for line in lines)
    yield rest.decode(errors="replace")


class _Printer:
    def __init__(self, args: argparse.Namespace) -> None:
        self._args, self._source_lost = args, False
        self.reports = 0

    def show(self, message: Message) -> bool:
        """Returns whether more are wanted."""
        is_report = message["type"] == "report"
        if is_report or self._args.all:
            print(json.dumps(message) if self._args.json else _as_text(message), flush=True)
        if message.get("source_lost", self._source_lost) != self._source_lost:
            self._source_lost = message["source_lost"]
            log.warning("the tracker has %s its source", "lost" if self._source_lost else "regained")
        self.reports += is_report
        return bool(self.reports != self._args.max_frames)


def _as_text(message: Message) -> str:
    if message["type"] != "report":
        fields = (f"{key}={value}" for key, value in message.items() if key not in ("type", "version"))
        return " ".join([message["type"], *fields])
    tracks, total = message["tracks"], message["total"]
    count = f"{total}" if len(tracks) == total else f"{len(tracks)} of {total}"
    words = [f"frame {message['frame']}", f"{message['t_s']:.3f} s", f"{count} track{'s' * (total != 1)}"]
    words += [f"#{number} ended" for number in message["ended"]]
    for track in tracks:
        text = "#{number} {state} ({x:.1f}, {y:.1f}) {w:.1f}x{h:.1f}".format_map(track)
        if "azimuth_deg" in track:
            text += " az {azimuth_deg:.3f} el {elevation_deg:.3f}".format_map(track)
        words.append(text + " primary" * (track["number"] == message["primary"]))
    return "  ".join(words)
