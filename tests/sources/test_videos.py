import os
import shutil
import subprocess
import threading

import cv2
import numpy as np
import pytest

from edgetrack import EdgetrackError
from tests.sources.reading import opened, read_all

pytestmark = pytest.mark.skipif(not shutil.which("ffmpeg"), reason="ffmpeg writes these videos")

NOISE = np.random.default_rng(0).integers(0, 255, (40, 48, 64), np.uint8)


def ffmpeg(*arguments, data=None):
    subprocess.run(["ffmpeg", "-v", "error", *map(str, arguments)], input=data, check=True)


def encode(path, *options, frames=NOISE):
    stored = "gray16le" if frames.dtype == np.uint16 else "gray"
    size = f"{frames.shape[2]}x{frames.shape[1]}"
    ffmpeg(
        "-f",
        "rawvideo",
        "-pix_fmt",
        stored,
        "-s",
        size,
        "-r",
        20,
        "-i",
        "-",
        *options,
        path,
        data=frames.tobytes(),
    )
    return path


@pytest.mark.parametrize("name", ["a.mp4", "a.mkv"])
def test_variable_frame_rate_keeps_its_times(tmp_path, caplog, name):
    kept = [*range(10), *range(12, 40, 4)]
    path = encode(tmp_path / name, "-vf", "select='lt(n,10)+not(mod(n,4))'", "-vsync", "vfr")
    assert [frame.time_s for frame in read_all(path)[0]] == pytest.approx([n / 20 for n in kept], abs=1e-3)
    assert read_all(path, rate_hz=10)[0][-1].time_s == pytest.approx(1.6)
    assert not caplog.text


def test_a_stream_with_no_time_stamps_goes_by_its_rate(tmp_path):
    frames, info, _ = read_all(encode(tmp_path / "a.h264"))
    assert [frame.time_s for frame in frames] == pytest.approx(np.arange(40) / info.rate_hz)


