"""A table with one row for each track, written when the track ends."""

from dataclasses import dataclass, field

from edgetrack.common.records import Report, State
from edgetrack.outputs.formats import TextFormat, text_cell
from edgetrack.outputs.output import Subject

VERSION = 1
_STEP_SIGMAS = 6  # a path is measured in steps at least this long, or noise would add to its length


@dataclass(slots=True)
class _Life:
    first_frame: int
    first_s: float
    anchor: complex  # where the last step ended
    place: complex = 0j
    length: float = 0
    last_frame: int = 0
    last_s: float = 0
    name: str = ""
    zones: dict[str, None] = field(default_factory=dict)


def summary_lines(subject: Subject) -> TextFormat:
    lives: dict[int, _Life] = {}

    def lines(report: Report) -> str:
        rows = [
            _row(int(event.track["id"]), int(event.track["number"]), lives.pop(int(event.track["id"])))
            for event in report.events
            if event.kind == "ended" and int(event.track["id"]) in lives
        ]
        _note(report, lives, subject)
        return "".join(rows)

    length, speed, name = (
        ("length_m", "speed_mps", "name") if subject.info.radar else ("length_px", "speed_px_s", "class_name")
    )
    times = "first_t_s,last_t_s,duration_s,first_frame,last_frame"
    return TextFormat(f"id,number,{times},{length},{speed},{name},zones,version\n", lines)


def _note(report: Report, lives: dict[int, _Life], subject: Subject) -> None:
    fields = ["id", "state", "time_s", "x", "y", "cov_xx", "cov_yy", "class_id"]
    for track_id, state, time_s, x, y, xx, yy, class_id in report.tracks[fields].tolist():
        place = complex(x, y) - report.travel_px
        if track_id not in lives or state != State.COASTING:
            life = lives.setdefault(track_id, _Life(report.frame.index, time_s, place))
            life.place, life.last_frame, life.last_s = place, report.frame.index, time_s
            if abs(place - life.anchor) ** 2 > _STEP_SIGMAS**2 * max(xx, yy):
                life.length, life.anchor = life.length + abs(place - life.anchor), place
            ship = report.ships.get(track_id)
            life.name = (ship.name or str(ship.mmsi) if ship else subject.class_name(class_id)) or life.name
    for event in report.events:
        if event.kind == "entered" and event.zone:
            lives[int(event.track["id"])].zones[event.zone] = None


def _row(track_id: int, number: int, life: _Life) -> str:
    length, duration_s = life.length + abs(life.place - life.anchor), life.last_s - life.first_s
    times = f"{life.first_s:.3f},{life.last_s:.3f},{duration_s:.3f},{life.first_frame},{life.last_frame}"
    speed = f"{length / duration_s:.2f}" if duration_s > 0 else ""
    names = f"{text_cell(life.name)},{text_cell(' | '.join(life.zones))}"
    return f"{track_id},{number},{times},{length:.1f},{speed},{names},{VERSION}\n"
