"""Telling a model's layout from what it gives for a test picture. Shapes alone are not enough."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from edgetrack.common.records import Boxes
from edgetrack.detectors.onnx import layouts
from edgetrack.detectors.onnx.layouts import DISTANCE_COLUMNS, Layout, Size, grid
from edgetrack.networks import Scaling, Tensor

_NANODET_SCALING = Scaling(mean=(103.53, 116.28, 123.675), std=(57.375, 57.12, 58.395))
_COCO_CLASSES = 80
_FEWEST_QUERIES = 10  # RT-DETR has 300, and a classifier gives one row


@dataclass(frozen=True)
class Probe:
    outputs: Sequence[Tensor]  # without the batch axis
    size_px: Size
    named_classes: int  # 0 if there are no names
    insist: bool  # the user gave the layout: refuse only what cannot be read that way
    notes: Mapping[str, str]  # the exporter's

    @property
    def table(self) -> Tensor:
        """The first output, if it is a table."""
        return self.outputs[0] if self.outputs[0].ndim == 2 else np.empty((0, 0))

    def is_grid(self, cells: int, anchors: int = 1) -> bool:
        return cells % anchors == 0 and len(grid(self.size_px, cells // anchors)) > 0

    @property
    def is_oriented(self) -> bool:
        return self.notes.get("task") == "obb"

    @property
    def is_dense(self) -> bool:
        """Whether the table has a row or a column for each cell of a grid."""
        return any(self.is_grid(cells, anchors) for cells in self.table.shape for anchors in (1, 3))

    @property
    def is_noted_end_to_end(self) -> bool:
        return self.notes.get("end2end") == "True" or "'nms': True" in self.notes.get("args", "")

    def has_classes(self, count: int) -> bool:
        return count == (self.named_classes or _COCO_CLASSES)


def _are_scores(values: Tensor) -> bool:
    return not ((values < -0.02) | (values > 1.02)).any()  # quantised models stray a little


def _are_fractions(boxes: Tensor) -> bool:
    """Of the input's size. The rows of zeros that pad a table say nothing."""
    return len(boxes) > 0 and _are_scores(boxes) and bool((boxes[:, 2:] > 0).mean() > 0.5)


def _is_decoded(table: Tensor, size_px: Size) -> bool:
    """Whether the first columns are centres in pixels, rather than offsets in cells."""
    return bool(np.abs(table[:, 0]).mean() > size_px[0] / 8)


def _yolox(probe: Probe) -> Layout | None:
    table = probe.table
    if table.shape[1] < 6 or not probe.is_grid(len(table)):
        return None
    decoded = _is_decoded(table, probe.size_px)
    # Decoded, it looks like a transposed YOLOv8; but a class score given an object is high even with none.
    plain = not decoded or probe.has_classes(table.shape[1] - 5) or table[:, 5:].max(axis=1).mean() > 0.05
    if not probe.insist and not (plain and _are_scores(table[:, 4:])):
        return None
    return Layout(
        layouts.read_yolov5 if decoded else layouts.read_yolox, table.shape[1] - 5, Scaling(), centred=False
    )


def _yolov5(probe: Probe) -> Layout | None:
    cells, columns = probe.table.shape
    likely = probe.is_grid(cells, anchors=3) or (columns > 6 and probe.has_classes(columns - 5))
    likely = likely and not probe.is_noted_end_to_end
    if columns >= 6 and (probe.insist or (likely and _are_scores(probe.table[:, 4:]))):
        return Layout(layouts.read_yolov5, columns - 5)
    return None


def _yolov8(probe: Probe) -> Layout | None:
    turned = not probe.is_grid(len(probe.table))
    table = probe.table.T if turned else probe.table
    classes = table.shape[1] - 4 - probe.is_oriented  # the angle comes last
    if 0 < probe.named_classes < classes and not _are_scores(table[:, 4:]):  # key points or masks follow
        classes = probe.named_classes
    likely = probe.is_grid(len(table)) or (probe.has_classes(classes) and len(table) > 6)
    if classes < 1 or not (probe.insist or (likely and _are_scores(table[:, 4 : 4 + classes]))):
        return None

    def read(outputs: Sequence[Tensor], size_px: Size, floor: float) -> Boxes:
        rows = outputs[0].T if turned else outputs[0]
        if probe.is_oriented:
            rows = np.hstack([rows[:, :2], layouts.upright_sides(rows[:, 2:4], rows[:, -1]), rows[:, 4:]])
        return layouts.read_yolov8([rows[:, : 4 + classes]], size_px, floor)

    return Layout(read, classes)


