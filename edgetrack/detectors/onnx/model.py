"""A user's model: what it takes and gives, and one look at one picture."""

import math
import re
from dataclasses import replace
from functools import partial

import cv2
import numpy as np

from edgetrack.common.errors import EdgetrackError
from edgetrack.common.records import Boxes, Image
from edgetrack.detectors.onnx import faces
from edgetrack.detectors.onnx.classes import COCO, names_in
from edgetrack.detectors.onnx.heat import heat_layout
from edgetrack.detectors.onnx.layouts import UNIT_RGB, Layout, Size
from edgetrack.detectors.onnx.recognise import RECOGNISERS, Probe
from edgetrack.networks import Network, Scaling, Tensor, shape_text
from edgetrack.settings.model import ModelSettings

_USUAL_SIDE_PX = 640
_MAX_SIDE_PX = 4096
_SIDE_STEP_PX = 32  # the coarsest stride of most networks


class Model:
    def __init__(self, network: Network, settings: ModelSettings) -> None:
        if network.channels not in (1, 3):
            raise network.error(
                f"it takes {network.channels} channels; export it for grey or colour pictures"
            )
        self._network = network
        self.has_faces = network.output_names[-1] == faces.OUTPUT
        stated_px = _stated_size(network, settings.input_size)
        width, height = stated_px
        self._size_px = (width or _USUAL_SIDE_PX, height or _USUAL_SIDE_PX)
        names = tuple(map(str, settings.class_names)) or names_in(network.metadata)
        layout_name, self.layout = self._recognise(settings, len(names))
        self.small_targets = layout_name == "heat-map"
        self.class_names = names or (COCO if self.layout.classes == len(COCO) else ())
        self._follows_frame = self.layout.any_size and stated_px == (0, 0)
        self.scaling = _overridden(self.layout.scaling, settings)

    def look(self, picture: Image, floor: float) -> Boxes:
        """N x 6 in the BGR picture's own pixels, before NMS. A face head's have the class `faces.CLASS`."""
        height, width = picture.shape[:2]
        size_px = self._size_px
        if self._follows_frame:
            shrink = min(_MAX_SIDE_PX / max(width, height), 1)
            size_px = (_rounded_up(width * shrink), _rounded_up(height * shrink))
        scale = min(size_px[0] / width, size_px[1] / height, 1 if self._follows_frame else math.inf)
        inner_px = (max(round(width * scale), 1), max(round(height * scale), 1))
        inner_px = size_px if self.layout.stretched else inner_px
        boxed, corner = self._letterbox(picture, inner_px, size_px)
        outputs = _of_first_picture(self._network.run_on([boxed], self.scaling))
        with np.errstate(all="ignore"):  # a model may give NaN
            found = [faces.read_faces(outputs.pop())] if self.has_faces else []
            boxes: Boxes = np.vstack([self.layout.read(outputs, size_px, floor), *found])
            boxes = boxes[np.isfinite(boxes).all(axis=1)]
        corners = (boxes[:, :4].reshape(-1, 2, 2) - corner) * np.divide((width, height), inner_px)
        boxes[:, :4] = corners.clip(0, (width, height)).reshape(-1, 4)
        return boxes[(boxes[:, 2:4] > boxes[:, :2]).all(axis=1)]

    def _letterbox(self, picture: Image, inner_px: Size, size_px: Size) -> tuple[Image, Size]:
        """The picture scaled and padded, and where its top left corner went."""
        if inner_px != picture.shape[1::-1]:
            # Linear, as in training, would step over a small target.
            averaged = self.small_targets and inner_px[0] < picture.shape[1]
            picture = cv2.resize(
                picture, inner_px, interpolation=cv2.INTER_AREA if averaged else cv2.INTER_LINEAR
            )
        spare_x, spare_y = size_px[0] - inner_px[0], size_px[1] - inner_px[1]
        left, top = (spare_x // 2, spare_y // 2) if self.layout.centred else (0, 0)
        border = cv2.BORDER_REPLICATE if self.layout.padding is None else cv2.BORDER_CONSTANT
        level = (self.layout.padding or 0,) * 3
        return cv2.copyMakeBorder(picture, top, spare_y - top, left, spare_x - left, border, value=level), (
            left,
            top,
        )

    def _recognise(self, settings: ModelSettings, named_classes: int) -> tuple[str, Layout]:
        blank = np.full((*self._size_px[::-1], 3), 32, np.uint8)
        scaling = _overridden(UNIT_RGB, settings)
        recognisers = RECOGNISERS | {"heat-map": partial(heat_layout, weak_share=_weak_share(settings))}
        insist = settings.layout != "auto"
        outputs = self._network.run_on([blank], scaling)[: -1 if self.has_faces else None]
        if all(isinstance(output, np.ndarray) and output.dtype.kind in "fiub" for output in outputs):
            probe = Probe(
                _of_first_picture(outputs), self._size_px, named_classes, insist, self._network.metadata
            )
            for name in [settings.layout] if insist else recognisers:
                with np.errstate(all="ignore"):
                    if layout := recognisers[name](probe):
                        return name, layout
        shapes = (shape_text(getattr(output, "shape", [None])) for output in outputs)
        found = ", ".join(map(" ".join, zip(self._network.output_names, shapes, strict=False)))
        raise self._network.error(
            f"for a picture of {shape_text(self._size_px)} it gives {found}, which is "
            + (f"not the layout {settings.layout}" if insist else "no known layout")
            + f"; use a detector, or set model.layout to one of {', '.join(recognisers)}"
        )


def _of_first_picture(outputs: list[Tensor]) -> list[Tensor]:
    """A bare table, as some end-to-end models give, has no batch axis."""
    return [np.asarray(each[0] if each.ndim > 2 and len(each) else each, np.float32) for each in outputs]


def _rounded_up(side_px: float) -> int:
    return math.ceil(side_px / _SIDE_STEP_PX) * _SIDE_STEP_PX


def _weak_share(settings: ModelSettings) -> float:
    return min(settings.heat_weak / settings.heat_strong, 1)


def _stated_size(network: Network, typed: str) -> Size:
    """From the setting, the input's shape or the exporter's note; 0 for a side that none of them gives."""
    fixed = network.size_px
    if not typed:
        noted = [int(side) for side in re.findall(r"\d{1,4}", network.metadata.get("imgsz", ""))] or [0]
        return fixed[0] or noted[-1], fixed[1] or noted[0]
    match = re.fullmatch(r"\s*(\d{1,5})(?:\s*[xX*,]\s*(\d{1,5}))?\s*", typed)
    size_px = (int(match[1]), int(match[2] or match[1])) if match else (0, 0)
    if not all(0 < side <= _MAX_SIDE_PX for side in size_px):
        raise EdgetrackError(
            f"setting model.input_size is {typed!r:.60}; it takes WIDTHxHEIGHT, each up to {_MAX_SIDE_PX}"
        )
    if any(side not in (0, wanted) for side, wanted in zip(fixed, size_px, strict=True)):
        raise network.error(f"its input is fixed at {shape_text(fixed)}; leave model.input_size out")
    return size_px


def _overridden(scaling: Scaling, settings: ModelSettings) -> Scaling:
    if settings.input_colour != "auto":
        scaling = replace(scaling, rgb=settings.input_colour == "rgb")
    mean = _by_channel("input_mean", settings.input_mean, -math.inf) or scaling.mean
    return replace(scaling, mean=mean, std=_by_channel("input_std", settings.input_std, 0) or scaling.std)


def _by_channel(name: str, given: tuple[object, ...], above: float) -> tuple[float, ...]:
    try:
        values = tuple(float(str(value)) for value in given)
    except ValueError:
        values = (math.nan,)
    if len(values) not in (0, 1, 3) or not all(above < value < math.inf for value in values):
        kind = "positive numbers" if above == 0 else "numbers"
        raise EdgetrackError(f"setting model.{name} is {list(given)!r:.60}; it takes one or three {kind}")
    return values
