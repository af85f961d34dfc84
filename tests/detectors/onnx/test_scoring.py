"""How the network's verdict and the saliency make one score, and one box for each target."""

import numpy as np
import pytest

from edgetrack._judge import REGION_SCORE, Opinions, distinct_boxes
from edgetrack.detectors.onnx.judge import scores_in_picture
from edgetrack.settings import load_settings


def proposal(saliency, dark=0):
    return np.array([[5, 20.5, 20.5, 3, 3, saliency, dark]], np.float32)


def score(saliency, logit, veto_logit=-np.inf, picture=None, dark=0, on_new_ground=False):
    judged = proposal(saliency, dark), np.array([[logit, 0, 0, 0, 0]], np.float32), veto_logit
    if picture is not None:
        return scores_in_picture(*judged, picture)[0]
    return Opinions().score(*judged, (1, -30 if on_new_ground else 0), (64, 64))[0]


def test_in_video_a_doubted_region_stays_but_starts_no_track():
    assert REGION_SCORE <= score(0.6, -9) < load_settings("ir").tracker.start_score
    assert score(0, -9) < REGION_SCORE and score(0.6, -9, veto_logit=-5) < REGION_SCORE
    assert score(0.6, 0) == pytest.approx(0.6)


def test_on_ground_that_has_just_come_into_view_only_saliency_starts_a_track():
    start_score = load_settings("ir").tracker.start_score
    assert score(0.45, 8, on_new_ground=True) < start_score < score(0.45, 8)
    assert score(0.9, 8, veto_logit=-0.5, on_new_ground=True) > start_score


def scores_over_frames(saliency, logits, pan_px=0, told_pan_px=0):
    opinions, place, scores = Opinions(), proposal(saliency), []
    for logit in logits:
        place[0, 1] += pan_px
        opinions.move(1, -told_pan_px)
        scores += list(opinions.score(place, np.float32([[logit, 0, 0, 0, 0]]), -np.inf, (1, 0), (64, 999)))
    return scores


def test_a_steady_opinion_counts_for_more_than_one_frames():
    start_score = load_settings("ir").tracker.start_score
    liked, doubted = scores_over_frames(0.35, [3] * 30), scores_over_frames(0.55, [-2] * 30)
    assert liked[0] < start_score < liked[-1] and doubted[0] > start_score > doubted[-1] >= REGION_SCORE
    assert scores_over_frames(0.55, [0, 0, -99, 0] * 5)[-1] == pytest.approx(0.55)


def test_an_opinion_stays_with_its_place_in_the_scene():
    still = scores_over_frames(0.35, [3] * 30)
    assert scores_over_frames(0.35, [3] * 30, pan_px=20, told_pan_px=20) == still
    assert scores_over_frames(0.35, [3] * 30, pan_px=20) == [still[0]] * 30


@pytest.mark.parametrize("dark", [0, 1])
@pytest.mark.parametrize("gain", [1, 200])
def test_in_one_picture_a_faint_blot_counts_for_less_than_a_plain_spot(dark, gain):
    def of(contrast):
        picture = np.full((64, 64), 120, np.uint16)
        picture[50:] = 240
        picture[19:22, 19:22] = 120 - contrast if dark else 120 + contrast
        return score(0.5, 0, picture=picture * gain, dark=dark)

    assert of(4) < REGION_SCORE < of(60)


def boxes(*rows):
    """Each row is a proposal's x, side and saliency, the side that the network gives it, and its score."""
    proposals = np.array(
        [[5, x, 50, side, side, saliency, 0] for x, side, saliency, _, _ in rows], np.float32
    )
    verdicts = np.array([[0, 1, 0, np.log(row[3]), np.log(row[3])] for row in rows], np.float32)
    found = distinct_boxes(proposals, verdicts, np.array([row[4] for row in rows], np.float32), 0.41)
    return [pytest.approx(((x1 + x2) / 2, x2 - x1, score), abs=1e-4) for x1, _, x2, _, score in found]


def test_a_region_keeps_its_outline_unless_it_is_a_fragment_and_a_peak_takes_the_networks():
    found = boxes((100, 4, 0.5, 6, 0.5), (200, 4, 0.5, 12, 0.6), (300, 4, 0, 6, 0.7), (400, 4, 0, 6, 0.4))
    assert found == [(301, 6, 0.7), (201, 12, 0.6), (100, 4, 0.5)]


def test_two_regions_stay_two_and_two_peaks_become_one():
    assert len(boxes((100, 4, 0.5, 4, 0.9), (102, 4, 0.5, 4, 0.5))) == 2
    assert boxes((100, 4, 0, 4, 0.5), (102, 4, 0, 4, 0.9)) == [(103, 4, 0.9)]


def test_a_region_under_a_peak_takes_its_score_unless_it_is_far_weaker():
    assert boxes((100, 4, 0, 6, 0.9), (102, 4, 0.5, 4, 0.5)) == [(102, 4, 0.9)]
    assert boxes((100, 4, 0, 6, 0.9), (102, 4, 0.5, 4, 0.42)) == [(101, 6, 0.9)]


@pytest.mark.parametrize(
    "verdicts", [np.zeros((2, 5), np.float32), np.zeros((1, 4), np.float32), np.zeros((1, 5)), None]
)
def test_verdicts_of_another_form_are_refused(verdicts):
    with pytest.raises(ValueError, match="rows"):
        distinct_boxes(proposal(0.5), verdicts, np.ones(1, np.float32), 0)
