"""Splitting a TIFF or BigTIFF into files of one page each, in memory.

OpenCV reaches page N by reading every page before it, which makes a long stack quadratic in time.
A file that ends early raises EOFError; other damage raises ValueError, KeyError or struct.error.
"""

import struct
from collections.abc import Iterator
from typing import BinaryIO, NamedTuple

import numpy as np

from edgetrack.sources.pixels import MAX_PICTURE_BYTES, check_size

_SUBFILE, _WIDTH, _HEIGHT = 254, 256, 257
_STRIP_TAGS, _TILE_TAGS = (273, 279), (324, 325)  # where the pieces of a page are, and their lengths
_PIXEL_TAGS = {_SUBFILE, _WIDTH, _HEIGHT, *_STRIP_TAGS, *_TILE_TAGS}
_PIXEL_TAGS |= {258, 259, 262, 266, 274, 277, 278, 284, 317, 320, 322, 323, 338, 339, 347, 529, 530, 531, 532}
_VALUE_BYTES = {1: 1, 3: 2, 4: 4, 5: 8, 7: 1, 16: 8}  # by field type
_LONG, _LONG8 = 4, 16
_MAX_FIELDS = 4096


class _Field(NamedTuple):
    kind: int
    data: bytes


def is_tiff(start: bytes) -> bool:
    return start[:4] in (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")


class Tiff:
    def __init__(self, file: BinaryIO, name: object) -> None:
        self._file, self._name, self._size = file, name, file.seek(0, 2)
        start = self._read(0, 4)
        self._order, is_big = "<" if start.startswith(b"II") else ">", b"+" in start
        self._count, self._word = (struct.Struct(self._order + code) for code in ("QQ" if is_big else "HI"))
        self._entry = struct.Struct(self._order + ("HHQ8s" if is_big else "HHI4s"))
        self._signature = self._read(0, self._word.size)

    def pages(self) -> Iterator[bytes]:
        """Thumbnails are left out."""
        link, seen = self._word.size, set()
        while (offset := self._word.unpack(self._read(link, self._word.size))[0]) and offset not in seen:
            seen.add(offset)
            count = min(self._count.unpack(self._read(offset, self._count.size))[0], _MAX_FIELDS)
            entries = self._read(offset + self._count.size, count * self._entry.size)
            link, fields = offset + self._count.size + len(entries), dict(self._fields(entries))
            if _SUBFILE not in fields or not self._numbers(fields[_SUBFILE])[0] & 1:
                check_size(self._name, self._numbers(fields[_WIDTH])[0], self._numbers(fields[_HEIGHT])[0])
                yield self._packed(fields)

    def _read(self, offset: int, length: int) -> bytes:
        if offset + length > self._size:
            raise EOFError
        self._file.seek(offset)
        return self._file.read(length)

    def _fields(self, entries: bytes) -> Iterator[tuple[int, _Field]]:
        for tag, kind, count, value in self._entry.iter_unpack(entries):
            if tag in _PIXEL_TAGS and count:
                length = count * _VALUE_BYTES[kind]
                is_inline = length <= len(value)
                data = value[:length] if is_inline else self._read(self._word.unpack(value)[0], length)
                yield tag, _Field(kind, data)

    def _numbers(self, field: _Field) -> list[int]:
        return list(np.frombuffer(field.data, f"{self._order}u{_VALUE_BYTES[field.kind]}").tolist())

    def _packed(self, fields: dict[int, _Field]) -> bytes:
        """The header, the page's pieces, its longer field values, and its directory."""
        where, how_long = _TILE_TAGS if _TILE_TAGS[0] in fields else _STRIP_TAGS
        lengths, word = self._numbers(fields[how_long]), self._word
        if sum(lengths) > min(self._size, MAX_PICTURE_BYTES):
            raise EOFError
        body, places = bytearray(2 * word.size), bytearray()
        for offset, length in zip(self._numbers(fields[where]), lengths, strict=True):
            places += word.pack(len(body))
            body += self._read(offset, length)
        fields[where] = _Field(_LONG if word.size == 4 else _LONG8, bytes(places))
        directory = self._count.pack(len(fields))
        for tag, (kind, data) in sorted(fields.items()):
            is_inline = len(data) <= word.size
            value = data if is_inline else word.pack(len(body))
            directory += self._entry.pack(tag, kind, len(data) // _VALUE_BYTES[kind], value)
            body += b"" if is_inline else data
        body[: 2 * word.size] = self._signature + word.pack(len(body))
        return bytes(body + directory + word.pack(0))
