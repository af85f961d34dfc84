"""Opening and running an ONNX network."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from edgetrack.common.errors import EdgetrackError
from edgetrack.common.records import Image
from edgetrack.networks.session import open_session, plain_reason
from edgetrack.settings.model import ModelSettings

Tensor = NDArray[Any]

_INPUT_TYPES = {"float": np.float32, "float16": np.float16, "double": np.float64, "uint8": np.uint8}


@dataclass(frozen=True)
class Scaling:
    """From BGR levels of 0..255 to a network's input. Mean and std are in the network's order of channels."""

    rgb: bool = False
    mean: tuple[float, ...] = (0.0,)
    std: tuple[float, ...] = (1.0,)


IMAGENET = Scaling(True, (123.675, 116.28, 103.53), (58.395, 57.12, 57.375))


class Graph:
    """Any model. `settings` gives the provider and threads."""

    def __init__(self, path: str | os.PathLike[str], settings: ModelSettings) -> None:
        self.path = Path(os.path.expanduser(path))
        self._session = open_session(self.path, settings)
        self.metadata: dict[str, str] = self._session.get_modelmeta().custom_metadata_map
        self.inputs: list[Any] = self._session.get_inputs()
        self.input_names: list[str] = [each.name for each in self.inputs]
        self.output_names: list[str] = [each.name for each in self._session.get_outputs()]

    def feed(self, tensors: dict[str, Tensor], outputs: list[str] | None = None) -> list[Tensor]:
        try:
            return list(self._session.run(outputs, tensors))
        except Exception as error:  # onnxruntime's errors share no narrower class
            shapes = " and ".join(shape_text(tensor.shape) for tensor in tensors.values())
            raise self.error(
                f"it failed on an input of {shapes} ({plain_reason(error)}); "
                "check the size that it was exported for"
            ) from None

    def error(self, message: str) -> EdgetrackError:
        return EdgetrackError(f"cannot use the model {self.path}: {message}")


class Network:
    """A model with one input, N x C x H x W or N x H x W x C."""

    def __init__(self, graph: Graph) -> None:
        self._graph, self.path, self.error = graph, graph.path, graph.error
        self.metadata, self.output_names = graph.metadata, graph.output_names
        inputs = graph.inputs
        kind = inputs[0].type.removeprefix("tensor(").rstrip(")") if inputs else ""
        if len(inputs) != 1 or len(inputs[0].shape) != 4 or kind not in _INPUT_TYPES:
            found = ", ".join(f"{each.name} {shape_text(each.shape)} {each.type}" for each in inputs)
            raise self.error(f"it takes {found or 'nothing'}; export it with one input, a batch of pictures")
        self.input_name: str = inputs[0].name
        self._dtype = _INPUT_TYPES[kind]
        batch, *sides = (side if isinstance(side, int) and side > 0 else 0 for side in inputs[0].shape)
        self.channels_last = sides[2] in (1, 3) and sides[0] not in (1, 3)
        channels, height, width = sides[2:] + sides[:2] if self.channels_last else sides
        self.batch: int = batch  # 0 takes any number of pictures
        self.channels: int = channels or 3
        self.size_px: tuple[int, int] = (width, height)  # 0 takes any length

    def run(self, tensor: Tensor) -> list[Tensor]:
        return self._graph.feed({self.input_name: tensor})

    def run_on(self, pictures: Sequence[Image], scaling: Scaling) -> list[Tensor]:
        """Outputs for H x W x 3 BGR pictures of one size. A fixed batch is filled up with blank ones."""
        import cv2

        height, width = pictures[0].shape[:2]
        tensor = np.zeros((max(len(pictures), self.batch), self.channels, height, width), np.float32)
        for planes, picture in zip(tensor, pictures, strict=False):
            if self.channels == 1:
                planes[0] = cv2.cvtColor(picture, cv2.COLOR_BGR2GRAY)
            else:
                planes[:] = picture.transpose(2, 0, 1)[:: -1 if scaling.rgb else 1]
        if self._dtype != np.uint8:  # a model that takes bytes scales them itself
            tensor -= np.array(scaling.mean[: self.channels], np.float32)[:, None, None]
            tensor /= np.array(scaling.std[: self.channels], np.float32)[:, None, None]
        tensor = tensor.transpose(0, 2, 3, 1) if self.channels_last else tensor
        return self.run(np.ascontiguousarray(tensor, self._dtype))


def shape_text(shape: Sequence[object]) -> str:
    return "x".join(str(side) if isinstance(side, int) else "?" for side in shape) or "scalar"
