"""What a track file may gain by lagging: its gaps filled, and then its boxes smoothed."""

from contextlib import closing

from edgetrack.common.records import Report
from edgetrack.outputs.gaps import GapFilledOutput
from edgetrack.outputs.output import Output
from edgetrack.outputs.smoothing import SmoothedOutput


def with_hindsight(output: Output, fill_gaps_s: float, smooth_s: float) -> Output:
    output = SmoothedOutput(output, smooth_s) if smooth_s else output
    return GapFilledOutput(output, fill_gaps_s) if fill_gaps_s else output


class Collected(list[Report]):
    def write(self, report: Report) -> None:
        self.append(report)

    def close(self) -> None:
        pass


def as_written(reports: list[Report], fill_gaps_s: float, smooth_s: float = 0) -> list[Report]:
    collected = Collected()
    with closing(with_hindsight(collected, fill_gaps_s, smooth_s)) as output:
        for report in reports:
            output.write(report)
    return collected
