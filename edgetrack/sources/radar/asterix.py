"""ASTERIX category 048 plots, from a recording or from UDP, decoded by libasterix."""

import io
import ipaddress
import itertools
import logging
import math
import socket
import time
from collections.abc import Iterable, Iterator
from typing import Any, BinaryIO
from urllib.parse import urlsplit

import numpy as np

from edgetrack.common.errors import EdgetrackError, import_extra
from edgetrack.common.geodesy import NAUTICAL_MILE_M
from edgetrack.common.records import Health
from edgetrack.settings import Settings
from edgetrack.sources.radar.period import LONGEST_PERIOD_S
from edgetrack.sources.radar.rows import LINE, TIME, WIDTH, XY, from_polar, past_midnight
from edgetrack.sources.radar.scans import Scans, plot_info
from edgetrack.sources.source import Source
from edgetrack.text.decoding import IDLE_S
from edgetrack.text.ordering import in_order
from edgetrack.text.tables import Rows

CATEGORY = 48
_HEAD_BYTES = 3  # a data block starts with its category and its length
_LOST_AFTER_S = 15  # the slowest radars mark north every 12 s
_JUMP_S = 600  # a time this far ahead of ours is no gap in the traffic
_RECEIVE_BUFFER_BYTES = 1 << 22

log = logging.getLogger("edgetrack")


class _Decoder:
    """Data blocks to rows. Plots are relative to their radar, so only the first radar heard is followed."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._bits = import_extra("asterix.base", "asterix", "reading ASTERIX").Bits
        self._records = import_extra("asterix.generated", "asterix", "reading ASTERIX").Cat_048_1_31.cv_uap
        self._radar: int | None = None
        self._warned = False
        self.plots = self.bad_blocks = 0

    def rows(self, blocks: Iterable[bytes]) -> Rows:
        values = np.array([plot for block in blocks for plot in self._plots(block)]).reshape(-1, 3)
        rows = np.full((len(values), WIDTH), math.nan)
        rows[:, TIME] = values[:, 0]
        rows[:, XY] = from_polar(values[:, 1] * NAUTICAL_MILE_M, np.radians(values[:, 2]))
        rows[:, LINE] = self.plots + np.arange(len(rows))
        self.plots += len(rows)
        return rows

    def _plots(self, block: bytes) -> Iterator[tuple[float, float, float]]:
        if len(block) < _HEAD_BYTES or len(block) != _length(block):
            self.bad_blocks += 1
        elif block[0] == CATEGORY:
            for record in self._parsed(block[_HEAD_BYTES:]):
                radar, clock, position = map(record.get_item, ("010", "140", "040"))
                if clock and position and self._is_ours(radar.as_uint() if radar else self._radar):
                    rho, theta = map(position.variation.get_item, ("RHO", "THETA"))
                    yield _quantity(clock, "s"), _quantity(rho, "NM"), _quantity(theta, "°")

    def _parsed(self, body: bytes) -> list[Any]:
        try:
            records = self._records.parse(self._bits.from_bytes(body))
        except (ValueError, IndexError, AssertionError):  # the library returns most errors, and raises some
            records = None
        self.bad_blocks += not isinstance(records, list)
        return records if isinstance(records, list) else []

    def _is_ours(self, radar: int | None) -> bool:
        if self._radar is None:
            self._radar = radar
        if radar != self._radar and not self._warned:
            self._warned = True
            code = divmod(self._radar or 0, 256)
            log.warning("%s carries several radars; only SAC %d, SIC %d is tracked", self._name, *code)
        return radar == self._radar


def _quantity(item: Any, unit: str) -> float:
    return float(item.variation.content.as_quantity(unit))


def _length(block: bytes) -> int:
    return int.from_bytes(block[1:_HEAD_BYTES], "big")


def _data_blocks(file: BinaryIO) -> Iterator[bytes]:
    """The last is short of its stated length if the input is cut, or the framing is lost."""
    while head := file.read(_HEAD_BYTES):
        yield head + file.read(max(_length(head) - _HEAD_BYTES, 0))
        if _length(head) < _HEAD_BYTES:
            return


def open_recording(path: str, settings: Settings) -> Source:
    """A file of data blocks end to end, with no recorder's headers between them."""
    info = plot_info(path, False, [path])
    try:
        with open(path, "rb") as file:
            decoder, blocks = _Decoder(path), _data_blocks(file)
            batches = iter(lambda: list(itertools.islice(blocks, 1024)), [])
            rows = in_order(past_midnight(map(decoder.rows, batches)))
    except OSError as error:
        raise EdgetrackError(f"cannot read {path}: {error.strerror}") from None
    if not decoder.plots:
        raise EdgetrackError(
            f"{path} holds no category 048 plots with a time and a position; "
            "save bare ASTERIX data blocks, without pcap or recorder headers"
        )
    if decoder.bad_blocks:
        log.warning("%s: %d data blocks are cut or damaged, and are left out", path, decoder.bad_blocks)
    return Source(info, Scans(rows, settings, numbered=False, relative=True))


def open_feed(url: str, settings: Settings, health: Health) -> Source:
    """Datagrams to asterix://ADDRESS:PORT, where the address is this machine's or a multicast group."""
    info = plot_info(url, True, [])
    receiver = _listen(url)  # first, so that nothing is missed while the library loads
    try:
        blocks = _steady_clock(past_midnight(_received(receiver, _Decoder(url), health)))
    except EdgetrackError:
        receiver.close()
        raise
    return Source(info, Scans(blocks, settings, numbered=False, relative=True), receiver.close)


def _received(receiver: socket.socket, decoder: _Decoder, health: Health) -> Iterator[Rows]:
    heard_s = time.monotonic()
    while True:
        try:
            datagram, heard_s = receiver.recv(1 << 16), time.monotonic()
        except TimeoutError:
            datagram = b""
        rows = decoder.rows(_data_blocks(io.BytesIO(datagram)))
        health.frames_unreadable = decoder.bad_blocks
        health.source_lost = time.monotonic() - heard_s > _LOST_AFTER_S
        yield rows


def _steady_clock(blocks: Iterable[Rows]) -> Iterator[Rows]:
    """Where the radar's clock jumps, because it was set or a time is corrupt, ours carries on evenly."""
    offset_s, last_s, heard_s = 0.0, math.nan, 0.0
    for rows in blocks:
        for row in rows:
            expected_s = last_s + time.monotonic() - heard_s
            if not last_s - LONGEST_PERIOD_S <= row[TIME] + offset_s <= expected_s + _JUMP_S and heard_s:
                offset_s = expected_s - row[TIME]
            row[TIME] += offset_s
            last_s, heard_s = row[TIME], time.monotonic()
        yield rows


def _listen(url: str) -> socket.socket:
    try:
        parts = urlsplit(url)
        address, port = ipaddress.IPv4Address(socket.gethostbyname(parts.hostname or "127.0.0.1")), parts.port
    except (ValueError, OSError):
        port = None
    if not port:
        raise EdgetrackError(f"{url} needs an IPv4 address and a port, as in asterix://0.0.0.0:8600")
    receiver = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    try:
        receiver.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, _RECEIVE_BUFFER_BYTES)
        receiver.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, address.is_multicast)
        receiver.bind((str(address), port))
        if address.is_multicast:
            receiver.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, address.packed + bytes(4))
    except OSError as error:
        receiver.close()
        raise EdgetrackError(
            f"cannot listen on {url} ({error.strerror}); give a free port and an address of this machine"
        ) from None
    receiver.settimeout(IDLE_S)
    return receiver
