"""Detection by an ONNX network: a user's own, or the small-target one that comes with the package."""

import os
from functools import lru_cache
from pathlib import Path

from edgetrack.detectors.onnx.detector import NetworkDetector
from edgetrack.detectors.onnx.judge import JudgeDetector, is_judge
from edgetrack.detectors.onnx.model import Model
from edgetrack.detectors.onnx.objects import ObjectDetector
from edgetrack.detectors.onnx.spots import SpotDetector, is_spot_network
from edgetrack.networks import Graph, Network
from edgetrack.settings import Settings
from edgetrack.settings.model import ModelSettings

BUILTIN = Path(__file__).with_name("builtin.onnx")


def open_model(settings: Settings) -> NetworkDetector:
    loaded = _load(settings.model)
    if isinstance(loaded, Graph):
        return JudgeDetector(settings, loaded)
    return ObjectDetector(settings, loaded) if isinstance(loaded, Model) else SpotDetector(settings, loaded)


def default_preset(settings: Settings) -> str:
    """The preset that suits what the model finds."""
    loaded = _load(settings.model)
    return "boxes" if isinstance(loaded, Model) and not loaded.small_targets else "eo"


def _load(settings: ModelSettings) -> Model | Network | Graph:
    path = os.path.abspath(
        BUILTIN if settings.path.lower() == "builtin" else os.path.expanduser(settings.path)
    )
    return _load_once(path, os.stat(path).st_mtime_ns if os.path.isfile(path) else 0, settings)


@lru_cache(maxsize=1)
def _load_once(path: str, _changed_ns: int, settings: ModelSettings) -> Model | Network | Graph:
    """A run asks for the preset and then for the detector, and a provider can take minutes to start."""
    if is_judge(graph := Graph(path, settings)):
        return graph
    network = Network(graph)
    return network if is_spot_network(network) else Model(network, settings)
