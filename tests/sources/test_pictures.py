"""Pictures are written by Pillow where it can, so that OpenCV does not mark its own work."""

import io
import os
import struct

import cv2
import numpy as np
import PIL.Image
import pytest

from edgetrack import EdgetrackError
from tests.sources.reading import read_all

GREY = (np.arange(7 * 13) * 2).astype(np.uint8).reshape(7, 13)
DEEP = GREY.astype(np.uint16) + 8000


def save(path, pixels, mode=None, **options):
    picture = PIL.Image.fromarray(pixels)
    (picture.convert(mode) if mode else picture).save(path, **options)
    return path


def images(path, **options):
    return [frame.image for frame in read_all(path, **options)[0]]


def grey(image):
    return image if image.ndim == 2 else cv2.cvtColor(image, cv2.COLOR_BGR2GRAY)


@pytest.mark.parametrize("folder_name", ["frames", "Кадры é 雷达", os.fsdecode(b"latin-\xe9")])
def test_natural_order_any_case_and_strays(tmp_path, folder_name, caplog):
    folder = tmp_path / folder_name
    (folder / "old.png").mkdir(parents=True)
    for level, name in enumerate(["frame1.PNG", "Frame2.bmp", "frame09.TIF", "frame10.png"]):
        save(folder / name, GREY + level)
    for stray in ("Thumbs.db", "._frame1.PNG", "notes.txt", "calibration.npy"):
        (folder / stray).write_text("stray")
    assert [image[0, 0] for image in images(folder)] == [0, 1, 2, 3]
    assert not caplog.text


@pytest.mark.parametrize(
    ("name", "mode"),
    [("a.png", mode) for mode in ("P", "LA", "RGB", "RGBA")]
    + [("a.tif", mode) for mode in ("P", "RGBA", "F", "I")]
    + [("a.bmp", "P"), ("a.pgm", "L"), ("a.webp", "RGB")],
)
def test_every_mode_gives_the_same_picture(tmp_path, name, mode):
    (image,) = images(save(tmp_path / name, GREY, mode, lossless=True))
    assert image.dtype == np.uint8 and np.array_equal(grey(image), GREY)


@pytest.mark.parametrize("name", ["a.png", "a.tiff", "a.pgm"])
def test_16_bits_are_kept(tmp_path, name):
    (image,) = images(save(tmp_path / name, DEEP))
    assert image.dtype == np.uint16 and np.array_equal(image, DEEP)


def test_16_bit_colour_becomes_16_bit_grey(tmp_path):
    cv2.imwrite(str(tmp_path / "a.png"), np.dstack([DEEP] * 4))
    assert np.array_equal(images(tmp_path / "a.png")[0], DEEP)


def test_floats_share_one_scale_and_survive_holes(tmp_path):
    celsius = (GREY / 100 - 20).astype(np.float32)
    later = celsius.copy()
    later[0, :3] = np.nan, -3.4e38, celsius.max() + 1
    save(tmp_path / "1.tif", celsius)
    save(tmp_path / "2.tif", later)
    first, second = images(tmp_path)
    assert first.dtype == np.uint16 and (np.diff(first.ravel().astype(int)) > 30).all()
    assert np.array_equal(first[1:], second[1:])
    assert first.min() < second[0, 0] == second[0, 1] < first.max() < second[0, 2]


@pytest.mark.parametrize("options", [{}, {"big_tiff": True}, {"compression": "tiff_lzw"}])
def test_a_multi_page_tiff_is_a_sequence(tmp_path, options):
    rest = [PIL.Image.fromarray(DEEP + k) for k in range(1, 5)]
    path = save(tmp_path / "a.tif", DEEP, save_all=True, append_images=rest, **options)
    assert [image[0, 0] for image in images(path)] == [8000, 8001, 8002, 8003, 8004]


@pytest.mark.parametrize("compression", ["jpeg", "packbits", "tiff_adobe_deflate"])
def test_a_tiff_in_many_strips_equals_opencvs_own_reading(tmp_path, compression):
    colour = np.random.default_rng(0).integers(0, 255, (100, 90, 3), np.uint8)
    path = save(tmp_path / "a.tif", colour, compression=compression, strip_size=4000)
    assert np.array_equal(images(path)[0], cv2.imread(str(path)))


