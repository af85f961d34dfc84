"""Reading back our own .jsonl track logs."""

import json
import logging
import math
import os
from collections.abc import Iterator
from typing import Any

import numpy as np

from edgetrack.common.errors import EdgetrackError
from edgetrack.text.decoding import Lines, decode
from edgetrack.text.seqinfo import MAX_FRAME_NUMBER
from edgetrack.text.tables import Rows

VERSION = 1
MAX_LINE_CHARS = 1 << 25  # a frame of 65,535 tracks, at 500 characters each
_SNIFF_BYTES = 256

Path = str | os.PathLike[str]

log = logging.getLogger("edgetrack")


def is_track_log(path: Path) -> bool:
    """By its name, or by its first character, since `run --json` may be saved under any name."""
    if os.fspath(path).lower().endswith(".jsonl"):
        return True
    if not os.path.isfile(path) or not os.access(path, os.R_OK):  # a look would use up a pipe
        return False
    with open(path, "rb") as file:
        return decode(file.read(_SNIFF_BYTES)).lstrip().startswith("{")


def holds_radar(path: Path) -> bool:
    return next(("x_m" in track for _, _, track in _tracks(path)), False)


def read_track_log(path: Path, radar: bool) -> Rows:
    """Radar: t_s, id, x_m, y_m. Pictures: the columns of `read_mot`, in order of frame."""
    if os.path.isfile(path) and not os.path.getsize(path):
        log.warning("%s is empty, yet a run writes a line for every frame; check that run", path)
    rows = []
    for line, frame, track in _tracks(path):
        if ("x_m" in track) != radar:
            found, wanted = ("pixels", "radar") if radar else ("radar tracks", "in pixels")
            raise _error(
                path, line, f"these are {found}, but the truth is {wanted}; give truth of their kind"
            )
        try:
            rows.append(_radar_row(track) if radar else _picture_row(frame, track))
        except EdgetrackError as error:
            raise _error(path, line, str(error)) from None
    table = np.array(rows, np.float64).reshape(-1, 4 if radar else 9)
    return table[np.argsort(table[:, 0], kind="stable")]


def _radar_row(track: dict[str, Any]) -> list[float]:
    return [_number(track, key) for key in ("t_s", "id", "x_m", "y_m")]


def _picture_row(frame: dict[str, Any], track: dict[str, Any]) -> list[float]:
    index, identity = _number(frame, "frame"), _number(track, "id")
    if not (index.is_integer() and identity.is_integer() and 0 <= index <= MAX_FRAME_NUMBER):
        raise EdgetrackError(f"frame {index:g} or id {identity:g} is not a whole number in range; correct it")
    x, y, w, h, score = (_number(track, key) for key in ("x", "y", "w", "h", "score"))
    return [index, identity, x - w / 2 + 1, y - h / 2 + 1, w, h, score, -1, -1]  # MOTChallenge counts from 1


def _number(members: dict[str, Any], key: str) -> float:
    try:
        if math.isfinite(number := float(members[key])):
            return number
    except KeyError:
        raise EdgetrackError(f'"{key}" is missing; give a log that run --out or run --json wrote') from None
    except (TypeError, ValueError, OverflowError):
        pass
    raise EdgetrackError(f'"{key}" is {members[key]!r:.40}; write a number')


def _tracks(path: Path) -> Iterator[tuple[int, dict[str, Any], dict[str, Any]]]:
    """Each track with its line's number and its frame."""
    for line, frame in _frames(path):
        members = frame if isinstance(frame, dict) else {}
        version, tracks = members.get("version", VERSION), members.get("tracks")
        if version not in (VERSION, f"{VERSION}"):
            raise _error(path, line, f"log version {version!r:.20}; this release reads version {VERSION}")
        if not isinstance(tracks, list) or not all(isinstance(track, dict) for track in tracks):
            raise _error(path, line, 'there is no list of "tracks"; give a log of run, not of detect')
        yield from ((line, frame, track) for track in tracks)


def _frames(path: Path) -> Iterator[tuple[int, Any]]:
    try:
        file = open(path, "rb", 0)  # noqa: SIM115
    except OSError as error:
        raise EdgetrackError(f"cannot read {path}: {error.strerror}") from None
    with file:
        lines = Lines(file, os.fspath(path), MAX_LINE_CHARS)
        for first, texts in lines:
            for line, text in enumerate(texts, first):
                try:
                    if text := text.strip():
                        yield line, json.loads(text)
                except (ValueError, RecursionError):
                    if line != lines.unfinished or line == 1:
                        raise _error(
                            path, line, "not JSON; a log has one whole object on each line"
                        ) from None
                    log.warning("%s, line %d: the file stops in mid-line; that line is left out", path, line)


def _error(path: Path, line: int, cause: str) -> EdgetrackError:
    return EdgetrackError(f"{path}, line {line}: {cause}")
