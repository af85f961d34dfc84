"""The face head, and grafting it on to a detector's ONNX file."""

import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import onnx
import torch
from torch import nn

from edgetrack.common.records import Image
from edgetrack.detectors.onnx import faces
from edgetrack.detectors.onnx.model import Model
from edgetrack.networks import Graph, Network
from edgetrack.settings.model import ModelSettings
from edgetrack.training.export import exported
from edgetrack.training.layers import convolution, doubled

_STRIDES_PX = faces.STRIDE_PX, 2 * faces.STRIDE_PX, 4 * faces.STRIDE_PX
_WIDTH = 32
_FIRST_LOGIT = -4.0  # most cells hold no face
_OLDEST_OPSET = 11


class Host:
    """A detector, which stays as it is. The head reads its input, and its features at three strides."""

    def __init__(self, settings: ModelSettings) -> None:
        network = Network(Graph(settings.path, settings))
        self.size_px, self._scaling = network.size_px, Model(network, settings).scaling
        self._model = onnx.shape_inference.infer_shapes(onnx.load(network.path))
        self.opset = max(each.version for each in self._model.opset_import if each.domain in ("", "ai.onnx"))
        if faces.OUTPUT in network.output_names:
            raise network.error("it has a face head already; give the detector that it was made from")
        self.taps = [network.input_name, *filter(None, map(self._last_features, _STRIDES_PX))]
        if len(self.taps) <= len(_STRIDES_PX) or self.opset < _OLDEST_OPSET or network.batch > 1:
            raise network.error(
                f"a face head needs a float32 YOLO of a fixed size, "
                f"with opset {_OLDEST_OPSET} or later, such as YOLOX"
            )
        front = onnx.utils.Extractor(self._model).extract_model(self.taps[:1], self.taps[1:])
        front.graph.output.insert(0, front.graph.input[0])
        with tempfile.TemporaryDirectory() as folder:
            onnx.save(front, path := Path(folder, "front.onnx"))
            self._front = Network(Graph(path, settings))

    def _last_features(self, stride_px: int) -> str | None:
        """The last that the detector goes on to halve: the end of a stage, or of its pyramid's level."""
        graph, wanted = self._model.graph, [side // stride_px for side in self.size_px[::-1]]
        fitting = {
            each.name
            for each in graph.value_info
            if each.type.tensor_type.elem_type == onnx.TensorProto.FLOAT
            and [side.dim_value for side in each.type.tensor_type.shape.dim[2:]] == wanted
        }
        halved = (
            node.input[0]
            for node in reversed(graph.node)
            if node.op_type == "Conv" and any(a.name == "strides" and a.ints[0] == 2 for a in node.attribute)
        )
        return next((name for name in halved if name in fitting), None)

    def features(self, pictures: list[Image]) -> list[Any]:
        outputs = [self._front.run_on([picture], self._scaling) for picture in pictures]
        tensors = (torch.from_numpy(np.concatenate(each)) for each in zip(*outputs, strict=True))
        return [tensor.contiguous(memory_format=torch.channels_last) for tensor in tensors]

    def save_with(self, head: "Head", path: Path) -> None:
        blank = np.zeros((*self.size_px[::-1], 3), np.uint8)
        examples = {f"tap{k}": tensor for k, tensor in enumerate(self.features([blank]))}
        part = exported(head, examples, ["cells"], {}, opset=self.opset)
        graph = onnx.compose.add_prefix_graph(part.graph, "face_head/")
        names = dict(zip((each.name for each in graph.input), self.taps, strict=True))
        names[graph.output[0].name], graph.output[0].name = faces.OUTPUT, faces.OUTPUT
        for node in graph.node:
            for ends in (node.input, node.output):
                ends[:] = [names.get(name, name) for name in ends]
        joined = onnx.ModelProto()
        joined.CopyFrom(self._model)
        joined.ir_version = max(joined.ir_version, part.ir_version)
        joined.graph.node.extend(graph.node)
        joined.graph.initializer.extend(graph.initializer)
        joined.graph.output.extend(graph.output)
        path.write_bytes(joined.SerializeToString())


class Head(nn.Module):  # type: ignore[misc]
    """The detector's coarse features say where a head is. A face is a few pixels, so the input places it."""

    def __init__(self, widths: list[int]) -> None:
        super().__init__()
        self.stem = nn.Sequential(convolution(widths[0], 16, stride=2), convolution(16, _WIDTH, stride=2))
        self.fine, self.middle, self.coarse = (convolution(width, _WIDTH, 1) for width in widths[1:])
        self.down = convolution(_WIDTH, _WIDTH, stride=2)
        self.context = nn.Sequential(convolution(_WIDTH, _WIDTH), convolution(_WIDTH, _WIDTH))
        self.cells = nn.Sequential(
            convolution(_WIDTH, _WIDTH), convolution(_WIDTH, _WIDTH), nn.Conv2d(_WIDTH, faces.CHANNELS, 1)
        )
        self.cells[-1].bias.data[faces.LOGIT] = _FIRST_LOGIT
        self.to(memory_format=torch.channels_last)

    def forward(self, picture: Any, fine: Any, middle: Any, coarse: Any) -> Any:
        detail = self.stem(picture) + self.fine(fine)
        context = self.context(self.down(detail) + self.middle(middle) + doubled(self.coarse(coarse)))
        return self.cells(detail + doubled(context))