STACK = np.stack([DEEP + k for k in range(5)])


@pytest.mark.parametrize(
    "stored",
    [
        STACK,
        STACK.astype(">u2"),
        STACK.astype(float),
        np.asfortranarray(STACK),
        STACK[..., None],
        STACK[:, None],
    ],
)
def test_npy_stacks(tmp_path, stored):
    np.save(tmp_path / "a.npy", stored)
    assert np.array_equal(images(tmp_path / "a.npy"), STACK)


@pytest.mark.parametrize("shape", [(1, 1), (7, 13), (7, 13, 3)])
def test_one_npy_picture(tmp_path, shape):
    np.save(tmp_path / "a.npy", np.zeros(shape, np.uint8))
    assert [image.shape for image in images(tmp_path / "a.npy")] == [shape]


@pytest.mark.parametrize("stored", [np.array([{}]), np.zeros(5), np.zeros((2, 3, 9, 9)), np.array(1.0)])
def test_other_arrays_are_refused(tmp_path, stored):
    np.save(tmp_path / "a.npy", stored)
    with pytest.raises(EdgetrackError, match="N x H x W"):
        images(tmp_path / "a.npy")


@pytest.mark.parametrize("name", ["a.npy", "a.tif"])
def test_a_cut_stack_gives_its_first_frames_and_a_warning(tmp_path, caplog, name):
    np.save(tmp_path / "a.npy", STACK)
    cv2.imwritemulti(str(tmp_path / "a.tif"), list(STACK))
    os.truncate(tmp_path / name, (tmp_path / name).stat().st_size * 7 // 10)
    assert np.array_equal(images(tmp_path / name), STACK[:3])
    assert "cut short" in caplog.text


def test_unreadable_frames_are_told_and_the_rest_keep_their_numbers(tmp_path, caplog):
    noise = np.random.default_rng(0).integers(0, 255, (64, 64), np.uint8)
    paths = [save(tmp_path / name, noise) for name in ("1.png", "2.png", "3.jpg", "4.png", "5.png")]
    for path, share in zip(paths, (0, 1, 0.5, 0.5, 1), strict=True):
        os.truncate(path, int(path.stat().st_size * share))
    frames, _, health = read_all(tmp_path)
    assert [frame.index for frame in frames] == [2, 5] and health.frames_unreadable == 3
    assert all(name in caplog.text for name in ("1.png", "3.jpg", "4.png"))


def test_a_change_of_size_is_scaled_for_tracking_and_kept_for_detection(tmp_path, caplog):
    save(tmp_path / "1.png", GREY)
    save(tmp_path / "2.png", GREY.repeat(2, 0).repeat(2, 1))
    frames, info, _ = read_all(tmp_path, detect=True)
    assert frames[1].image.shape == (14, 26) and not info.related and not caplog.text
    assert np.array_equal(images(tmp_path), [GREY, GREY])
    assert "changes size to 26 x 14 at frame 2" in caplog.text


@pytest.mark.parametrize("extension", ["png", "jpg", "bmp", "tif", "webp", "npy"])
def test_a_huge_picture_is_refused_from_its_header(tmp_path, extension):
    path = tmp_path / f"a.{extension}"
    if extension == "npy":
        header = io.BytesIO()
        np.lib.format.write_array_header_1_0(
            header, {"shape": (16000, 16000), "fortran_order": False, "descr": "u1"}
        )
        data = header.getvalue()
    else:
        data = save(path, np.zeros((0x14B, 0x14B), np.uint8)).read_bytes()
        word = struct.Struct(">H" if extension in ("png", "jpg") else "<H")
        data = data.replace(word.pack(0x14B), word.pack(16000))
    path.write_bytes(data)
    with pytest.raises(EdgetrackError, match="16000 x 16000, over the limit"):
        images(path)


def test_nothing_to_read_is_an_error(tmp_path):
    with pytest.raises(EdgetrackError, match="no pictures or video"):
        images(tmp_path)
    (tmp_path / "a.png").write_text("no picture")
    with pytest.raises(EdgetrackError, match=r"a\.png: it is damaged"):
        images(tmp_path)


def test_real_thermal_frames_equal_pillows(shared):
    path = shared / "data/thermal16/example_radiometric.tiff"
    assert np.array_equal(images(path)[0], np.array(PIL.Image.open(path)))
