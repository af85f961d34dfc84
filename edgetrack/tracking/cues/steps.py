"""A frame with cues: the C tracker's single steps, with the picture consulted between them."""

from collections.abc import Callable, Container
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from edgetrack._track import Core
from edgetrack.common.boxes import Floats, boxes_of, centres
from edgetrack.common.errors import EdgetrackError
from edgetrack.common.pictures import as_bgr
from edgetrack.common.records import Image, Pairs, State, Tracks
from edgetrack.settings import Settings
from edgetrack.tracking.cues import follow, matching
from edgetrack.tracking.cues.appearance import Appearance, Indices, in_plain_view, joined
from edgetrack.tracking.cues.candidates import Candidates, DenseScorer, Scorer, with_candidates
from edgetrack.tracking.cues.correlation import CorrelationFilters
from edgetrack.tracking.cues.embedders import Embedder, NetworkEmbedder, colour_histograms
from edgetrack.tracking.cues.faces import FaceEmbedder, FaceFinder, landmarks_from
from edgetrack.tracking.cues.flow import Flow
from edgetrack.tracking.cues.history import HISTORY_DTYPE, aligned, have_left
from edgetrack.tracking.cues.paths import PathNetwork, Paths

Predictor = Callable[[Tracks], Floats]  # every track as the C tracker predicts it in, N x 4 boxes out
Shift = tuple[float, float] | None

TICK_S = 0.2  # looks change little in this time, and learning them is most of the work
_NO_FACES = (
    "faces need both cues.face_reid and cues.face_model, or a model with a face head; set the other too"
)


