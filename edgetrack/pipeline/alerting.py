"""The outputs that take a run's events. Unlike the others, they also hear of the ends when the run stops."""

from contextlib import ExitStack, closing
from dataclasses import dataclass

from edgetrack.common.errors import UsageError
from edgetrack.common.records import Health
from edgetrack.outputs import Output, Outputs, Subject, open_log
from edgetrack.outputs.events import event_lines
from edgetrack.outputs.paths import STDOUT, extension
from edgetrack.outputs.summary import summary_lines
from edgetrack.pipeline.loop import Pipeline


@dataclass(frozen=True)
class EventFiles:
    events: str | None = None
    summary: str | None = None

    def __post_init__(self) -> None:
        for flag, path, ending in (("events", self.events, ".jsonl"), ("summary", self.summary, ".csv")):
            if path is not None and path != STDOUT and extension(path) != ending:
                raise UsageError(
                    f"--{flag} is {path!r:.60}; give a name that ends in {ending}, or - to print"
                )

    @property
    def paths(self) -> list[str]:
        return [path for path in (self.events, self.summary) if path]


def open_alerts(
    files: EventFiles, subject: Subject, pipeline: Pipeline, health: Health, stack: ExitStack
) -> Outputs:
    def open_path(path: str) -> Output:
        return open_log(
            path, event_lines(subject) if path == files.events else summary_lines(subject), subject
        )

    outputs, settings = Outputs(files.paths, open_path, subject.info.live, health), subject.settings.alerts
    if settings.snapshots:
        from edgetrack.outputs.evidence import Evidence

        evidence = Evidence(
            subject, health, lambda: bool(pipeline.settings.alerts.zones or settings.cpa_limit_m)
        )
        outputs.add(settings.snapshots, stack.enter_context(closing(evidence)))
    if settings.mqtt:
        from edgetrack.outputs.mqtt import Publisher

        outputs.add("MQTT", stack.enter_context(closing(Publisher(settings.mqtt, subject, health))))
    return outputs
