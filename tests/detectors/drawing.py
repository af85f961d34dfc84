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


def follow(frames, preset="eo", **settings):
    """Each frame's reported tracks."""
    detector, tracker = Detector(preset, **settings), Tracker(preset)
    reports = []
    for frame in frames:
        boxes = detector.detect(frame)
        reports.append(tracker.update(None if detector.frozen else boxes, shift=detector.shift, frame=frame))
    return reports


def ids(reports):
    return {track_id for tracks in reports for track_id in tracks["id"].tolist()}
