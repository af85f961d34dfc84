"""Reading the face head that `edgetrack train faces` adds to a detector."""

import cv2
import numpy as np

from edgetrack.common.boxes import Floats, around, centres, sides
from edgetrack.common.records import Boxes
from edgetrack.networks import Tensor

OUTPUT = "edgetrack_faces"
STRIDE_PX = 4
# A cell's channels: the logit of a face's centre, that centre's offset in cells, and the log size in cells.
LOGIT, OFFSET, LOG_SIZE, CHANNELS = 0, 1, 3, 5
CLASS = -1  # among a model's boxes, marks a face
LEAST_SCORE = 0.15  # low, since a face also has to lie on a body
_ROUND = np.mgrid[-1:2, -1:2].reshape(2, -1)
_HEAD_SHARE = 0.35  # of a body's height, or else its width: how far down its face may be


def read_faces(cells: Tensor) -> Boxes:
    """N x 6, in the input's pixels."""
    logits = cells[LOGIT]
    is_peak = logits == cv2.dilate(logits, np.ones((3, 3), np.uint8))
    rows, columns = np.nonzero(is_peak & (logits > np.log(LEAST_SCORE / (1 - LEAST_SCORE))))
    # The cells round a peak each estimate the box, and vote by their scores.
    down, across = (
        (peaks[:, None] + steps).clip(0, side - 1)
        for peaks, steps, side in zip((rows, columns), _ROUND, logits.shape, strict=True)
    )
    votes, scores = cells[OFFSET:, down, across], 1 / (1 + np.exp(-logits[down, across]))
    votes[:2] += np.array([across, down]) + 0.5
    found = ((votes * scores**2).sum(axis=2) / (scores**2).sum(axis=1)).T
    boxes = around(STRIDE_PX * found[:, :2], STRIDE_PX * np.exp(found[:, 2:]))
    return np.column_stack([boxes, scores.max(axis=1), np.full(len(boxes), CLASS)]).astype(np.float32)


def faces_of(bodies: Floats, faces: Floats) -> Boxes:
    """A row for each body: its face's corners and score, or NaN. No face goes to two bodies."""
    given = np.full((len(bodies), 5), np.nan, np.float32)
    width, height = sides(bodies).T[..., None]
    across = np.abs(centres(faces)[:, 0] - centres(bodies)[:, :1]) / (width / 2 + 1e-6)
    down = (centres(faces)[:, 1] - bodies[:, 1:2]) / (
        np.maximum(_HEAD_SHARE * height, np.minimum(width, height) / 2) + 1e-6
    )
    # Of a face's rivals, the surest body with the face nearest to its top centre.
    fit = faces[:, 4] * bodies[:, 4:5] * (2 - across**2 - down**2) * ((across < 1) & (down > 0) & (down < 1))
    while fit.size and fit.max() > 0:
        body, face = np.unravel_index(fit.argmax(), fit.shape)
        given[body], fit[body], fit[:, face] = faces[face, :5], 0, 0
    return given
