"""The loop: source, detector, tracker, then the link and the outputs."""

import logging
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from edgetrack.common.approach import moved_on
from edgetrack.common.errors import EdgetrackError, from_settings
from edgetrack.common.records import Boxes, Ends, Frame, Health, Report, SourceInfo
from edgetrack.common.shift import UNSURE_PX
from edgetrack.detectors import AnyDetector, Classifier, open_detector
from edgetrack.outputs import Output
from edgetrack.pipeline.controls import Controls
from edgetrack.pipeline.follow import Follow
from edgetrack.pipeline.ignoring import Ignoring
from edgetrack.pipeline.recent import Seen
from edgetrack.pipeline.timing import StageTimes
from edgetrack.settings import Settings, load_settings
from edgetrack.tracking.events import Watch
from edgetrack.tracking.ships import ShipNames
from edgetrack.tracking.tracker import Tracker, connect, shift_by_cues

if TYPE_CHECKING:
    from edgetrack.common.optics import Pose
    from edgetrack.link import Link
    from edgetrack.tracking.site import SiteTracker

MAX_LATE_IN_A_ROW = 3  # one more, and it is the source's clock that has been set back
_NO_BOXES = np.empty((0, 5), np.float32)

log = logging.getLogger("edgetrack")


class Pipeline:
    """Tracks the frames of one source."""

    def __init__(self, settings: Settings, info: SourceInfo, health: Health) -> None:
        if settings.cues.enabled and not info.has_images:
            raise EdgetrackError(
                f"preset {settings.preset} with these settings needs pictures; "
                "give the sequence folder with its frames, or use --preset boxes"
            )
        with from_settings():
            # Polygons are ignored here and not in the detector, so that the page can change them.
            self.settings, self._ignoring, self._info = settings, Ignoring(settings, info), info
            self.detector = detector_for(
                settings if info.radar else settings.changed({"ignore_polygons": ()}), info
            )
            self.tracker = Tracker(_at_source_rate(settings, info))
            if self.detector:
                connect(self.tracker, self.detector)
        self.class_names: tuple[str, ...] = getattr(self.detector, "class_names", ())
        self._watch = Watch(settings.alerts, self.class_names, info.radar)
        self._last = Report(Frame(0, 0.0), _NO_BOXES, self.tracker.all_tracks(), self.tracker.ended)
        self._classifier = self.detector if isinstance(self.detector, Classifier) else None
        self._site, self._ship_names = (
            _site_tracker(self.tracker, info),
            ShipNames() if info.has_ships else None,
        )
        self._pose: Pose | None = None
        self.controls = Controls(self.tracker, self.detector, info)
        self.link: Link | None = None
        self.follow: Follow | None = None  # until its frame has come
        self.times = StageTimes()
        self.track_count = 0  # numbered tracks that have ended, which after `close` is all of them
        self._health = health
        self._time_s, self._late_in_a_row = -np.inf, 0

    def reports(self, frames: Iterable[Frame | None], *outputs: Output) -> Iterator[Report]:
        """Each report comes after the link and the outputs have had it."""
        link, times = self.link, self.times
        times.start()
        for frame in frames:
            times.lap("source")
            with self.controls.between_frames:
                if link:
                    link.poll(self.controls)
                    times.lap("link")
                if frame is None or self._is_late(frame):
                    if link:
                        link.send_ends(self.tracker.ended)
                    continue
                report = self.step(frame)
            if link:
                link.send(report)
                times.lap("link")
            for output in outputs:
                output.write(report)
                times.lap("outputs")
            yield report
            times.start()

    def set_zones(self, settings: Settings) -> None:
        """Takes these settings' ignore and alert zones. If either is refused, nothing changes."""
        ignoring = Ignoring(settings, self._info)
        self._watch.set_zones(settings.alerts.zones)
        self.settings, self._ignoring = settings, ignoring

    def close(self) -> Report:
        """Ends every track, on the link too, and closes the link. Gives a report of those ends."""
        with self.controls.between_frames:
            self.tracker.reset()
            ended = self.tracker.ended
            last = replace(self._last, tracks=self._last.tracks[:0], ended=ended)
            last.events = self._watch.events(last)
        self.track_count += len(ended)
        if self.link:
            self.link.close(ended)
        return last

    def step(self, frame: Frame) -> Report:
        if frame.starts_afresh:
            self.tracker.reset()
        frame = self._ignoring.frame(frame)
        report = self._fuse(self._site, frame) if self._site else self._track(frame)
        if self._ship_names:
            report.ships = self._ship_names.match(report.tracks, frame.ships or [])
        if self.follow and frame.index >= self.follow.frame:
            follow, self.follow = self.follow, None
            follow.start(self.controls, report)
        report.primary = self.controls.primary
        report.own_ship = moved_on(self._last.own_ship, frame)
        report.events, self._last = self._watch.events(report), report
        self._count(report.ended)
        self.times.lap("track")
        return report

    def _track(self, frame: Frame) -> Report:
        boxes, shift = frame.boxes, None
        if self.detector and frame.image is not None:
            boxes, shift = self.detector.detect(frame.image), self.detector.shift
            boxes = None if self.detector.frozen else self._ignoring.boxes(boxes)  # None counts no miss
            self.times.lap("detect")
        if frame.pose and self._pose and (shift is None or getattr(shift, "error_px", 0) >= UNSURE_PX):
            shift = frame.pose.shift_since(self._pose) or shift
        self._pose = frame.pose
        dopplers_mps = frame.dopplers_mps if self.tracker.settings.tracker.detection_chance else None
        seen = Seen(frame, boxes, shift, plot_times_s(frame, boxes), dopplers_mps)
        tracks = seen.give_to(self.tracker)
        if self._classifier:
            tracks = self._classifier.classify(tracks, keep=self.controls.primary)
        report = Report(frame, _NO_BOXES if boxes is None else boxes, tracks, self.tracker.ended)
        report.travel_px = self._last.travel_px + complex(*shift or shift_by_cues(self.tracker) or (0, 0))
        self.controls.note(seen, report.ended)
        return report

    def _fuse(self, site: "SiteTracker", frame: Frame) -> Report:
        tracks, ended = site.update(frame.looks or [], frame.time_s)
        self.controls.note(Seen(frame, None, None, None), ended)
        return Report(frame, _NO_BOXES if frame.boxes is None else frame.boxes, tracks, ended)

    def _count(self, ended: Ends) -> None:
        self.track_count += len(ended)
        health, lost = self._health, self.tracker.counters
        health.frames += 1
        health.detections_dropped = (
            lost["invalid_detections"] + lost["dropped_detections"] + lost["dropped_tracks"]
        )
        health.numbers_refused = lost["numbers_refused"]

    def _is_late(self, frame: Frame) -> bool:
        time_s = frame.time_s - frame.clock_offset_s
        if time_s < self._time_s:
            if self._late_in_a_row < MAX_LATE_IN_A_ROW:
                self._late_in_a_row += 1
                self._health.frames_late += 1
                return True
            log.warning("time has gone back by %.3f s; every track starts afresh", self._time_s - time_s)
            self.tracker.reset()
        self._time_s, self._late_in_a_row = time_s, 0
        return False