def _end_to_end(probe: Probe) -> Layout | None:
    table = probe.table
    if table.shape[1] < 6:
        return None
    # Masks, key points or an angle may follow the class. Other exporters order seven columns otherwise.
    more = probe.is_noted_end_to_end or ("task" in probe.notes and len(table) > 0 and not probe.is_dense)
    likely = (table.shape[1] == 6 or more) and _are_scores(table[:, 4]) and (table[:, 5] % 1 == 0).all()
    if not (probe.insist or likely):
        return None
    if probe.is_oriented and table.shape[1] > 6:
        return Layout(layouts.read_oriented, 0, needs_nms=False)
    in_fractions = _are_fractions(table[:, :4])

    def read(outputs: Sequence[Tensor], size_px: Size, floor: float) -> Boxes:
        boxes = layouts.read_end_to_end(outputs, size_px, floor)
        boxes[:, :4] *= size_px * 2 if in_fractions else 1
        return boxes

    return Layout(read, 0, needs_nms=False)


def _rt_detr(probe: Probe) -> Layout | None:
    if len(probe.outputs) > 2 or any(output.ndim != 2 for output in probe.outputs):
        return None
    if len(probe.outputs) == 2:
        scores, boxes = probe.outputs if probe.outputs[1].shape[1] == 4 else probe.outputs[::-1]
        has_class, are_scores = False, not _are_scores(scores)  # logits
    else:
        boxes, scores = np.split(probe.table, [4], axis=1)
        has_class = scores.shape[1] == 2 and bool((scores[:, 1] % 1 == 0).all())
        are_scores = _are_scores(scores[:, :1] if has_class else scores)
    if boxes.shape != (len(scores), 4) or not scores.size or len(boxes) < _FEWEST_QUERIES:
        return None
    is_named = "rtdetr" in probe.notes.get("description", "").lower().replace("-", "")
    are_corners = (boxes[:, 2:] > boxes[:, :2]).all()
    has_cells = probe.is_grid(len(boxes)) or probe.is_grid(len(boxes), anchors=3)
    likely = are_scores and _are_fractions(boxes) and (is_named or not (are_corners or has_cells))
    read = partial(layouts.read_rt_detr, has_class=has_class)
    layout = Layout(read, 0 if has_class else scores.shape[1], needs_nms=False, stretched=True)
    return layout if probe.insist or likely else None


def _nanodet(probe: Probe) -> Layout | None:
    if len(probe.outputs) == 1:
        scores, distances = np.split(probe.table, [-DISTANCE_COLUMNS], axis=1)
        cells = len(scores)
    elif cells := _cells_of_levels(probe, kinds=2):
        scores, distances = sorted(probe.outputs, key=len)[:2]
    else:
        return None
    if not (scores.size and probe.is_grid(cells) and distances.shape[1] % 4 == 0):
        return None
    likely = _are_scores(scores) and not _are_scores(distances) and not _is_decoded(scores, probe.size_px)
    layout = Layout(layouts.read_nanodet, scores.shape[1], _NANODET_SCALING, padding=0)
    return layout if probe.insist or likely else None


def _yunet(probe: Probe) -> Layout | None:
    if not probe.is_grid(_cells_of_levels(probe, kinds=4)):
        return None
    if [output.shape[1] for output in sorted(probe.outputs, key=len)[:4]] != [1, 1, 4, 10]:
        return None
    return Layout(layouts.read_yunet, 1, Scaling(), centred=False, padding=0, any_size=True)


def _cells_of_levels(probe: Probe, kinds: int) -> int:
    """The cells of all strides, if each stride has one table of each kind; else 0."""
    if any(output.ndim != 2 for output in probe.outputs) or len(probe.outputs) % kinds:
        return 0
    shapes = np.array([output.shape for output in sorted(probe.outputs, key=len)]).reshape(-1, kinds, 2)
    alike = (shapes[:, :, 0] == shapes[:, :1, 0]).all() and (shapes[:, :, 1] == shapes[:1, :, 1]).all()
    return int(shapes[:, 0, 0].sum()) if alike else 0


# In the order that they are tried.
RECOGNISERS: dict[str, Callable[[Probe], Layout | None]] = {
    "yunet": _yunet,
    "rt-detr": _rt_detr,
    "nanodet": _nanodet,
    "yolox": _yolox,
    "yolov5": _yolov5,
    "end-to-end": _end_to_end,
    "yolov8": _yolov8,
}
