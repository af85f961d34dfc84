"""Proposals, and the patches that the built-in network sees of them."""

import cv2
import numpy as np
import pytest
from scipy.ndimage import map_coordinates

from edgetrack import _detect, _judge
from edgetrack.common.shift import Shift
from edgetrack.detectors.onnx import patches as p
from edgetrack.detectors.onnx.proposer import Proposer
from edgetrack.settings import load_settings

TEXTURE = cv2.GaussianBlur(np.random.default_rng(0).normal(120, 150, (400, 500)), (0, 0), 3).clip(0, 255)


def spot(shape, x, y, sigma):
    down, across = np.indices(shape) + 0.5
    return np.exp(-((across - x) ** 2 + (down - y) ** 2) / (2 * sigma**2))


@pytest.mark.parametrize("place", [(100.3, 80.8), (2.0, 3.5), (499.9, 399.0)])
@pytest.mark.parametrize("dark", [0, 1])
def test_a_patch_is_what_scipy_samples(place, dark):
    image = TEXTURE.astype(np.uint8)
    views = np.array([[[*place, 0]]], np.float32)
    ((patch,),) = _detect.cut_patches([_detect.Pyramid(image)], views, np.array([dark], np.uint8), 256)
    rows, columns = np.indices(patch.shape) - p.SIDE / 2
    plane = map_coordinates(
        image.astype(float), [rows + place[1], columns + place[0]], order=1, mode="nearest"
    )
    plane -= plane[7:17, 7:17].mean()
    expected = 127 * plane / (np.abs(plane) + 4 * (plane[7:17, 7:17].std() + 0.5))
    np.testing.assert_allclose(patch, -expected if dark else expected, atol=1.1)


@pytest.mark.parametrize("level", range(4))
def test_every_level_is_centred_on_the_place(level):
    image = (5000 + 9000 * spot((301, 403), 201.3, 150.6, 2 << level)).astype(np.uint16)
    views = np.array([[[201.3, 150.6, level]]], np.float32)
    ((patch,),) = _detect.cut_patches([_detect.Pyramid(image)], views, np.zeros(1, np.uint8), 1)
    weights = patch.clip(0).astype(float)
    centre = [np.average(axis, weights=weights) for axis in np.indices(patch.shape)]
    np.testing.assert_allclose(centre, (p.SIDE - 1) / 2, atol=0.08)


def test_a_place_outside_the_frame_or_no_number_is_blank():
    views = np.array([[[-1, 5, 0]], [[np.nan, 5, 0]], [[5, 1e30, 9]]], np.float32)
    assert not _detect.cut_patches(
        [_detect.Pyramid(TEXTURE.astype(np.uint8))], views, np.zeros(3, np.uint8), 256
    ).any()


def test_earlier_planes_show_the_same_ground_under_a_pan():
    proposer = Proposer(load_settings("eo"))
    for k in range(40):
        proposer.see(np.ascontiguousarray(TEXTURE[20 + k : 276 + k, 2 * k : 320 + 2 * k], np.uint8))
    proposals = np.array([[0, 100, 90, 4, 4, 0, 0]], np.float32)
    (patch,) = proposer.cut(proposals).astype(float)
    assert [proposer.frames - key.frame for key in proposer.earlier] == [2, 7, 23]
    assert np.abs(patch[1:4] - patch[0]).mean() < 2 < np.abs(patch[4] - patch[0]).mean()
    # In 23 frames, 46 columns and 23 rows have come into view.
    places = [(2, 2), (272, 90), (276, 90), (100, 231), (100, 235)]
    proposals = np.array([[0, x, y, 4, 4, 0.5, 0] for x, y in places], np.float32)
    oldest, sure = proposer.earlier[-1], np.full((len(places), 5), 8, np.float32)
    scores = _judge.Opinions().score(proposals, sure, -np.inf, (oldest.turn, oldest.offset), (256, 320))
    assert (scores < 0.5).tolist() == [False, False, True, False, True]


def test_the_motion_back_undoes_roll_and_zoom():
    turn, offset = p.motion_back(Shift(5, -3, 0.1, 1.05), (200, 300))
    now = (150 + 100j) + (40 + 10j) * 1.05 * np.exp(0.1j) + (5 - 3j)
    assert turn * now + offset == pytest.approx(190 + 110j)


def test_a_point_on_a_steep_slope_is_proposed_though_saliency_misses_it():
    image = np.random.default_rng(1).normal(8000, 3, (120, 160)) + 60 * np.arange(120)[:, None]
    proposer = Proposer(load_settings("ir"))
    proposer.see((image + 60 * spot(image.shape, 70.5, 50.5, 1.2)).astype(np.uint16))
    assert not len(proposer.regions)
    np.testing.assert_allclose(proposer.propose()[0, 1:3], (70.5, 50.5), atol=1)


@pytest.mark.parametrize("size_px, level", [(1, 0), (10, 0), (10.5, 1), (20, 1), (40, 2), (41, 3), (900, 3)])
def test_the_planes_follow_the_size_and_the_cameras_motion(size_px, level):
    turn, offset = 1.1 * np.exp(0.2j), 7 - 3j
    (views,) = _judge.patch_views(np.array([[0, 50, 60, 1, size_px, 0, 0]], np.float32), [(turn, offset)])
    assert views[:, 2].tolist() == [level] * 4 + [level + 2]
    assert complex(*views[1, :2]) == pytest.approx(turn * (50 + 60j) + offset)