class Cues:
    """Steps a tracker when a cue is on. The embedders, the scorer and the predictor may be replaced."""

    def __init__(self, tracker: Core, settings: Settings) -> None:
        self._tracker, self.settings = tracker, settings
        self._cues = cues = _checked(settings).cues
        model = settings.model
        self.embedder: Embedder = (
            NetworkEmbedder(cues.reid, model, cues.reid_input) if cues.reid else colour_histograms
        )
        self.face_embedder: Embedder | None = None
        if cues.face_model:
            self.face_embedder = FaceEmbedder(
                FaceFinder(cues.face_model, model).landmarks, cues.face_reid, model
            )
        self._candidates = Candidates(cues, model)
        self._paths = Paths(PathNetwork(cues.paths, model)) if cues.paths else None
        self.predictor: Predictor | None = None
        self._bodies, self._faces = Appearance(cues.gallery), Appearance(cues.gallery)
        self._filters, self._flow = CorrelationFilters(), Flow()
        self._history = np.empty(0, HISTORY_DTYPE)
        self._picture = np.zeros(4, np.float32)  # the last frame's own box
        self._tick, self._is_tick = 0.0, True
        self.shift: Shift = None

    @property
    def scorer(self) -> Scorer | None:
        return self._candidates.scorer

    @scorer.setter
    def scorer(self, scorer: Scorer | None) -> None:
        self._candidates.scorer = scorer

    def connect(self, detector: Any) -> None:
        cues = self._cues
        if getattr(detector, "dense", None) is not None and not self.scorer:
            self.scorer = DenseScorer(detector)
        if cues.face_reid and not self.face_embedder:
            if getattr(detector, "faces", None) is None:
                raise EdgetrackError(_NO_FACES)
            self.face_embedder = FaceEmbedder(landmarks_from(detector), cues.face_reid, self.settings.model)

    def update(
        self,
        boxes: ArrayLike | None,
        time_s: float | None = None,
        *,
        shift: Shift = None,
        plot_times_s: ArrayLike | None = None,
        own_xy_m: tuple[float, float] | None = None,
        frame: Image | None = None,
        dopplers_mps: ArrayLike | None = None,
        covariances: ArrayLike | None = None,
    ) -> Tracks:
        """As `Tracker.update`. A frame that lacks its picture goes by motion alone."""
        image = self._take_picture(frame) if self._cues.enabled else None
        if shift is None and image is not None and self._cues.follow_camera:
            shift = self._flow.camera_shift(self._history["box"][self._history["followed"]])
        self.shift = shift
        if boxes is None or (image is None and not self._paths):
            reported = Core.update(
                self._tracker,
                boxes,
                time_s,
                shift=shift,
                plot_times_s=plot_times_s,
                own_xy_m=own_xy_m,
                dopplers_mps=dopplers_mps,
                covariances=covariances,
            )
            return self._carry_on(image, reported, shift, was_looked_at=boxes is not None)
        if self._is_tick and image is not None:
            self._drop_leavers()
        tracks = self._tracker.predict(time_s, shift=shift, own_xy_m=own_xy_m)
        tick = tracks["time_s"][0] // TICK_S if len(tracks) else self._tick
        self._tick, self._is_tick = tick, tick != self._tick
        predicted = self._place(image, tracks, shift, follow.TRUST)
        if self._cues.uses_candidates and image is not None:
            boxes = self._candidates.prepare(image, tracks, self._history, predicted, boxes, self._picture)
        for row in np.flatnonzero((predicted != boxes_of(tracks)).any(axis=1)).tolist():
            self._tracker.move(row, predicted[row])
        pairs, detected = self._tracker.score_pairs(boxes), _as_corners(boxes)
        if image is None:
            self._tracker.assign()
        else:
            self._match(image, tracks, predicted, pairs, detected)
        reported = self._tracker.commit()
        tracks = self._remember(self._tracker.all_tracks(), shift, was_looked_at=True)
        if image is not None:
            self._learn(image, tracks, detected)
        return with_candidates(tracks, self._history, reported)

    def _carry_on(self, image: Image | None, reported: Tracks, shift: Shift, was_looked_at: bool) -> Tracks:
        """Between a detector's looks the C tracker only predicts, and the cues correct that."""
        tracks = self._tracker.all_tracks()
        if not was_looked_at:
            tracks["x"], tracks["y"] = centres(
                self._place(image, tracks, shift, follow.TRUST_BETWEEN_LOOKS)
            ).T
            reported = tracks[np.searchsorted(tracks["id"], reported["id"])]
        tracks = self._remember(tracks, shift, was_looked_at)
        return with_candidates(tracks, self._history, reported)

    def _take_picture(self, frame: Image | None) -> Image | None:
        if frame is None:
            if not self._picture.any():
                raise EdgetrackError(
                    f"preset {self.settings.preset} with these settings needs pictures; "
                    "pass each as frame=, or use the preset boxes"
                )
            return None
        image = as_bgr(frame)
        self._picture[2:] = image.shape[1::-1]
        if self._cues.flow or self._cues.follow_camera:
            self._flow.advance(image)
        return image

    def _drop_leavers(self) -> None:
        """Whoever comes in next at that edge is more often someone else."""
        tracks = self._tracker.all_tracks()
        self._history = aligned(self._history, tracks)
        if tracks["misses"].any():
            left = have_left(self._history, tracks["time_s"], self._picture) & (tracks["misses"] > 0)
            for number in tracks["number"][left & (tracks["number"] > 0)].tolist():
                self._tracker.drop(number)

    def _place(self, image: Image | None, tracks: Tracks, shift: Shift, trust: float) -> Floats:
        """Every track's predicted box, after the cues that move it."""
        fitted, cues = boxes_of(tracks), self._cues
        history = self._history = aligned(self._history, tracks)
        if not (len(tracks) and (self.predictor or self._paths or cues.flow or cues.correlation_filter)):
            return fitted
        expected = np.array(self.predictor(tracks) if self.predictor else fitted, np.float32)
        if self._paths and not self.predictor:
            expected += np.tile(self._paths.offsets(tracks, shift), 2)
        predicted = expected + np.tile(history["offset"], 2)
        if image is not None:
            rows = np.flatnonzero(history["followed"])
            if cues.flow and len(rows):
                predicted[rows] = follow.by_flow(self._flow, history[rows], predicted[rows], trust)
            rows = rows[_among(history["id"][rows], self._filters.by_id)]
            if len(rows):
                predicted[rows], history["response"][rows] = follow.by_filter(
                    self._filters, image, history[rows], predicted[rows], trust, jointly=cues.markov_field
                )
        history["offset"] = centres(predicted) - centres(expected)
        return np.asarray(predicted)

    def _match(self, image: Image, tracks: Tracks, predicted: Floats, pairs: Pairs, detected: Floats) -> None:
        pairs["score"] -= self.settings.tracker.match_threshold
        unseen_s = tracks["time_s"] - self._history["seen_s"]
        self._bodies.look_at(image, detected, self.embedder)
        if self.face_embedder:
            self._faces.look_at(image, detected, self.face_embedder)
        scene = matching.Scene(tracks, self._history, predicted, detected, unseen_s, self._distances)
        pairs = matching.rescored(scene, pairs, self._cues)
        if self._cues.uses_candidates:
            pairs = self._candidates.after_nms(image, scene, pairs, self._bodies)
        assigned = self._assign_by_margin(pairs)
        if ((tracks["state"] == State.NEW) & (assigned >= 0)).any():
            found_again = matching.reacquisitions(scene, assigned, self._cues.reid_distance)
            self._assign_by_margin(
                np.concatenate([matching.without_duplicates(scene, assigned), found_again])
            )

    def _assign_by_margin(self, pairs: Pairs) -> Indices:
        pairs["score"] += self.settings.tracker.match_threshold
        return self._tracker.assign(pairs)

    def _distances(self, ids: Indices, detections: Indices) -> Floats:
        body = self._bodies.distances(ids, detections)
        return joined(body, self._faces.distances(ids, detections)) if self.face_embedder else body

    def _remember(self, tracks: Tracks, shift: Shift, was_looked_at: bool) -> Tracks:
        """Bring the history up to this frame, and forget the tracks that have ended."""
        if self._paths:
            self._paths.note(tracks, shift)
        if shift is not None:
            self._history["seen_box"] += (*shift, *shift)
        boxes, seen = boxes_of(tracks), tracks["detection"] >= 0
        history = self._history = aligned(self._history, tracks)
        history["box"] = boxes
        history["seen_box"][seen], history["seen_s"][seen] = boxes[seen], tracks["time_s"][seen]
        if was_looked_at:
            history["offset"] = 0
        found = (history["response"] > 0) & (tracks["time_s"] - history["seen_s"] < self._cues.lost_s)
        history["followed"] = (tracks["misses"] == 0) | (history["followed"] & found)
        alive = set(tracks["id"].tolist())
        for by_id in (self._bodies.by_id, self._faces.by_id, self._filters.by_id):
            for track_id in by_id.keys() - alive:
                del by_id[track_id]
        return tracks

    def _learn(self, image: Image, tracks: Tracks, detected: Floats) -> None:
        """Galleries and filters learn at each tick, and at once for a track that has none."""
        rows = np.flatnonzero(tracks["detection"] >= 0)
        ids, detections = tracks["id"][rows], tracks["detection"][rows]
        if self._cues.correlation_filter:
            due = (tracks["number"][rows] > 0) & (self._is_tick | ~_among(ids, self._filters.by_id))
            if due.any():
                self._filters.learn(image, ids[due].tolist(), self._history["box"][rows[due]])
        if self._cues.uses_appearance and len(rows):
            due = ~_among(ids, self._bodies.by_id)
            if self._is_tick:
                due |= in_plain_view(detected[detections])
            for looks in (self._bodies, self._faces) if self.face_embedder else (self._bodies,):
                looks.learn(ids[due].tolist(), detections[due].tolist(), ids.tolist())


