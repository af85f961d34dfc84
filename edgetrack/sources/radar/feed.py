"""Plots that come live, as a source: on a steady clock, from where own ship is, and in scans."""

from collections.abc import Iterable, Iterator
from contextlib import ExitStack

from edgetrack.common.errors import UsageError
from edgetrack.common.geodesy import as_place
from edgetrack.common.records import Frame, Health, SourceInfo
from edgetrack.ports import open_port
from edgetrack.ports.reopening import Reopening
from edgetrack.settings import Settings
from edgetrack.sources.radar.clock import Clock
from edgetrack.sources.radar.own_ship import OwnShip
from edgetrack.sources.radar.rows import TIME
from edgetrack.sources.radar.scans import Scans
from edgetrack.sources.source import Source
from edgetrack.text.tables import Rows


def live_plots(
    info: SourceInfo,
    blocks: Iterable[Rows],
    settings: Settings,
    health: Health,
    opened: ExitStack,
    *,
    numbered: bool = False,
    relative: bool = True,
    from_bow: bool = False,
) -> Source:
    """The source takes over what `opened` holds."""
    own_ship = _own_ship(settings, health, opened, relative, from_bow) if settings.radar.own_ship else None
    clock = Clock(info.name, lambda: scans.period_s, 1 / settings.tracker.frame_rate, health)

    def located() -> Iterator[Rows]:
        for rows in clock.steadied(blocks):
            if own_ship:
                own_ship.listen()
                own_ship.locate(rows, rows[:, TIME] + clock.arrival_s(0))
            yield rows

    scans: Scans = Scans(
        located(), settings, numbered=numbered, relative=relative, from_bow=from_bow, live=True
    )

    def frames() -> Iterator[Frame | None]:
        for frame in scans:
            if frame:
                frame.captured_s = clock.arrival_s(frame.time_s)
                if own_ship:
                    own_ship.describe(frame, frame.captured_s)
                _on_radars_clock(frame, clock.offset_s)
            yield frame

    shares_link = own_ship and settings.radar.own_ship == settings.link.port
    return Source(info, frames(), opened.pop_all().close, own_ship if shares_link else None)


def _own_ship(
    settings: Settings, health: Health, opened: ExitStack, relative: bool, from_bow: bool
) -> OwnShip:
    name, origin = settings.radar.own_ship, as_place(settings.radar.origin_deg)
    if not (relative or origin):
        raise UsageError("own_ship cannot be placed among x and y in a map's frame; set origin_deg too")
    own_ship = OwnShip(origin, from_bow, health)
    if name == settings.link.port:
        if settings.link.protocol != "nmea":
            raise UsageError(f"own_ship shares the port {name} only with --protocol nmea; give it another")
        return own_ship
    port = Reopening(name, lambda: open_port(name, settings.radar.own_ship_baud, is_receiver=True))
    opened.callback(port.close)

    def read() -> bytes:
        health.source_reopens += port.came_back()
        return port.read()

    own_ship.read = read
    return own_ship


def _on_radars_clock(frame: Frame, offset_s: float) -> None:
    frame.time_s, frame.clock_offset_s = frame.time_s + offset_s, offset_s
    if frame.plot_times_s is not None:
        frame.plot_times_s = frame.plot_times_s + offset_s
