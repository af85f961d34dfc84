"""A source's detections, kept so that it can be tracked again under other settings."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from edgetrack.common.records import TRACK_DTYPE, Boxes, Frame, Health, Image, Report, SourceInfo, Tracks
from edgetrack.evaluation.pairs import Rows
from edgetrack.outputs.hindsight import as_written
from edgetrack.pipeline.ignoring import Ignoring
from edgetrack.pipeline.loop import Pipeline, detector_for
from edgetrack.settings import Settings
from edgetrack.sources import open_source
from edgetrack.tracking.tracker import Tracker, connect


@dataclass(frozen=True, slots=True)
class Detected:
    """What the detector made of one frame."""

    frame: Frame  # without its picture
    shift: tuple[float, float] | None
    dense: Boxes | None
    faces: Boxes | None


@dataclass(frozen=True)
class Recording:
    spec: str
    info: SourceInfo
    detected: list[Detected]

    @classmethod
    def make(cls, spec: str, settings: Settings) -> "Recording":
        detected = []
        with open_source(spec, settings, Health()) as source:
            detector, ignoring = detector_for(settings, source.info), Ignoring(settings, source.info)
            for frame in filter(None, source):
                shift = None
                if detector and frame.image is not None:
                    boxes, shift = detector.detect(frame.image), detector.shift
                    frame.boxes = None if detector.frozen else boxes
                dense = getattr(detector, "dense", None) if settings.cues.enabled else None
                detected.append(
                    Detected(
                        replace(ignoring.frame(frame), image=None),
                        shift,
                        dense,
                        getattr(detector, "faces", None),
                    )
                )
        return cls(spec, source.info, detected)

    def tracker(self, settings: Settings) -> Tracker:
        """The one that a run on this source would use."""
        return Pipeline(settings, replace(self.info, has_boxes=True), Health()).tracker

    def pictures(self, settings: Settings) -> Iterator[Image | None]:
        """One for each frame. They are read again, and only if used, since they would not fit in memory."""
        if settings.cues.enabled or (settings.tracker.looks and not self.info.has_boxes):
            with open_source(self.spec, settings, Health()) as source:
                yield from (frame.image for frame in source if frame)
        else:
            yield from (None for _ in self.detected)

    def track(self, settings: Settings) -> Rows:
        """The MOTChallenge rows that a run would write."""
        replay = Replay(self.tracker(settings))
        for seen, image in zip(self.detected, self.pictures(settings), strict=False):
            replay.step(seen, image)
        return replay.rows(settings.output.fill_gaps_s, settings.output.smooth_s)


class Replay:
    """Feeds detections to a tracker, and stands in for the detector that its cues consult."""

    def __init__(self, tracker: Tracker) -> None:
        self.dense: Boxes = np.empty((0, 5), np.float32)
        self.bodies: Boxes | None = None
        self.faces: Boxes | None = None
        self._tracker = tracker
        self._reports: list[Report] = []

    def step(self, seen: Detected, image: Image | None) -> None:
        frame, tracker = seen.frame, self._tracker
        if seen.dense is not None:
            self.dense, self.bodies, self.faces = seen.dense, frame.boxes, seen.faces
            connect(tracker, self)
        tracks = tracker.update(frame.boxes, frame.time_s, shift=seen.shift, frame=image)
        self._reports.append(Report(frame, self.dense[:0], tracks, tracker.ended))

    def rows(self, fill_gaps_s: float = 0, smooth_s: float = 0) -> Rows:
        reports = as_written(self._reports, fill_gaps_s, smooth_s)
        t: Tracks = np.frombuffer(b"".join(report.tracks.tobytes() for report in reports), TRACK_DTYPE)
        frames = np.repeat(
            [report.frame.index for report in reports], [len(report.tracks) for report in reports]
        )
        return np.column_stack(
            [frames, t["id"], t["x"] - t["w"] / 2 + 1, t["y"] - t["h"] / 2 + 1, t["w"], t["h"]]
        )
