"""Opening a session: errors, providers, threads."""

import os
import subprocess
import sys

import pytest

from edgetrack import Detector, EdgetrackError
from edgetrack.networks import Graph, Network
from edgetrack.settings.model import ModelSettings
from tests.detectors.onnx import made


@pytest.fixture
def model(tmp_path):
    return made.heat(tmp_path / "modèle 1.onnx", [[1 / 3] * 3], [0])


@pytest.mark.parametrize("keep", [0, 0.5])
def test_a_broken_file_gets_one_line(model, keep, capfd):
    model.write_bytes(model.read_bytes()[: int(keep * model.stat().st_size)])
    with pytest.raises(EdgetrackError, match=r"^cannot load the model [^\n]*copy it again$"):
        Detector(model=model)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("name", ["missing.onnx", "."])
def test_no_file(tmp_path, name):
    with pytest.raises(EdgetrackError, match="no model file"):
        Detector(model=tmp_path / name)


def test_an_input_that_is_no_picture(tmp_path):
    with pytest.raises(EdgetrackError, match="it takes image 1x10"):
        Detector(model=made.constant(tmp_path / "m.onnx", [1], shape=(1, 10)))


def test_a_file_that_was_replaced_is_read_again(model):
    image = made.picture((40, 20, 48, 24))
    assert len(Detector(model=model).detect(image)) == 1
    made.heat(model, [[0] * 3], [0])
    os.utime(model, (0, 0))
    assert len(Detector(model=model).detect(image)) == 0


def test_providers(model):
    for name in ("CPU", "CPUExecutionProvider"):
        assert Network(Graph(model, ModelSettings(provider=name))).channels == 3
    with pytest.raises(EdgetrackError, match=r"'abacus', but this onnxruntime has only .*cpu"):
        Detector(model=model, provider="abacus")


def test_without_onnxruntime_only_a_model_fails(model, monkeypatch):
    monkeypatch.setitem(sys.modules, "onnxruntime", None)
    assert Detector().detect(made.picture()).shape == (0, 5)
    with pytest.raises(EdgetrackError, match=r"python\S* -m pip install 'onnxruntime>=1.18'$"):
        Detector(model=model)


CONFINED = """
import os, sys, time
core = {min(os.sched_getaffinity(0))}
os.sched_setaffinity(0, core)
import numpy, edgetrack
for threads in (0, 3):
    detector = edgetrack.Detector(model=sys.argv[1], threads=threads)
    idle_s = 0
    for _ in range(3):
        detector.detect(numpy.zeros((512, 640), numpy.uint8))
        start_s = time.process_time()
        time.sleep(0.2)
        idle_s += time.process_time() - start_s
    assert all(os.sched_getaffinity(int(task)) == core for task in os.listdir("/proc/self/task"))
    print(idle_s)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's affinity calls")
def test_on_one_core_at_5_hz_it_starts_and_idle_threads_do_not_spin(model):
    done = subprocess.run(
        [sys.executable, "-c", CONFINED, model], capture_output=True, text=True, timeout=300
    )
    assert (done.returncode, done.stderr) == (0, "")
    assert max(map(float, done.stdout.split())) < 0.015  # CPU time while asleep, which load does not raise
