"""ASTERIX category 062, for traffic displays."""

from edgetrack.common.errors import UsageError
from edgetrack.common.records import Health, Report, SourceInfo, Tracks
from edgetrack.link.protocol import Protocol
from edgetrack.settings import Settings
from edgetrack.text.cat062 import RECORD_BYTES, SystemTracks


class Asterix(Protocol):
    def __init__(self, settings: Settings, info: SourceInfo, health: Health) -> None:
        if not info.radar:
            raise UsageError(
                f"ASTERIX tracks are in metres, and {info.name} is no radar or site; use --protocol native"
            )
        super().__init__(settings, info, health)
        self._tracks = SystemTracks(
            info.origin_deg, settings.link.asterix_sac << 8 | settings.link.asterix_sic
        )

    def tracks_within(self, budget_bytes: int) -> int:
        return budget_bytes // RECORD_BYTES

    def report(self, report: Report, tracks: Tracks) -> list[bytes]:
        return self._tracks.tracked(tracks)

    def ends(self, numbers: list[int]) -> list[bytes]:
        return self._tracks.ended(numbers)
