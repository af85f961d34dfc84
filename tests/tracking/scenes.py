"""Detections for tracker tests."""

import numpy as np


def box(x, y, w=4, h=None, score=1.0):
    h = w if h is None else h
    return [x - w / 2, y - h / 2, x + w / 2, y + h / 2, score]


def regions(boxes):
    """What a detector sees: boxes that touch become one."""
    boxes = [list(b) for b in boxes]
    for i, a in enumerate(boxes):
        for b in boxes[i + 1 :]:
            if a[0] <= b[2] + 1 and b[0] <= a[2] + 1 and a[1] <= b[3] + 1 and b[1] <= a[3] + 1:
                joined = [*np.minimum(a[:2], b[:2]), *np.maximum(a[2:4], b[2:4]), 1.0]
                return regions([joined, *(other for other in boxes if other is not a and other is not b)])
    return boxes


def confirmed(tracker, *places):
    """Show still targets until they have numbers."""
    for _ in range(3):
        tracks = tracker.update([box(*place) for place in places])
    assert len(tracks) == len(places)
    return tracks
