"""One cell of a table as a number, a time or a column name. A bad cell raises ValueError with the cause."""

import re
import unicodedata
from collections.abc import Iterable
from datetime import datetime, timezone

_PLAIN = re.compile(r"[+-]?(\d+([.,]\d*)?|[.,]\d+)([eE][+-]?\d+)?")
_GROUPED = re.compile(r"([+-]?[1-9]\d{0,2}([., '\u2019])\d{3}(?:\2\d{3})*)(?:(?!\2)[.,](\d+))?")
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")  # 1,234: a fraction, or thousands
_TIME = re.compile(
    r"(?:(\d{4})[-/.]?(\d\d)[-/.]?(\d\d)[T _]+)?(\d\d?):(\d\d)(?::(\d\d)(?:[.,:](\d+))?)?"
    r" *(?:Z|UTC|GMT)? *(?:([+-])(\d\d):?(\d\d)?)?",
    re.IGNORECASE,
)
_LOCAL_DATE = re.compile(r"\d\d?[-/.]\d\d?[-/.]\d\d")


def _plain(cell: str) -> str:
    return cell if cell.isascii() else unicodedata.normalize("NFKC", cell).replace("\u2212", "-").strip()


def column_name(cell: str) -> str:
    """The spelling that names are compared in: "Range (km)" is range_km, "Azimuth [°]" is azimuth_deg."""
    return "_".join(re.findall(r"[^\W_]+", _plain(cell).lower().replace("°", " deg ")))


def is_value(cell: str) -> bool:
    """Whether a cell looks like data rather than a name."""
    text = _plain(cell)
    return any(form.fullmatch(text) for form in (_PLAIN, _GROUPED, _TIME)) or bool(_LOCAL_DATE.match(text))


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The marks that these cells use for fractions beyond doubt."""
    marks = set()
    for cell in cells:
        mark = "," if cell.rfind(",") > cell.rfind(".") else "."
        if mark in cell and mark not in marks:
            grouped = _GROUPED.fullmatch(text := _plain(cell))
            if grouped[3] if grouped else _PLAIN.fullmatch(text):
                marks.add(mark)
    return marks


def parse_number(cell: str, marks: set[str]) -> float:
    """`marks` are the decimal marks of the rest of the file, which settle what 1,234 means."""
    if marks == {"."} and cell.removeprefix("-").replace(".", "", 1).isdecimal():  # most cells
        return float(cell)
    text = _plain(cell)
    if _EITHER_WAY.fullmatch(text):
        if marks != {text[-4]}:
            raise ValueError(
                f"could be {text.replace(',', '.')} or {text[:-4] + text[-3:]}; "
                "save numbers with a decimal point and no thousands separator"
            )
    elif grouped := _GROUPED.fullmatch(text):
        return float(f"{grouped[1].replace(grouped[2], '')}.{grouped[3] or 0}")
    if _PLAIN.fullmatch(text) or text.lower().lstrip("+-") in ("nan", "inf", "infinity"):
        return float(text.replace(",", "."))
    raise ValueError("is not a number; correct it or remove the row")


def parse_time(cell: str, marks: set[str]) -> float:
    """A number as it is, an ISO time as Unix seconds (UTC unless it says), hh:mm:ss as seconds of the day."""
    text = _plain(cell)
    match = _TIME.fullmatch(text)
    if not match:
        if _LOCAL_DATE.match(text):
            raise ValueError("could have the day or the month first; write times as 2024-01-31T12:00:00")
        if not is_value(text):
            raise ValueError("is not a time; write seconds, or times as 2024-01-31T12:00:00")
        return parse_number(text, marks)
    year, month, day, hours, minutes, seconds, fraction, sign, zone_hours, zone_minutes = match.groups("0")
    whole_s = int(hours) * 3600 + int(minutes) * 60 + int(seconds)
    whole_s -= (-1 if sign == "-" else 1) * (int(zone_hours) * 3600 + int(zone_minutes) * 60)
    try:
        if int(minutes) > 59 or int(seconds) > 60:
            raise ValueError
        if match[1]:
            whole_s += int(datetime(int(year), int(month), int(day), tzinfo=timezone.utc).timestamp())
    except ValueError:
        raise ValueError("is not a real date and time; correct it or remove the row") from None
    return whole_s + float(f"0.{fraction}")
