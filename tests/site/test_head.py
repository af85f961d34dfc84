"""Pelco-D, against a simulated head on a pseudo-terminal."""

from functools import partial

import numpy as np
import pytest

import edgetrack
from edgetrack.link.pelco import command
from tests.link.rig import Cable
from tests.site.drawn import boat, radar, site


def positions(data, address):
    """What a head would make of the bytes: rows of pan and tilt, from -180 to 180."""
    packets = np.frombuffer(data, np.uint8).reshape(-1, 7).astype(int)
    assert (packets[:, :3] == (255, address, 0)).all() and (
        packets[:, 1:6].sum(axis=1) % 256 == packets[:, 6]
    ).all()
    assert packets[:, 3].tolist() == [0x4B, 0x4D] * (len(packets) // 2)
    return ((packets[:, 4] * 256 + packets[:, 5]).reshape(-1, 2) / 100 + 180) % 360 - 180


def pointed(tmp_path, target=boat, **settings):
    cable = Cable(tmp_path)
    run = edgetrack.track(
        site(tmp_path, radar=radar(tmp_path / "r.csv", [target])), head_port=cable.path, **settings
    )
    for report in run:
        if len(report.tracks) and not report.primary:
            cable.read()
            assert not cable.data
            run.primary(1)
    cable.read(0.5)
    cable.read(0.1)
    cable.unplug()
    return positions(cable.data, settings.get("head_address", 1)), report.tracks[0]


def test_the_bytes_of_a_command():
    assert command(1, 0x4B, 45).hex(" ") == "ff 01 00 4b 11 94 f1"


def test_it_turns_to_the_primary_track_no_faster_than_allowed(tmp_path):
    angles, track = pointed(
        tmp_path, head_zero_deg=90, head_rate_dps=6, head_address=7, head_place_m="50,0,40"
    )
    assert np.abs(np.diff(angles[:, 0])).max() == pytest.approx(3, abs=0.011)
    east, north = track["x"] - 50, track["y"]
    np.testing.assert_allclose(
        angles[-1],
        np.degrees([np.arctan2(east, north) - np.pi / 2, np.arctan2(40, np.hypot(east, north))]),
        atol=0.02,
    )


def test_it_keeps_within_its_limits_and_never_turns_through_the_dead_sector(tmp_path):
    angles, _ = pointed(
        tmp_path, partial(boat, start=(300, -200), velocity=(-10, 0)), head_left_deg=150, head_right_deg=160
    )
    assert -150 <= angles[:, 0].min() < -145 and angles[:, 0].max() == 160
    assert np.abs(np.diff(angles[:, 0])).max() <= 15.01


def test_a_free_head_takes_the_short_way_past_south(tmp_path):
    angles, _ = pointed(tmp_path, partial(boat, start=(300, -200), velocity=(-10, 0)))
    assert np.abs(angles[12:, 0]).min() > 120


def test_a_camera_alone_cannot_point_a_head(tmp_path):
    with pytest.raises(edgetrack.EdgetrackError, match="no radar or site"):
        edgetrack.track("scenario:still", head_port=tmp_path / "port")
