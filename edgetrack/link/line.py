"""A port with a queue of whole packets before it, which is reopened whenever it is lost."""

import logging
import threading
import time
from collections import deque
from contextlib import suppress

from edgetrack.common.errors import EdgetrackError
from edgetrack.common.records import Health
from edgetrack.link.ports import Port, open_port

BITS_IN_BYTE = 10  # with the start and stop bits
REOPEN_EVERY_S = 0.25
WAIT_S = 0.05

log = logging.getLogger("edgetrack")


class Line:
    """Only `wait` and `close` ever block."""

    def __init__(self, name: str, baud: int, health: Health) -> None:
        self.name, self.baud, self.bytes_per_s = name, baud, baud / BITS_IN_BYTE
        self.queue: deque[bytes] = deque()
        self._health = health
        self._port: Port | None = open_port(name, baud)
        self._written = 0  # of the first packet in the queue
        self._idle_at_s = 0.0  # when the line will have sent all that it took, at its baud rate
        self._reopened: list[Port] = []
        self._closed = threading.Event()

    @property
    def is_open(self) -> bool:
        return self._port is not None

    def backlog_s(self) -> float:
        """How long a byte written now would wait."""
        unsent = 0
        with suppress(OSError):  # the next read or write finds the loss
            unsent = self._port.unsent_bytes() if self._port else 0
        return max(self._idle_at_s - time.monotonic(), unsent / self.bytes_per_s)

    def draining_s(self) -> float:
        """How long what the driver and the queue hold takes at the baud rate."""
        unsent = sum(map(len, self.queue))
        with suppress(OSError):
            unsent += self._port.unsent_bytes() if self._port else 0
        return unsent / self.bytes_per_s

    def read(self) -> bytes:
        try:
            return self._port.read() if self._port else b""
        except OSError as error:
            self._lose(error)
            return b""

    def write(self, packets: list[bytes]) -> None:
        """Queues the packets, and gives the port as much as it takes."""
        self.queue.extend(packets)
        try:
            while self._port and self.queue:
                taken = self._port.write(self.queue[0][self._written :])
                self._written += taken
                self._idle_at_s = max(self._idle_at_s, time.monotonic()) + taken / self.bytes_per_s
                if self._written < len(self.queue[0]):
                    return
                self._written = 0
                self.queue.popleft()
        except OSError as error:
            self._lose(error)

    def is_behind(self) -> bool:
        """Whether a sender that must lose nothing has to wait."""
        if self.queue or not self._port:
            return True
        return not self._port.holds_back and self.backlog_s() > WAIT_S

    def is_drained(self) -> bool:
        try:
            return not self._port or not (self.queue or self._port.unsent_bytes())
        except OSError:
            return True

    def wait(self) -> None:
        """Gives the line a moment, then writes on."""
        if self._port and self.queue:
            self._port.wait_for_room(WAIT_S)
        else:
            time.sleep(WAIT_S / 5)
        self.write([])

    def came_back(self) -> bool:
        """Takes up a port that has been reopened. True once for each."""
        if not self._reopened:
            return False
        self._port, self._idle_at_s = self._reopened.pop(), 0.0
        self._health.link_lost = False
        self._health.link_reopens += 1
        log.warning("the port %s is open again", self.name)
        return True

    def close(self) -> None:
        self._closed.set()
        port, self._port = self._port, None
        for each in [port] if port else self._reopened:
            each.close()

    def _lose(self, error: OSError) -> None:
        log.warning("lost the port %s (%s); reopening it", self.name, error.strerror or error)
        threading.Thread(target=self._reopen, args=[self._port], name="reopen", daemon=True).start()
        self._port, self._written = None, 0
        self._health.link_lost = True

    def _reopen(self, lost: Port) -> None:
        """In a thread, since closing a dead adapter or connecting to a dead host takes seconds."""
        lost.close()
        while not self._closed.wait(REOPEN_EVERY_S):
            with suppress(EdgetrackError):
                port = open_port(self.name, self.baud)
                if self._closed.is_set():
                    port.close()
                else:
                    self._reopened.append(port)
                return
