"""Serial devices and pyserial's URLs.

pyserial opens and configures a port, but its own write() can spin, or time out in mid-packet without saying
how far it got.
"""

import os
import socket
import termios
import threading
from collections.abc import Callable
from contextlib import ExitStack, suppress
from typing import Any

from edgetrack.common.errors import UsageError
from edgetrack.ports.network import keep_fresh
from edgetrack.ports.port import READ_BYTES, Port

_RTS_WHILE_SENDING = {"rs485": True, "rs485-low": False}  # by the prefix of a device's name
_CONTROL_FLAGS = 2  # their place among termios attributes


def open_serial(name: str, baud: int) -> Port:
    import serial

    prefix, _, rest = name.partition(":")
    rts_level, is_tcp = _RTS_WHILE_SENDING.get(prefix.lower()), prefix.lower() == "socket"
    device = name if rts_level is None else rest
    port: Any = serial.serial_for_url(device, baud, timeout=0.1, exclusive=True, do_not_open=True)
    if is_tcp:
        port.reset_input_buffer = lambda: None  # what a new connection holds is not stale
    port.open()
    is_device = type(port) is serial.Serial
    with ExitStack() as opened:
        opened.callback(port.close)
        if is_tcp:
            with socket.socket(fileno=os.dup(port.fileno())) as connection:
                keep_fresh(connection)
        if is_device:
            _hold_dtr(port.fileno())
        if rts_level is not None:
            _switch_direction_by_rts(port, rts_level)
        opened.pop_all()
    return Port(port.fileno(), port.close) if is_tcp or is_device else _bridged(port)


def _hold_dtr(descriptor: int) -> None:
    """Linux raises DTR at every open, and that edge resets many boards. Left high on closing, it has none."""
    attributes = termios.tcgetattr(descriptor)
    attributes[_CONTROL_FLAGS] &= ~termios.HUPCL
    termios.tcsetattr(descriptor, termios.TCSANOW, attributes)


def _switch_direction_by_rts(port: Any, level: bool) -> None:
    """The driver does it, since only it knows when the last bit has left."""
    from serial.rs485 import RS485Settings

    try:
        port.rs485_mode = RS485Settings(rts_level_for_tx=level, rts_level_for_rx=not level)
    except (ValueError, NotImplementedError):
        raise UsageError(
            f"the driver of {port.name} has no RS-485 mode; use a UART that has one, or an adapter that "
            "switches direction by itself, without the rs485 prefix"
        ) from None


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
