from collections.abc import Sequence
from typing import Any

from numpy.typing import NDArray

from edgetrack.common.records import Tracks

VERSION: int
UNIT: int

def tracks_within(budget_bytes: int, metres: bool, angles: bool, detailed: Tracks | None = None) -> int: ...

class Encoder:
    def report(
        self,
        frame: int,
        time_s: float,
        rows: Tracks,
        total: int,
        primary: int,
        own_xy_m: tuple[float, float] | None,  # None for pixels
        angles_deg: NDArray[Any] | None,  # each track's azimuth and elevation
        uncertainty: bool = False,
        are_true: bool = False,
    ) -> list[bytes]: ...
    def ends(self, numbers: list[int]) -> list[bytes]: ...
    def heartbeat(
        self,
        uptime_s: int,
        flags: int,
        size_px: tuple[int, int],
        counters: list[int],
        run_id: int = 0,
        clock_s: float | None = None,
    ) -> bytes: ...
    def command(self, token: int, code: int, arguments: Sequence[int]) -> bytes: ...
    def ack(self, token: int, code: int, result: int, value: int) -> bytes: ...

class Decoder:
    @property
    def counts(self) -> dict[str, int]: ...  # packets, bad, missing, unknown
    def feed(self, data: bytes) -> list[tuple[str, dict[str, Any]]]: ...
