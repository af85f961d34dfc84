"""`edgetrack train detector`, for seconds."""

import io
import re
import subprocess
import sys
from contextlib import redirect_stdout
from pathlib import Path

import numpy as np
import pytest

from edgetrack import Detector, track
from edgetrack.detectors.onnx import BUILTIN, judge, patches
from edgetrack.detectors.onnx.naming import CLASS_NAMES
from edgetrack.detectors.onnx.proposer import Proposer
from edgetrack.networks import Graph
from edgetrack.scenarios.scene import Scene, Sky, Target
from edgetrack.settings import load_settings
from edgetrack.settings.model import ModelSettings
from tests.cli.commands import edgetrack

torch = pytest.importorskip("torch", reason="needs the extra `train`")
pytestmark = pytest.mark.slow

COURSE = np.linspace((200.3, 150.7), (260, 170), 40)
BIRD = Target(COURSE, (12, 4), -50)
LAMP = Target(np.array([(400.5, 300.5)] * 40), (5, 5), 60)


def scene(*targets, seed=1):
    return Scene("own", seed, len(COURSE), list(targets), Sky(110, 1, (10, 20)))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    path = tmp_path_factory.mktemp("clips")
    scene(BIRD).save(path / "own")
    return path / "own"


def logits_at(model, clip, *targets):
    """The network's mean verdict on each target, over the frames that have a history."""
    proposer, graph, logits = Proposer(load_settings("eo")), Graph(model, ModelSettings()), []
    for index in range(len(COURSE)):
        proposer.see(clip.image(index + 1))
        proposals = proposer.propose()
        places = proposals[:, patches.X] + 1j * proposals[:, patches.Y]
        rows = [np.abs(places - complex(*target.course[index])).argmin() for target in targets]
        inputs = judge.NOTHING | {"patches": proposer.cut(proposals[rows])}
        logits.append(graph.feed(inputs, ["verdicts"])[0][:, judge.LOGIT])
    return np.mean(logits[1:], axis=0)


def score_at(model, image, place):
    boxes = Detector(model=model).detect(image)
    return boxes[np.abs((boxes[:, :2] + boxes[:, 2:4]) / 2 - place).max(axis=1) < 3, 4].max(initial=0)


@pytest.fixture(scope="module")
def taught(folder):
    """A network that was shown the bird, and the lamp in an empty clip."""
    scene(LAMP).save(empty := folder.parent / "empty")
    out = folder.parent / "mine.onnx"
    with redirect_stdout(said := io.StringIO()):
        assert edgetrack("train", "detector", folder, "--empty", empty, "--steps", 150, "--out", out) == 0
    return out, said.getvalue()


def test_an_empty_clip_turns_the_verdict_on_its_false_alarm_alone(taught):
    out, said = taught
    assert float(re.search(r"centre IDF1 .* after ([\d.]+)", said)[1]) > 0.9
    both = scene(LAMP, BIRD, seed=2)
    (lamp_before, _), (lamp, bird) = (logits_at(model, both, LAMP, BIRD) for model in (BUILTIN, out))
    assert lamp_before > 0 > lamp and bird > 2
    assert score_at(out, both.image(1), COURSE[0]) > 0.7


def test_an_empty_clip_lowers_the_score_of_its_false_alarm(taught):
    both = scene(LAMP, BIRD, seed=2).image(1)
    assert score_at(taught[0], both, LAMP.course[0]) < score_at(BUILTIN, both, LAMP.course[0]) - 0.05


def test_the_lamp_of_an_empty_clip_loses_its_track_and_the_bird_keeps_its_own(taught):
    both = scene(LAMP, BIRD, seed=2)
    frames = [both.image(index + 1) for index in range(len(COURSE))]
    before, after = ([*track(frames, model=model)][-1].tracks["y"] for model in (BUILTIN, taught[0]))
    assert sorted(before) == pytest.approx([170, 300.5], abs=2) and after == pytest.approx([170], abs=2)


def test_the_file_agrees_with_pytorch_and_comes_back_unchanged(tmp_path):
    from edgetrack.training.detector.networks import Detector as Layers

    (layers := Layers()).load(BUILTIN)
    layers.save(tmp_path / "again.onnx")
    random = np.random.default_rng(0)
    inputs = {
        name: (40 * random.random((5, *none.shape[1:]))).astype(none.dtype)
        for name, none in judge.NOTHING.items()
    }
    with torch.no_grad():
        expected = layers(*map(torch.from_numpy, inputs.values()))
    for path in (BUILTIN, tmp_path / "again.onnx"):
        for got, wanted in zip(Graph(path, ModelSettings()).feed(inputs), expected, strict=True):
            np.testing.assert_allclose(got, wanted, rtol=1e-3, atol=1e-3)


def test_classes_are_learned_from_the_clips_names(tmp_path):
    import edgetrack as library

    shapes = {"drone": (14, 4), "bird": (3, 3), "airplane": (8, 2), "helicopter": (4, 9)}
    for name, size_px in shapes.items():
        scene(Target(COURSE, size_px, 60)).save(tmp_path / "clips" / f"{name}_1")
    out = tmp_path / "named.onnx"
    assert (
        edgetrack("train", "detector", tmp_path / "clips", "--steps=100", "--hold-back=0", "--out", out) == 0
    )
    for class_id, name in enumerate(shapes):
        *_, last = library.track(tmp_path / "clips" / f"{name}_1", model=out)
        assert last.tracks["class_id"].tolist() == [class_id]


def test_the_first_releases_command_still_makes_a_network(folder, tmp_path):
    command = [
        sys.executable,
        "-m",
        "training.train",
        folder,
        "--steps",
        "20",
        "--out",
        tmp_path / "own.onnx",
    ]
    subprocess.run(command, cwd=Path(__file__).parents[2], check=True)
    assert Detector(model=tmp_path / "own.onnx").detect(scene().image(1)).shape[1] == 5


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (["--minutes=0"], "--minutes"),
        (["--start", Path(__file__)], "not from edgetrack train"),
        (["--empty", "nowhere"], "no video"),
        (["--out", "nowhere/a.onnx"], "cannot write"),
    ],
)
def test_a_mistake_gets_one_line_and_no_file(folder, tmp_path, capsys, words, said):
    assert edgetrack("train", "detector", folder, "--out", tmp_path / "a.onnx", *words) != 0
    assert said in capsys.readouterr().err and not (tmp_path / "a.onnx").exists()


def test_with_no_terminal_progress_goes_to_the_log(monkeypatch, caplog):
    from edgetrack.training import trainer

    monkeypatch.setattr(trainer, "_TELL_EVERY_S", 0)
    weight = torch.nn.Parameter(torch.ones(1))
    with caplog.at_level("INFO", "edgetrack"):
        trainer.fit("learning", [weight], lambda: weight.square().sum(), trainer.Budget(steps=4), 0.1)
    assert re.findall(r"learning: (\d+)%, loss", caplog.text) == ["25", "50", "75"]


@pytest.mark.parametrize(("class_id", "name"), list(enumerate(CLASS_NAMES)))
def test_the_shipped_network_knows_an_outline_from_any_side(class_id, name):
    from edgetrack.training.detector.networks import Detector as Layers
    from edgetrack.training.detector.silhouettes import draw_look

    (layers := Layers()).load(BUILTIN)
    random = np.random.default_rng(1)
    looks = torch.from_numpy(np.array([draw_look(random, name) for _ in range(100)]))
    assert (layers.eval().namer.looks(looks).argmax(1) == class_id).sum() > 50  # chance is 25
