"""The text formats of logs. Within a version, columns and keys are only ever added at the end."""

import math
from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import Any, NamedTuple

from edgetrack.common.errors import UsageError
from edgetrack.common.records import Report, State
from edgetrack.outputs import extras
from edgetrack.outputs.output import Subject

VERSION = 1

Row = tuple[Any, ...]
Names = Callable[[int], str]  # a class's name, ready for the file

_STATES = {state.value: state.name.lower() for state in State}
_STYLES = {"t_s": "%.6f", "score": "%.4f"}
_STYLES |= dict.fromkeys(("frame", "scan", "id", "number", "class_id"), "%d")
_STYLES |= dict.fromkeys(("cov_xx", "cov_xy", "cov_yy"), "%.6g")
_STYLES |= dict.fromkeys(("state", "class_name", *extras.COLUMNS), "%s")
_UNCERTAINTY = " cov_xx cov_xy cov_yy quality"
_LENGTH_STYLE = "%.2f"  # every other column


class TextFormat(NamedTuple):
    header: str
    lines: Callable[[Report], str]
    last_lines: Callable[[], str] = str
    encoding: str = "utf-8"


class _Table(NamedTuple):
    """The columns that CSV and JSON share."""

    columns: tuple[str, ...]
    rows: Callable[[Report, Names], Iterator[Row]]


def text_format(extension: str, subject: Subject) -> TextFormat:
    """No extension is standard output."""
    if not extension:
        is_mot = subject.detections and not subject.info.radar
        extension = ".jsonl" if subject.as_json else ".txt" if is_mot else ".csv"
    if subject.detections and extension in (".nmea", ".geojson", ".ast"):
        raise UsageError(
            "NMEA, GeoJSON and ASTERIX carry tracks; use edgetrack run, or write plots to .csv or .jsonl"
        )
    if extension == ".txt":
        return TextFormat("", _mot_detections if subject.detections else _mot_tracks)
    return {".csv": _csv, ".nmea": _nmea, ".geojson": _geojson, ".ast": _asterix}.get(extension, _jsonl)(
        subject
    )


def _geojson(subject: Subject) -> TextFormat:
    from edgetrack.outputs import geojson

    assert subject.info.origin_deg
    features = geojson.Features(subject.info.origin_deg)
    return TextFormat(geojson.HEADER, features.lines, features.last_lines)


def _asterix(subject: Subject) -> TextFormat:
    """Bare data blocks. Latin-1 maps each byte to a letter and back."""
    from edgetrack.text.cat062 import SystemTracks

    link = subject.settings.link
    tracks = SystemTracks(subject.info.origin_deg, link.asterix_sac << 8 | link.asterix_sic)

    def lines(report: Report) -> str:
        return b"".join(tracks.ended(report.ended["number"].tolist()) + tracks.tracked(report.tracks)).decode(
            "latin-1"
        )

    return TextFormat("", lines, lambda: b"".join(tracks.ended()).decode("latin-1"), "latin-1")


def _nmea(subject: Subject) -> TextFormat:
    """The sentences that a line with room for them all would carry."""
    from edgetrack.common.geodesy import as_place
    from edgetrack.text.nmea_targets import Targets

    radar = subject.settings.radar
    targets = Targets(subject.info.origin_deg or as_place(radar.origin_deg), bool(radar.own_ship))

    def lines(report: Report) -> str:
        targets.see(report.frame)
        return "".join(targets.lost(report.ended["number"].tolist()) + targets.tracked(report.tracks))

    return TextFormat("", lines, lambda: "".join(targets.lost()))


def _jsonl(subject: Subject) -> TextFormat:
    """From a template, which is much faster than json.dumps on rounded numbers."""
    import json

    table, names = _table(subject, json.dumps, "null"), _escaped_names(subject, json.dumps)
    styles = _STYLES | {"state": '"%s"'}
    of_the_frame = ("scan",) if subject.info.radar else ("frame", "t_s")
    members = (
        "%.0s" if name in of_the_frame else f',"{name}":{styles.get(name, _LENGTH_STYLE)}'
        for name in table.columns
    )
    style = "{" + "".join(members).replace(",", "", 1) + "}"

    def lines(report: Report) -> str:
        items = ",".join([style % row for row in table.rows(report, names)])
        head = f'"version":{VERSION},"frame":{report.frame.index},"t_s":{report.frame.time_s:.6f}'
        if subject.detections:
            return f'{{{head},"detections":[{items}]}}\n'
        ended = ",".join(
            [f'{{"id":{track_id},"number":{number}}}' for track_id, number in report.ended.tolist()]
        )
        return f'{{{head},"primary":{report.primary},"ended":[{ended}],"tracks":[{items}]}}\n'

    return TextFormat("", lines)


