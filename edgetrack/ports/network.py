"""UDP, and a TCP server for several clients."""

import logging
import select
import socket
from contextlib import suppress
from typing import Any
from urllib.parse import urlsplit

from edgetrack.common.errors import UsageError
from edgetrack.ports.port import READ_BYTES, Port

MAX_CLIENTS = 16
MAX_BEHIND_BYTES = 1 << 16  # of a client of a live run
_MAX_DATAGRAM_BYTES = 1 << 16
_RECEIVE_BUFFER_BYTES = 1 << 22  # a router's telemetry piles up while a slow frame is worked on

log = logging.getLogger("edgetrack")


def keep_fresh(connection: socket.socket) -> None:
    """Reports go at once, and few stale ones can wait in the system's buffer."""
    connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    connection.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, 1 << 13)


def _resolve(url: str, kind: socket.SocketKind) -> tuple[socket.AddressFamily, Any]:
    parts = urlsplit(url)
    host, port = parts.hostname, parts.port
    if not host or not port:
        raise UsageError(f"cannot open the port {url}: write it as {url.partition(':')[0]}://HOST:PORT")
    family, *_, address = socket.getaddrinfo(host, port, type=kind)[0]
    return family, address


class UdpPort(Port):
    """One packet a datagram. The receiver binds the address, and answers whoever it last heard."""

    holds_back = False

    def __init__(self, url: str, is_receiver: bool) -> None:
        family, address = _resolve(url, socket.SOCK_DGRAM)
        self._socket = socket.socket(family, socket.SOCK_DGRAM)
        self._peer: Any = None if is_receiver else address
        super().__init__(self._socket.fileno(), self._socket.close)
        try:
            self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, _RECEIVE_BUFFER_BYTES)
            self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)
            # Connected, the tracker takes commands from that one address only.
            (self._socket.bind if is_receiver else self._socket.connect)(address)
        except OSError:
            self._socket.close()
            raise

    def _receive(self) -> bytes:
        try:
            data, self._peer = self._socket.recvfrom(_MAX_DATAGRAM_BYTES)
        except ConnectionRefusedError:  # nobody is listening yet
            return b""
        return data

    def _send(self, data: bytes) -> int:
        try:
            return self._socket.sendto(data, self._peer) if self._peer else 0
        except ConnectionRefusedError:  # that was about an earlier datagram
            return self._send(data)


class TcpServer(Port):
    """Every client gets every packet from when it connects.

    With `lossless`, writing waits for a client, and for the slowest. Otherwise one that lags is cut off.
    """

    def __init__(self, url: str, lossless: bool) -> None:
        family, address = _resolve(url, socket.SOCK_STREAM)
        self._server = socket.create_server(address, family=family)
        self._url, self._lossless = url, lossless
        self._unsent: dict[socket.socket, bytearray] = {}  # by client, oldest first
        self._silent: set[socket.socket] = set()  # these have closed their sending side, and may still read
        super().__init__(self._server.fileno(), self._close_all)

    def wait_for_room(self, timeout_s: float) -> None:
        select.select([self._server], [each for each, data in self._unsent.items() if data], [], timeout_s)

    def unsent_bytes(self) -> int:
        """Of the client that is least behind, unless all are waited for."""
        self._flush()
        return (max if self._lossless else min)(map(len, self._unsent.values()), default=0)

    def _readable(self, timeout_s: float) -> list[socket.socket]:
        return select.select([self._server, *self._unsent.keys() - self._silent], [], [], timeout_s)[0]

    def _is_readable(self, timeout_s: float) -> bool:
        return bool(self._readable(timeout_s))

    def _receive(self) -> bytes:
        self._accept()
        data = b""
        for client in set(self._readable(0)) - {self._server}:
            try:
                data += (piece := client.recv(READ_BYTES))
                if not piece:
                    self._silent.add(client)
            except BlockingIOError:
                continue
            except OSError:
                self._drop(client)
        return data

    def _send(self, data: bytes) -> int:
        self._accept()
        if self._lossless and (self.unsent_bytes() or not self._unsent):
            return 0
        for unsent in self._unsent.values():
            unsent += data
        self._flush()
        return len(data)

    def _accept(self) -> None:
        """A newcomer to a full server takes the oldest client's place, which may be a dead one's."""
        for _ in range(MAX_CLIENTS):
            try:
                client = self._server.accept()[0]
            except OSError:
                return
            client.setblocking(False)
            self._unsent[client] = bytearray()
            with suppress(OSError):  # it has gone already, as the next write finds
                keep_fresh(client)
            if len(self._unsent) > MAX_CLIENTS:
                log.warning("%s has over %d clients; the oldest is cut off", self._url, MAX_CLIENTS)
                self._drop(next(iter(self._unsent)))

    def _flush(self) -> None:
        for client, unsent in list(self._unsent.items()):
            try:
                del unsent[: client.send(unsent) if unsent else 0]
            except BlockingIOError:
                if len(unsent) > MAX_BEHIND_BYTES:
                    log.warning("a client of %s has stopped reading, and is cut off", self._url)
                    self._drop(client)
            except OSError:
                self._drop(client)

    def _drop(self, client: socket.socket) -> None:
        del self._unsent[client]
        self._silent.discard(client)
        client.close()

    def _close_all(self) -> None:
        for each in (self._server, *self._unsent):
            each.close()
