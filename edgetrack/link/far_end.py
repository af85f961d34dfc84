"""The receiver's end of the line: a port or a capture file that is read, and commands sent back."""

import logging
import os
import stat
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing

from edgetrack import _wire
from edgetrack.common.errors import EdgetrackError
from edgetrack.link.clock_offset import ClockOffset
from edgetrack.link.commands import Code
from edgetrack.link.receiver import Message, Receiver
from edgetrack.ports import READ_BYTES, Port, default_baud, open_port

RESEND_S = 0.5
UNDECODED_WARNING_BYTES = 2048
_POLL_S = 0.05  # how soon a silent line notices a stop, or an answer that another thread has read
_NOT_OURS = "check that the sender uses --protocol native and the same --baud"

log = logging.getLogger("edgetrack")


def is_capture(name: str) -> bool:
    return name == "-" or (os.path.exists(name) and not stat.S_ISCHR(os.stat(name).st_mode))


class FarEnd:
    """One thread may read `messages` while others `exchange`. What an exchange hears is kept for it."""

    def __init__(self, name: str, baud: int | None, save_as: str | None = None) -> None:
        self.name, self.receiver, self.stopping = name, Receiver(), threading.Event()
        self._port: Port | None = None
        self.clock = ClockOffset()
        self._size = 0
        self._heard: deque[Message] = deque()
        self._answers: dict[int, Message | None] = {}  # by the token that is awaited
        self._reading, self._sending, self._encoder = threading.RLock(), threading.RLock(), _wire.Encoder()
        with ExitStack() as stack:
            try:
                self._read = self._open(baud, stack)
                self._saved = stack.enter_context(open(save_as, "wb", buffering=0)) if save_as else None
            except OSError as error:
                raise EdgetrackError(f"cannot open {error.filename}: {error.strerror}") from None
            self._opened = stack.pop_all()
        self._has_ended = False

    def messages(self) -> Iterator[Message]:
        """Until the file or the line ends, or `stopping` is set."""
        while not self.stopping.is_set():
            if self._heard:
                yield self._heard.popleft()
            elif self._has_ended:
                self.check_heard()
                return
            else:
                self._hear()

    def check_heard(self) -> None:
        """Raises if there were bytes, but none of ours."""
        if self._size and not self.receiver.packets:
            cure = "it speaks a later version; update edgetrack" if self.receiver.unknown else _NOT_OURS
            raise EdgetrackError(f"no packet in {self._size} bytes from {self.name}; {cure}")

    def exchange(self, code: Code, arguments: Sequence[int], timeout_s: float) -> Message:
        """Sends a command until it is acknowledged. The token makes the tracker obey it only once."""
        if self._port is None:
            raise EdgetrackError(f"{self.name} is a capture file; commands need a port")
        token = int.from_bytes(os.urandom(4), "little")
        with self._sending:
            self._answers = {token: None}
            packet = self._encoder.command(token, code, arguments)
            unsent, resend_at_s, deadline_s = b"", 0.0, time.monotonic() + timeout_s
            while (answer := self._answers[token]) is None:
                if self._has_ended:
                    raise EdgetrackError(f"the line {self.name} has closed; is the tracker running?")
                if (now_s := time.monotonic()) > deadline_s:
                    raise EdgetrackError(
                        f"no answer on {self.name} in {timeout_s:g} s; check that edgetrack run is on the "
                        "other end, with --protocol native and the same --baud"
                    )
                if not unsent and now_s >= resend_at_s:
                    unsent, resend_at_s = packet, now_s + RESEND_S
                unsent = self._write(self._port, unsent)
                self._hear()
            return answer

    def close(self) -> None:
        self._has_ended = True
        with self._sending, self._reading:
            self._opened.close()

    def _open(self, baud: int | None, stack: ExitStack) -> Callable[[], bytes | None]:
        """A function that gives what has arrived, or None at the end."""
        name = self.name
        if is_capture(name):
            file = sys.stdin.buffer if name == "-" else stack.enter_context(open(name, "rb"))  # noqa: SIM115
            return lambda: os.read(file.fileno(), READ_BYTES) or None
        if ":" not in name and not os.path.exists(name):
            raise EdgetrackError(f"there is no port or capture file {name}; check the name")
        port = stack.enter_context(closing(open_port(name, baud or default_baud(name), is_receiver=True)))
        self._port = port

        def read() -> bytes | None:
            try:
                return port.read(_POLL_S)
            except OSError:
                return None

        return read

    def _write(self, port: Port, data: bytes) -> bytes:
        """Returns what the port has not taken."""
        try:
            return data[port.write(data) :] if data else data
        except OSError as error:
            raise EdgetrackError(f"lost {self.name} ({error.strerror}); is the tracker running?") from None

    def _hear(self) -> None:
        """Reads once, or waits while another thread does."""
        if not self._reading.acquire(timeout=_POLL_S):
            return
        try:
            data = None if self._has_ended else self._read()
            if data is None:
                self._has_ended = True
            elif data:
                self._decode(data)
        finally:
            self._reading.release()

    def _decode(self, data: bytes) -> None:
        if self._saved:
            self._saved.write(data)
        arrived_s = time.monotonic()
        for message in self.receiver.feed(data):
            if message["type"] == "heartbeat" and self._port:
                self.clock.hear(message, arrived_s)
            self._heard.append(message)
            if message["type"] == "ack" and message["token"] in (answers := self._answers):
                answers[message["token"]] = message
        if not self.receiver.packets and self._size < UNDECODED_WARNING_BYTES <= self._size + len(data):
            log.warning("bytes arrive, but no packet; %s", _NOT_OURS)
        self._size += len(data)
