"""Serial devices, pyserial URLs, UDP and a TCP server, each as a port that never blocks."""

import errno
import termios

from edgetrack.common.errors import EdgetrackError, UsageError
from edgetrack.ports.network import TcpServer, UdpPort
from edgetrack.ports.port import READ_BYTES, Port
from edgetrack.ports.uart import open_serial

__all__ = ["READ_BYTES", "SERIAL_BAUD", "Port", "default_baud", "open_port"]

SERIAL_BAUD = 115200
NETWORK_BAUD = 1_000_000
MIN_BAUD = 1200  # heartbeats alone fill a slower line

_CURES = {
    errno.ENOENT: "there is no such device; see ls /dev/serial/by-id",
    errno.EACCES: "permission denied; join the group that owns it, usually dialout",
    errno.ENOTTY: "it is not a serial port; give a device such as /dev/ttyUSB0",
    errno.EISDIR: "it is a folder; give a device such as /dev/ttyUSB0",
    **dict.fromkeys(
        (errno.EAGAIN, errno.EBUSY, errno.EADDRINUSE), "it is in use by another program; stop that one first"
    ),
}


def default_baud(name: str, serial_baud: int = SERIAL_BAUD) -> int:
    return NETWORK_BAUD if _scheme(name) in ("udp", "tcp-server") else serial_baud


def open_port(name: str, baud: int, is_receiver: bool = False, lossless: bool = False) -> Port:
    """With `lossless`, a server waits for its clients."""
    if baud < MIN_BAUD:
        raise UsageError(f"{baud} baud is too slow; use {MIN_BAUD} or more")
    try:
        match _scheme(name):
            case "udp":
                return UdpPort(name, is_receiver)
            case "tcp-server":
                return TcpServer(name, lossless)
        return open_serial(name, baud)
    except EdgetrackError:
        raise
    except (OSError, ValueError, OverflowError, termios.error) as error:
        raise EdgetrackError(f"cannot open the port {name}: {_reason(error)}") from None


def _scheme(name: str) -> str:
    return name.partition(":")[0].lower() if ":" in name else ""


def _reason(error: BaseException) -> str:
    cause = error.__context__ or error  # pyserial wraps what the system said
    code = cause.args[0] if cause.args else 0
    return _CURES.get(code) or f"{getattr(cause, 'strerror', None) or error}; check the port and --baud"
