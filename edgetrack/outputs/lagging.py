"""An output that holds each report back, so that it can be changed in the light of later ones."""

from abc import ABC, abstractmethod
from collections import deque
from dataclasses import replace

from edgetrack.common.records import Report
from edgetrack.outputs.output import Output

MAX_HELD_REPORTS = 10_000


class LaggingOutput(ABC):
    def __init__(self, output: Output, delay_s: float) -> None:
        self._output, self._delay_s = output, delay_s
        self._held: deque[Report] = deque()

    @abstractmethod
    def _note(self, report: Report) -> None:
        """Each report as it comes."""

    @abstractmethod
    def _changed(self, report: Report) -> Report:
        """Each report as it is to be written."""

    def write(self, report: Report) -> None:
        self._held.append(replace(report, frame=replace(report.frame, image=None)))
        self._note(report)
        due_s = report.frame.time_s - self._delay_s
        while self._held[0].frame.time_s < due_s or len(self._held) > MAX_HELD_REPORTS:
            self._output.write(self._changed(self._held.popleft()))

    def close(self) -> None:
        try:
            while self._held:
                self._output.write(self._changed(self._held.popleft()))
        finally:
            self._output.close()