def test_16_bits_odd_sizes_and_any_name(tmp_path, monkeypatch):
    deep = NOISE[:3, :47, :63].astype(np.uint16) + 8000
    path = encode(tmp_path / "a.mkv", "-c:v", "ffv1", frames=deep)
    monkeypatch.chdir(tmp_path)
    for name in ("Кадры é.MKV", "noon:12%d.mkv", os.fsdecode(b"latin-\xe9.mkv")):
        shutil.copy(path, name)
        assert np.array_equal([frame.image for frame in read_all(name)[0]], deep)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("a.mp4", ["-movflags", "faststart"]),
        ("a.mp4", ["-movflags", "frag_keyframe+empty_moov", "-g", "5"]),
        ("a.avi", []),
        ("a.mkv", []),
        ("a.ts", []),
    ],
)
def test_a_cut_video_gives_its_first_frames_and_a_warning(tmp_path, caplog, name, options):
    path = encode(tmp_path / name, *options)
    assert len(read_all(path)[0]) == 40 and not caplog.text
    os.truncate(path, path.stat().st_size * 2 // 3 | 1)
    frames, _, health = read_all(path)
    assert 5 < len(frames) < 40 and health.frames_unreadable
    assert "cut short" in caplog.text


def test_reading_goes_on_after_a_damaged_stretch(tmp_path, caplog):
    path = encode(tmp_path / "a.mp4", "-g", "5", "-bf", "0")
    data = bytearray(path.read_bytes())
    start, length = len(data) // 3, len(data) // 10
    data[start : start + length] = bytes(length)
    path.write_bytes(data)
    frames = read_all(path)[0]
    assert len(frames) < 40 and "damaged" in caplog.text
    assert (frames[-1].index, frames[-1].time_s) == (40, pytest.approx(39 / 20))


def test_a_trimmed_video_is_not_called_damaged(tmp_path, caplog):
    ffmpeg("-ss", 0.5, "-i", encode(tmp_path / "a.mp4"), "-c", "copy", tmp_path / "b.mp4")
    assert len(read_all(tmp_path / "b.mp4")[0]) == 30 and not caplog.text


def test_a_change_of_size_keeps_the_first(tmp_path):
    parts = [encode(tmp_path / f"{k}.ts", "-s", size) for k, size in enumerate(("64x48", "128x96"))]
    (tmp_path / "a.ts").write_bytes(b"".join(part.read_bytes() for part in parts))
    frames = read_all(tmp_path / "a.ts")[0]
    assert len(frames) > 75 and {frame.image.shape for frame in frames} == {(48, 64, 3)}
    assert (np.diff([frame.time_s for frame in frames]) > 0).all()


def test_stopping_early_ends_the_decoder(tmp_path):
    with opened(encode(tmp_path / "a.avi"))[0] as source:
        next(iter(source))
        decoders = [thread for thread in threading.enumerate() if thread.name == "edgetrack-decode"]
    decoders[-1].join(30)
    assert not decoders[-1].is_alive()


@pytest.mark.parametrize("content", [b"", b"\0\0\0\x18ftypisom" + bytes(100), b"some words"])
def test_what_is_no_video_is_an_error(tmp_path, content):
    (tmp_path / "a.mp4").write_bytes(content)
    with pytest.raises(EdgetrackError, match="as a video"):
        read_all(tmp_path / "a.mp4")


@pytest.mark.parametrize("degrees", [90, 180, 270])
def test_a_rotated_video_is_upright_as_in_ffmpeg(tmp_path, monkeypatch, degrees):
    plain, turned = encode(tmp_path / "a.mp4", frames=NOISE[:2]), tmp_path / "b.mp4"
    help_text = subprocess.run(["ffmpeg", "-h", "full"], capture_output=True, text=True).stdout
    if "-display_rotation" in help_text:
        ffmpeg("-display_rotation", degrees, "-i", plain, "-c", "copy", turned)
    else:
        ffmpeg("-i", plain, "-c", "copy", "-metadata:s:v", f"rotate={degrees}", turned)
    ffmpeg("-i", turned, "-frames:v", 1, tmp_path / "a.png")
    expected, opener = cv2.imread(str(tmp_path / "a.png")), cv2.VideoCapture

    def as_in_opencv_4_11(*arguments):
        capture = opener(*arguments)
        capture.set(cv2.CAP_PROP_ORIENTATION_AUTO, 0)
        return capture

    monkeypatch.setattr(cv2, "VideoCapture", as_in_opencv_4_11)
    frames, info, _ = read_all(turned)
    assert info.size_px == ((64, 48) if degrees == 180 else (48, 64))
    assert cv2.absdiff(frames[0].image, expected).mean() < 3


@pytest.mark.parametrize("colour", [False, True])
@pytest.mark.parametrize(
    ("ours", "theirs", "pixel_bytes"),
    [
        ("yuv420", "yuv420p", 1),
        ("nv12", "nv12", 1),
        ("gray16", "gray16le", 2),
        ("yuyv", "yuyv422", 2),
        ("rgb", "rgb24", 3),
    ],
)
def test_padded_rows_give_the_picture_of_plain_ones(tmp_path, ours, theirs, pixel_bytes, colour):
    for name, padding in ("plain.raw", ""), ("padded.raw", ",pad=128:48"):
        planar = {"nv12": "yuv420p", "yuyv422": "yuv422p"}.get(theirs, theirs)  # for the filter that pads
        pattern = f"testsrc2=64x48,format={planar}{padding}"
        ffmpeg(
            "-f",
            "lavfi",
            "-i",
            pattern,
            "-frames:v",
            2,
            "-pix_fmt",
            theirs,
            "-f",
            "rawvideo",
            tmp_path / name,
        )
    settings = {"size": "64x48", "pixel_format": ours, "pictures": colour}
    plain = read_all(tmp_path / "plain.raw", **settings)[0]
    padded = read_all(tmp_path / "padded.raw", stride=128 * pixel_bytes, **settings)[0]
    assert len(padded) == 2 and np.array_equal(padded[1].image, plain[1].image)
    with pytest.raises(EdgetrackError, match="and its padding"):
        read_all(tmp_path / "plain.raw", stride=63, **settings)
