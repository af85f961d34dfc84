"""How the network's verdict and the saliency make one score."""

import numpy as np
import pytest

from edgetrack.detectors.onnx.scoring import REGION_SCORE, scores_of
from edgetrack.settings import load_settings


def proposal(saliency, dark=0):
    return np.array([[5, 20.5, 20.5, 3, 3, saliency, dark]], np.float32)


def score(saliency, logit, veto_logit=-np.inf, picture=None, dark=0, on_new_ground=False):
    logits = np.array([logit], np.float32)
    return scores_of(proposal(saliency, dark), logits, veto_logit, picture, np.array([on_new_ground]))[0]


def test_in_video_a_doubted_region_stays_but_starts_no_track():
    assert REGION_SCORE <= score(0.6, -9) < load_settings("ir").tracker.start_score
    assert score(0, -9) < REGION_SCORE and score(0.6, -9, veto_logit=-5) < REGION_SCORE
    assert score(0.6, 0) == pytest.approx(0.6)


def test_on_ground_that_has_just_come_into_view_only_saliency_starts_a_track():
    start_score = load_settings("ir").tracker.start_score
    assert score(0.45, 8, on_new_ground=True) < start_score < score(0.45, 8)
    assert score(0.9, 8, veto_logit=-0.5, on_new_ground=True) > start_score


@pytest.mark.parametrize("dark", [0, 1])
@pytest.mark.parametrize("gain", [1, 200])
def test_in_one_picture_a_faint_blot_counts_for_less_than_a_plain_spot(dark, gain):
    def of(contrast):
        picture = np.full((64, 64), 120, np.uint16)
        picture[50:] = 240
        picture[19:22, 19:22] = 120 - contrast if dark else 120 + contrast
        return score(0.5, 0, picture=picture * gain, dark=dark)

    assert of(4) < REGION_SCORE < of(60)
