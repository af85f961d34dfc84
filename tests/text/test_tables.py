import codecs
import os
import random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from edgetrack import EdgetrackError
from edgetrack.text import decode, ordering
from edgetrack.text.tables import Column, Table

CLEAN = "t_s,x_m,y_m\n0.5,-1234.5,86\n1.5,12.25,0.125\n2.5,7,-3\n"
VALUES = [[0.5, -1234.5, 86], [1.5, 12.25, 0.125], [2.5, 7, -3]]
KNOWN = {"t_s", "x_m", "y_m", "t", "x", "y"}.__contains__
SEMICOLONS = CLEAN.replace(",", ";")


def plot_columns(table):
    return [Column(table.require("t_s"), "time"), Column(table.require("x_m")), Column(table.require("y_m"))]


@pytest.fixture
def read(tmp_path):
    def read(content):
        path = tmp_path / "plots.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        with Table(path, KNOWN) as table:
            return table.read(plot_columns(table))[:, :-1].tolist()

    return read


def each_line(change, text=CLEAN):
    return "".join(change(line) + "\n" for line in text.splitlines())


SAME = {
    "clean": CLEAN,
    "bom": CLEAN.encode("utf-8-sig"),
    "utf16": CLEAN.encode("utf-16"),
    "utf16 big-endian": codecs.BOM_UTF16_BE + CLEAN.encode("utf-16-be"),
    "utf16 unmarked": CLEAN.encode("utf-16-le"),
    "utf16 big-endian unmarked": CLEAN.encode("utf-16-be"),
    "utf32": CLEAN.encode("utf-32"),
    "cp1252 title": ("Tromsø havn, été\n" + CLEAN).encode("cp1252"),
    "gbk title": ("雷达点迹\n" + CLEAN).encode("gbk"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": each_line(lambda line: "  " + line.replace(",", "   ")),
    "semicolons": SEMICOLONS,
    "bars": CLEAN.replace(",", " | "),
    "decimal commas": SEMICOLONS.replace(".", ","),
    "decimal commas, spaces": CLEAN.replace(",", " ").replace(".", ","),
    "decimal commas, quoted": each_line(lambda line: '"' + line.replace(",", '","').replace(".", ",") + '"'),
    "thousands": SEMICOLONS.replace(".", ",").replace("1234", "1.234"),
    "thousands, spaced": SEMICOLONS.replace("1234", "1\xa0234"),
    "typographic minus": CLEAN.replace("-", "\u2212"),
    "header in words": CLEAN.replace("t_s,x_m,y_m", "T (s), X [m] ,Y m"),
    "header in words, spaces": CLEAN.replace(",", " ").replace("t_s x_m y_m", "T (s) X (m) Y (m)"),
    "units row": CLEAN.replace("t_s,x_m,y_m", "t,x,y\ns,m,m"),
    "commented header": "# " + CLEAN,
    "column order": each_line(lambda line: ",".join(line.split(",")[::-1])),
    "text column": each_line(lambda line: '"a, b",' + line),
    "titles": "sep=,\nPlots of x and y\nSite,41.3,2.1\nExported,2024-01-31\n,,\n" + CLEAN,
    "blank rows and comments": CLEAN.replace("\n", "\n\n  \n# 1,2,3\n,,\n"),
    "trailing separators": each_line(lambda line: line + ",,"),
    "trailing separators on rows alone": CLEAN.replace("86", "86,"),
    "files joined": CLEAN.replace("2.5,7", "\ufefft_s,x_m,y_m\n2.5,7"),
    "code fence": f"```csv\n{CLEAN}```\n",
    "time of day": CLEAN.replace("\n0.5", "\n00:00:00.5"),
}


@pytest.mark.parametrize("name", SAME)
def test_reads_like_the_clean_file(read, name):
    assert read(SAME[name]) == VALUES


@pytest.mark.parametrize(
    "stamp",
    ["2024-01-31T12:00:00.25Z", "2024-01-31 12:00:00.250", "2024-01-31T13:30:00,25+01:30", "1706702400.25"],
)
@pytest.mark.parametrize("separator", ["; ", " "])
def test_iso_times_are_unix_seconds(read, stamp, separator):
    text = f"t_s|x_m|y_m\n{stamp}|1|2\n".replace("|", separator)
    assert read(text) == [[1706702400.25, 1, 2]]


REFUSED = {
    "line 3: column x_m: 'n/a' is not a number": CLEAN.replace("12.25", "n/a"),
    "line 3: column x_m: '' is empty": CLEAN.replace("12.25", ""),
    "line 3: column x_m: 'nan' is not a finite": CLEAN.replace("12.25", "nan"),
    "line 3: column t_s: '#N/A' is not a time": CLEAN.replace("1.5", "#N/A"),
    "line 3: 4 values where the table has 3": CLEAN.replace("12.25", "12,25"),
    "line 3: column x_m: '1,234' could be 1.234 or 1234": SEMICOLONS.replace("12.25", "1,234"),
    "line 3: column x_m: '1.234' could be": SEMICOLONS.replace(".", ",").replace("12,25", "1.234"),
    "line 2: .* day or the month first": CLEAN.replace("0.5", "01/02/2024 10:00:00"),
    "line 2: .* not a real date": CLEAN.replace("0.5", "2024-02-31T10:00:00"),
    "line 1: no column is named y_m": CLEAN.replace("y_m", "z_m"),
    "line 1: two columns are named x_m": CLEAN.replace("y_m", "x_m"),
    "line 1: no column is named t_s .the header has a, b, c": CLEAN.replace("t_s,x_m,y_m", "a,b,c"),
    "line 5: longer than the limit": CLEAN + "1" * 200_000,
    "neither a known header nor a row": "Dear reader\n",
    "no rows of numbers": "some words of prose\n" * 4000,
    "not a text file": b"PK\x03\x04\x14\0\0\0\x08\0\0\0!\0abcdefgh",
}


@pytest.mark.parametrize("message", REFUSED)
def test_a_refusal_names_the_line_and_the_cause(read, message):
    with pytest.raises(EdgetrackError, match=message):
        read(REFUSED[message])


@pytest.mark.parametrize("tail", ["3.5,1", "3.5,1," + "\0" * 500])
def test_a_log_cut_short_is_read_up_to_the_cut(read, caplog, tail):
    assert read(CLEAN + tail) == VALUES
    assert "middle of line 5" in caplog.text


def test_blanks_labels_and_absent_columns(tmp_path):
    (tmp_path / "a.csv").write_text("x,y,name\n1,,4A08\n2,5,bob\n3,6,4A08\n")
    with Table(tmp_path / "a.csv", KNOWN) as table:
        rows = table.read([Column(1, blank=-1), Column(2, "label"), Column(None, blank=9)])
    assert rows.tolist() == [[-1, 1, 9, 2], [5, 2, 9, 3], [6, 1, 9, 4]]


def test_a_pipe_gives_each_row_as_it_comes():
    reader, writer = os.pipe()
    os.write(writer, b"t_s,x_m,y_m\n1,2,3\n")
    with Table(f"/dev/fd/{reader}", KNOWN) as table:
        blocks = table.blocks(plot_columns(table))
        assert table.is_stream
        assert next(blocks).tolist() == [[1, 2, 3, 2]]
        assert len(next(blocks)) == 0
        os.write(writer, b"4,5,6\n")
        assert next(blocks).tolist() == [[4, 5, 6, 3]]
    os.close(writer)
    os.close(reader)


@given(st.binary(max_size=200) | st.text('0123456789,;.\t -:"#\nxyt_sme', max_size=200).map(str.encode))
def test_any_bytes_are_read_or_refused(tmp_path_factory, content):
    path = tmp_path_factory.getbasetemp() / "any.csv"
    path.write_bytes(content)
    try:
        with Table(path, KNOWN) as table:
            assert np.isfinite(table.read([Column(0, "time"), Column(1)])).all()
    except EdgetrackError as error:
        assert "\n" not in str(error)


def test_a_stray_byte_does_not_spoil_the_rest():
    assert decode("é\r\n".encode() + b"\xb0") == "é\n°"


@pytest.mark.parametrize("run_rows", [50, 10_000])
@pytest.mark.parametrize("shuffled", [False, True])
def test_rows_come_in_order_whatever_the_length(monkeypatch, run_rows, shuffled):
    monkeypatch.setattr(ordering, "RUN_ROWS", run_rows)
    monkeypatch.setattr(ordering, "_MIN_READ_ROWS", 4)
    keys = [k // 37 for k in range(1000)]
    if shuffled:
        random.Random(1).shuffle(keys)
    rows = [[key, line] for line, key in enumerate(keys)]
    blocks = ordering.in_order(np.array_split(np.array(rows, float), 33))
    found = [group.tolist() for group in ordering.groups(None, blocks)]
    assert found == [[row for row in rows if row[0] == key] for key in range(28)]
