"""Lenses and pointing, against OpenCV's projection and SciPy's rotations."""

import csv
import json

import cv2
import numpy as np
import pytest
from pymavlink.dialects.v20 import common as mavlink
from scipy.spatial.transform import Rotation

import edgetrack
from edgetrack.common.optics import Lens, Pose, rotation
from edgetrack.settings import load_settings
from edgetrack.sources.calibration import Calibration
from tests.link.rig import Cable

MATRIX = np.array([[500.0, 0, 318.2], [0, 505, 241.7], [0, 0, 1]])
DISTORTION = np.array([-0.3, 0.1, 0.001, -0.002, 0.01])
ANGLES_DEG = np.array([[0, 0], [25, -15], [-28, 18.0]])


def rays(angles_deg):
    azimuth, elevation = np.radians(angles_deg).T
    return np.c_[np.sin(azimuth) * np.cos(elevation), -np.sin(elevation), np.cos(azimuth) * np.cos(elevation)]


def lens_from(path, size_px=(640, 480)):
    return Calibration(load_settings(overrides={"calibration": path})).lens(size_px)


def saved(path, distortion=DISTORTION, **more):
    file = cv2.FileStorage(str(path), cv2.FILE_STORAGE_WRITE)
    values = {
        "image_width": 640,
        "image_height": 480,
        "camera_matrix": MATRIX,
        "distortion_coefficients": distortion[:, None],
    }
    for key, value in (values | more).items():
        file.write(key, value)
    file.release()
    return path


@pytest.mark.parametrize("kind", ["yml", "xml", "json", "ros", "lists"])
def test_a_camera_file_undoes_opencvs_projection(tmp_path, kind):
    path = tmp_path / f"camera.{kind}"
    if kind == "ros":
        matrix = f"camera_matrix:\n  rows: 3\n  cols: 3\n  data: {MATRIX.ravel().tolist()}\n"
        path.write_text(
            f"{matrix}distortion_model: plumb_bob\ndistortion_coefficients:\n  data: {DISTORTION.tolist()}\n"
        )
    elif kind == "lists":
        path.write_text(json.dumps({"mtx": MATRIX.tolist(), "dist": [DISTORTION.tolist()]}))
    else:
        saved(path)
    pixels = cv2.projectPoints(rays(ANGLES_DEG), np.zeros(3), np.zeros(3), MATRIX, DISTORTION)[0] + 0.5
    np.testing.assert_allclose(Pose(lens_from(path)).angles_deg(pixels), ANGLES_DEG, atol=0.01)


def test_a_fisheye_and_a_scaled_picture(tmp_path):
    path = saved(tmp_path / "a.yml", DISTORTION[:4] / 10, fisheye_model=1)
    pixels = cv2.fisheye.projectPoints(
        rays(ANGLES_DEG)[None], np.zeros(3), np.zeros(3), MATRIX, DISTORTION[:4] / 10
    )[0]
    np.testing.assert_allclose(
        Pose(lens_from(path, (320, 240))).angles_deg((pixels + 0.5) / 2), ANGLES_DEG, atol=0.01
    )
    with pytest.raises(edgetrack.EdgetrackError, match="640 x 480"):
        lens_from(path, (640, 360))


def test_a_rotation_is_scipys():
    expected = Rotation.from_euler("ZYX", (130, 20, -35), degrees=True).as_matrix()
    np.testing.assert_allclose(rotation(130, 20, -35), expected, atol=1e-12)


def test_a_turn_gives_the_shift_of_what_was_in_the_middle():
    lens = Lens.pinhole((640, 480), 40, 0)
    before, now = Pose(lens, rotation(359, 30)), Pose(lens, rotation(1, 31, 2))
    shift = now.shift_since(before)
    for offset in (0j, 30 + 0j):
        moved = complex(320, 240) + complex(*shift) + offset * np.exp(1j * shift.roll_rad)
        np.testing.assert_allclose(
            now.angles_deg([moved.real, moved.imag]), before.angles_deg([320 + offset.real, 240]), atol=0.01
        )


def frames(pans_deg, azimuth_deg=100.0):
    """Blank sky with one still target on the horizon, from a camera of 40 degrees."""
    for k, pan_deg in enumerate(pans_deg):
        image = np.random.default_rng(k).normal(80, 1.5, (120, 640))
        x = round(320 + 320 / np.tan(np.radians(20)) * np.tan(np.radians(azimuth_deg - pan_deg)))
        image[58:62, x - 2 : x + 2] += 90
        yield k / 25, image.astype(np.uint8)


def test_a_table_of_pointing_gives_true_angles_and_holds_a_track_through_jerks_in_blank_sky(tmp_path):
    pans_deg = np.repeat([95.0, 108, 90, 104], 10)
    rows = "".join(f"{k / 25},{pan - 350 + 360},350\n" for k, pan in enumerate(pans_deg))
    (tmp_path / "pan.csv").write_text("t_s,pan_deg,heading_deg\n" + rows)
    cable = Cable(tmp_path)
    settings = {"fov_deg": 40, "pointing": tmp_path / "pan.csv", "looks": 0}
    reports = list(edgetrack.track(frames(pans_deg), out=tmp_path / "a.csv", serial=cable.path, **settings))
    cable.read_to_the_end()
    cable.unplug()
    (tmp_path / "line").write_bytes(cable.data)
    logged = list(csv.DictReader((tmp_path / "a.csv").open()))
    assert {row["id"] for row in logged} == {"1"} and len(logged) == 38
    for angles_deg in (
        np.concatenate([report.angles_deg for report in reports]),
        np.concatenate([r.angles_deg for r in edgetrack.listen(tmp_path / "line") if len(r.tracks)]),
        [[float(row["azimuth_deg"]), float(row["elevation_deg"])] for row in logged],
    ):
        np.testing.assert_allclose(angles_deg, [[100, 0]] * 38, atol=0.25)


@pytest.mark.parametrize("gimbal_flags", [None, 32, 64])
def test_an_autopilots_attitude_points_the_camera(tmp_path, gimbal_flags):
    cable, sender = Cable(tmp_path), mavlink.MAVLink(None)
    messages = [sender.attitude_encode(0, 0, 0, np.radians(95 if gimbal_flags is None else 60), 0, 0, 0)]
    if gimbal_flags:
        q = np.roll(Rotation.from_euler("Z", 35 if gimbal_flags == 32 else 95, degrees=True).as_quat(), 1)
        messages.append(sender.gimbal_device_attitude_status_encode(0, 0, 0, gimbal_flags, q, 0, 0, 0, 0))
    for report in edgetrack.track(frames([95] * 10), fov_deg=40, pointing=f"mavlink:{cable.path}"):
        assert (report.angles_deg is None) == (report.frame == 1)
        cable.write(b"".join(message.pack(sender) for message in messages))
    cable.unplug()
    np.testing.assert_allclose(report.angles_deg, [[100, 0]], atol=0.1)


def test_pointing_without_a_lens_is_refused():
    with pytest.raises(edgetrack.EdgetrackError, match="fov_deg or calibration"):
        edgetrack.track("scenario:still", pan_deg=10)
