"""What a protocol does, and what its commands can do. A protocol makes bytes and never touches the port."""

import typing
from abc import ABC, abstractmethod
from enum import IntFlag

from edgetrack.common.records import Frame, Health, Report, SourceInfo, Tracks
from edgetrack.ports import SERIAL_BAUD
from edgetrack.settings import Settings


class Status(IntFlag):
    """What a heartbeat says. The values are those of the native protocol."""

    STARTED = 1  # the first packet of a run
    STOPPED = 2  # the last
    SOURCE_LOST = 4
    TURNS = 8  # the line is too slow for all tracks


class Controls(typing.Protocol):
    """The pipeline's side of commands. One that cannot be done raises `Refused`."""

    def follow(self, x: float, y: float, w: float, h: float, *, frame: int | None = None) -> int: ...
    def pick(self, number: int) -> None: ...
    def drop(self, number: int) -> None: ...
    def set_sensitivity(self, value: float) -> None: ...
    def reset(self) -> None: ...


class Protocol(ABC):
    """Each method returns whole packets, which go on the line in that order."""

    default_baud = SERIAL_BAUD
    sends_every_track = True

    def __init__(self, settings: Settings, info: SourceInfo, health: Health) -> None:
        self.settings, self.info, self.health = settings, info, health
        self.size_px = info.size_px

    def see(self, frame: Frame) -> None:
        if frame.image is not None and not self.info.radar:
            self.size_px = frame.image.shape[1], frame.image.shape[0]

    @abstractmethod
    def tracks_within(self, budget_bytes: int) -> int:
        """How many tracks a report of this size holds."""

    @abstractmethod
    def report(self, report: Report, tracks: Tracks) -> list[bytes]:
        """`tracks` are those of the report whose turn it is."""

    def report_within(self, report: Report, tracks: Tracks, budget_bytes: int) -> list[bytes]:
        """The same on a live line, whose room `tracks_within` has already allowed for."""
        return self.report(report, tracks)

    def ends(self, numbers: list[int]) -> list[bytes]:
        """Called before the report that follows them. After a lost line, some may come a second time."""
        return []

    def heartbeat(self, status: Status) -> list[bytes]:
        return []

    def receive(self, data: bytes, controls: Controls) -> list[bytes]:
        """Obeys the commands that `data` completes, and returns the replies."""
        return []
