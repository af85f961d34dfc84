"""V4L2 cameras and their formats. The layouts are those of linux/videodev2.h."""

import fcntl
import os
import struct
from collections.abc import Iterator
from pathlib import Path

from edgetrack.board.finding import Finding, access_problems, other_names
from edgetrack.sources.camera import FOURCCS
from edgetrack.sources.thermal import STACKED_SIZE_PX, TELEMETRY_ROWS

QUERY, _CAPABILITY = 0x80685600, struct.Struct("16s32s32x4xII12x")  # driver, card, all its nodes', this one's
LIST_FORMAT, _FORMAT = 0xC0405602, struct.Struct("II4x32xI16x")  # index, buffer type, fourcc
LIST_SIZE, _SIZE = 0xC02C564A, struct.Struct("III6I8x")  # index, fourcc, kind, a size or two ranges
_CAPTURES, _HAS_NODE_CAPABILITIES = 1, 1 << 31
_CAPTURE_BUFFER, _DISCRETE = 1, 1
_MOST_LISTED = 64
_CSI_DRIVERS = ("unicam", "rp1-cfe", "tegra-video")
_PROCESSORS = ("bcm2835-isp", "bcm2835-codec", "pispbe")  # they have capture nodes, and no lens


def cameras(dev: Path = Path("/dev")) -> Iterator[Finding]:
    for device in sorted(dev.glob("video[0-9]*"), key=lambda path: (len(path.name), path.name)):
        found = Finding(str(device), other_names(device, dev, "v4l/by-id/*"), access_problems(device))
        try:
            if found.problems or _describe(device, found):
                yield found
        except OSError as error:
            found.problems.append(f"it does not answer ({error.strerror}); plug it in again")
            yield found


def _describe(device: Path, found: Finding) -> bool:
    """False for a node that is no camera, such as the one for metadata that each USB camera has."""
    descriptor = os.open(device, os.O_RDWR | os.O_NONBLOCK)
    try:
        *names, of_all, of_node = _CAPABILITY.unpack(fcntl.ioctl(descriptor, QUERY, bytes(_CAPABILITY.size)))
        driver, card = (name.partition(b"\0")[0].decode(errors="replace") for name in names)
        if not (of_node if of_all & _HAS_NODE_CAPABILITIES else of_all) & _CAPTURES or driver in _PROCESSORS:
            return False
        found.name += f": {card} ({driver})"
        if driver in _CSI_DRIVERS:
            found.details.append("a CSI camera: pipe its frames in, as docs/guides/deployment.md shows")
        else:
            formats = _listed(descriptor, LIST_FORMAT, _FORMAT, _CAPTURE_BUFFER)
            found.details += [_format(descriptor, fourcc) for *_, fourcc in formats]
        return True
    finally:
        os.close(descriptor)


def _listed(descriptor: int, request: int, layout: struct.Struct, of: int) -> Iterator[tuple[int, ...]]:
    for index in range(_MOST_LISTED):
        try:
            yield layout.unpack(
                fcntl.ioctl(descriptor, request, struct.pack("II", index, of).ljust(layout.size, b"\0"))
            )
        except OSError:  # how a driver ends a list
            return


def _format(descriptor: int, fourcc: int) -> str:
    code, sizes = fourcc.to_bytes(4, "little"), []
    for _, _, kind, *sides in _listed(descriptor, LIST_SIZE, _SIZE, fourcc):
        if kind == _DISCRETE:
            size = sides[0], sides[1]
            note = " (stacked)" * ((code, size) == (b"YUYV", STACKED_SIZE_PX)) + " (telemetry)" * (
                size in TELEMETRY_ROWS
            )
            sizes.append(f"{size[0]}x{size[1]}{note}")
        else:
            sizes.append(f"{sides[0]}x{sides[3]} to {sides[1]}x{sides[4]}")
    setting = next((f"pixel_format={name}" for name, known in FOURCCS.items() if known == code), None)
    return f"{setting or code.decode('latin-1').strip()}: {', '.join(sizes) or 'no sizes listed'}"
