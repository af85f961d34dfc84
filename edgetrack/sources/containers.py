"""What a video file's own structure says about its length. OpenCV ends a cut file as it ends a whole one."""

import math
import os
import struct
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

_MATROSKA, _MATROSKA_SEGMENT = b"\x1a\x45\xdf\xa3", b"\x18\x53\x80\x67\x01"  # then 7 bytes of length
_TS_PACKET_BYTES = 188
_MAX_MP4_BOXES = 100_000


@dataclass(frozen=True)
class Container:
    is_cut: bool = False
    is_counted: bool = False  # the frame count is stored, not estimated from the duration
    duration_s: float = math.inf  # of what is meant to be played


def read_container(path: Path) -> Container:
    with open(path, "rb") as file:
        start, size = file.read(256), os.fstat(file.fileno()).st_size
        if start[4:8] == b"ftyp":
            return _mp4(file, size)
    if start.startswith(_MATROSKA) and (segment := start.find(_MATROSKA_SEGMENT)) > 0:
        length = int.from_bytes(start[segment + 5 : segment + 12], "big")
        return Container(is_cut=size - segment - 12 < length < (1 << 56) - 1)  # all ones: not known
    if start[: _TS_PACKET_BYTES + 1 : _TS_PACKET_BYTES] == b"GG" and not start.startswith(b"GIF"):
        return Container(is_cut=size % _TS_PACKET_BYTES != 0)
    return Container(is_counted=start.startswith(b"RIFF"))


def _mp4(file: BinaryIO, size: int) -> Container:
    position, duration_s, is_counted = 0, math.inf, True
    for _ in range(_MAX_MP4_BOXES):
        file.seek(min(position, size))
        box = file.read(48).ljust(48, b"\0")
        length, kind, long_length = struct.unpack_from(">I4sQ", box)
        if length == 0 or not kind.isalnum():
            break
        if kind == b"moov" and box[12:16] == b"mvhd":
            ticks_a_second, ticks = (
                struct.unpack(">IQ", box[36:]) if box[16] else struct.unpack(">II", box[28:36])
            )
            duration_s = ticks / ticks_a_second if ticks and ticks_a_second else math.inf
        is_counted &= kind != b"moof"  # written in fragments
        position += long_length if length == 1 else length
    return Container(position > size, is_counted, duration_s if is_counted else math.inf)
