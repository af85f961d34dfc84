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


def coast(picture, seed, first_cell=90):
    """A shore to the east, from 40 to 140 degrees, whose edge is ragged anew in each sweep."""
    edges = first_cell + np.random.default_rng(seed).integers(0, 2, 200)
    picture[80:280][np.arange(CELLS) >= edges[:, None]] = 215
    return picture


def plots_near(plots, range_m, azimuth_deg, reach_m=2 * CELL_M):
    angle = math.radians(azimuth_deg)
    offsets = centres(plots) - (range_m * math.sin(angle), range_m * math.cos(angle))
    return int((np.hypot(*offsets.T) < reach_m).sum())


@pytest.mark.parametrize("degrees_a_sweep", [0, 0.1, 0.5])
def test_a_ship_close_to_the_shore_is_not_land_though_its_echo_fades(degrees_a_sweep):
    radar, range_m = detector(), 85 * CELL_M  # three cells of water
    for k in range(60):
        ship = [] if k % 7 == 6 else [(range_m, 70 + degrees_a_sweep * k)]
        plots = radar.detect(coast(sweep(*ship, seed=k), k))
        assert len(plots) == len(ship) == plots_near(plots, range_m, 70 + degrees_a_sweep * k), k


def test_a_ship_that_brushes_the_shore_is_seen_again_at_once():
    radar = detector()
    for k, cell in enumerate([60] * 30 + [89] * 5 + [85]):
        plots = radar.detect(coast(sweep((cell * CELL_M, 90), seed=k), k))
    assert len(plots) == plots_near(plots, 85 * CELL_M, 90) == 1


def test_an_echo_that_comes_and_goes_is_land_by_the_shore_and_a_buoy_at_sea():
    radar = detector()
    for k in range(21):
        echoes = [] if k % 5 else [(1600, 90), (1600, 270)]
        plots = radar.detect(coast(sweep(*echoes, seed=k), k))
    assert len(plots) == plots_near(plots, 1600, 270) == 1


def test_land_gives_no_plots_as_a_vessel_closes_on_it():
    radar = detector()
    assert not any(len(radar.detect(coast(sweep(seed=k), k, 105 - k // 2))) for k in range(50))


@pytest.mark.parametrize("seed", range(3))
def test_a_close_ships_plot_stays_on_it_whatever_its_wake_and_side_lobes(seed):
    rng, picture = np.random.default_rng(seed), sweep(seed=seed)
    picture[160:200, 26:34] = 215  # 600 m to the east
    picture[180 - rng.integers(20, 60) : 180 + rng.integers(150, 330), 29:32] = 215
    picture[178:183, 34 : 34 + rng.integers(15, 30)] = 215
    assert plots_near(detector().detect(picture), 600, 90) == 1


def test_interference_on_one_spoke_is_no_plot():
    picture = sweep((1500, 90))
    picture[500, 100:110] = 255
    assert len(detector(sensitivity=0.6).detect(picture)) == 1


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