def detector_for(settings: Settings, info: SourceInfo) -> AnyDetector | None:
    """None for a source that brings its own detections."""
    if settings.model.path and info.radar:
        raise EdgetrackError(f"a model looks at a camera's pictures, and {info.name} is radar; leave it out")
    return None if info.has_boxes else open_detector(settings, info.range_cell_m)


def _site_tracker(tracker: Tracker, info: SourceInfo) -> "SiteTracker | None":
    if not info.sensors:
        return None
    from edgetrack.tracking.site import SiteTracker

    return SiteTracker(tracker, tracker.settings.tracker, info.sensors)


def plot_times_s(frame: Frame, boxes: Boxes | None) -> NDArray[np.float64] | None:
    """When a rotating radar's beam met each plot, on the steady clock."""
    if not frame.sweep_s or boxes is None:
        return None if frame.plot_times_s is None else frame.plot_times_s - frame.clock_offset_s
    from edgetrack.detectors.sweeps import beam_times_s

    return beam_times_s(frame, boxes)


def _at_source_rate(settings: Settings, info: SourceInfo) -> Settings:
    """The source's rate as the tracker's nominal one, unless the user has set another."""
    if (
        info.sensors
        or not info.rate_hz
        or settings.tracker.frame_rate != load_settings(settings.preset).tracker.frame_rate
    ):
        return settings
    return settings.changed({"tracker.frame_rate": min(max(info.rate_hz, 1e-4), 1e5)})
