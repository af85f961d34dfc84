"""Cameras are played by a stand-in for cv2.VideoCapture, and by real pipes."""

import os
import threading
import time
from contextlib import closing, nullcontext

import cv2
import numpy as np
import pytest

from edgetrack import EdgetrackError
from edgetrack.common.records import Health
from edgetrack.settings.source import SourceSettings
from edgetrack.sources import camera, live
from tests.sources.reading import opened, read_all, read_until

THERMAL = (8000 + np.arange(12 * 16)).astype(np.uint16).reshape(12, 16)
COLOUR = np.zeros((12, 16, 3), np.uint8)


class Device:
    """Like a driver, it keeps its own format and size whatever is asked."""

    def __init__(self):
        self.buffer, self.format, self.plugged_in = COLOUR, b"YUYV", True
        self.asked, self.given, self.size = {}, 0, (16, 12)
        self.running = threading.Event()
        self.running.set()

    def isOpened(self):
        return self.plugged_in

    def set(self, key, value):
        self.asked[key] = value

    def get(self, key):
        size = {
            cv2.CAP_PROP_FRAME_WIDTH: self.size[0],
            cv2.CAP_PROP_FRAME_HEIGHT: self.size[1],
            cv2.CAP_PROP_FPS: 30,
        }
        return size.get(key, int.from_bytes(self.format, "little"))

    def read(self):
        self.running.wait()
        time.sleep(1 / 100)
        self.given += 1
        is_converted = self.asked.get(cv2.CAP_PROP_CONVERT_RGB, 1)
        return self.plugged_in, COLOUR if is_converted else self.buffer

    def release(self):
        pass


@pytest.fixture
def device(monkeypatch):
    device = Device()
    monkeypatch.setattr(cv2, "VideoCapture", lambda *arguments: device)
    monkeypatch.setattr(live, "RETRY_S", 0.01)
    yield device
    device.running.set()


def first_image(**settings):
    with opened("0", **settings)[0] as source:
        return read_until(source, bool)[-1].image


def test_size_rate_and_format_are_asked_for_and_a_refusal_is_told(device, caplog):
    first_image(size="640x512", rate_hz=60, pixel_format="mjpeg")
    assert list(device.asked.values()) == [cv2.VideoWriter.fourcc(*"MJPG"), 640, 512, 60]
    assert all(
        told in caplog.text for told in ("16 x 12, not 640x512", "YUYV, not mjpeg", "30 frames a second")
    )


@pytest.mark.parametrize("buffer", [THERMAL, THERMAL.reshape(1, -1), THERMAL.view(np.uint8).reshape(1, -1)])
@pytest.mark.parametrize("pixel_format", ["y16", "auto"])
def test_y16_keeps_its_bits_as_a_picture_or_a_flat_buffer(device, buffer, pixel_format):
    device.buffer, device.format = buffer, b"Y16 "
    image = first_image(pixel_format=pixel_format)
    assert image.dtype == np.uint16 and np.array_equal(image, THERMAL)


@pytest.mark.parametrize(
    ("buffer", "given"),
    [(COLOUR, b"Y16 "), (np.zeros((1, 192), np.uint8), bytes(4)), (np.zeros((1, 384), np.uint8), b"YUYV")],
)
def test_asking_for_y16_and_getting_8_bits_is_an_error(device, buffer, given):
    device.buffer, device.format = buffer, given
    with pytest.raises(EdgetrackError, match="8 bits where Y16"):
        first_image(pixel_format="Y16")


def test_a_flat_buffer_of_the_wrong_size_names_both_sizes(device):
    device.buffer, device.format = np.zeros((1, 448), np.uint8), b"Y16 "
    with pytest.raises(EdgetrackError, match=r"448 bytes.* 384"):
        first_image(pixel_format="Y16")


def test_a_missing_camera_is_explained(tmp_path, device):
    device.plugged_in = False
    with pytest.raises(EdgetrackError, match="there is no /dev/video987"):
        opened("987")


def test_a_slow_step_gets_the_newest_frame_and_drops_are_counted(device):
    source, health = opened("0")
    taken = []
    with source:
        for frame in filter(None, source):
            assert not taken or (frame.index >= taken[-1].index + 3 and frame.time_s > taken[-1].time_s)
            taken.append(frame)
            if len(taken) == 5:
                dropped, given = health.frames_dropped, device.given
                break
            while device.given < frame.index + 4:
                time.sleep(0.01)
    assert frame.index - 5 <= dropped <= given - 5
    assert device.given - health.frames_dropped - 5 in (0, 1)  # one read may come after the stop


