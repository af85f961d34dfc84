"""What every output is, and what it is told at the start."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

from edgetrack.common.records import Report, SourceInfo
from edgetrack.settings import Settings


class Output(Protocol):
    """Either method raises OSError when the disk fails it."""

    def write(self, report: Report) -> None: ...

    def close(self) -> None: ...


class Subject(NamedTuple):
    """What a run's reports are about."""

    settings: Settings
    info: SourceInfo
    class_names: Sequence[str] = ()
    detections: bool = False  # record the detections, not the tracks
    as_json: bool = False  # on standard output

    def class_name(self, class_id: int) -> str:
        return self.class_names[class_id] if 0 <= class_id < len(self.class_names) else ""
