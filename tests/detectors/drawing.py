"""Scenes drawn without the package's own scenarios, and running them through a detector and a tracker."""

import cv2
import numpy as np

from edgetrack import Detector, Tracker

Y, X = np.mgrid[:192, :256] + 0.5


def square(x, y, side):
    return 1.0 * ((abs(X - x) < side / 2) & (abs(Y - y) < side / 2))


def disc(x, y, side):
    return 1.0 * (np.hypot(X - x, Y - y) <= side / 2)


def gaussian(x, y, side):
    return np.exp(-((X - x) ** 2 + (Y - y) ** 2) / (2 * (side / 4) ** 2))


def camera(scene, noise=0.0, seed=0, dtype=np.uint8):
    grain = np.random.default_rng(seed).standard_normal(X.shape, np.float32) * noise if noise else 0
    return np.clip(scene + grain + 0 * X, 0, np.iinfo(dtype).max).round().astype(dtype)


def texture(blur_px, shape=X.shape, seed=0):
    """Random, with a standard deviation of 1."""
    field = cv2.GaussianBlur(np.random.default_rng(seed).standard_normal(shape), (0, 0), blur_px)
    return field / field.std()


def centres(boxes):
    return (boxes[:, :2] + boxes[:, 2:4]) / 2


def follow(frames, preset="eo", tracker=None, **settings):
    """Each frame's reported tracks."""
    detector, tracker = Detector(preset, **settings), Tracker(preset, **(tracker or {}))
    reports = []
    for frame in frames:
        boxes = detector.detect(frame)
        reports.append(tracker.update(None if detector.frozen else boxes, shift=detector.shift, frame=frame))
    return reports


def ids(reports):
    return {track_id for tracks in reports for track_id in tracks["id"].tolist()}


def ids_near(reports, places, reach_px=5):
    """For each frame, the id of the track on the place, or 0."""
    found = []
    for tracks, (x, y) in zip(reports, places, strict=True):
        near = tracks["id"][np.hypot(tracks["x"] - x, tracks["y"] - y) <= reach_px]
        found.append(int(near[0]) if len(near) else 0)
    return np.array(found)


def held(reports, places, reach_px=5):
    """The share of frames in which the target has the id that it has most."""
    return np.bincount(ids_near(reports, places, reach_px), minlength=2)[1:].max() / len(places)


def window(scene, left, top=0):
    """A frame's worth of a larger scene, from any fraction of a pixel."""
    return cv2.warpAffine(scene, np.array([[1, 0, -left], [0, 1, -top]], float), X.shape[::-1])
