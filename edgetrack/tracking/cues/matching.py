"""Pairs of tracks and detections, once appearance has a say. A pair's score is its margin over the bar."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from edgetrack.common.boxes import Floats, centres, iou, sides
from edgetrack.common.records import PAIR_DTYPE, Pairs, State, Tracks
from edgetrack.settings.cues import CueSettings
from edgetrack.tracking.cues.affinity import affinity
from edgetrack.tracking.cues.appearance import Indices
from edgetrack.tracking.cues.history import History

Distances = Callable[[Indices, Indices], Floats]  # of track ids and detection rows, normalised; NaN unknown

# One target's distance from its own gallery: at best, usually, and at worst in plain view.
BEST, USUAL, WORST = 0.2, 0.35, 0.6
REACH_SIZES, REACH_SIZES_PER_S, REACH_GROWS_S = 0.7, 0.8, 3.0  # how far a missed track may have strayed
MAX_GROWTH = 0.5  # of its height, as a logarithm
FAR_COST, AGE_COST = 0.3, 0.08  # appearance distance: at that reach, and for each log(1 + seconds)
DUPLICATE_IOU, DUPLICATE_S = 0.3, 0.5  # a box overlaps this much with a track that was seen this lately


@dataclass(frozen=True)
class Scene:
    """One frame before its assignment."""

    tracks: Tracks
    history: History
    predicted: Floats
    detected: Floats
    unseen_s: Floats
    distances: Distances


def rescored(scene: Scene, pairs: Pairs, settings: CueSettings) -> Pairs:
    """The C tracker's pairs, by the preset's affinity. Lost tracks are left to `reacquisitions`."""
    track, detection, bar = pairs["track"], pairs["detection"], settings.min_affinity
    missed = scene.tracks["misses"][track] > 0
    given = affinity(settings, scene.predicted[track], scene.detected[detection], pairs["score"])
    possible = given(1 - BEST) > bar
    if settings.uses_appearance and settings.reid_distance:
        possible &= ~missed | (scene.unseen_s[track] <= settings.lost_s)
    ambiguous = possible
    if settings.embed_only_ambiguous:
        has_rival = np.bincount(track, possible)[track] + np.bincount(detection, possible)[detection] > 2
        ambiguous = possible & (has_rival | missed | (given(1 - WORST) <= bar))
    distance = np.full(len(pairs), np.nan)
    distance[ambiguous] = scene.distances(scene.tracks["id"][track[ambiguous]], detection[ambiguous])
    score = given(1 - np.where(np.isnan(distance), USUAL, distance)) - bar
    keep = possible & (score > 0) & ~(distance > settings.appearance_gate)
    return _pairs(track[keep], detection[keep], score[keep])


def reacquisitions(scene: Scene, assigned: Indices, reid_distance: float) -> Pairs:
    """Pairs of an unmatched track and the detection of a new one, if they look alike and are near."""
    new = scene.tracks["state"] == State.NEW
    lost, offered = np.flatnonzero(~new & (assigned < 0)), assigned[new & (assigned >= 0)]
    seen, found, unseen_s = (
        scene.history["seen_box"][lost, None],
        scene.detected[offered],
        scene.unseen_s[lost, None],
    )
    from_seen, from_predicted = (
        np.linalg.norm(centres(box) - centres(found), axis=2) for box in (seen, scene.predicted[lost, None])
    )
    reach_sizes = REACH_SIZES + REACH_SIZES_PER_S * np.minimum(unseen_s, REACH_GROWS_S)
    far = np.minimum(from_seen, from_predicted) / (reach_sizes * (sides(seen).mean(axis=2) + 1))
    growth = np.abs(np.log((sides(found)[:, 1] + 1) / (sides(seen)[..., 1] + 1)))
    bar = reid_distance - FAR_COST * far - AGE_COST * np.log1p(unseen_s)
    rows, columns = np.nonzero((far < 1) & (growth < MAX_GROWTH) & (bar > 0))
    score = bar[rows, columns] - scene.distances(scene.tracks["id"][lost[rows]], offered[columns])
    return np.asarray(_pairs(lost[rows], offered[columns], score)[score > 0])


def without_duplicates(scene: Scene, assigned: Indices) -> Pairs:
    """The assignment as pairs, less new tracks that lie on a numbered one: most are a second box on it."""
    rows, new = np.flatnonzero(assigned >= 0), scene.tracks["state"] == State.NEW
    numbered = scene.predicted[~new & (scene.unseen_s <= DUPLICATE_S)]
    duplicate = iou(scene.detected[assigned[rows], None], numbered).max(axis=1, initial=0) > DUPLICATE_IOU
    rows = rows[~(new[rows] & duplicate)]
    return _pairs(rows, assigned[rows], 1)


def _pairs(track: Indices, detection: Indices, score: Floats | float) -> Pairs:
    pairs = np.empty(len(track), PAIR_DTYPE)
    pairs["track"], pairs["detection"], pairs["score"] = track, detection, score
    return pairs
