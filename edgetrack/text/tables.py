"""The one table reader, for plots, detections and truth. It streams, in fixed memory.

with Table(path, {"t_s", "x_m", "y_m"}.__contains__) as table:
    for rows in table.blocks([Column(table.require("t_s"), "time"), Column(table.require("x_m"))]):
        ...
"""

import itertools
import logging
import math
import os
import sys
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from edgetrack.common.errors import EdgetrackError
from edgetrack.text.cells import column_name, decimal_marks, is_value, parse_number, parse_time
from edgetrack.text.decoding import STDIN, Lines
from edgetrack.text.layout import SPACES, Layout, is_filler, split

MAX_TITLE_CHARS = 1 << 16

Rows = NDArray[np.float64]  # the columns asked for, then the line number

log = logging.getLogger("edgetrack")


@dataclass(frozen=True)
class Column:
    """A column to read. A "number" is finite; "any" may be NaN or infinite; a "label" is text, numbered."""

    index: int | None  # None: the file has no such column, and every row gets `blank`
    kind: Literal["number", "any", "whole", "time", "label"] = "number"
    blank: float | None = None  # the value of an empty cell; None makes one an error


def _spelled_out(header: list[str]) -> list[str]:
    """A date in six columns has two named m, and a y that is no coordinate."""
    for k in range(len(header)):
        if header[k : k + 6] == list("ymdhms"):
            return [*header[:k], "year", "month", "day", "hour", "minute", "second", *header[k + 6 :]]
    return header


