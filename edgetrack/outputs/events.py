"""An event as the one JSON object that the file, the broker, the page and the library all get."""

import json
from typing import Any

from edgetrack.common.records import Event, Report
from edgetrack.outputs.formats import TextFormat
from edgetrack.outputs.output import Subject

VERSION = 1


def records_of(report: Report, subject: Subject) -> list[dict[str, Any]]:
    return [record_of(event, report, subject) for event in report.events]


def record_of(event: Event, report: Report, subject: Subject) -> dict[str, Any]:
    track, frame = event.track, report.frame
    record = {
        "version": VERSION,
        "event": event.kind,
        "t_s": round(frame.time_s, 6),
        "id": int(track["id"]),
        "zone": event.zone,
        "number": int(track["number"]),
        "frame": frame.index,
    }
    record |= {axis + "_m" * subject.info.radar: round(float(track[axis]), 2) for axis in "xy"}
    if name := subject.class_name(int(track["class_id"])):
        record["class_name"] = name
    if ship := report.ships.get(int(track["id"])):
        record |= {"mmsi": ship.mmsi, "name": ship.name}
    if subject.info.live:
        record["unix_s"] = round(event.unix_s, 3)
    return record | event.details


def event_lines(subject: Subject) -> TextFormat:
    return TextFormat("", lambda report: "".join(json.dumps(r) + "\n" for r in records_of(report, subject)))