def _among(ids: Indices, known: Container[int]) -> NDArray[np.bool_]:
    return np.array([track_id in known for track_id in ids.tolist()], bool)


def _checked(settings: Settings) -> Settings:
    cues = settings.cues
    if bool(cues.face_model) != bool(cues.face_reid) and not (cues.face_reid and settings.model.path):
        raise EdgetrackError(_NO_FACES)
    if cues.paths and (settings.tracker.detection_chance or settings.tracker.looks):
        raise EdgetrackError(
            f"cues.paths is for an object detector's boxes; use a preset such as boxes, not {settings.preset}"
        )
    if not cues.correlation_filter and (cues.markov_field or cues.candidates == "filter"):
        user = "cues.markov_field" if cues.markov_field else "cues.candidates = filter"
        raise EdgetrackError(f"{user} needs cues.correlation_filter; turn that on, or this off")
    return settings


def _as_corners(boxes: ArrayLike) -> Floats:
    """Detections that the C tracker has accepted, as N x 4. A point is a box of no size."""
    with np.errstate(over="ignore"):
        rows = np.asarray(boxes, np.float32)
    if not rows.size:
        return np.empty((0, 4), np.float32)
    return rows[:, :4] if rows.shape[1] >= 4 else rows[:, [0, 1, 0, 1]]
