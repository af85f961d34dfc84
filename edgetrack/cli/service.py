"""Telling systemd that a run is ready, and that its loop still turns."""

import logging
import math
import os
import time
from collections.abc import Generator, Iterable
from typing import TypeVar

T = TypeVar("T")

_FEEDS_IN_A_TIMEOUT = 4

log = logging.getLogger("edgetrack")


def notifying(items: Iterable[T]) -> Generator[T, None, None]:
    """The watchdog is fed when the loop comes back for more, which it does while a source is lost too."""
    if not (address := os.environ.get("NOTIFY_SOCKET")):
        yield from items
        return
    timeout_us = os.environ.get("WATCHDOG_USEC", "")
    every_s = int(timeout_us) / 1e6 / _FEEDS_IN_A_TIMEOUT if timeout_us.isdecimal() else math.inf
    if reason := _send(address, "READY=1"):
        log.warning("cannot tell systemd that the run is ready (%s); check NOTIFY_SOCKET", reason)
    fed_s = time.monotonic()
    try:
        for item in items:
            yield item
            if (now_s := time.monotonic()) >= fed_s + every_s:
                fed_s = now_s
                _send(address, "WATCHDOG=1")
    finally:
        _send(address, "STOPPING=1")


def _send(address: str, state: str) -> str:
    """Why it failed, if it did. A leading @ stands for the abstract namespace."""
    import socket

    try:
        with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as sender:
            sender.setblocking(False)
            sender.sendto(state.encode(), "\0" + address[1:] if address.startswith("@") else address)
    except OSError as error:
        return error.strerror or str(error)
    return ""
