"""NMEA 0183 sentences: their framing and checksum, in both directions."""

import functools
import operator
import re

MAX_SENTENCE_BYTES = 82
_LONGEST_HEARD_BYTES = 256  # receivers that give more decimals overrun the standard's limit
_SENTENCE = re.compile(rb"([ -~]{5,}?)\*([0-9A-Fa-f]{2})[ \0]*")

Fields = list[str]  # the first is the talker and the type, such as GPRMC


def sentence(fields: Fields) -> str:
    body = ",".join(fields)
    return f"${body}*{_checksum(body.encode('ascii')):02X}\r\n"


def _checksum(body: bytes) -> int:
    return functools.reduce(operator.xor, body, 0)


class Sentences:
    """Picks the sentences out of a stream. One with no checksum cannot be told from a cut one, and is bad."""

    def __init__(self) -> None:
        self.bad = 0
        self._rest = b""

    def feed(self, data: bytes) -> list[Fields]:
        *lines, rest = re.split(rb"[\r\n]+", self._rest + data)
        self._rest = rest[-_LONGEST_HEARD_BYTES:]
        found = []
        for line in filter(None, lines):
            before, *pieces = line.split(b"$")  # a tag block or noise may come first
            self.bad += not pieces and b"!" not in before  # AIS sentences start with !
            for piece in pieces:
                match = _SENTENCE.fullmatch(piece) if len(piece) < _LONGEST_HEARD_BYTES else None
                if match and _checksum(match[1]) == int(match[2], 16):
                    found.append(match[1].decode("ascii").split(","))
                else:
                    self.bad += 1
        return found
