"""A MOTChallenge detection file as a source."""

import logging
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from edgetrack.common.records import Boxes, Frame, SourceInfo
from edgetrack.sources.source import Source
from edgetrack.sources.stride import stride_of
from edgetrack.text.mot import CLASS, FRAME, HEIGHT, LEFT, SCORE, TOP, WIDTH, is_mot_column, mot_blocks
from edgetrack.text.ordering import check_group_size, groups, in_order
from edgetrack.text.tables import Rows, Table

# Every frame is run, with or without detections, so one mistyped frame number could cost hours.
MAX_EMPTY_FRAMES = 1_000_000
_EMPTY_FRAMES_A_ROW = 1000  # allowed on top, for long and quiet recordings

log = logging.getLogger("edgetrack")


class _Extent:
    """How far a table's frames go, learned as its rows pass."""

    def __init__(self, table: Table) -> None:
        self._table = table
        self.row_count, self.last_frame, self._line = 0, 0, 0

    def watch(self, blocks: Iterable[Rows]) -> Iterator[Rows]:
        in_one_frame = 0  # so that a huge frame is refused without reading the rest of the file
        for rows in blocks:
            self.row_count += len(rows)
            if len(rows):
                in_one_frame = in_one_frame + len(rows) if (rows[:, FRAME] == self.last_frame).all() else 0
                check_group_size(self._table, in_one_frame, rows[-1, -1])
            if len(rows) and rows[:, FRAME].max() > self.last_frame:
                self.last_frame, self._line = map(int, rows[rows[:, FRAME].argmax(), [FRAME, -1]])
            if self._table.is_stream:
                self.check(0)
            yield rows

    def check(self, stated_count: int) -> None:
        limit = MAX_EMPTY_FRAMES + _EMPTY_FRAMES_A_ROW * self.row_count
        beyond = f"is past the limit of {limit:,} frames for {self.row_count:,} detections"
        if self.last_frame > limit:
            raise self._table.error(f"frame {self.last_frame} {beyond}; number frames from 1", self._line)
        if stated_count > limit:
            raise self._table.error(f"seqLength {stated_count} {beyond}; correct seqinfo.ini", 0)


def open_detections(
    path: str, rate_hz: float, stated_count: int = 0, size_px: tuple[int, int] | None = None
) -> Source:
    """A file is checked and sorted before the first frame. A pipe is passed on as it comes."""
    table = Table(path, is_mot_column)
    extent = _Extent(table)
    blocks = extent.watch(mot_blocks(table))
    if not table.is_stream:
        with table:
            blocks = in_order(blocks)
        extent.check(stated_count)
        if not extent.row_count:
            log.warning("%s holds no detections", table.name)
    info = SourceInfo(
        table.name,
        has_images=False,
        has_boxes=True,
        frame_count=max(stated_count, extent.last_frame) or None,
        rate_hz=rate_hz,
        size_px=size_px,
        paths=(path,),
    )
    return Source(info, _frames(table, blocks, stated_count, rate_hz), table.close)


def _frames(
    table: Table, blocks: Iterable[Rows], stated_count: int, rate_hz: float
) -> Iterator[Frame | None]:
    def frame(number: int, boxes: Boxes | None) -> Frame:
        return Frame(number, (number - first) / rate_hz, boxes=boxes)

    first, previous = 1, None
    stride, by_frame = stride_of(table, groups(table, blocks))
    for rows in by_frame:
        if not len(rows):
            yield None
            continue
        number = int(rows[0, FRAME])
        if previous is None:
            first = min(number, 1)  # a file that counts from 0 keeps its numbers
            previous = first - 1
        if number <= previous:
            raise table.error(
                f"frame {number} follows frame {previous}; a pipe must be in order", rows[0, -1]
            )
        stride = stride.borne_out_by(number)
        yield from (frame(empty, stride.no_boxes(empty)) for empty in range(previous + 1, number))
        yield frame(number, _boxes(rows))
        previous = number
    rest = range((previous or 0) + 1, first + stated_count)
    yield from (frame(empty, stride.no_boxes(empty)) for empty in rest)


def _boxes(rows: Rows) -> Boxes:
    """Best first, then by position, so that the order of the file's rows cannot change the result."""
    rows = rows[np.lexsort((*rows[:, [CLASS, HEIGHT, WIDTH, TOP, LEFT]].T, -rows[:, SCORE]))]
    if rows[0, SCORE] == rows[-1, SCORE] == -1:  # MOTChallenge's mark for a column with no value
        rows[:, SCORE] = 1
    classes = rows[:, CLASS]  # older files have a world coordinate in this column
    has_classes = classes[0] >= 0 and (classes == np.rint(classes.clip(0, 65535))).all()
    boxes = rows[:, LEFT : CLASS + 1 if has_classes else CLASS]
    with np.errstate(over="ignore", invalid="ignore"):  # the tracker counts and skips such boxes
        boxes[:, :2] -= 1
        boxes[:, 2:4] += boxes[:, :2]
        return boxes.astype(np.float32)


def with_pictures(detections: Source, pictures: Source) -> Source:
    """Each frame of detections with its picture. Where that is missing, the nearest earlier one stands in."""

    def frames() -> Iterator[Frame]:
        coming = filter(None, pictures)
        shown = next(coming)
        following, warned = next(coming, None), False
        for position, frame in enumerate(filter(None, detections), 1):
            while following and following.index <= position:
                shown, following = following, next(coming, None)
            if shown.index < position and not following and not warned:
                log.warning("%s ends at frame %d, before its detections do", pictures.info.name, shown.index)
                warned = True
            frame.image = shown.image
            yield frame

    def close() -> None:
        detections.close()
        pictures.close()

    paths = detections.info.paths + pictures.info.paths
    info = replace(detections.info, has_images=True, size_px=pictures.info.size_px, paths=paths)
    return Source(info, frames(), close)
