import subprocess
import sys

import cv2
import numpy as np
import pytest

from edgetrack import EdgetrackError
from edgetrack.sources import masked
from tests.sources.reading import opened, read_all, read_until
from tests.sources.servers import HEIGHT, LEVEL, PASSWORD, WIDTH, Camera

both_protocols = pytest.mark.parametrize("scheme", ["http", "rtsp"])


@both_protocols
def test_a_stream_that_goes_away_is_flagged_and_reopened(scheme, caplog):
    with Camera(scheme) as camera:
        source, health = opened(camera.url, timeout_s=20)
        with source:
            frames = iter(source)
            before = read_until(frames, bool)[-1]
            camera.mode = "off"
            read_until(frames, lambda _: health.source_lost)
            camera.mode = "on"
            after = read_until(frames, lambda frame: frame and health.source_reopens)[-1]
    assert source.info.live and source.info.size_px == (WIDTH, HEIGHT)
    assert np.abs(after.image.astype(int) - LEVEL).max() <= 3
    assert after.index > before.index and after.time_s > before.time_s
    assert not health.source_lost
    assert "127.0.0.1" in caplog.text and PASSWORD not in caplog.text + repr(source.info)


def test_a_stream_that_hangs_is_flagged_before_it_times_out_and_is_reopened():
    with Camera("http") as camera:
        source, health = opened(camera.url, timeout_s=3)
        with source:
            frames = iter(source)
            camera.mode = "silent"
            read_until(frames, lambda _: health.source_lost)
            camera.mode = "on"
            assert None in read_until(frames, lambda frame: frame and health.source_reopens)


@both_protocols
def test_a_stream_that_accepts_and_stays_silent_is_an_error(scheme):
    with (
        Camera(scheme, "silent") as camera,
        pytest.raises(EdgetrackError, match=r"no frame in 0\.3 s") as error,
    ):
        opened(camera.url, timeout_s=0.3)
    assert PASSWORD not in str(error.value)


def test_no_library_prints_the_password_even_when_told_to_log(monkeypatch):
    monkeypatch.setenv("OPENCV_LOG_LEVEL", "DEBUG")
    monkeypatch.setenv("OPENCV_VIDEOIO_DEBUG", "1")
    monkeypatch.setenv("OPENCV_FFMPEG_LOGLEVEL", "56")
    script = "import sys; from tests.sources.reading import opened; opened(sys.argv[1])"
    with Camera("rtsp") as camera:
        wrong = camera.url.replace("admin", "guest")
        result = subprocess.run(
            [sys.executable, "-c", script, wrong], capture_output=True, text=True, timeout=60
        )
    assert "check the address, the login" in result.stderr
    assert PASSWORD not in result.stdout + result.stderr


def test_a_recording_on_a_web_server_is_read_whole(tmp_path):
    writer = cv2.VideoWriter(str(tmp_path / "a.mkv"), cv2.VideoWriter.fourcc(*"MJPG"), 25, (WIDTH, HEIGHT))
    for _ in range(20):
        writer.write(np.zeros((HEIGHT, WIDTH, 3), np.uint8))
    writer.release()
    with Camera("http", recording=(tmp_path / "a.mkv").read_bytes()) as camera:
        frames, info, _ = read_all(camera.url + ".mkv", timeout_s=20)
    assert len(frames) == 20 and not info.live


@pytest.mark.parametrize(
    ("typed", "shown"),
    [
        ("rtsp://me:p@ss/w#rd?x@cam:554/a", "rtsp://***@cam:554/a"),
        ("rtsp://me:key=a@cam/a", "rtsp://***"),
        ("http://cam/v?user=me&Password=abc&n=1", "http://cam/v?user=me&Password=***&n=1"),
        ("http://cam/v?pwd=a@b&n=1", "http://***&n=1"),
        ("srt://cam:9000?passphrase=abc", "srt://cam:9000?passphrase=***"),
        ("rtsp:/me:abc@cam", "rtsp:/***@cam"),
        ("me:abc@cam/a", "***@cam/a"),
        ("clips/take@2.mp4", "clips/take@2.mp4"),
    ],
)
def test_masking(typed, shown):
    assert masked(typed) == shown
