"""Heat-map and mask models: their maps go through the dual threshold and region growing."""

from collections.abc import Callable, Sequence

import numpy as np

from edgetrack.common.records import Boxes
from edgetrack.detectors.onnx.layouts import Layout, Size
from edgetrack.detectors.onnx.recognise import Probe
from edgetrack.detectors.saliency import grow_regions
from edgetrack.networks import Tensor

_MAX_STRIDE = 32


def heat_layout(probe: Probe, weak_share: float) -> Layout | None:
    """Regions start at the reader's floor, and grow down to `weak_share` of it."""
    first = probe.outputs[0]
    if first.ndim not in (2, 3) or not first.size:
        return None
    channels_last = first.ndim == 3 and not _covers(first.shape[1:], probe.size_px)

    def planes_of(output: Tensor) -> Tensor:
        return np.moveaxis(output, 2, 0) if channels_last else output.reshape(-1, *output.shape[-2:])

    if not _covers(planes_of(first).shape[1:], probe.size_px):
        return None
    as_chances, first_class = _meaning(planes_of(first))

    def read(outputs: Sequence[Tensor], size_px: Size, floor: float) -> Boxes:
        maps = as_chances(planes_of(outputs[0]))
        found = []
        for class_id in range(first_class, len(maps)):
            regions = grow_regions(maps[class_id], floor, floor * weak_share)
            found.append(np.column_stack([regions, np.full(len(regions), class_id, np.float32)]))
        boxes = np.vstack(found)
        boxes[:, :4] *= np.tile(np.divide(size_px, maps.shape[:0:-1]), 2)
        return boxes

    return Layout(read, len(planes_of(first)), centred=False, padding=None, needs_nms=False, any_size=True)


def _covers(shape: tuple[int, ...], size_px: Size) -> bool:
    """Whether a map is the input, or the input shrunk alike both ways."""
    stride = round(size_px[0] / max(shape[1], 1))
    return 1 <= stride <= _MAX_STRIDE and bool(np.abs(np.divide(size_px[::-1], stride) - shape).max() < 1)


def _meaning(planes: Tensor) -> tuple[Callable[[Tensor], Tensor], int]:
    """How to turn the values into chances, and the first plane that is not the background's.

    The test picture is blank, so the planes show what the model says of background.
    """
    usual = np.median(planes[:, ::4, ::4], axis=(1, 2))
    has_background = len(planes) > 1 and usual[0] > 0.5 and usual[0] == usual.max()
    if has_background:
        return (_clipped if usual.min() >= 0 and abs(usual.sum() - 1) < 0.05 else _softmax), 1
    return (sigmoid if usual.max() < -0.1 else _clipped), 0


def _clipped(planes: Tensor) -> Tensor:
    return planes.clip(0, 1)


def sigmoid(logits: Tensor) -> Tensor:
    return np.asarray(0.5 + 0.5 * np.tanh(logits / 2))


def _softmax(logits: Tensor) -> Tensor:
    weights = np.exp(logits - logits.max(axis=0))
    return np.asarray(weights / weights.sum(axis=0))
