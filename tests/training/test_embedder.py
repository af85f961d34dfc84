"""`edgetrack train embedder`, for seconds."""

import re
import zipfile

import cv2
import numpy as np
import pytest

import edgetrack
from edgetrack.networks import Graph
from edgetrack.settings.model import ModelSettings
from edgetrack.tracking.cues.embedders import NetworkEmbedder
from edgetrack.training.embedder.crops import Crops, read_crops
from edgetrack.training.embedder.ranking import rank_1
from tests.training.street import crop_files, save_sequence

torch = pytest.importorskip("torch", reason="needs the extra `train`")
pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def crops(tmp_path_factory):
    with zipfile.ZipFile(path := tmp_path_factory.mktemp("crops") / "people.zip", "w") as archive:
        for name, data in crop_files(100):
            archive.writestr(name, data)
    return path


def test_it_learns_to_know_unseen_people_and_runs_in_a_preset(train, crops, tmp_path):
    def rank_after(steps):
        said = train("embedder", crops, "--backbone=none", "--steps", steps, "--out", tmp_path / "e.onnx")
        return map(float, re.search(r"among 20: histograms ([\d.]+), network ([\d.]+)", said).groups())

    (_, untaught), (histograms, taught) = rank_after(1), rank_after(100)
    assert taught > max(0.8, untaught + 0.2, histograms)
    assert Graph(tmp_path / "e.onnx", ModelSettings()).inputs[0].shape == ["count", 3, 128, 64]
    save_sequence(tmp_path / "street", 1, frames=3)
    assert len(list(edgetrack.track(tmp_path / "street", "cascade", reid=tmp_path / "e.onnx"))) == 3


@pytest.mark.parametrize("size_px", [(64, 128), (96, 96), (128, 64)])
def test_the_file_agrees_with_pytorch_on_rgb_with_imagenets_scaling(tmp_path, size_px):
    from edgetrack.training.embedder.network import Embedder

    (network := Embedder("none", size_px)).save(tmp_path / "e.onnx")
    bgr = np.random.default_rng(0).integers(0, 256, (3, *size_px[::-1], 3), np.uint8)
    scaled = (bgr[..., ::-1] / 255 - (0.485, 0.456, 0.406)) / (0.229, 0.224, 0.225)
    expected = network.eval()(torch.tensor(scaled).float().permute(0, 3, 1, 2)).detach()
    got = NetworkEmbedder(tmp_path / "e.onnx", ModelSettings()).embed(list(bgr))
    np.testing.assert_allclose(got, expected, atol=1e-4)


def test_the_gan_draws_one_persons_colours_in_anothers_place(crops):
    from edgetrack.training import trainer
    from edgetrack.training.embedder.batches import Batches
    from edgetrack.training.embedder.swaps import train_swapper

    batches = Batches(trainer.start(0), read := read_crops([crops]))
    swapper = train_swapper(batches, read.individual_count, read.size_px, trainer.Budget(steps=100))
    colours, outlines = batches.draw(64, 1, covered=False)[0].chunk(2)
    coats = [
        each[:, :, 48:64, 26:38].mean((2, 3))
        for each in (swapper.swapped(colours, outlines), colours, outlines)
    ]
    assert (coats[0] - coats[1]).abs().mean() < 0.7 * (coats[0] - coats[2]).abs().mean()


def test_sequences_serve_too_and_the_gan_writes_its_sheet(train, tmp_path):
    for seed in range(3):
        save_sequence(tmp_path / f"clips/{seed}", seed)
    flags = "--gan", "--sheet", tmp_path / "swaps.png", "--backbone=none", "--steps=2"
    assert "among 2:" in train("embedder", tmp_path / "clips", *flags, "--out", tmp_path / "e.onnx")
    assert cv2.imread(str(tmp_path / "swaps.png")).shape == (9 * 128, 9 * 64, 3)


def test_crops_read_alike_from_a_folder_and_from_a_zip_with_strays(tmp_path, caplog):
    (tmp_path / "loose/train").mkdir(parents=True)
    with zipfile.ZipFile(tmp_path / "mac.ZIP", "w") as archive:
        for name, data in crop_files(3):
            (tmp_path / "loose/train" / name).write_bytes(data)
            archive.writestr(f"train\\{name}", data)
            archive.writestr(f"__MACOSX/._{name}", b"x")
        for name, content in {
            "Thumbs.db": b"x",
            "-1_c1_0.png": data,
            "0000_c1_0.png": data,
            "0009_c1.png": b"x",
        }.items():
            archive.writestr(name, content)
    loose, zipped = (read_crops([tmp_path / name]) for name in ("loose", "mac.ZIP"))
    assert np.array_equal(loose.pictures, zipped.pictures) and zipped.individual_count == 3
    assert "0009_c1.png" in caplog.text


def test_rank_1_leaves_out_the_same_camera_at_the_same_time():
    levels = np.array([10, 11, 60, 200, 201, 40], np.uint8)  # one of the second person looks like the first
    pictures = np.broadcast_to(levels[:, None, None, None], (6, 2, 2, 3))
    crops = Crops(pictures, np.array([0, 0, 0, 1, 1, 1]), np.array([0, 0, 1, 0, 0, 1]), np.zeros(6))

    def angle(image, boxes):
        turn = image[boxes[:, 1].astype(int), 0, 0] / 200
        return np.column_stack([np.cos(turn), np.sin(turn)])

    assert rank_1(angle, crops) == pytest.approx(1 / 6)


def test_mistakes(refused, crops, tmp_path):
    (tmp_path / "cut.zip").write_bytes(crops.read_bytes()[:999])
    assert "cannot unpack" in refused("embedder", tmp_path / "cut.zip")
    assert "--gan" in refused("embedder", crops, "--sheet", tmp_path / "a.png")
    assert "cannot read" in refused("embedder", crops, "--backbone", tmp_path)
    assert "under --check" in refused("embedder", crops, "--check", crops)
