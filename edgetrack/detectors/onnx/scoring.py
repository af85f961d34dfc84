"""A proposal's score: its saliency, which also knows of motion over many frames, as the network corrects it.

Both are logits, and the network counts only as far as it passes a level at which it is sure. The numbers are
empirical.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from edgetrack.common.records import Image
from edgetrack.detectors.onnx import patches as p
from edgetrack.detectors.onnx.heat import sigmoid
from edgetrack.networks import Tensor


class Correction(NamedTuple):
    sure: float
    gain: float
    doubtful: float
    loss: float
    least_logit: float  # that it leaves to a region


REGION_SCORE = 0.41  # from here on the saliency detector reports a region

_SALIENCY_RANGE = 0.3, 0.97  # a bare peak counts as the lower
# In video a doubted region falls no lower than just over REGION_SCORE: the tracker learns from such weak
# regions where the clutter is.
_IN_VIDEO = Correction(sure=1.5, gain=0.3, doubtful=-2, loss=0.4, least_logit=-0.36)
_IN_A_PICTURE = Correction(sure=-1, gain=0.5, doubtful=-1, loss=0.8, least_logit=-np.inf)
# One picture cannot tell a faint target from a codec's blot. So a contrast under the first share of its range
# counts against a proposal, down to the second.
_PLAIN_SHARE, _FAINTEST_SHARE = 0.5, 0.03
_VETO_GAIN = 3.0
# With no earlier frame of the place, the network takes any warm spot on the ground for a target.
_MOST_ON_NEW_GROUND = -3


def scores_of(
    proposals: p.Proposals,
    logits: Tensor,
    veto_logit: float,
    picture: Image | None,
    on_new_ground: NDArray[np.bool_],
) -> Tensor:
    """`picture` is the frame, if it is the first. A logit under `veto_logit` overrules any saliency."""
    if picture is None:
        by, said = _IN_VIDEO, np.where(on_new_ground, np.minimum(logits, _MOST_ON_NEW_GROUND), logits)
    else:
        by, said = _IN_A_PICTURE, logits + _plainness(proposals, picture)
    saliency = proposals[:, p.SALIENCY].clip(*_SALIENCY_RANGE)
    change = by.gain * np.maximum(said - by.sure, 0) + by.loss * np.minimum(said - by.doubtful, 0)
    corrected = np.log(saliency / (1 - saliency)) + change
    np.maximum(corrected, by.least_logit, out=corrected, where=saliency >= REGION_SCORE)
    return sigmoid(corrected + _VETO_GAIN * np.minimum(logits - veto_logit, 0))


def _plainness(proposals: p.Proposals, picture: Image) -> Tensor:
    """A logit of 0 or less, from each proposal's contrast with what lies round it."""
    contrasts = []
    for x, y, width, height, dark in proposals[:, [p.X, p.Y, p.WIDTH, p.HEIGHT, p.DARK]].astype(int).tolist():
        own, near = (
            picture[max(y - reach, 0) : y + reach + 1, max(x - reach, 0) : x + reach + 1]
            for reach in (max(width, height) // 2 + 1, max(width, height) + 4)
        )
        contrasts.append(abs(float(own.min() if dark else own.max()) - np.median(near)))
    shares = np.array(contrasts, np.float32) / max(float(np.ptp(picture)), 1)
    return np.asarray(np.log(shares.clip(_FAINTEST_SHARE, _PLAIN_SHARE) / _PLAIN_SHARE))
