"""Decode the native protocol from a port or a capture file, and print one line a report."""

import argparse
import json
import logging
import os
import stat
import sys
from collections.abc import Iterator
from contextlib import ExitStack, closing

from edgetrack.cli import options
from edgetrack.common.errors import EdgetrackError
from edgetrack.link.ports import READ_BYTES, Port, default_baud, open_port
from edgetrack.link.receiver import Message, Receiver
from edgetrack.outputs.paths import check_writable

UNDECODED_WARNING_BYTES = 2048
_NOT_OURS = "check that the sender uses --protocol native and the same --baud"

log = logging.getLogger("edgetrack")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("port", metavar="PORT|CAPTURE_FILE", help="a serial device, pyserial URL, udp://HOST:PORT, file or -")
    add("--baud", metavar="N", type=options.count, help="the line's speed; default: 115200")
    add("--json", action="store_true", help="print one JSON object a report")
    add("--all", action="store_true", help="print heartbeats, ends and acknowledgements too")
    add("--out", metavar="FILE", help="save the bytes as a capture file")
    add("--max-frames", metavar="N", type=options.count, help="stop after this many reports")


def run(args: argparse.Namespace) -> int:
    receiver, printer = Receiver(), _Printer(args)
    size = 0
    if args.out:
        check_writable(args.out, [args.port])
    with ExitStack() as stack:
        chunks = _open(args.port, args.baud, stack)
        capture = stack.enter_context(open(args.out, "wb", buffering=0)) if args.out else None
        try:
            for chunk in chunks:
                if capture:
                    capture.write(chunk)
                if not all(map(printer.show, receiver.feed(chunk))):
                    break
                if not receiver.packets and size < UNDECODED_WARNING_BYTES <= size + len(chunk):
                    log.warning("bytes arrive, but no packet; %s", _NOT_OURS)
                size += len(chunk)
        except KeyboardInterrupt:  # how listening to a port usually ends
            if _is_capture(args.port):
                raise
    if size and not receiver.packets:
        cure = "it speaks a later version; update edgetrack" if receiver.unknown else _NOT_OURS
        raise EdgetrackError(f"no packet in {size} bytes from {args.port}; {cure}")
    log.info("%d reports; %d bad and %d missing packets", printer.reports, receiver.bad, receiver.missing)
    return 0


def _is_capture(name: str) -> bool:
    return name == "-" or (os.path.exists(name) and not stat.S_ISCHR(os.stat(name).st_mode))


def _open(name: str, baud: int | None, stack: ExitStack) -> Iterator[bytes]:
    if _is_capture(name):
        file = sys.stdin.buffer if name == "-" else stack.enter_context(open(name, "rb"))  # noqa: SIM115
        return iter(lambda: os.read(file.fileno(), READ_BYTES), b"")
    if ":" not in name and not os.path.exists(name):
        raise EdgetrackError(f"there is no port or capture file {name}; check the name")
    port = stack.enter_context(closing(open_port(name, baud or default_baud(name), is_receiver=True)))
    log.info("listening on %s; Ctrl-C stops", name)
    return _until_closed(port)


def _until_closed(port: Port) -> Iterator[bytes]:
    try:
        while True:
            yield port.read(1.0)
    except OSError:
        return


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
