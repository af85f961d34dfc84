"""Serial devices, pyserial URLs and UDP, each as a descriptor that never blocks.

pyserial opens and configures a port, but its own write() can spin, or time out in mid-packet without saying
how far it got.
"""

import errno
import fcntl
import os
import select
import socket
import sys
import termios
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any
from urllib.parse import urlsplit

from edgetrack.common.errors import EdgetrackError

SERIAL_BAUD = 115200
UDP_BAUD = 1_000_000
MIN_BAUD = 1200  # heartbeats alone fill a slower line
READ_BYTES = 4096

_CURES = {
    errno.ENOENT: "there is no such device; see ls /dev/serial/by-id",
    errno.EACCES: "permission denied; join the group that owns it, usually dialout",
    errno.ENOTTY: "it is not a serial port; give a device such as /dev/ttyUSB0",
    errno.EISDIR: "it is a folder; give a device such as /dev/ttyUSB0",
    **dict.fromkeys(
        (errno.EAGAIN, errno.EBUSY, errno.EADDRINUSE), "it is in use by another program; stop that one first"
    ),
}


class Port:
    """Reading and writing raise OSError once the other end has gone."""

    holds_back = True  # a writer that is too fast is made to wait

    def __init__(self, descriptor: int, close: Callable[[], None]) -> None:
        self._descriptor, self._close = descriptor, close
        self._is_terminal = os.isatty(descriptor)
        os.set_blocking(descriptor, False)

    def read(self, timeout_s: float = 0) -> bytes:
        if select.select([self._descriptor], [], [], timeout_s)[0]:
            with suppress(BlockingIOError):
                return self._receive()
        return b""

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
            if self.unsent_bytes():  # the driver would hold close() for half a minute
                termios.tcflush(self._descriptor, termios.TCOFLUSH)
        with suppress(OSError):
            self._close()

    def _receive(self) -> bytes:
        if data := os.read(self._descriptor, READ_BYTES):
            return data
        raise OSError(errno.EIO, "the other end closed")

    def _send(self, data: bytes) -> int:
        return os.write(self._descriptor, data)


class UdpPort(Port):
    """One packet a datagram. The receiver binds the address, and answers whoever it last heard."""

    holds_back = False

    def __init__(self, url: str, is_receiver: bool) -> None:
        parts = urlsplit(url)
        if not parts.port or not parts.hostname:
            raise ValueError("write it as udp://HOST:PORT")
        family, kind, _, _, address = socket.getaddrinfo(parts.hostname, parts.port, type=socket.SOCK_DGRAM)[
            0
        ]
        self._socket = socket.socket(family, kind)
        self._peer: Any = None if is_receiver else address
        super().__init__(self._socket.fileno(), self._socket.close)
        try:
            self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1 << 22 if is_receiver else 1 << 15)
            # Connected, the tracker takes commands from that one address only.
            (self._socket.bind if is_receiver else self._socket.connect)(address)
        except OSError:
            self._socket.close()
            raise

    def _receive(self) -> bytes:
        try:
            data, self._peer = self._socket.recvfrom(READ_BYTES)
        except ConnectionRefusedError:  # nobody is listening yet
            return b""
        return data

    def _send(self, data: bytes) -> int:
        try:
            return self._socket.sendto(data, self._peer) if self._peer else 0
        except ConnectionRefusedError:  # that was about an earlier datagram
            return self._send(data)


def default_baud(name: str, serial_baud: int = SERIAL_BAUD) -> int:
    return UDP_BAUD if _is_udp(name) else serial_baud


def open_port(name: str, baud: int, is_receiver: bool = False) -> Port:
    if baud < MIN_BAUD:
        raise EdgetrackError(f"{baud} baud is too slow; use {MIN_BAUD} or more")
    try:
        return UdpPort(name, is_receiver) if _is_udp(name) else _open_serial(name, baud)
    except (OSError, ValueError, OverflowError, termios.error) as error:
        raise EdgetrackError(f"cannot open the port {name}: {_reason(error)}") from None


def _is_udp(name: str) -> bool:
    return name.lower().startswith("udp:")


def _reason(error: BaseException) -> str:
    cause = error.__context__ or error  # pyserial wraps what the system said
    code = cause.args[0] if cause.args else 0
    return _CURES.get(code) or f"{getattr(cause, 'strerror', None) or error}; check the port and --baud"


def _open_serial(name: str, baud: int) -> Port:
    import serial

    port: Any = serial.serial_for_url(name, baud, timeout=0.1, exclusive=True, do_not_open=True)
    is_tcp = name.lower().startswith("socket:")
    if is_tcp:
        port.reset_input_buffer = lambda: None  # what a new connection holds is not stale
    port.open()
    if is_tcp:
        with socket.socket(fileno=os.dup(port.fileno())) as connection:
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            connection.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, 1 << 13)  # few stale reports
    return Port(port.fileno(), port.close) if is_tcp or type(port) is serial.Serial else _bridged(port)


def _bridged(port: Any) -> Port:
    """For URLs with no descriptor, such as rfc2217://: two threads copy to and from a socket pair."""
    near, far = socket.socketpair()
    near.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, 1 << 12)

    def outward() -> None:
        while data := far.recv(READ_BYTES):
            port.write(data)

    def inward() -> None:
        while port.is_open:
            far.sendall(port.read(max(port.in_waiting, 1)))

    def copy(direction: Callable[[], None]) -> None:
        with suppress(Exception):  # whatever a URL handler raises, the near end sees a lost line
            direction()
        with suppress(OSError):
            far.shutdown(socket.SHUT_RDWR)

    threads = [threading.Thread(target=copy, args=[way], daemon=True) for way in (outward, inward)]
    for thread in threads:
        thread.start()

    def close() -> None:
        with near, far, port:
            near.shutdown(socket.SHUT_WR)
            threads[0].join(1 + 20 * READ_BYTES / port.baudrate)

    return Port(near.fileno(), close)
