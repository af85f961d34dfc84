"""All the outputs of a run as one, such that none can take down the others or the link."""

import contextlib
import logging
import queue
import threading
from collections.abc import Callable, Sequence
from dataclasses import replace

from edgetrack.common.errors import EdgetrackError
from edgetrack.common.records import Health, Report
from edgetrack.outputs.output import Output
from edgetrack.outputs.paths import STDOUT, is_log

LOG_BACKLOG = 512  # reports that wait for a stalled disk
VIDEO_BACKLOG = 8
EVENT_BACKLOGS = 8  # a report with events may wait behind this many times as many
STALL_S = 1.0

log = logging.getLogger("edgetrack")


class Outputs:
    """Files are opened at the first report, so a run that fails before it leaves them as they were."""

    def __init__(
        self, paths: Sequence[str], open_path: Callable[[str], Output], live: bool, health: Health
    ) -> None:
        self.are_optional = False  # whether the run has a purpose once every file has failed
        self._unopened, self._open_path, self._live, self._health = list(paths), open_path, live, health
        self._open: dict[str, Output] = {}

    def add(self, name: str, output: Output) -> None:
        self._open[name] = output

    def write(self, report: Report) -> None:
        if self._unopened:
            self._begin()
        for name, output in list(self._open.items()):
            try:
                output.write(report)
            except OSError as error:
                del self._open[name]
                with contextlib.suppress(OSError):
                    output.close()
                self._fail(name, error, f"it ends before frame {report.frame.index}")

    def close(self) -> None:
        self.are_optional = True
        while self._open:
            name, output = self._open.popitem()
            try:
                output.close()
            except OSError as error:
                self._fail(name, error, "it is incomplete")

    def __enter__(self) -> "Outputs":
        return self

    def __exit__(self, failure: object, *_: object) -> None:
        if not failure and not self._live:  # an empty recording has an empty result
            self._begin()
        self.close()

    def _begin(self) -> None:
        while self._unopened:
            path = self._unopened.pop(0)
            try:
                self._open[path] = (
                    _Background(path, self._open_path, self._health) if self._live else self._open_path(path)
                )
            except OSError as error:
                self._fail(path, error, "nothing is in it")

    def _fail(self, path: str, error: OSError, result: str) -> None:
        is_last = not (self._open or self._unopened or self.are_optional)
        if path == STDOUT and isinstance(error, BrokenPipeError):  # the reader has seen enough
            if is_last:
                raise error
            return
        self._health.outputs_failed += 1
        name = "standard output" if path == STDOUT else path
        message = f"cannot write {name}: {error.strerror or error}; {result}. Check the disk"
        if is_last:
            raise EdgetrackError(message)
        log.error("%s", message)


class _Background:
    """A file on its own thread, since an SD card can stall for seconds and live tracking cannot."""

    def __init__(self, path: str, open_path: Callable[[str], Output], health: Health) -> None:
        self._is_log, self._health = is_log(path), health
        self._backlog = LOG_BACKLOG if self._is_log else VIDEO_BACKLOG
        self._queue: queue.SimpleQueue[Report | None] = queue.SimpleQueue()
        self._error: Exception | None = None
        self._thread = threading.Thread(
            target=self._work, args=(path, open_path), name="edgetrack-output", daemon=True
        )
        self._thread.start()

    def write(self, report: Report) -> None:
        if self._error:
            raise self._error
        if self._queue.qsize() >= self._backlog * (EVENT_BACKLOGS if report.events and self._is_log else 1):
            self._health.reports_unrecorded += 1
        else:
            self._queue.put(
                replace(report, frame=replace(report.frame, image=None)) if self._is_log else report
            )

    def close(self) -> None:
        """Waits as long as the file makes progress. A pipe that nobody reads makes none."""
        self._queue.put(None)
        waiting = None
        while self._thread.is_alive() and (waiting != self._queue.qsize() or not self._is_log):
            waiting = self._queue.qsize()
            self._thread.join(STALL_S)
        if self._error:
            raise self._error
        if self._thread.is_alive() and waiting:
            self._health.reports_unrecorded += waiting
            raise TimeoutError("it has stalled")

    def _work(self, path: str, open_path: Callable[[str], Output]) -> None:
        try:
            with contextlib.closing(open_path(path)) as output:
                while report := self._queue.get():
                    output.write(report)
        except Exception as error:
            self._error = error
