"""The pictures in a zip file or a folder, at any depth."""

import logging
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

import cv2
import numpy as np

from edgetrack.common.errors import EdgetrackError
from edgetrack.common.records import Image
from edgetrack.sources.folders import PICTURE_EXTENSIONS

MOST_BYTES = 64 << 20  # of one picture's file

log = logging.getLogger("edgetrack")


def is_zip(path: Path) -> bool:
    return path.is_file() and (path.suffix.lower() == ".zip" or zipfile.is_zipfile(path))


def stills(path: Path) -> Iterator[tuple[PurePosixPath, Image]]:
    """Each picture's name below `path`, and its BGR pixels, in order of name."""
    unreadable = []
    for name, data in _zipped(path) if is_zip(path) else _loose(path):
        image = cv2.imdecode(np.frombuffer(data, np.uint8), cv2.IMREAD_COLOR) if data else None
        if image is None:
            unreadable.append(name)
        else:
            yield name, image
    if unreadable:
        log.warning("%d pictures in %s cannot be read, such as %s", len(unreadable), path, unreadable[0])


def _is_picture(name: PurePosixPath) -> bool:
    is_hidden = any(part.startswith((".", "__MACOSX")) for part in name.parts)
    return name.suffix.lower() in PICTURE_EXTENSIONS and not is_hidden


def _zipped(path: Path) -> Iterator[tuple[PurePosixPath, bytes]]:
    try:
        with zipfile.ZipFile(path) as archive:
            for entry in sorted(archive.infolist(), key=lambda entry: entry.filename):
                if _is_picture(name := PurePosixPath(entry.filename.replace("\\", "/"))):
                    yield name, archive.read(entry) if entry.file_size <= MOST_BYTES else b""
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise EdgetrackError(f"cannot unpack {path} ({error}); copy it again, or give its folder") from None


def _loose(path: Path) -> Iterator[tuple[PurePosixPath, bytes]]:
    for file in sorted(path.rglob("*")):
        if _is_picture(name := PurePosixPath(file.relative_to(path).as_posix())) and file.is_file():
            yield name, file.read_bytes() if file.stat().st_size <= MOST_BYTES else b""