def _csv(subject: Subject) -> TextFormat:
    table, names = _table(subject, text_cell, ""), _escaped_names(subject, text_cell)
    place = [*table.columns, "cov_xx"].index("cov_xx")  # later columns came after the version
    columns = [*table.columns[:place], "version", *table.columns[place:]]
    styles = _STYLES | {"version": str(VERSION)}
    style = ",".join(styles.get(name, _LENGTH_STYLE) for name in columns) + "\n"
    header = ",".join(columns) + "\n"
    return TextFormat(header, lambda report: "".join([style % row for row in table.rows(report, names)]))


def _escaped_names(subject: Subject, escape: Callable[[str], str]) -> Names:
    return lru_cache(1024)(lambda class_id: escape(subject.class_name(class_id)))


def text_cell(text: str) -> str:
    """Text that stays in one cell of one line, and that no spreadsheet takes for a formula."""
    text = "".join(letter if letter.isprintable() else " " for letter in text)
    if text.lstrip().startswith(tuple("=+-@\uff1d\uff0b\uff0d\uff20")):
        text = "'" + text
    return '"' + text.replace('"', '""') + '"' if any(mark in text for mark in ',;"') else text


def _mot_tracks(report: Report) -> str:
    """No class: MOTChallenge's scorer refuses results that have one."""
    rows = report.tracks.tolist()
    return "".join([_mot_line(report.frame.index, row[0], *row[4:8], row[10], -1) for row in rows])


def _mot_detections(report: Report) -> str:
    return "".join([_mot_line(report.frame.index, -1, *row) for row in _centred(report)])


def _mot_line(*values: Any) -> str:
    index, track_id, x, y, w, h, score, class_id = values
    box = f"{x - w / 2 + 1:.2f},{y - h / 2 + 1:.2f},{w:.2f},{h:.2f}"
    return f"{index},{track_id},{box},{score:.4f},{class_id},-1,-1\n"


def _centred(report: Report) -> Iterator[Row]:
    """Detections as x, y, w, h, score and class."""
    for x1, y1, x2, y2, score, *classes in report.detections.tolist():
        yield (x1 + x2) / 2, (y1 + y2) / 2, x2 - x1, y2 - y1, score, int(classes[0]) if classes else -1


def _camera_tracks(report: Report, names: Names) -> Iterator[Row]:
    when = report.frame.index, report.frame.time_s
    for row in report.tracks.tolist():
        (track_id, _, number, state), class_id = row[:4], row[12]
        yield *when, track_id, number, _STATES[state], *row[4:11], class_id, names(class_id), *row[14:19]


def _camera_detections(report: Report, names: Names) -> Iterator[Row]:
    for row in _centred(report):
        yield report.frame.index, report.frame.time_s, *row, names(row[-1])


def _radar_tracks(report: Report, _: Names) -> Iterator[Row]:
    own_x, own_y = report.frame.own_xy_m or (0, 0)
    for row in report.tracks.tolist():
        track_id, time_s, number, state, x, y, w, h, vx, vy, score = row[:11]
        east, north, size = x - own_x, y - own_y, (w + h) / 2
        polar = math.hypot(east, north), f"{round(math.degrees(math.atan2(east, north)), 3) % 360:.3f}"
        rest = size, score, report.frame.index, *row[14:18]
        yield time_s, track_id, number, _STATES[state], x, y, vx, vy, *polar, *rest


def _radar_plots(report: Report, _: Names) -> Iterator[Row]:
    frame = report.frame
    for k, (x, y, w, h, score, _class_id) in enumerate(_centred(report)):
        time_s = frame.time_s if frame.plot_times_s is None else frame.plot_times_s[k]
        yield time_s, frame.index, x, y, (w + h) / 2, score


_TABLES = {  # by (radar, detections)
    (False, False): (
        "frame t_s id number state x y w h vx vy score class_id class_name"
        + _UNCERTAINTY
        + " class_confidence",
        _camera_tracks,
    ),
    (False, True): ("frame t_s x y w h score class_id class_name", _camera_detections),
    (True, False): (
        "t_s id number state x_m y_m vx_mps vy_mps range_m azimuth_deg size_m score scan" + _UNCERTAINTY,
        _radar_tracks,
    ),
    (True, True): ("t_s scan x_m y_m size_m score", _radar_plots),
}


def _table(subject: Subject, escape: Callable[[str], str], blank: str) -> _Table:
    columns, rows = _TABLES[subject.info.radar, subject.detections]
    if not (more := [] if subject.detections else extras.for_run(subject.info, escape, blank)):
        return _Table(tuple(columns.split()), rows)

    def longer(report: Report, names: Names) -> Iterator[Row]:
        return (
            sum(parts, ())
            for parts in zip(rows(report, names), *(extra.rows(report) for extra in more), strict=True)
        )

    return _Table((*columns.split(), *(name for extra in more for name in extra.columns)), longer)
