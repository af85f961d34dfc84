"""Putting a table's rows in the order of their first column, in fixed memory."""

from collections.abc import Iterable, Iterator
from typing import IO

import numpy as np

from edgetrack.common.errors import EdgetrackError
from edgetrack.common.records import MAX_DETECTIONS
from edgetrack.text.tables import Rows, Table

RUN_ROWS = 1 << 16  # sorted in memory; a longer table goes through a temporary file
_MIN_READ_ROWS = 64


def _by_key(rows: Rows) -> Rows:
    """Sorted by the first column, then by line."""
    return rows[np.lexsort((rows[:, -1], rows[:, 0]))]


def in_order(blocks: Iterable[Rows]) -> Iterator[Rows]:
    """Sorted blocks. The whole input is read, and so checked, before this returns."""
    runs = _runs(blocks)
    first, second = next(runs, None), next(runs, None)
    if first is None or second is None:
        return iter([] if first is None else [first])
    import itertools
    import tempfile

    spool = None
    try:
        spool = tempfile.TemporaryFile()  # noqa: SIM115
        stored = [_StoredRun(spool, run) for run in itertools.chain((first, second), runs)]
    except OSError as error:
        if spool:
            spool.close()
        raise EdgetrackError(
            f"cannot write a temporary file for sorting ({error.strerror}); set TMPDIR to a folder with room"
        ) from None
    return _merged(spool, stored)


def _runs(blocks: Iterable[Rows]) -> Iterator[Rows]:
    held: list[Rows] = []
    count = 0
    for block in blocks:
        held.append(block)
        count += len(block)
        if count >= RUN_ROWS:
            yield _by_key(np.concatenate(held))
            held, count = [], 0
    if count:
        yield _by_key(np.concatenate(held))


class _StoredRun:
    """Sorted rows in the temporary file, of which the next few are in memory."""

    def __init__(self, spool: IO[bytes], rows: Rows) -> None:
        self._spool, self._offset = spool, spool.tell()
        spool.write(rows.data)
        self.unread = len(rows) - 1
        self.head = rows[:1].copy()
        self._offset += self.head.nbytes

    def top_up(self, size: int) -> None:
        count, width = min(size - len(self.head), self.unread), self.head.shape[1]
        if count > 0:
            self._spool.seek(self._offset)
            more = np.frombuffer(self._spool.read(count * width * 8)).reshape(count, width)
            self.head = np.concatenate([self.head, more])
            self._offset += more.nbytes
            self.unread -= count

    def take_through(self, key: float, line: float) -> Rows:
        keys = self.head[:, 0]
        count = np.count_nonzero((keys < key) | ((keys == key) & (self.head[:, -1] <= line)))
        taken, self.head = self.head[:count], self.head[count:]
        return taken


def _merged(spool: IO[bytes], runs: list[_StoredRun]) -> Iterator[Rows]:
    size = max(RUN_ROWS // len(runs), _MIN_READ_ROWS)
    with spool:
        while runs := [run for run in runs if run.unread or len(run.head)]:
            for run in runs:
                run.top_up(size)
            # No unread row comes before the earliest of the last rows in memory.
            key, line = min((run.head[-1, 0], run.head[-1, -1]) for run in runs)
            yield _by_key(
                np.concatenate([run.take_through(key, line) for run in runs if run.head[0, 0] <= key])
            )


def groups(table: Table, blocks: Iterable[Rows]) -> Iterator[Rows]:
    """Each stretch of rows with one value in the first column: a frame, or a scan. Empty blocks pass."""
    held: list[Rows] = []
    count = 0
    for block in blocks:
        if not len(block):
            yield block
            continue
        for part in np.split(block, np.flatnonzero(np.diff(block[:, 0])) + 1):
            if held and part[0, 0] != held[0][0, 0]:
                yield np.concatenate(held)
                held, count = [], 0
            held.append(part)
            count += len(part)
            check_group_size(table, count, part[-1, -1])
    if held:
        yield np.concatenate(held)


def check_group_size(table: Table, count: int, line: float) -> None:
    if count > MAX_DETECTIONS:
        raise table.error(f"one frame has over {MAX_DETECTIONS:,} rows, the limit; keep the best ones", line)
