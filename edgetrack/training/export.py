"""From PyTorch to ONNX."""

import io
import warnings
from collections.abc import Mapping
from typing import Any

import onnx
import torch


def exported(
    network: Any,
    examples: Mapping[str, Any],
    outputs: list[str],
    free_axes: Mapping[str, Mapping[int, str]],
    notes: Mapping[str, str] | None = None,
    opset: int = 13,
) -> onnx.ModelProto:
    """`examples` are the inputs by name, and `free_axes` names the axes that take any length."""
    with warnings.catch_warnings(), io.BytesIO() as file:
        warnings.simplefilter("ignore")  # the newer exporter needs one more package
        torch.onnx.export(
            network.eval(),
            tuple(examples.values()),
            file,
            input_names=list(examples),
            output_names=outputs,
            dynamic_axes=free_axes,
            opset_version=opset,
            keep_initializers_as_inputs=True,  # or equal weights would be stored under one name
            dynamo=False,
        )
        model = onnx.load_model_from_string(file.getvalue())
    del model.graph.input[len(examples) :]
    onnx.helper.set_model_props(model, dict(notes or {}))
    return model
