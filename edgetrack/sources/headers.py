"""Sizes from picture headers, so that a small file of a huge picture is refused before it is unpacked.

A damaged header raises ValueError or struct.error.
"""

import struct
from collections.abc import Iterator
from typing import BinaryIO

Size = tuple[int, int]  # width, height

_JPEG_FRAME_MARKERS = set(range(0xC0, 0xD0)) - {0xC4, 0xC8, 0xCC}
_TIFF_SUBFILE, _TIFF_WIDTH, _TIFF_HEIGHT = 254, 256, 257
_TIFF_TYPES = {3: "H", 4: "I", 16: "Q"}


def picture_size(data: bytes) -> Size:
    """The size of a PNG, JPEG, BMP, GIF or WebP picture; (0, 0) for other kinds."""
    if data.startswith(b"\x89PNG"):
        return struct.unpack_from(">II", data, 16)
    if data.startswith(b"\xff\xd8"):
        return _jpeg_size(data)
    if data.startswith(b"BM"):
        width, height = struct.unpack_from("<HH" if data[14:15] == b"\x0c" else "<ii", data, 18)
        return width, abs(height)
    if data.startswith(b"GIF8"):
        return struct.unpack_from("<HH", data, 6)
    if data[8:12] == b"WEBP":
        return _webp_size(data)
    return 0, 0


def _jpeg_size(data: bytes) -> Size:
    position = 2
    while True:
        position = data.index(b"\xff", position)
        marker, length = struct.unpack_from(">BH", data, position + 1)
        if marker in _JPEG_FRAME_MARKERS:
            if data.find(b"\xff\xd9", position) < 0:  # a decoder would fill the rest with grey
                raise ValueError("it is cut short")
            height, width = struct.unpack_from(">HH", data, position + 5)
            return width, height
        position += 1 if marker in (0, 0xFF) else 2 + length


def _webp_size(data: bytes) -> Size:
    if data[12:16] == b"VP8X":
        return int.from_bytes(data[24:27], "little") + 1, int.from_bytes(data[27:30], "little") + 1
    if data[12:16] == b"VP8L":
        bits = int.from_bytes(data[21:25], "little")
        return (bits & 0x3FFF) + 1, (bits >> 14 & 0x3FFF) + 1
    width, height = struct.unpack_from("<HH", data, 26)
    return width & 0x3FFF, height & 0x3FFF


def is_tiff(start: bytes) -> bool:
    return start[:4] in (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")


def tiff_pages(file: BinaryIO) -> Iterator[tuple[Size, bool]]:
    """The size of each page of a TIFF or BigTIFF, and whether the page is only a thumbnail."""
    file.seek(0)
    start = file.read(16)
    order, is_big = "<" if start.startswith(b"II") else ">", b"+" in start[:4]
    count, word = (struct.Struct(order + code) for code in ("QQ" if is_big else "HI"))
    entry = struct.Struct(order + ("HHQ8s" if is_big else "HHI4s"))
    offset, seen = word.unpack_from(start, word.size)[0], set()
    while offset and offset not in seen:
        seen.add(offset)
        file.seek(offset)
        entries = file.read(min(count.unpack(file.read(count.size))[0], 4096) * entry.size)
        tags = {
            tag: struct.unpack_from(order + _TIFF_TYPES[kind], value)[0]
            for tag, kind, _, value in entry.iter_unpack(entries)
            if tag in (_TIFF_SUBFILE, _TIFF_WIDTH, _TIFF_HEIGHT) and kind in _TIFF_TYPES
        }
        offset = word.unpack(file.read(word.size))[0]
        yield (tags.get(_TIFF_WIDTH, 0), tags.get(_TIFF_HEIGHT, 0)), bool(tags.get(_TIFF_SUBFILE, 0) & 1)
