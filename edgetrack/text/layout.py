"""Finding a table in a text file: its separator, its header and its first row."""

import csv
import re
from collections.abc import Callable
from dataclasses import dataclass, field

from edgetrack.text.cells import column_name, is_value

SPACES = " "
_SEPARATORS = ("\t", ";", "|", ",", SPACES)
_COMMENTS = ("#", "//", "%", "```")
# Between spaces, these stay whole: "quoted words", 2024-01-31 12:00:00, and range (m).
_WORD = re.compile(r'"[^"]*"|\d{4}-\d\d-\d\d \d\d:\S+|\S+(?: [(\[][^\s\d]+[)\]])?')
_UNIT = re.compile(r"([a-z]{1,8}(_[a-z]{1,3})?)?")


def split(line: str, separator: str) -> list[str]:
    """The cells of a line, without quotes or padding."""
    if separator == SPACES:
        cells = [word.strip('"') for word in _WORD.findall(line)]
    elif '"' in line:
        cells = next(csv.reader([line.replace("\0", " ")], delimiter=separator, skipinitialspace=True))
    else:
        cells = line.split(separator)
    return [cell.strip() for cell in cells]


def is_filler(line: str) -> bool:
    """Whether a line is blank, a comment, a rule or bare separators."""
    text = line.lstrip().lstrip('"')
    return not text.strip(' \t,;|"-=\x1a\xa0') or (text.startswith(_COMMENTS) and not _is_error_cell(text))


def _is_error_cell(text: str) -> bool:
    return text.startswith(("#N/A", "#VALUE!", "#REF!", "#DIV/0!", "#NUM!", "#NAME?"))


@dataclass
class Layout:
    """Learns from the top of a file, line by line. Whatever stands above the header is a title."""

    is_known: Callable[[str], bool]
    separator: str = ","
    header: list[str] = field(default_factory=list)
    header_line: int = 0
    width: int = 0
    filled: int = 0  # the width of a first row with no header, less separators at its end
    last_text: tuple[int, str] = (0, "")  # the latest line that was neither header nor filler
    _known: int = 1  # names in the header that the caller knows; one alone may be a word of a title

    def is_first_row(self, number: int, line: str) -> bool:
        if self._take_header(number, line) or is_filler(line):
            return False
        if self.header:
            return not self._take_units(split(line, self.separator))
        if self._take_row(line):
            return True
        self.last_text = number, line
        return False

    def _take_header(self, number: int, line: str) -> bool:
        for separator in _SEPARATORS:
            cells = split(line.lstrip("#%/"), separator)
            names = [column_name(cell) for cell in cells]
            known = sum(map(self.is_known, filter(None, names)))
            is_prose = separator == SPACES and (2 * known <= len(names) or self.header_line == number)
            if known > self._known and not is_prose and not any(map(is_value, cells)):
                self.separator, self._known = separator, known
                self.header, self.header_line, self.width = names, number, len(names)
        return self.header_line == number

    def _take_units(self, cells: list[str]) -> bool:
        """A row of units under the header joins the names."""
        units = [column_name(cell) for cell in cells]
        if len(units) != self.width or not all(_UNIT.fullmatch(unit) for unit in units):
            return False
        self.header = [
            name if not unit or name.endswith(f"_{unit}") else f"{name}_{unit}"
            for name, unit in zip(self.header, units, strict=True)
        ]
        return True

    def _take_row(self, line: str) -> bool:
        """With no known header, the first line that is mostly numbers settles the layout."""
        separator = max(_SEPARATORS, key=lambda mark: sum(map(is_value, split(line, mark))))
        cells = split(line, separator)
        values = [is_value(cell) for cell in cells if cell]
        if sum(values) < 2 or 2 * sum(values) <= len(values) or not (values[0] or sum(values) > 4):
            return False
        self.separator, self.width = separator, len(cells)
        self.filled = max(k for k, cell in enumerate(cells, 1) if cell)
        names = split(self.last_text[1], separator)
        if len(names) == len(cells) and all(names[:2]) and not any(map(is_value, names)):
            self.header, self.header_line = [column_name(name) for name in names], self.last_text[0]
        return True
