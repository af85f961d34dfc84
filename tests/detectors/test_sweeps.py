import math

import cv2
import numpy as np
import pytest

from edgetrack.common.records import Frame
from edgetrack.detectors.sweeps import SweepDetector, beam_times_s
from edgetrack.settings import load_settings
from tests.cli.commands import edgetrack

SPOKES, CELLS, CELL_M = 720, 120, 20.0


def sweep(*echoes, seed=0, level=200):
    """Rayleigh noise, with echoes of 4 cells by 8 spokes centred at (metres, degrees)."""
    picture = np.random.default_rng(seed).rayleigh(12, (SPOKES, CELLS))
    for range_m, azimuth_deg in echoes:
        cell = round(range_m / CELL_M)
        picture[(round(2 * azimuth_deg) + np.arange(-4, 4)) % SPOKES, cell - 2 : cell + 2] += level
    return picture.clip(0, 255).astype(np.uint8)


def detector(**settings):
    return SweepDetector(load_settings("radar-marine", overrides=settings), CELL_M)


def centres(plots):
    return (plots[:, :2] + plots[:, 2:4]) / 2


@pytest.mark.parametrize("azimuth_deg", [0, 1, 359, 90, 200])
def test_an_echo_is_one_plot_in_metres_also_across_north(azimuth_deg):
    (centre,) = centres(detector().detect(sweep((1500, azimuth_deg))))
    angle = math.radians(azimuth_deg)
    assert math.dist(centre, (1500 * math.sin(angle), 1500 * math.cos(angle))) < CELL_M


def test_noise_and_blank_sweeps_give_nothing():
    pictures = [sweep(seed=seed) for seed in range(5)] + [
        np.zeros((1, 1), np.uint8),
        np.full((90, 7), 255, np.uint8),
    ]
    assert not any(len(detector().detect(picture)) for picture in pictures)


def test_a_dim_echo_is_found_beside_a_bright_one_in_16_bits():
    picture = np.maximum(sweep((1500, 90)), sweep((900, 200), level=80)).astype(np.uint16) * 100 + 5000
    assert len(detector().detect(picture)) == 2


def test_sensitivity_moves_the_threshold():
    deaf = detector()
    deaf.set_sensitivity(0)
    assert len(deaf.detect(sweep((1500, 90)))) == 0


def test_a_ring_of_side_lobes_leaves_one_plot():
    picture = sweep((1500, 90))
    picture[:, 75] = 215
    assert len(detector().detect(picture)) == 1


def test_land_is_remembered_when_its_echo_breaks_up():
    coast, radar = sweep((1000, 90)), detector()
    coast[400:520, 90:105] = 215
    assert [len(radar.detect(coast)) for _ in range(6)] == [1] * 6
    assert len(radar.detect(sweep((1000, 90), (1950, 230)))) == 1
    radar.reset()
    assert len(radar.detect(sweep((1000, 90), (1950, 230)))) == 2


def test_fixed_echoes_are_learned_on_request():
    for memory, expected in ((0, 2), (10, 1)):
        radar = detector(fixed_echo_sweeps=memory)
        counts = [len(radar.detect(sweep((1000, 90), (1500, 200 + 2 * k)))) for k in range(14)]
        assert (counts[0], counts[-1]) == (2, expected)


def test_a_mask_and_a_least_range_hide_echoes(tmp_path):
    mask = np.zeros((SPOKES, CELLS), np.uint8)
    mask[:360] = 255
    cv2.imwrite(str(tmp_path / "land.png"), mask)
    radar = detector(ignore_mask=tmp_path / "land.png", min_range_m=900)
    (centre,) = centres(radar.detect(sweep((1500, 90), (1500, 270), (800, 220))))
    assert centre == pytest.approx((-1500, 0), abs=CELL_M)


def test_a_plot_takes_the_time_of_its_spoke():
    plots = np.array([[100, 0, 100, 0, 1], [-100, 0, -100, 0, 1]], np.float32)
    assert beam_times_s(Frame(1, 10.0, sweep_s=4.0), plots) == pytest.approx([7, 9])


def test_a_boat_keeps_its_number_across_north_from_bare_pictures(tmp_path):
    for k in range(20):
        cv2.imwrite(str(tmp_path / f"{k}.png"), sweep((1500, 355 + k / 2), seed=k))
    settings = ("--preset", "radar-marine", "--set", f"range_cell_m={CELL_M}", "--set", "scan_period_s=2")
    assert edgetrack("run", tmp_path, *settings, "--out", tmp_path / "out.csv") == 0
    log = np.genfromtxt(tmp_path / "out.csv", delimiter=",", names=True)
    assert set(log["id"]) == {1} and len(log) >= 17
    assert log["x_m"][0] < -80 and log["x_m"][-1] > 80
