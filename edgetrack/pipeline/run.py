"""`edgetrack.track`: a whole run, assembled from settings, as an iterator of reports."""

import logging
import os
import threading
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, closing, nullcontext
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from edgetrack.common.closing import ClosingIterator
from edgetrack.common.errors import EdgetrackError
from edgetrack.common.geodesy import as_place
from edgetrack.common.records import (
    Boxes,
    Ends,
    Frame,
    Health,
    Image,
    Report,
    SensorStatus,
    Ship,
    Tracks,
    angles_of,
)
from edgetrack.outputs import Outputs, Subject, open_output
from edgetrack.outputs.events import records_of
from edgetrack.outputs.paths import check_paths, is_log
from edgetrack.pipeline.alerting import EventFiles, open_alerts
from edgetrack.pipeline.choice import choose_settings, files_named, is_site
from edgetrack.pipeline.follow import Follow
from edgetrack.pipeline.loop import Pipeline
from edgetrack.pipeline.unused import warn_of_unused
from edgetrack.settings import ConfigPath, Settings
from edgetrack.sources import Source, Spec, open_source, spec_of

Path = str | os.PathLike[str]
Supervisor = Callable[[Source], AbstractContextManager[Iterable[Frame | None]]]

log = logging.getLogger("edgetrack")


def track(
    source: Path | int | Iterable[object],
    preset: str | None = None,
    *,
    config: ConfigPath | None = None,
    out: Path | Iterable[Path] | None = None,
    serial: Path | None = None,
    preview: bool | int | str | None = None,
    images: bool = True,
    live: bool = False,
    follow: str | Sequence[float] | None = None,
    events: Path | None = None,
    summary: Path | None = None,
    **settings: object,
) -> "Run":
    """Track a source, as `edgetrack run` does, and give a report for each frame.

    `source` is anything that the command takes, or your own iterable of pictures or of boxes; `live` says
    that such an iterable cannot wait. `images=False` spares decoding the pictures of a sequence that has
    detections. `follow` is a centre, perhaps with a size, in the first frame, or the text of `--follow`.
    Other keywords are single settings, such as `protocol`, `baud` and `model`.
    """
    spec = spec_of(source, live)
    overrides = settings if serial is None else settings | {"link.port": serial}
    chosen = choose_settings(spec, preset, config, overrides)
    address = "" if preview is True else None if preview is None or preview is False else str(preview)
    files = EventFiles(*(None if path is None else _paths([path])[0] for path in (events, summary)))
    return Run(spec, chosen, _paths(out), files, config=config, preview=address, follow=follow, images=images)


class RunReport:
    """The result of one frame. Its arrays are the caller's own."""

    def __init__(self, report: Report, subject: Subject) -> None:
        self._report, self._subject = report, subject
        self.frame, self.time_s, self.primary = report.frame.index, report.frame.time_s, report.primary

    # Copied when first asked for: an output on another thread may still be reading the originals.
    @cached_property
    def image(self) -> Image | None:
        image = self._report.frame.image
        return None if image is None else image.copy()

    @cached_property
    def detections(self) -> Boxes:
        return self._report.detections.copy()

    @cached_property
    def tracks(self) -> Tracks:
        return self._report.tracks.copy()

    @cached_property
    def ended(self) -> Ends:
        return self._report.ended.copy()

    @cached_property
    def angles_deg(self) -> NDArray[np.float64] | None:
        """Each track's azimuth and elevation, if the camera's calibration or pointing is set."""
        return angles_of(self._report.frame, self._report.tracks)

    @cached_property
    def ships(self) -> dict[int, Ship]:
        """By track id, those that AIS names."""
        return dict(self._report.ships)

    @cached_property
    def events(self) -> list[dict[str, Any]]:
        """As `--events` writes them."""
        return records_of(self._report, self._subject)

    def __repr__(self) -> str:
        numbers = self._report.tracks["number"].tolist()
        return f"<report of frame {self.frame} at {self.time_s:.3f} s, tracks {numbers}>"


