"""A port that is opened again whenever it is lost."""

import logging
import threading
import time
from collections.abc import Callable
from contextlib import suppress

from edgetrack.common.errors import EdgetrackError
from edgetrack.ports.port import Port

REOPEN_EVERY_S = 0.25

log = logging.getLogger("edgetrack")


class Reopening:
    """`port` is None from `lose` until `came_back`. Failing to open it the first time is an error."""

    def __init__(self, name: str, open_it: Callable[[], Port]) -> None:
        self.name, self._open = name, open_it
        self.port: Port | None = open_it()
        self._reopened: list[Port] = []
        self._closed = threading.Event()

    def read(self, timeout_s: float = 0) -> bytes:
        if not self.port:
            time.sleep(timeout_s)
            return b""
        try:
            return self.port.read(timeout_s)
        except OSError as error:
            self.lose(error)
            return b""

    def lose(self, error: OSError) -> None:
        log.warning("lost the port %s (%s); reopening it", self.name, error.strerror or error)
        threading.Thread(target=self._reopen, args=[self.port], name="reopen", daemon=True).start()
        self.port = None

    def came_back(self) -> bool:
        """Takes up a port that has been reopened. True once for each."""
        if not self._reopened:
            return False
        self.port = self._reopened.pop()
        log.warning("the port %s is open again", self.name)
        return True

    def close(self) -> None:
        self._closed.set()
        port, self.port = self.port, None
        for each in [port] if port else self._reopened:
            each.close()

    def _reopen(self, lost: Port) -> None:
        """In a thread, since closing a dead adapter or connecting to a dead host takes seconds."""
        lost.close()
        while not self._closed.wait(REOPEN_EVERY_S):
            with suppress(EdgetrackError):
                port = self._open()
                if self._closed.is_set():
                    port.close()
                else:
                    self._reopened.append(port)
                return