def test_an_unplugged_camera_is_flagged_and_reopened(device):
    source, health = opened("0")
    with source:
        frames = iter(source)
        device.plugged_in = False
        read_until(frames, lambda _: health.source_lost)
        device.plugged_in = True
        read_until(frames, bool)
    assert (health.source_lost, health.source_reopens) == (False, 1)


def test_a_driver_that_never_returns_is_left_behind(device, monkeypatch):
    source, health = opened("0", timeout_s=1)
    with source:
        frames = iter(source)
        device.running.clear()
        assert None in read_until(frames, lambda _: health.source_lost)
        monkeypatch.setattr(cv2, "VideoCapture", lambda *arguments: Device())
        read_until(frames, lambda frame: frame and health.source_reopens)
    assert not health.source_lost


@pytest.mark.parametrize("limit", [64, 5])
def test_a_camera_that_keeps_hanging_is_tried_again_up_to_a_limit(device, monkeypatch, limit):
    for name, value in {"_GRACE_S": 0, "IDLE_S": 0.01, "MAX_HUNG": limit}.items():
        monkeypatch.setattr(live, name, value)
    tries = iter([device] * 5)
    monkeypatch.setattr(cv2, "VideoCapture", lambda *arguments: next(tries, None) or Device())
    capture = live.Capture(camera._Camera("0", SourceSettings()).connect, "camera 0", 0.05, Health())
    device.running.clear()
    with (
        closing(capture),
        pytest.raises(EdgetrackError, match="hung 5 times") if limit == 5 else nullcontext(),
    ):
        assert read_until(capture.frames(30), bool)[-1].image is COLOUR


def stacked(scene):
    """YUYV of the scene in grey, over its temperatures."""
    picture = np.dstack([scene % 251, np.full_like(scene, 128)]).astype(np.uint8)
    return np.vstack([picture, scene.astype("<u2").view(np.uint8).reshape(picture.shape)])


def warm(width, height):
    return np.random.default_rng(0).integers(18_700, 18_760, (height, width)).astype(np.uint16)


@pytest.mark.parametrize("shape", [(384, 256, 2), (1, -1)])
def test_a_tc001_gives_its_temperatures_alone(device, shape):
    device.size, device.buffer = (256, 384), stacked(warm(256, 192)).reshape(shape)
    assert np.array_equal(first_image(), warm(256, 192))


def test_stacked_frames_of_any_size_come_raw_too(tmp_path):
    (tmp_path / "a.raw").write_bytes(stacked(THERMAL).tobytes())
    (frame,), info, _ = read_all(tmp_path / "a.raw", size="16x24", pixel_format="stacked")
    assert np.array_equal(frame.image, THERMAL) and info.size_px == (16, 12)


@pytest.mark.parametrize(
    ("width", "height", "count"), [(80, 60, 3), (160, 120, 2), (320, 256, 2), (640, 512, 2)]
)
@pytest.mark.parametrize("is_above", [False, True])
def test_telemetry_is_cut_off_whichever_end_it_is_at(tmp_path, device, width, height, count, is_above):
    scene, telemetry = warm(width, height), np.zeros((count, width), np.uint16)
    telemetry[0, :20] = 58744
    whole = np.vstack([telemetry, scene] if is_above else [scene, telemetry])
    device.size, device.format, device.buffer = (width, height), b"Y16 ", whole.reshape(1, -1)
    cv2.imwrite(str(tmp_path / "a.png"), whole)
    (frame,), info, _ = read_all(tmp_path / "a.png")
    assert np.array_equal(first_image(), scene) and np.array_equal(frame.image, scene)
    assert info.size_px == (width, height)


def test_a_crop_is_the_picture_from_then_on(tmp_path):
    np.save(tmp_path / "a.npy", THERMAL)
    (frame,), info, _ = read_all(tmp_path / "a.npy", crop="2,3,14,5")
    assert np.array_equal(frame.image, THERMAL[3:8, 2:]) and info.size_px == (14, 5)
    for crop, message in (
        ("2,3,15,5", "outside the 16 x 12"),
        ("2,3,0,5", "LEFT,TOP"),
        ("-1,0,4,4", "LEFT,TOP"),
    ):
        with pytest.raises(EdgetrackError, match=message):
            read_all(tmp_path / "a.npy", crop=crop)