class Run(ClosingIterator[RunReport]):
    """What `track` returns. Leaving its loop ends every track on the wire and closes everything.

    A command applies before the next frame, may come from any thread, and raises if it is refused.
    """

    def __init__(
        self,
        spec: Spec,
        settings: Settings,
        paths: Sequence[str],
        files: EventFiles = EventFiles(),  # noqa: B008
        *,
        config: ConfigPath | None = None,
        preview: str | None = None,
        follow: str | Sequence[float] | None = None,
        images: bool = False,
        as_json: bool = False,
        supervisor: Supervisor = nullcontext,
    ) -> None:
        """`supervisor` surrounds the loop, and may cut it short: the command line's bar and signals."""
        self.settings, self.health = settings, (health := Health())
        target = None if follow is None else Follow.of(follow)
        draws = preview is not None or not all(map(is_log, paths)) or bool(settings.alerts.snapshots)
        with ExitStack() as stack:
            if is_site(spec):
                from edgetrack.pipeline.site import open_site

                source = stack.enter_context(open_site(str(spec), settings, health))
            else:
                source = stack.enter_context(
                    open_source(spec, settings, health, pictures=draws, shown=images)
                )
            source = source if preview is None else source.pausable()
            self.info = info = source.info
            as_place(settings.radar.origin_deg)  # now, since a live run opens its files on another thread
            check_paths([*paths, *files.paths], [*info.paths, *files_named(spec, config, settings)], info)
            self._pipeline = pipeline = Pipeline(settings, info, health)
            pipeline.follow = target
            if target and (settings.cues.enabled or not (settings.tracker.looks and info.has_images)):
                log.warning(
                    "the followed track needs detections to go on: looks need preset eo or ir, and pictures"
                )
            warn_of_unused(spec, settings, info, logs=any(map(is_log, [*paths, *files.paths])), draws=draws)
            self.class_names = pipeline.class_names
            subject = Subject(settings, info, self.class_names, as_json=as_json)
            outputs = Outputs(paths, lambda path: open_output(path, subject), info.live, health)
            alerts = open_alerts(files, subject, pipeline, health, stack)
            is_watched = bool(settings.link.port) or preview is not None
            outputs.are_optional = is_watched or bool(
                files.paths or settings.alerts.mqtt or settings.alerts.snapshots
            )
            alerts.are_optional = is_watched or bool(paths)
            if preview is not None:
                from edgetrack.outputs.preview import Preview
                from edgetrack.pipeline.operator import Operator

                page = Preview(preview, subject, health, Operator(pipeline, info, source.pause))
                outputs.add("the preview", stack.enter_context(closing(page)))
            if settings.head.head_port:
                from edgetrack.link.pelco import Head

                outputs.add("the head", stack.enter_context(closing(Head(settings.head, info, health))))
            if settings.link.port:
                from edgetrack.link import open_link

                pipeline.link = open_link(settings, info, health)
                if source.on_link:
                    source.on_link.read = pipeline.link.lend_input()
            stopping = threading.Event()
            reports = _reports(
                stack.pop_all(), pipeline, supervisor(source), (alerts, outputs), subject, stopping
            )
        super().__init__(reports, stopping)

    @property
    def stage_times_s(self) -> dict[str, float]:
        """Wall time so far, by stage. The time that the caller's loop takes is left out."""
        return dict(self._pipeline.times.seconds)

    @property
    def sensors(self) -> tuple[SensorStatus, ...]:
        """A site's, in the order of the bits of each track's `sensors`."""
        return self.info.sensors

    @property
    def tracks_ended(self) -> int:
        """How many numbered tracks have ended. After the loop, that is all of them."""
        return self._pipeline.track_count

    def follow(
        self, x: float, y: float, w: float | None = None, h: float | None = None, *, frame: int | None = None
    ) -> int:
        """Follow the target at this centre, in a recent frame or the last. Returns its track's number."""
        with self._between_frames():
            w, h = 0 if w is None else w, 0 if h is None else h
            return self._pipeline.controls.follow(x, y, w, h, frame=frame)

    def primary(self, number: int) -> None:
        """Pick the primary track. 0 picks none."""
        with self._between_frames():
            self._pipeline.controls.pick(number)

    def drop(self, number: int) -> None:
        """End a track."""
        with self._between_frames():
            self._pipeline.controls.drop(number)

    def sensitivity(self, value: float) -> None:
        """Set the detector's, from 0 to 1; 0.5 is normal."""
        with self._between_frames():
            self._pipeline.controls.set_sensitivity(value)

    def reset(self) -> None:
        """End every track."""
        with self._between_frames():
            self._pipeline.controls.reset()

    def _between_frames(self) -> AbstractContextManager[object]:
        if self._stopping.is_set():
            raise EdgetrackError("the run has ended; give commands before leaving its loop")
        return self._pipeline.controls.between_frames


def _reports(
    opened: ExitStack,
    pipeline: Pipeline,
    supervised: AbstractContextManager[Iterable[Frame | None]],
    outputs: tuple[Outputs, Outputs],
    subject: Subject,
    stopping: threading.Event,
) -> Generator[RunReport | None, None, None]:
    """The wire hears of the end first, then the files are closed, then the source."""
    alerts, others = outputs
    with opened, others, alerts, supervised as frames:
        try:
            yield None
            for report in pipeline.reports(_until(stopping, frames), *outputs):
                yield RunReport(report, subject)
            if pipeline.follow:
                log.warning("nothing was followed: the run ended before frame %d", pipeline.follow.frame)
        finally:
            stopping.set()
            if (last := pipeline.close()).events:
                alerts.are_optional = True
                alerts.write(last)


def _until(stopping: threading.Event, frames: Iterable[Frame | None]) -> Iterator[Frame | None]:
    for frame in () if stopping.is_set() else frames:
        yield frame
        if stopping.is_set():
            return


def _paths(out: Path | Iterable[Path] | None) -> list[str]:
    try:
        return [os.fsdecode(path) for path in ([out] if isinstance(out, str | os.PathLike) else out or ())]
    except TypeError:
        raise EdgetrackError(f"out is {out!r:.60}; give a file's name, or a list of them") from None
