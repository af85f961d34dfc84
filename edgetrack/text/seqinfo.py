"""seqinfo.ini, the facts of a MOTChallenge sequence."""

import re
from pathlib import Path
from typing import NamedTuple

from edgetrack.common.errors import EdgetrackError
from edgetrack.common.records import MAX_FRAME_SIDE_PX
from edgetrack.text.decoding import read_small_file

MAX_FRAME_NUMBER = 100_000_000
_ENTRY = re.compile(r"\s*(\w[\w -]{0,40})[=:](.*)")
_COMMENT = re.compile(r"\s[;#].*")
_RANGES = {
    "framerate": (1e-4, 1e5),
    "seqlength": (0, MAX_FRAME_NUMBER),
    "imwidth": (0, MAX_FRAME_SIDE_PX),
    "imheight": (0, MAX_FRAME_SIDE_PX),
}


class SeqInfo(NamedTuple):
    path: Path | None = None
    rate_hz: float | None = None
    frame_count: int | None = None
    size_px: tuple[int, int] | None = None
    picture_folder: str = "img1"


def read_seqinfo(folder: Path) -> SeqInfo:
    """What the folder's seqinfo.ini says. Without one, nothing is known."""
    path = child(folder, "seqinfo.ini")
    if path is None:
        return SeqInfo()
    numbers, picture_folder = {}, SeqInfo().picture_folder
    for line_number, line in enumerate(read_small_file(path, "sequence description").split("\n"), 1):
        if entry := _ENTRY.match(line):
            key = re.sub(r"[\s_-]", "", entry[1].lower())
            value = _COMMENT.sub("", entry[2]).strip().strip("\"'\u201c\u201d")
            if key == "imdir" and value:
                picture_folder = value
            elif key in _RANGES and value:
                numbers[key] = _number(key, value, f"{path}, line {line_number}: {entry[1].strip()}")
    width, height, length = (int(numbers.get(key, 0)) for key in ("imwidth", "imheight", "seqlength"))
    size_px = (width, height) if width and height else None
    return SeqInfo(path, numbers.get("framerate"), length or None, size_px, picture_folder)


def child(folder: Path, name: str) -> Path | None:
    """The entry of a folder with this name in any letter case."""
    try:
        if (folder / name).exists():
            return folder / name
        return next((path for path in folder.iterdir() if path.name.lower() == name.lower()), None)
    except (OSError, ValueError):
        return None


def _number(key: str, value: str, where: str) -> float:
    low, high = _RANGES[key]
    is_rate = key == "framerate"
    above, _, below = value.partition("/")  # 30000/1001
    try:
        number = _parsed(above.strip(), is_rate) / float(below or 1)
        if low <= number <= high and (is_rate or number.is_integer()):
            return number
    except (ValueError, ZeroDivisionError):
        pass
    kind = "number" if is_rate else "whole number"
    raise EdgetrackError(f"{where} is {value!r:.40}; it takes a plain {kind} from {low} to {high:,.0f}")


def _parsed(text: str, is_rate: bool) -> float:
    if (text.replace(".", "", 1) if is_rate else text).isdecimal():
        return float(text)
    from edgetrack.text.cells import parse_number  # its patterns are slow to compile, and boards start slowly

    return parse_number(text, {"," if "," in text else "."} if is_rate else set())
