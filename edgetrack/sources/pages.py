"""The pictures in one file: one for most formats, many for a multi-page TIFF or a .npy stack."""

import struct
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO

import cv2
import numpy as np
from numpy.typing import NDArray

from edgetrack.common.errors import EdgetrackError
from edgetrack.sources.headers import picture_size
from edgetrack.sources.pixels import MAX_PICTURE_BYTES, check_size
from edgetrack.sources.tiff import Tiff, is_tiff

Pixels = NDArray[Any]

_AS_STORED = cv2.IMREAD_ANYDEPTH | cv2.IMREAD_ANYCOLOR
_UNKNOWN = "it is damaged, or not a kind of picture that OpenCV reads"


class Unreadable(Exception):
    """The rest of a file cannot be read. The message is the cause."""


def read_pages(path: Path) -> Iterator[Pixels]:
    """Grey or BGR arrays of the file's own type. The content says what the format is, not the name."""
    try:
        with open(path, "rb") as file:
            start = file.peek(16)
            if start.startswith(b"\x93NUMPY"):
                yield from _npy_pages(path)
            elif is_tiff(start):
                yield from (_decoded(path, page) for page in Tiff(file, path).pages())
            else:
                yield _single_page(path, file)
    except EdgetrackError:
        raise
    except OSError as error:
        raise Unreadable(error.strerror or _UNKNOWN) from None
    except EOFError:
        raise Unreadable("it is cut short") from None
    except (ValueError, KeyError, OverflowError, struct.error, cv2.error):
        raise Unreadable(_UNKNOWN) from None


def _single_page(path: Path, file: BinaryIO) -> Pixels:
    if path.stat().st_size > MAX_PICTURE_BYTES:
        raise EdgetrackError(f"{path} is over 1 GiB, too large for one picture; scale it down or cut it up")
    data = file.read()
    check_size(path, *picture_size(data))
    return _decoded(path, data)


def _decoded(path: Path, data: bytes) -> Pixels:
    pixels = cv2.imdecode(np.frombuffer(data, np.uint8), _AS_STORED)
    if pixels is None:
        raise Unreadable(_UNKNOWN)
    check_size(path, pixels.shape[1], pixels.shape[0])
    return pixels


def _npy_pages(path: Path) -> Iterator[Pixels]:
    """H x W, H x W x C, N x H x W or N x H x W x C, where C is 1, 3 (BGR) or 4. Pickles are never loaded."""
    with open(path, "rb") as file:
        npy = np.lib.format
        read_header = npy.read_array_header_1_0 if npy.read_magic(file)[0] == 1 else npy.read_array_header_2_0
        try:
            shape, by_column, dtype = read_header(file)
        except Exception:  # NumPy parses it as Python, which fails in many ways
            raise Unreadable(_UNKNOWN) from None
        if len(shape) == 4 and shape[1] == 1 and shape[3] > 4 and not by_column:  # N x 1 x H x W
            shape = (shape[0], *shape[2:])
        is_single = len(shape) == 2 or (len(shape) == 3 and shape[2] in (1, 3, 4))
        count, *page_shape = (1, *shape) if is_single or not shape else shape
        if dtype.kind not in "buif" or len(page_shape) < 2 or page_shape[2:] not in ([], [1], [3], [4]):
            raise Unreadable(f"it holds {dtype} of shape {shape}, and frames are numbers of shape N x H x W")
        if min(shape) < 1:
            raise Unreadable("it is empty")
        check_size(path, page_shape[1], page_shape[0])
        if by_column:  # each frame is spread through the whole file
            stack = np.memmap(path, dtype, "r", file.tell(), (count, *page_shape), "F")
            yield from (np.array(page, dtype.newbyteorder("=")) for page in stack)
            return
        for _ in range(count):
            page = np.empty(page_shape, dtype)
            if file.readinto(page.data) < page.nbytes:
                raise EOFError
            yield page.astype(dtype.newbyteorder("="), copy=False)
