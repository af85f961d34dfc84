"""What each track has looked like, and how unlike it a detection is."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from edgetrack.common.boxes import Floats, area, shared_area
from edgetrack.common.records import Image
from edgetrack.tracking.cues.embedders import Embedder, colour_histograms

Indices = NDArray[np.integer]

FIRST_IMPOSTOR_DISTANCE = 0.55  # until the scene has shown its own
FIRST_WEIGHT, IMPOSTOR_MEMORY = 5, 500  # in samples
HIDDEN_SHARE = 0.15
FACE_SHARE = 0.25  # of a distance, where the track and the detection both have a face


@dataclass(frozen=True, slots=True)
class _Gallery:
    features: Floats  # unit rows, oldest first
    mean: Floats  # unit

    def distance(self, feature: Floats) -> float:
        """Halfway between the nearest feature, which allows a turn, and the mean, which dilutes an error."""
        return float(1 - ((self.features @ feature).max() + self.mean @ feature) / 2)


class Appearance:
    """Galleries of one embedder's features.

    Distances are normalised: 0 is identical, and 1 is the mean impostor distance, between different targets.
    That unit is learned from the scene, so thresholds carry over between embedders and cameras.
    """

    def __init__(self, gallery_size: int) -> None:
        self.by_id: dict[int, _Gallery] = {}
        self._gallery_size = gallery_size
        self._impostor, self._samples = FIRST_IMPOSTOR_DISTANCE, FIRST_WEIGHT
        self.look_at(np.empty(0), np.empty((0, 4)), colour_histograms)

    def look_at(self, image: Image, boxes: Floats, embedder: Embedder) -> None:
        """A new frame's detections. Each is embedded when first needed, and once."""
        self._image, self._boxes, self._embedder = image, boxes, embedder
        self._features: dict[int, Floats] = {}

    def distances(self, ids: Indices, detections: Indices) -> Floats:
        """For each pair of a track and a detection; NaN if either has no features."""
        known = np.array([track_id in self.by_id for track_id in ids.tolist()], bool)
        distances = np.full(len(ids), np.nan)
        distances[known] = self._measure(ids[known], self._embedded(detections[known].tolist()))
        return distances

    def distances_at(self, ids: Indices, boxes: Floats) -> Floats:
        """The same for boxes that are not detections."""
        return self._measure(ids, list(self._embed(boxes)))

    def learn(self, ids: list[int], detections: list[int], seen_ids: list[int]) -> None:
        """Add to these tracks' galleries. `seen_ids` are all in this frame, so they are different targets."""
        known = [track_id for track_id in seen_ids if track_id in self.by_id]
        for track_id, feature in zip(ids, self._embedded(detections), strict=True):
            if np.isnan(feature[0]):
                continue
            if others := [other for other in known if other != track_id]:
                distance = max(self.by_id[others[self._samples % len(others)]].distance(feature), 0.01)
                self._samples += 1
                self._impostor += (distance - self._impostor) / min(self._samples, IMPOSTOR_MEMORY)
            earlier = [self.by_id[track_id].features] if track_id in self.by_id else []
            features = np.concatenate([*earlier, feature[None]])[-self._gallery_size :]
            self.by_id[track_id] = _Gallery(features, _unit(features.sum(axis=0)))

    def _measure(self, ids: Indices, features: list[Floats]) -> Floats:
        pairs = zip(map(self.by_id.get, ids.tolist()), features, strict=True)
        return np.asarray(
            np.array([known.distance(feature) if known else np.nan for known, feature in pairs])
            / self._impostor
        )

    def _embedded(self, detections: list[int]) -> list[Floats]:
        if new := sorted(set(detections) - self._features.keys()):
            self._features.update(zip(new, self._embed(self._boxes[new]), strict=True))
        return [self._features[row] for row in detections]

    def _embed(self, boxes: Floats) -> Floats:
        return _unit(np.asarray(self._embedder(self._image, boxes), np.float32).reshape(len(boxes), -1))


def in_plain_view(boxes: Floats) -> NDArray[np.bool_]:
    """The boxes that no other covers much of. On the ground, the nearer one stands lower in the picture."""
    in_front = boxes[:, 3] > boxes[:, None, 3]
    return np.asarray(
        (shared_area(boxes[:, None], boxes) * in_front).max(axis=1) <= HIDDEN_SHARE * area(boxes)
    )


def joined(body: Floats, face: Floats) -> Floats:
    return np.where(np.isnan(face), body, body + FACE_SHARE * (face - body))


def _unit(features: Floats) -> Floats:
    return np.asarray(features / np.sqrt((features * features).sum(axis=-1, keepdims=True) + 1e-24))
