"""Small ONNX files made on the spot."""

import numpy as np
import onnx
from onnx import TensorProto, helper, numpy_helper


def save(path, nodes, outputs, shape, constants=(), kind=TensorProto.FLOAT, **metadata):
    graph = helper.make_graph(
        nodes,
        "made",
        [helper.make_tensor_value_info("image", kind, shape)],
        [helper.make_empty_tensor_value_info(name) for name in outputs],
        [numpy_helper.from_array(np.asarray(value), name) for name, value in dict(constants).items()],
    )
    model = helper.make_model(graph, opset_imports=[helper.make_opsetid("", 13)], ir_version=8)
    helper.set_model_props(model, metadata)
    onnx.save(model, path)
    return path


def constant(path, *outputs, shape=(1, 3, 64, 64), **metadata):
    """A model that gives these outputs for any picture."""
    values = {f"value{n}": np.asarray(output, np.float32) for n, output in enumerate(outputs)}
    nodes = [helper.make_node("Identity", [name], [f"out{n}"]) for n, name in enumerate(values)]
    return save(path, nodes, [node.output[0] for node in nodes], shape, values, **metadata)


def heat(
    path, weights, bias, *, shape=(1, 3, "h", "w"), last=None, stride=1, kind=TensorProto.FLOAT, **metadata
):
    """A model whose maps are `weights` (maps x channels) times the picture, plus `bias`."""
    nodes = [helper.make_node("Cast", ["image"], ["x0"], to=TensorProto.FLOAT)]

    def add(operator, *constants, **attributes):
        nodes.append(
            helper.make_node(operator, [nodes[-1].output[0], *constants], [f"x{len(nodes)}"], **attributes)
        )

    channels_last = shape[3] in (1, 3)
    if channels_last:
        add("Transpose", perm=[0, 3, 1, 2])
    add("MaxPool", kernel_shape=[stride] * 2, strides=[stride] * 2)
    add("Conv", "weights", "bias")
    if last:
        add(last, **({} if last == "Sigmoid" else {"axis": 1}))
    if channels_last:
        add("Transpose", perm=[0, 2, 3, 1])
    constants = {"weights": np.float32(weights)[..., None, None], "bias": np.float32(bias)}
    return save(path, nodes, nodes[-1].output, shape, constants, kind, **metadata)


def picture(*boxes, size=(200, 120), colour=255):
    """Black, with these x1, y1, x2, y2 painted."""
    image = np.zeros((size[1], size[0], 3), np.uint8)
    for x1, y1, x2, y2 in boxes:
        image[y1:y2, x1:x2] = colour
    return image
