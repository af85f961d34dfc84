"""`edgetrack train paths`, for seconds."""

import re

import numpy as np
import pytest

import edgetrack
from edgetrack.networks import Graph
from edgetrack.settings.model import ModelSettings
from edgetrack.training.paths.scenes import find_scenes
from edgetrack.training.paths.windows import windows_of

torch = pytest.importorskip("torch", reason="needs the extra `train`")
pytestmark = pytest.mark.slow


def circling(count=60, steps=30):
    """Rows of frame, walker, x and y. Each walks on a circle, which constant velocity cannot follow."""
    random = np.random.default_rng(0)
    for walker in range(1, count + 1):
        turn, start = random.uniform(-0.15, 0.15), random.uniform(0, 30, 2) @ (1, 1j)
        path = start + np.cumsum(0.5 * np.exp(1j * (random.uniform(0, 7) + turn * np.arange(steps))))
        yield from ((10 * (5 * walker + k), walker, place.real, place.imag) for k, place in enumerate(path))


@pytest.fixture(scope="module")
def taught(train, tmp_path_factory):
    folder = tmp_path_factory.mktemp("paths")
    np.savetxt(folder / "square.txt", sorted(circling()), "%g", "\t")
    return folder / "p.onnx", train("paths", folder, "--steps=100", "--out", folder / "p.onnx")


def test_it_learns_that_walkers_go_on_turning(taught):
    best, single, steady = map(float, re.findall(r"([\d.]+) / ", taught[1]))
    assert max(best, single) < steady / 3


@pytest.mark.parametrize("pan_px", [0, 3])
def test_a_walker_who_turns_out_of_sight_keeps_the_id(taught, pan_px):
    def last_ids(**settings):
        tracker = edgetrack.Tracker("boxes", frame_rate=10, **settings)
        for k, place in enumerate(500 + 200 * np.exp(0.03j * np.arange(90))):
            x, y = place.real + pan_px * k, place.imag
            tracks = tracker.update(
                [] if 45 <= k < 85 else [[x - 15, y - 40, x + 15, y + 40]], shift=(pan_px, 0)
            )
        return tracks["id"].tolist()

    assert last_ids(paths=taught[0]) == [1] and last_ids() == [2]


def test_the_file_agrees_with_pytorch(tmp_path):
    from edgetrack.training.paths.network import Generator

    network = Generator(0.4)
    torch.nn.init.normal_(network.turn.weight)
    network.save(tmp_path / "p.onnx")
    pasts, noise = torch.randn(5, 5, 8, 3), torch.randn(5, 7, 8)
    (got,) = Graph(tmp_path / "p.onnx", ModelSettings()).feed(
        {"pasts": pasts.numpy(), "noise": noise.numpy()}
    )
    np.testing.assert_allclose(got, network(pasts, noise).detach(), atol=1e-3)


def test_every_kind_of_track_log_gives_the_same_windows(tmp_path):
    boxes = [[[4 * k, 50 + k, 4 * k + 20, 84 + k]] for k in range(300)]
    logs = [tmp_path / f"tracks.{ending}" for ending in ("txt", "csv", "jsonl")]
    list(edgetrack.track(boxes, "boxes", out=logs, frame_rate=30))
    first, *others = (windows_of(list(find_scenes(log)), 0.4) for log in logs)
    assert np.abs(np.diff(first.futures)) / first.metres[:, None] == pytest.approx(
        12 * 17**0.5 / 20, abs=0.01
    )
    for other in others:
        assert other.futures == pytest.approx(first.futures, abs=0.1)


def test_real_walks_are_cut_and_scored_as_by_brute_force(shared, taught):
    from edgetrack.tracking.cues.paths import PathNetwork
    from edgetrack.training.paths.windows import scores

    rows = np.loadtxt(path := shared / "data/people/paths/biwi_eth.txt")
    walks = [rows[rows[:, 1] == walker, 2:] @ (1, 1j) for walker in np.unique(rows[:, 1])]
    cuts = np.array([walk[k : k + 20] for walk in walks for k in range(len(walk) - 19)])
    errors = np.abs(cuts[:, 7:8] + (cuts[:, 7:8] - cuts[:, 6:7]) * np.arange(1, 13) - cuts[:, 8:])
    got = scores(PathNetwork(taught[0], ModelSettings()), windows_of(list(find_scenes(path)), 0.4))
    assert got["constant velocity"] == pytest.approx((errors.mean(), errors[:, -1].mean()), abs=1e-3)


def test_mistakes(refused, taught, tmp_path):
    np.savetxt(tmp_path / "short.txt", list(circling(steps=19)))
    assert "lasts 8 s" in refused("paths", tmp_path / "short.txt")
    (tmp_path / "det.txt").write_text("1,-1,5,5,20,50,0.9\n")
    assert "no tracks" in refused("paths", tmp_path / "det.txt")
    with pytest.raises(edgetrack.EdgetrackError, match="preset such as boxes"):
        edgetrack.Tracker("radar-marine", paths=taught[0])
