"""ASTERIX category 048 plots, from a recording, a capture of a network, or UDP."""

import io
import ipaddress
import itertools
import logging
import socket
import time
from collections.abc import Iterator
from contextlib import ExitStack
from urllib.parse import urlsplit

from edgetrack.common.errors import EdgetrackError, UsageError
from edgetrack.common.records import Health
from edgetrack.settings import Settings
from edgetrack.sources.radar import pcap
from edgetrack.sources.radar.cat048 import CATEGORY, Decoder, code_of, data_blocks
from edgetrack.sources.radar.feed import live_plots
from edgetrack.sources.radar.midnight import past_midnight
from edgetrack.sources.radar.scans import Scans, plot_info
from edgetrack.sources.source import Source
from edgetrack.text.decoding import IDLE_S
from edgetrack.text.ordering import in_order
from edgetrack.text.tables import Rows

_LOST_AFTER_S = 15  # the slowest radars mark north every 12 s
_RECEIVE_BUFFER_BYTES = 1 << 22
_BATCH_BLOCKS = 1024

log = logging.getLogger("edgetrack")


def open_recording(path: str, settings: Settings, health: Health) -> Source:
    """A capture, or data blocks end to end with no recorder's headers between them."""
    info = plot_info(path, False, [path])
    try:
        with open(path, "rb") as file:
            decoder = Decoder(path, settings.radar, health)
            capture = pcap.Capture(file, path) if pcap.is_capture(file.peek(4)) else None
            blocks = _captured(capture) if capture else data_blocks(file)
            batches = iter(lambda: list(itertools.islice(blocks, _BATCH_BLOCKS)), [])
            rows = in_order(past_midnight(map(decoder.rows, batches)))
    except OSError as error:
        raise EdgetrackError(f"cannot read {path}: {error.strerror}") from None
    decoder.tell_left_out()
    if not decoder.plots:
        raise EdgetrackError(f"{path} holds no category 048 plots {_why_none(decoder, settings)}")
    if decoder.bad_blocks:
        log.warning("%s: %d data blocks are cut or damaged, and are left out", path, decoder.bad_blocks)
    if capture and capture.losses:
        health.frames_unreadable += capture.losses
        log.warning("%s is cut short, damaged or lacks fragments, in %d places", path, capture.losses)
    from_bow = settings.radar.azimuth_from == "bow"
    return Source(info, Scans(rows, settings, numbered=False, relative=True, from_bow=from_bow))


def _captured(capture: pcap.Capture) -> Iterator[bytes]:
    """A network carries other traffic too, which is no damage."""
    for datagram in capture.datagrams():
        yield from (block for block in data_blocks(io.BytesIO(datagram)) if block[0] == CATEGORY)


def _why_none(decoder: Decoder, settings: Settings) -> str:
    if decoder.left_out:
        return "of real targets; record the radar while it is in operation"
    if settings.radar.sac_sic and decoder.other_radars:
        codes = ", ".join(map(code_of, sorted(decoder.other_radars)))
        return f"of the radar {settings.radar.sac_sic}; set sac_sic to one of {codes:.200}"
    return "with a time and a position; give pcap, pcapng or bare data blocks, and check asterix_edition"


def open_feed(url: str, settings: Settings, health: Health) -> Source:
    """Datagrams to asterix://ADDRESS:PORT, where the address is this machine's or a multicast group."""
    with ExitStack() as opened:
        receiver = opened.enter_context(
            _listen(url)
        )  # first, so that nothing is missed while the library loads
        decoder = Decoder(url, settings.radar, health)
        opened.callback(decoder.tell_left_out)
        blocks, from_bow = (
            past_midnight(_received(receiver, decoder, health)),
            settings.radar.azimuth_from == "bow",
        )
        return live_plots(plot_info(url, True, []), blocks, settings, health, opened, from_bow=from_bow)


def _received(receiver: socket.socket, decoder: Decoder, health: Health) -> Iterator[Rows]:
    heard_s = time.monotonic()
    while True:
        try:
            datagram, heard_s = receiver.recv(1 << 16), time.monotonic()
        except TimeoutError:
            datagram = b""
        health.source_lost = time.monotonic() - heard_s > _LOST_AFTER_S
        yield decoder.rows(data_blocks(io.BytesIO(datagram)))


def _listen(url: str) -> socket.socket:
    try:
        parts = urlsplit(url)
        address, port = ipaddress.IPv4Address(socket.gethostbyname(parts.hostname or "127.0.0.1")), parts.port
    except (ValueError, OSError):
        port = None
    if not port:
        raise UsageError(f"{url} needs an IPv4 address and a port, as in asterix://0.0.0.0:8600")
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
