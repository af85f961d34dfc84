import numpy as np
import pytest

from edgetrack.common.boxes import iou


def test_iou_equals_counted_pixels():
    rng = np.random.default_rng(0)
    corners = rng.integers(0, 12, (20, 2))
    boxes = np.hstack([corners, corners + rng.integers(0, 9, (20, 2))])
    masks = np.zeros((20, 20, 20), bool)
    for mask, (x1, y1, x2, y2) in zip(masks, boxes, strict=True):
        mask[y1:y2, x1:x2] = True
    counted = (masks[:, None] & masks).sum((2, 3)) / np.maximum((masks[:, None] | masks).sum((2, 3)), 1)
    assert iou(boxes[:, None].astype(float), boxes.astype(float)) == pytest.approx(counted)
