"""MOTChallenge tables: detections, truth and results. Frames and pixels count from 1."""

import os
import re
from collections.abc import Iterator

import numpy as np

from edgetrack.text.seqinfo import MAX_FRAME_NUMBER
from edgetrack.text.tables import Column, Rows, Table

FRAME, ID, LEFT, TOP, WIDTH, HEIGHT, SCORE, CLASS, VISIBILITY = range(9)

_SPELLINGS = {
    name: words.split()
    for name, words in {
        "frame": "frame frame_id frameid frame_number frame_no frame_num frame_index frame_idx fn",
        "id": "id track_id trackid object_id target_id identity track",
        "left": "left bb_left bbox_left box_left x1 xmin x_min bb_x bbox_x",
        "top": "top bb_top bbox_top box_top y1 ymin y_min bb_y bbox_y",
        "width": "width bb_width bbox_width box_width w bb_w bbox_w",
        "height": "height bb_height bbox_height box_height h bb_h bbox_h",
        "right": "right x2 xmax x_max",
        "bottom": "bottom y2 ymax y_max",
        "cx": "cx xc x_centre x_center centre_x center_x",
        "cy": "cy yc y_centre y_center centre_y center_y",
        "x": "x",
        "y": "y",
        "score": "score conf confidence flag consider",
        "class": "class_id classid class cls category_id",
        "visibility": "visibility vis visibility_ratio",
    }.items()
}
_SPELLINGS = {name: [*words, *(f"{word}_px" for word in words)] for name, words in _SPELLINGS.items()}
_KNOWN = {word for words in _SPELLINGS.values() for word in words}
_DEGREES = re.compile(r"(.*_)?(lat|lon|lng|latitude|longitude)(_.*)?")


def is_mot_column(name: str) -> bool:
    return name in _KNOWN or bool(_DEGREES.fullmatch(name))


def read_mot(path: str | os.PathLike[str]) -> Rows:
    """N x 9 rows in order of frame: frame, id, left, top, width, height, score, class, visibility.

    Where the file has none, the score is 1, and the id, class and visibility are -1.
    """
    with Table(path, is_mot_column) as table:
        rows = np.concatenate([np.empty((0, 10)), *mot_blocks(table)])
    return rows[np.argsort(rows[:, FRAME], kind="stable"), :-1]


def mot_blocks(table: Table) -> Iterator[Rows]:
    """The columns of `read_mot` and the line number, in the file's order."""
    if any(map(_DEGREES.fullmatch, table.header)) and _find(table, "width", "right") is None:
        raise table.error(
            "these are latitudes and longitudes, not boxes; to track them name the columns t_s, lat and lon, "
            "and to score them give t_s, id, x_m and y_m"
        )
    named = len(_KNOWN & {*table.header}) >= 2
    columns = _named_columns(table) if named else _standard_columns(table)
    may_be_split = not table.header and table.width > 11 and table.separator == ","
    for rows in table.blocks(columns):
        if may_be_split and len(rows) and (rows == np.rint(rows)).all():
            cause = (
                f"{table.width} values, not 10; if commas are decimal marks, separate values with semicolons"
            )
            raise table.error(cause, rows[0, -1])
        may_be_split &= not len(rows)
        wrong = rows[(rows[:, FRAME] < 0) | (rows[:, FRAME] > MAX_FRAME_NUMBER)]
        if len(wrong):
            cause = f"frame {wrong[0, FRAME]:.15g} is outside 0 to {MAX_FRAME_NUMBER:,}; number frames from 1"
            raise table.error(cause, wrong[0, -1])
        if named:
            with np.errstate(over="ignore", invalid="ignore"):  # an infinite box stays one
                _to_left_top_size(table, rows)
        yield rows


def _columns(indices: list[int | None]) -> list[Column]:
    frame, identity, *box, score, class_id, visibility = indices
    return [
        Column(frame, "whole"),
        Column(identity, "whole", -1),
        *(Column(index, "any") for index in box),
        Column(score, "any", 1),
        Column(class_id, "any", -1),
        Column(visibility, "any", -1),
    ]


def _standard_columns(table: Table) -> list[Column]:
    if 0 < table.width < 6:
        raise table.error(
            f"rows have {table.width} values; MOTChallenge rows start frame, id, left, top, width, height, "
            "and plots need a header, such as t_s,x_m,y_m or t_s,lat,lon"
        )
    return _columns([index if index < table.width else None for index in range(9)])


def _find(table: Table, *names: str) -> int | None:
    return table.find(*(word for name in names for word in _SPELLINGS[name]))


def _named_columns(table: Table) -> list[Column]:
    def require(*names: str) -> int:
        return table.require(*(word for name in names for word in _SPELLINGS[name]))

    box = [require("left", "cx", "x"), require("top", "cy", "y")]
    box += [require("width", "right"), require("height", "bottom")]
    optional = [_find(table, name) for name in ("score", "class", "visibility")]
    return _columns([require("frame"), _find(table, "id"), *box, *optional])


def _to_left_top_size(table: Table, rows: Rows) -> None:
    """Boxes given by corners or by centre, in place. Plain x and y are the corner, but in our own logs."""
    own_log = "number" in table.header and "state" in table.header
    for start, size, names in (
        (LEFT, WIDTH, ("left", "cx", "width")),
        (TOP, HEIGHT, ("top", "cy", "height")),
    ):
        edge, centre, side = (_find(table, name) for name in names)
        if side is None:
            rows[:, size] -= rows[:, start]
        elif edge is None and (centre is not None or own_log):
            rows[:, start] += own_log - rows[:, size] / 2  # our logs count pixels from 0
