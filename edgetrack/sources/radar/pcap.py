"""The UDP datagrams in a pcap or pcapng capture."""

import struct
from collections.abc import Iterator
from typing import BinaryIO

from edgetrack.common.errors import EdgetrackError

_PCAP_ORDERS = {  # by the first bytes, for times in microseconds and in nanoseconds
    **dict.fromkeys((b"\xd4\xc3\xb2\xa1", b"\x4d\x3c\xb2\xa1"), "<"),
    **dict.fromkeys((b"\xa1\xb2\xc3\xd4", b"\xa1\xb2\x3c\x4d"), ">"),
}
_SECTION = b"\n\r\r\n"  # pcapng's first block, the same in either byte order
_SECTION_ORDERS = {b"\x4d\x3c\x2b\x1a": "<", b"\x1a\x2b\x3c\x4d": ">"}
_INTERFACE, _SIMPLE_PACKET, _ENHANCED_PACKET = 1, 3, 6
_MAX_RECORD_BYTES = 1 << 24
_MAX_INTERFACES = 1 << 16

# By link type: where the header names the protocol that follows it, if it does, and its length.
_LINKS: dict[int, tuple[int | None, int]] = {
    0: (None, 4),  # BSD loopback
    1: (12, 14),  # Ethernet
    101: (None, 0),  # raw IP
    108: (None, 4),  # OpenBSD loopback
    113: (14, 16),  # Linux "any"
    228: (None, 0),  # raw IPv4
    229: (None, 0),  # raw IPv6
    276: (0, 20),  # Linux "any", version 2
}
_VLAN_TYPES, _IP_TYPES = (b"\x81\x00", b"\x88\xa8"), (b"\x08\x00", b"\x86\xdd")
_UDP, _UDP_HEADER_BYTES = 17, 8
_IPV4_HEADER_BYTES, _IPV6_HEADER_BYTES = 20, 40
_MORE_FRAGMENTS, _FRAGMENT_OFFSET = 0x2000, 0x1FFF
_MAX_UNFINISHED = 64  # fragmented datagrams; the oldest gives way

Packet = tuple[int, bytes]  # the link type, and what was captured


def is_capture(start: bytes) -> bool:
    return start[:4] in _PCAP_ORDERS or start[:4] == _SECTION


class Capture:
    """A datagram that the capture's length limit cut is given as it is, for its reader to find short."""

    def __init__(self, file: BinaryIO, name: str) -> None:
        self._file, self._name = file, name
        self._fragments: dict[bytes, dict[int, tuple[bytes, bool]]] = {}  # by datagram, then by offset
        self.losses = 0  # datagrams that lack a fragment, and a cut or damaged end of the file

    def datagrams(self) -> Iterator[bytes]:
        unknown_link, has_known_link = None, False
        try:
            start = self._read(4)
            for link, packet in self._pcapng(start) if start == _SECTION else self._pcap(_PCAP_ORDERS[start]):
                if link not in _LINKS:
                    unknown_link = link
                    continue
                has_known_link = True
                if udp := self._udp(_ip_packet(link, packet)):
                    yield udp[_UDP_HEADER_BYTES : int.from_bytes(udp[4:6], "big")]
        except (EOFError, LookupError, struct.error):  # there is no finding the next record
            self.losses += 1
        self.losses += len(self._fragments)
        if unknown_link is not None and not has_known_link:
            raise EdgetrackError(
                f"{self._name} has the link type {unknown_link}; capture on Ethernet or 'any'"
            )

    def _read(self, count: int) -> bytes:
        if not 0 <= count <= _MAX_RECORD_BYTES or len(data := self._file.read(count)) < count:
            raise EOFError
        return data

    def _pcap(self, order: str) -> Iterator[Packet]:
        link = struct.unpack(order + "16xI", self._read(20))[0] & 0xFFFF  # the upper bits are about checksums
        while head := self._file.read(16):
            yield link, self._read(struct.unpack(order + "8xI4x", head)[0])

    def _pcapng(self, start: bytes) -> Iterator[Packet]:
        order, links = "<", list[int]()
        while start:
            head = start + self._read(8)  # the type, the length, and a word that every block has
            if start == _SECTION:
                order, links = _SECTION_ORDERS[head[8:]], []
            kind, length = struct.unpack_from(order + "II", head)
            body = (head + self._read(length - len(head)))[8:-4]
            if kind == _INTERFACE and len(links) < _MAX_INTERFACES:
                links.append(struct.unpack_from(order + "H", body)[0])
            elif kind == _ENHANCED_PACKET:
                interface, captured = struct.unpack_from(order + "I8xI", body)
                yield links[interface], body[20:][:captured]
            elif kind == _SIMPLE_PACKET:
                yield links[0], body[4:]
            start = self._file.read(4)

    def _udp(self, ip: bytes) -> bytes:
        """With its header. Empty for another protocol, or while fragments are missing."""
        version = ip[0] >> 4 if len(ip) >= _IPV4_HEADER_BYTES else 0
        if version == 6 and ip[6] == _UDP:
            return ip[_IPV6_HEADER_BYTES:]
        if version != 4 or ip[9] != _UDP:
            return b""
        length, fragment = struct.unpack_from(">2xH2xH", ip)
        payload = ip[4 * (ip[0] & 15) : length]
        if not fragment & (_MORE_FRAGMENTS | _FRAGMENT_OFFSET):
            return payload
        return self._joined(ip[4:6] + ip[12:20], fragment, payload)  # its number and its two addresses

    def _joined(self, key: bytes, fragment: int, payload: bytes) -> bytes:
        pieces = self._fragments.setdefault(key, {})
        pieces[8 * (fragment & _FRAGMENT_OFFSET)] = payload, not fragment & _MORE_FRAGMENTS
        whole = b""
        while (piece := pieces.get(len(whole))) and piece[0]:
            whole += piece[0]
            if piece[1]:
                del self._fragments[key]
                return whole
        is_endless = len(pieces) > _MAX_UNFINISHED  # 64 KiB is 45 fragments on Ethernet
        if is_endless or len(self._fragments) > _MAX_UNFINISHED:
            del self._fragments[key if is_endless else next(iter(self._fragments))]
            self.losses += 1
        return b""


def _ip_packet(link: int, packet: bytes) -> bytes:
    type_at, start = _LINKS[link]
    if type_at is None:
        return packet[start:]
    kind = packet[type_at : type_at + 2]
    while kind in _VLAN_TYPES:
        kind, start = packet[start + 2 : start + 4], start + 4
    return packet[start:] if kind in _IP_TYPES else b""
