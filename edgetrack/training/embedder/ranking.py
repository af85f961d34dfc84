"""Scoring an embedder: how often the crop nearest to another shows the same individual."""

import numpy as np

from edgetrack.common.boxes import Floats
from edgetrack.tracking.cues.embedders import Embedder
from edgetrack.training.embedder.crops import Crops

APART_S = 2.0  # from one camera, crops nearer in time are too alike to count
_BLOCK = 256


def rank_1(embedder: Embedder, crops: Crops) -> float:
    """Each crop against those from other cameras or other times. NaN if none of them has a match there."""
    features, hits = features_of(embedder, crops), []
    for rows in np.array_split(np.arange(len(features)), len(features) // _BLOCK + 1):
        others = (crops.cameras[rows, None] != crops.cameras) | (
            np.abs(crops.times_s[rows, None] - crops.times_s) >= APART_S
        )
        same = (crops.individuals[rows, None] == crops.individuals) & others
        nearest = np.where(others, features[rows] @ features.T, -np.inf).argmax(axis=1)
        hits += same[np.arange(len(rows)), nearest][same.any(axis=1)].tolist()
    return float(np.mean(hits)) if hits else np.nan


def features_of(embedder: Embedder, crops: Crops) -> Floats:
    """Unit rows. An embedder takes boxes in a picture, so the crops are stacked into one."""
    height, width = crops.pictures.shape[1:3]
    blocks = []
    for pictures in np.array_split(crops.pictures, len(crops.pictures) // _BLOCK + 1):
        boxes = np.array([(0, k * height, width, (k + 1) * height) for k in range(len(pictures))], np.float32)
        blocks.append(embedder(pictures.reshape(-1, width, 3), boxes))
    features = np.concatenate(blocks)
    return np.asarray(features / (np.linalg.norm(features, axis=1, keepdims=True) + 1e-12))
