"""Output paths: what each extension means, and keeping inputs and earlier logs from harm."""

import errno
import logging
import os
import re
import stat
from collections.abc import Iterable, Iterator, Sequence

from edgetrack.common.errors import EdgetrackError, UsageError
from edgetrack.common.records import SourceInfo

STDOUT = "-"
LOGS = (".txt", ".csv", ".jsonl", ".nmea", ".geojson", ".ast")
VIDEOS = (".mp4", ".mkv")
PICTURE = ".png"

log = logging.getLogger("edgetrack")


def extension(path: str) -> str:
    return os.path.splitext(path)[1].lower()


def is_log(path: str) -> bool:
    return path == STDOUT or extension(path) in LOGS


def check_paths(paths: Sequence[str], inputs: Iterable[str], info: SourceInfo) -> None:
    """Refuses, without touching any file, outputs that cannot be written or that would destroy something."""
    inputs, seen = list(inputs), dict[object, str]()
    for path in paths:
        identity = _identity(path, descriptor=1)
        if identity in seen:
            raise EdgetrackError(f"the outputs {seen[identity]} and {path} are one file; give each its own")
        seen[identity] = path
        if path != STDOUT:
            _check_kind(path, info.radar)
            if extension(path) == ".geojson" and not info.origin_deg:
                raise UsageError(f"--out {path} needs latitude and longitude; --set origin_deg=LAT,LON")
            check_writable(path, inputs)


def check_writable(path: str, inputs: Iterable[str]) -> None:
    identity, real = _identity(path), os.path.realpath(path)
    for source in inputs:
        if identity in _identities(source, os.path.exists(path)):
            raise EdgetrackError(f"--out {path} would overwrite the input {source}; choose another name")
        if extension(real) == PICTURE and _identity(os.path.dirname(real)) == _identity(source):
            raise EdgetrackError(f"--out {path} would become a frame of {source}; choose another folder")
    if reason := _why_unwritable(path):
        raise EdgetrackError(f"cannot write {path}: {os.strerror(reason)}; choose another --out")


def set_aside(path: str) -> None:
    """Renames tracks.csv to tracks.1.csv, or to the number after the highest that is taken."""
    real = os.path.realpath(path)
    if path != STDOUT and os.path.isfile(real) and os.path.getsize(real):
        stem, ending = os.path.splitext(real)
        kept = f"{stem}.{max(earlier_parts(path), default=0) + 1}{ending}"
        os.rename(real, kept)
        log.info("the earlier %s is kept as %s", path, os.path.basename(kept))


def earlier_parts(path: str) -> dict[int, str]:
    """The files that `set_aside` has made of this one, by number."""
    folder, name = os.path.split(os.path.realpath(path))
    pattern = r"{}\.([1-9][0-9]*){}".format(*map(re.escape, os.path.splitext(name)))
    matches = filter(None, (re.fullmatch(pattern, each) for each in os.listdir(folder)))
    return {int(match[1]): os.path.join(folder, match[0]) for match in matches}


def _check_kind(path: str, is_radar: bool) -> None:
    known = (*LOGS, *VIDEOS, PICTURE)
    if extension(path) not in known:
        raise UsageError(f"--out {path} has no known extension; use {', '.join(known)}, or - to print")
    if is_radar and extension(path) == ".txt":
        raise UsageError(f"--out {path}: MOTChallenge text holds pixels; for radar, use .csv or .jsonl")
    if not is_radar and extension(path) in (".nmea", ".geojson", ".ast"):
        raise UsageError(
            f"--out {path}: NMEA, GeoJSON and ASTERIX need a range, and so a radar; use .csv or .jsonl"
        )


def _identity(path: str, descriptor: int = 0) -> object:
    """The same for every spelling of a file, and every link to it. "-" is `descriptor`."""
    try:
        status = os.stat(descriptor if path == "-" else path)
    except OSError:
        return os.path.realpath(path)
    return status.st_dev, status.st_ino


def _identities(source: str, look_inside: bool) -> Iterator[object]:
    """Of a file, or of a folder's files. Logs and videos among pictures are earlier results, not input."""
    yield _identity(source)
    if look_inside and os.path.isdir(source):
        names = (name for name in os.listdir(source) if extension(name) not in LOGS + VIDEOS)
        yield from (_identity(os.path.join(source, name)) for name in names)


def _why_unwritable(path: str) -> int:
    """An errno, or 0."""
    try:
        if stat.S_ISDIR(os.stat(path).st_mode):
            return errno.EISDIR
    except FileNotFoundError:
        path = os.path.dirname(os.path.realpath(path))
    except OSError as error:
        return error.errno or errno.EIO
    if not os.path.exists(path):
        return errno.ENOENT
    return 0 if os.access(path, os.W_OK) else errno.EACCES