class Table:
    """An open table file, or standard input for "-".

    `is_known` says whether a column name, spelled as by `cells.column_name`, is one that the caller reads.
    It tells the header from a title.
    """

    def __init__(self, path: str | os.PathLike[str], is_known: Callable[[str], bool]) -> None:
        from_stdin = path == STDIN
        self.name = "standard input" if from_stdin else os.fspath(path)
        try:
            self._file = open(sys.stdin.fileno() if from_stdin else path, "rb", 0, closefd=not from_stdin)  # noqa: SIM115
        except OSError as error:
            raise EdgetrackError(f"cannot read {self.name}: {error.strerror}") from None
        self.is_stream = not self._file.seekable()
        self.labels: dict[str, int] = {}  # the numbers given to the cells of "label" columns
        self._marks: set[str] = set()
        self._layout = Layout(is_known)
        self._lines = Lines(self._file, self.name)
        try:
            self._batches = self._from_first_row()
        except BaseException:
            self.close()
            raise
        self.header = _spelled_out(self._layout.header)  # empty if the file has none
        self.separator = self._layout.separator
        self.width = self._layout.width  # 0 for an empty file
        self.filled = self._layout.filled  # with no header: that width, less separators at the end

    def __enter__(self) -> "Table":
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        self._file.close()

    def error(self, cause: str, line: float | None = None) -> EdgetrackError:
        """An error at a line, which by default is the header."""
        number = int(self._layout.header_line if line is None else line)
        return EdgetrackError(f"{self.name}, line {number}: {cause}" if number else f"{self.name}: {cause}")

    def find(self, *spellings: str) -> int | None:
        """The index of the column with the first of these names that the header has."""
        name = next((name for name in spellings if name in self.header), None)
        if name and self.header.count(name) > 1:
            raise self.error(f"two columns are named {name}; rename one")
        return self.header.index(name) if name else None

    def require(self, *spellings: str) -> int:
        index = self.find(*spellings)
        if index is None:
            found = f"the header has {', '.join(self.header):.200}" if self.header else "there is no header"
            raise self.error(f"no column is named {spellings[0]} ({found}); name one so")
        return index

    def blocks(self, columns: Sequence[Column]) -> Iterator[Rows]:
        """Rows in the file's order, as they arrive. A silent pipe gives an empty block every 0.2 s."""
        for first, lines in self._batches:
            rows = self._parse_clean(first, lines, columns)
            yield self._parse(first, lines, columns) if rows is None else rows

    def read(self, columns: Sequence[Column]) -> Rows:
        """Every row, in the file's order."""
        return np.concatenate([np.empty((0, len(columns) + 1)), *self.blocks(columns)])

    def _from_first_row(self) -> Iterator[tuple[int, list[str]]]:
        batches, title_chars = iter(self._lines), 0
        for first, lines in batches:
            for k, line in enumerate(lines):
                if self._layout.is_first_row(first + k, line):
                    return itertools.chain([(first + k, lines[k:])], batches)
                title_chars += len(line) + 1
                if title_chars > MAX_TITLE_CHARS and not (self._layout.header and is_filler(line)):
                    raise self.error(f"no rows of numbers in the first {MAX_TITLE_CHARS:,} characters", 0)
        number, text = self._layout.last_text
        if text and not self._layout.header:
            raise self.error(f"{text!r:.80} is neither a known header nor a row of numbers", number)
        return batches

    def _parse_clean(self, first: int, lines: list[str], columns: Sequence[Column]) -> Rows | None:
        """The quick way, for lines of plain numbers. None leaves them to `_parse`."""
        text, separator = "\n".join(lines), self.separator
        present = [k for k, column in enumerate(columns) if column.index is not None]
        cell_count = len(text.split()) if separator == SPACES else text.count(separator) + len(lines)
        if not text.strip() or cell_count != self.width * len(lines):
            return None
        if "," in self._marks:
            if separator == "," or "." in text or "." in self._marks:
                return None
            lines = text.replace(",", ".").split("\n")
        if any(mark in text for mark in '"#%/') or any(column.kind == "label" for column in columns):
            return None
        rows = np.empty((len(lines), len(columns) + 1))
        rows[:, :-1] = [math.nan if column.blank is None else column.blank for column in columns]
        rows[:, -1] = np.arange(first, first + len(lines))
        used, delimiter = [columns[k].index or 0 for k in present], separator.strip(SPACES) or None
        try:
            values = np.loadtxt(lines, delimiter=delimiter, usecols=used, comments=None, ndmin=2)
        except ValueError:
            return None
        whole = values[:, [columns[k].kind == "whole" for k in present]]
        if len(values) != len(lines) or not np.isfinite(values).all() or (whole != np.rint(whole)).any():
            return None
        if "." in text:
            self._marks.add(".")
        rows[:, present] = values
        return rows

    def _parse(self, first: int, lines: list[str], columns: Sequence[Column]) -> Rows:
        separator = self.separator
        numbered = [(k, split(line, separator)) for k, line in enumerate(lines, first) if not is_filler(line)]
        numeric = [column.index for column in columns if column.index is not None and column.kind != "label"]
        self._marks |= decimal_marks(cells[k] for _, cells in numbered for k in numeric if k < len(cells))
        rows = []
        for number, cells in numbered:
            try:
                rows.append([*self._row(cells, columns), number])
            except ValueError as error:
                if number == self._lines.unfinished and sum(map(bool, cells)) < self.width and number > 2:
                    log.warning("%s stops in the middle of line %d; that row is left out", self.name, number)
                elif not self._repeats_header(cells):
                    raise self.error(str(error), number) from None
        return np.array(rows, np.float64).reshape(-1, len(columns) + 1)

    def _repeats_header(self, cells: list[str]) -> bool:
        return [column_name(cell) for cell in cells] == self._layout.header and not any(map(is_value, cells))

    def _row(self, cells: list[str], columns: Sequence[Column]) -> list[float]:
        # With no header to go by, a row of another length may have a comma inside a number.
        is_short = not self.header and len(cells) < self._layout.filled
        if is_short or any(cells[self.width :]):
            raise ValueError(
                f"{len(cells)} values where the table has {self.width} columns; "
                "if numbers have commas in them, separate the values with semicolons"
            )
        return [self._value(cells, column) for column in columns]

    def _value(self, cells: list[str], column: Column) -> float:
        if column.index is None:
            return math.nan if column.blank is None else column.blank
        cell = cells[column.index] if column.index < len(cells) else ""
        if not cell and column.blank is not None:
            return column.blank
        try:
            return self._convert(cell, column)
        except ValueError as error:
            name = self.header[column.index] if column.index < len(self.header) else ""
            raise ValueError(f"column {name or column.index + 1}: {cell!r:.40} {error}") from None

    def _convert(self, cell: str, column: Column) -> float:
        if not cell:
            raise ValueError("is empty; fill it in or remove the row")
        if column.kind == "label":
            return self.labels.setdefault(cell, len(self.labels) + 1)
        marks = self._marks or ({","} if self.separator == ";" and "," in cell else {"."})
        value = (parse_time if column.kind == "time" else parse_number)(cell, marks)
        if column.kind != "any" and not math.isfinite(value):
            raise ValueError("is not a finite number; correct it or remove the row")
        if column.kind == "whole" and not value.is_integer():
            raise ValueError("is not a whole number; check the order of the columns")
        return value