def test_stopping_does_not_wait_for_a_hung_driver(device):
    source, health = opened("0", timeout_s=600)
    with source:
        device.running.clear()
        read_until(source, lambda _: health.source_lost)
    assert list(source) == []


def test_realtime_keeps_the_files_pace_and_accounts_for_every_frame(tmp_path):
    np.save(tmp_path / "a.npy", np.zeros((30, 8, 8), np.uint8))
    source, health = opened(tmp_path / "a.npy", realtime=True, rate_hz=100)
    start_s, taken = time.monotonic(), []
    with source:
        for frame in filter(None, source):
            assert time.monotonic() - start_s >= frame.time_s
            taken.append(frame.index)
            while len(taken) == 1 and not health.frames_dropped:
                time.sleep(0.01)
    assert source.info.live and taken[-1] == 30
    assert len(taken) + health.frames_dropped == 30 > len(taken)


def test_a_named_pipe_outlasts_its_writer(tmp_path):
    os.mkfifo(tmp_path / "camera")
    source, health = opened(tmp_path / "camera", size="16x12", pixel_format="gray16")
    with source:
        frames = iter(source)
        assert next(frames) is None
        for number in (1, 2):
            (tmp_path / "camera").write_bytes(THERMAL.tobytes() + b"half a frame")
            frame = read_until(frames, bool)[-1]
            assert frame.index == number and np.array_equal(frame.image, THERMAL)
            read_until(
                frames, lambda _, number=number: health.source_lost and health.frames_unreadable == number
            )
    assert health.source_reopens == 1


@pytest.mark.parametrize("lossless", [False, True])
def test_standard_input_ends_with_its_writer(monkeypatch, lossless):
    reader, writer = os.pipe()
    os.write(writer, np.arange(20, dtype=np.uint8).repeat(12).tobytes())
    os.close(writer)
    with open(reader) as stdin:
        monkeypatch.setattr("sys.stdin", stdin)
        frames, info, health = read_all("-", size="4x3", lossless=lossless)
    assert all((frame.image == frame.index - 1).all() for frame in frames)
    assert len(frames) + health.frames_dropped == frames[-1].index == 20
    assert info.live != lossless and (len(frames) == 20 or not lossless)


ORANGE, (Y, U, V) = (30, 120, 220), (136, 74, 178)  # BGR, and the same by BT.601
RAW = {
    "bgr": bytes(ORANGE) * 8,
    "rgb": bytes(ORANGE[::-1]) * 8,
    "yuv420": bytes([Y] * 8 + [U, U, V, V]),
    "nv12": bytes([Y] * 8 + [U, V, U, V]),
    "yuyv": bytes([Y, U, Y, V]) * 4,
    "uyvy": bytes([U, Y, V, Y]) * 4,
}


@pytest.mark.parametrize("pixel_format", RAW)
def test_raw_formats(tmp_path, pixel_format):
    (tmp_path / "a.raw").write_bytes(RAW[pixel_format] * 2)
    _, in_colour = read_all(tmp_path / "a.raw", size="4x2", pixel_format=pixel_format, pictures=True)[0]
    _, plain = read_all(tmp_path / "a.raw", size="4x2", pixel_format=pixel_format)[0]
    assert in_colour.image.shape == (2, 4, 3) and np.abs(in_colour.image - np.array(ORANGE)).max() <= 2
    assert (plain.image == (ORANGE if pixel_format in ("bgr", "rgb") else Y)).all()


@pytest.mark.parametrize(
    ("size", "message"),
    [
        ("big", "WIDTHxHEIGHT"),
        ("0x5", "WIDTHxHEIGHT"),
        ("20000x5", "over the limit"),
        ("9x9", "10 bytes into .* 81"),
    ],
)
def test_a_wrong_raw_size_is_explained(tmp_path, size, message):
    (tmp_path / "a.raw").write_bytes(bytes(10))
    with pytest.raises(EdgetrackError, match=message):
        read_all(tmp_path / "a.raw", size=size)
