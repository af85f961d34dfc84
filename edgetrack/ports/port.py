"""A descriptor that never blocks."""

import errno
import fcntl
import os
import select
import sys
import termios
from collections.abc import Callable
from contextlib import suppress

READ_BYTES = 4096
# One read takes all that has come, within limits that keep a flood from holding up the caller.
MAX_READ_BYTES, MAX_PIECES = 1 << 16, 1024


class Port:
    """Reading and writing raise OSError once the other end has gone."""

    holds_back = True  # a writer that is too fast is made to wait

    def __init__(self, descriptor: int, close: Callable[[], None]) -> None:
        self._descriptor, self._close = descriptor, close
        self._is_terminal = os.isatty(descriptor)
        os.set_blocking(descriptor, False)

    def read(self, timeout_s: float = 0) -> bytes:
        """All that has come, after waiting up to `timeout_s` for the first of it."""
        data = bytearray()
        for piece in range(MAX_PIECES):
            if len(data) >= MAX_READ_BYTES or not self._is_readable(0 if piece else timeout_s):
                break
            try:
                data += self._receive()
            except BlockingIOError:
                break
            except OSError:
                if data:  # the next read finds the loss again
                    break
                raise
        return bytes(data)

    def write(self, data: bytes) -> int:
        """Returns how many bytes were taken."""
        try:
            return self._send(data)
        except BlockingIOError:
            return 0

    def wait_for_room(self, timeout_s: float) -> None:
        select.select([], [self._descriptor], [], timeout_s)

    def unsent_bytes(self) -> int:
        """What the serial driver has taken and not yet sent."""
        if not self._is_terminal:
            return 0
        return int.from_bytes(fcntl.ioctl(self._descriptor, termios.TIOCOUTQ, bytes(4)), sys.byteorder)

    def close(self) -> None:
        with suppress(OSError, termios.error):
            self.read()  # TCP throws its tail away if input is left unread
            if self._is_terminal and self.unsent_bytes():  # the driver would hold close() for half a minute
                termios.tcflush(self._descriptor, termios.TCOFLUSH)
        with suppress(OSError):
            self._close()

    def _is_readable(self, timeout_s: float) -> bool:
        return bool(select.select([self._descriptor], [], [], timeout_s)[0])

    def _receive(self) -> bytes:
        if data := os.read(self._descriptor, READ_BYTES):
            return data
        raise OSError(errno.EIO, "the other end closed")

    def _send(self, data: bytes) -> int:
        return os.write(self._descriptor, data)
