"""Bytes to lines of text: byte-order marks, UTF-16 and -32, legacy code pages, any line end."""

import codecs
import io
import os
import select
from collections.abc import Iterator
from typing import BinaryIO

from edgetrack.common.errors import EdgetrackError

STDIN = "-"
MAX_LINE_CHARS = 1 << 16
MAX_SMALL_FILE_BYTES = 1 << 20
IDLE_S = 0.2  # how often a silent input hands control back
_CHUNK_BYTES = 1 << 16
_SNIFF_BYTES = 4

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it starts with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# A byte that is not UTF-8 reads as Windows-1252. Every legacy code page agrees on digits, separators and
# column names, so a wrong guess can only garble titles and comments.
_REPAIRS: dict[int, str] = {0xDC00 + b: bytes([b]).decode("cp1252", "replace") for b in range(128, 256)}
_REPAIRS[0xFEFF] = ""  # files joined end to end have marks in the middle


class _Decoder:
    """Decodes a file piece by piece, with every line end as a line feed."""

    def __init__(self, start: bytes) -> None:
        encoding = _encoding(start)
        errors = "surrogateescape" if encoding == "utf-8" else "replace"
        self._decoder = io.IncrementalNewlineDecoder(codecs.getincrementaldecoder(encoding)(errors), True)

    def decode(self, raw: bytes, final: bool) -> str:
        text = self._decoder.decode(raw, final)
        return text if text.isascii() else text.translate(_REPAIRS)


def _encoding(start: bytes) -> str:
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    even_zeros, odd_zeros = start[0:512:2].count(0), start[1:512:2].count(0)
    if max(even_zeros, odd_zeros) > len(start[:512]) // 8 + 4 * min(even_zeros, odd_zeros):
        return "utf-16-be" if even_zeros > odd_zeros else "utf-16-le"
    return "utf-8"


def decode(raw: bytes) -> str:
    """A whole file as text."""
    return _Decoder(raw).decode(raw, True)


def read_small_file(path: str | os.PathLike[str], what: str) -> str:
    """The text of a file that is read whole. `what` names its kind in messages."""
    try:
        with open(os.fspath(path), "rb") as file:
            raw = file.read(MAX_SMALL_FILE_BYTES + 1)
    except OSError as error:
        raise EdgetrackError(f"cannot read the {what} {path}: {error.strerror}") from None
    if len(raw) > MAX_SMALL_FILE_BYTES:
        raise EdgetrackError(f"{path} is over 1 MiB, too large for a {what}")
    return decode(raw)


def read_available(file: BinaryIO, size: int) -> bytes | None:
    """What an unbuffered file or pipe holds now: empty at its end, None after IDLE_S of silence."""
    if os.name == "posix" and not select.select([file], [], [], IDLE_S)[0]:
        return None
    return file.read(size)


class Lines:
    """The lines of an unbuffered file or pipe, in batches as they arrive. A silent pipe gives empty ones."""

    def __init__(self, file: BinaryIO, name: str, max_chars: int = MAX_LINE_CHARS) -> None:
        self._file, self._name, self._max_chars = file, name, max_chars
        self._cure = "save the table as CSV" if file.seekable() else "raw frames need --set size=WIDTHxHEIGHT"
        self.unfinished = 0  # the number of the last line, if the file stops without ending it

    def __iter__(self) -> Iterator[tuple[int, list[str]]]:
        """Each batch comes with the number of its first line."""
        number, rest = 1, ""
        for text in self._pieces():
            lines = (rest + text).split("\n")
            if max(map(len, lines)) > self._max_chars:
                number += next(k for k, line in enumerate(lines) if len(line) > self._max_chars)
                raise EdgetrackError(
                    f"{self._name}, line {number}: longer than the limit of {self._max_chars:,} characters; "
                    f"{self._cure}"
                )
            rest = lines.pop()
            yield number, lines
            number += len(lines)
        if rest:
            self.unfinished = number
            yield number, [rest.rstrip("\0")]  # a power cut can leave a block of zeros

    def _pieces(self) -> Iterator[str]:
        decoder, start, raw = None, b"", None
        while raw != b"":
            raw = read_available(self._file, _CHUNK_BYTES)
            if raw is None:
                yield ""
            elif decoder:
                yield decoder.decode(raw, not raw)
            elif len(start := start + raw) >= _SNIFF_BYTES or not raw:
                decoder = _Decoder(start)
                text = decoder.decode(start, not raw)
                if "\0" in text.rstrip("\0")[:1024] or text.startswith("\0"):
                    raise EdgetrackError(f"{self._name} is not a text file; {self._cure}")
                yield text
