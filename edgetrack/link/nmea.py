"""NMEA 0183 for chart plotters."""

import logging
import re

from edgetrack.common.errors import UsageError
from edgetrack.common.geodesy import as_place
from edgetrack.common.records import Frame, Health, Report, SourceInfo, Tracks
from edgetrack.link.protocol import Controls, Protocol
from edgetrack.settings import Settings
from edgetrack.text.nmea_targets import Targets

_OWN_SHIP = re.compile(rb"\$..(GGA|RMC|HDT|HDG),")

log = logging.getLogger("edgetrack")


class Nmea(Protocol):
    default_baud = 4800

    def __init__(self, settings: Settings, info: SourceInfo, health: Health) -> None:
        if not info.radar:
            raise UsageError(
                f"NMEA targets need a range, which a camera cannot measure, and {info.name} is not a radar; "
                "use --protocol native, with --set fov_deg=DEGREES for bearings"
            )
        super().__init__(settings, info, health)
        origin = info.origin_deg or as_place(settings.radar.origin_deg)
        self._targets = Targets(origin, has_own_ship=bool(settings.radar.own_ship))
        self._offers_own_ship = info.live and not (origin or settings.radar.own_ship)

    def see(self, frame: Frame) -> None:
        self._targets.see(frame)

    def tracks_within(self, budget_bytes: int) -> int:
        return budget_bytes // self._targets.bytes_each

    def report(self, report: Report, tracks: Tracks) -> list[bytes]:
        return [line.encode() for line in self._targets.tracked(tracks)]

    def ends(self, numbers: list[int]) -> list[bytes]:
        return [line.encode() for line in self._targets.lost(numbers)]

    def receive(self, data: bytes, controls: Controls) -> list[bytes]:
        """It is not taken unasked, since the plotter may be on another ship than the radar."""
        if self._offers_own_ship and _OWN_SHIP.search(data):
            self._offers_own_ship, port = False, self.settings.link.port
            log.warning("a ship's NMEA comes in on %s; if the radar is aboard, --set own_ship=%s", port, port)
        return []
