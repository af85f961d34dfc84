"""A port with a queue of whole packets before it, which is reopened whenever it is lost."""

import time
from collections import deque
from contextlib import suppress

from edgetrack.common.records import Health
from edgetrack.ports import Port, open_port
from edgetrack.ports.reopening import Reopening

BITS_IN_BYTE = 10  # with the start and stop bits
WAIT_S = 0.05


class Line:
    """Only `wait` and `close` ever block."""

    def __init__(self, name: str, baud: int, health: Health, lossless: bool = False) -> None:
        self.name, self.baud, self.bytes_per_s = name, baud, baud / BITS_IN_BYTE
        self.queue: deque[bytes] = deque()
        self._health = health
        self._connection = Reopening(name, lambda: open_port(name, baud, lossless=lossless))
        self._written = 0  # of the first packet in the queue
        self._idle_at_s = 0.0  # when the line will have sent all that it took, at its baud rate

    @property
    def is_open(self) -> bool:
        return self._port is not None

    @property
    def _port(self) -> Port | None:
        return self._connection.port

    def backlog_s(self) -> float:
        """How long a byte written now would wait."""
        return max(self._idle_at_s - time.monotonic(), self._in_driver() / self.bytes_per_s)

    def unsent_bytes(self) -> int:
        """What the driver and the queue hold. Nothing will go from a lost port."""
        return sum(map(len, self.queue)) - self._written + self._in_driver() if self._port else 0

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
            while (port := self._port) and self.queue:
                taken = port.write(self.queue[0][self._written :])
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

    def wait(self) -> None:
        """Gives the line a moment, then writes on."""
        if self._port and self.queue:
            self._port.wait_for_room(WAIT_S)
        else:
            time.sleep(WAIT_S / 5)
        self.write([])

    def came_back(self) -> bool:
        """Takes up a port that has been reopened. True once for each."""
        if not self._connection.came_back():
            return False
        self._idle_at_s, self._health.link_lost = 0.0, False
        self._health.link_reopens += 1
        return True

    def close(self) -> None:
        self._connection.close()

    def _in_driver(self) -> int:
        with suppress(OSError):  # the next read or write finds the loss
            return self._port.unsent_bytes() if self._port else 0
        return 0

    def _lose(self, error: OSError) -> None:
        self._connection.lose(error)
        self._written, self._health.link_lost = 0, True
