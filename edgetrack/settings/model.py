"""The [model] settings."""

from dataclasses import dataclass

from edgetrack.common.records import MAX_FRAME_SIDE_PX
from edgetrack.settings.declare import setting


@dataclass(frozen=True)
class ModelSettings:
    """The ONNX detector. What is left empty or `auto` is read from the model, or follows from its layout."""

    path: str = setting("", "An ONNX file, or `builtin`. `--model` sets it, and `model` is short for it.")
    layout: str = setting(
        "auto",
        "How the outputs are read.",
        choices=(
            "auto",
            "yolox",
            "yolov5",
            "yolov8",
            "end-to-end",
            "rt-detr",
            "nanodet",
            "yunet",
            "heat-map",
        ),
    )
    input_size: str = setting("", "WIDTHxHEIGHT of the input, for a model that leaves it open.")
    input_colour: str = setting("auto", "The order of the input's channels.", choices=("auto", "bgr", "rgb"))
    input_mean: tuple[object, ...] = setting(
        (), "Subtracted from levels of 0..255: one number, or one a channel."
    )
    input_std: tuple[object, ...] = setting((), "The levels are then divided by this.")
    class_names: tuple[object, ...] = setting((), "The name of each class, in order.")
    classes: tuple[object, ...] = setting((), "Keep only these classes, by name or number.")
    box_score: float = setting(
        0.1, "Weaker boxes are dropped. It is low, since weak boxes keep tracks going.", 0.001, 1
    )
    nms_iou: float = setting(0.5, "A box that overlaps a better one of its class by more is dropped.", 0, 1)
    heat_strong: float = setting(0.5, "In a heat map: where a region starts.", 0.001, 1)
    heat_weak: float = setting(0.25, "In a heat map: how far a region grows.", 0.001, 1)
    tile_px: int = setting(
        0, "Also look at the frame in squares of this side; 0 does not.", 0, MAX_FRAME_SIDE_PX
    )
    tile_overlap: float = setting(0.2, "The least share of a tile that its neighbour sees too.", 0, 0.75)
    every: int = setting(
        1, "Run the network on one frame in this many; tracks are predicted between.", 1, 1000
    )
    provider: str = setting("cpu", "onnxruntime's execution provider, such as cuda, tensorrt or openvino.")
    threads: int = setting(0, "For each network; 0 takes every core that the process may use.", 0, 256)
