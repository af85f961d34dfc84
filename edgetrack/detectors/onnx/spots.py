"""Small-target networks from the recipe of the first release, which look at every pixel of two frames."""

from collections import deque

import cv2
import numpy as np

from edgetrack.common.boxes import area, around, centres, iou, sides
from edgetrack.common.records import Boxes, Image
from edgetrack.detectors.grey import as_grey
from edgetrack.detectors.onnx.contrast import BLOCK_PX, CELL_PX, Plane, contrast, grey_step
from edgetrack.detectors.onnx.detector import NetworkDetector, SaliencyWatcher
from edgetrack.detectors.onnx.heat import sigmoid
from edgetrack.networks import Network, Tensor
from edgetrack.settings import Settings

_LAG_FRAMES = 5
_MOST_CELLS = 3000  # some 700 targets; the weakest are dropped
_GHOST_RATIO = 2  # about 4 in grey levels
_MOST_PAIRS = 1_000_000
_LEAST_GROWTH, _MOST_GROWTH = 0.4, 10  # of area; beyond them a region is a fragment, or clutter


def is_spot_network(network: Network) -> bool:
    return (network.input_name, network.channels, network.output_names) == ("contrast", 2, ["spots"])


class SpotDetector(NetworkDetector):
    def __init__(self, settings: Settings, network: Network) -> None:
        if settings.model.classes:
            raise network.error("it has no classes; leave model.classes out")
        self._saliency = SaliencyWatcher(settings)
        super().__init__(settings, self._saliency)
        self._network = network
        self._pictures: Plane = np.empty(0, np.float32)  # the network's input
        looks = max(round(_LAG_FRAMES / settings.model.every), 1)
        self._earlier: deque[tuple[Plane, Tensor]] = deque(maxlen=looks)  # each with the travel until then

    def reset(self) -> None:
        super().reset()
        self._earlier.clear()

    def detect(self, image: Image) -> Boxes | None:
        return super().detect(as_grey(image))

    def _find(self, grey: Image) -> Boxes:
        height, width = grey.shape
        self._fill_pictures(grey)
        # Weak boxes only keep tracks going, and a first or single picture has none.
        least = self.settings.model.box_score ** (0.5 if self._frames == 1 else 1)
        boxes = self._decode(self._network.run(self._pictures)[0][0], self._floor(least))
        boxes = boxes[~_are_ghosts(boxes, self._pictures[0])]
        boxes = _snapped(boxes, self._saliency.regions)
        boxes[:, :4] = boxes[:, :4].clip(0, (width, height, width, height))
        self.dense = boxes[(boxes[:, 2:4] > boxes[:, :2]).all(axis=1)]
        return self.dense

    def _fill_pictures(self, grey: Image) -> None:
        step, (below, beside) = grey_step(grey), (-side % BLOCK_PX for side in grey.shape)
        if below or beside:
            grey = cv2.copyMakeBorder(grey, 0, below, 0, beside, cv2.BORDER_REPLICATE)
        if self._pictures.shape[2:] != grey.shape:
            self._pictures = np.empty((1, 2, *grey.shape), np.float32)
            self._earlier.clear()
        (now, then), reused = self._pictures[0], None
        if self._earlier:
            oldest, travel_px = self._earlier[0]
            _paste(oldest, then, *np.rint(self._saliency.travel_px - travel_px).astype(int))
            reused = oldest if len(self._earlier) == self._earlier.maxlen else None
        else:
            then[:] = 0
        now[:] = latest = contrast(grey, step, out=reused, spare=now)
        self._earlier.append((latest, self._saliency.travel_px))

    def _decode(self, planes: Tensor, floor: float) -> Boxes:
        """Planes: logit, x and y from the cell's middle, log width, log height, and logit of bright."""
        scores = sigmoid(planes[0])
        rows, columns = np.nonzero(scores >= floor)
        order = np.argsort(-planes[0, rows, columns], kind="stable")[:_MOST_CELLS]
        rows, columns = rows[order], columns[order]
        cells = planes[:, rows, columns].T
        middles = (np.column_stack([columns, rows]) + 0.5 + cells[:, 1:3]) * CELL_PX
        sizes = np.exp(cells[:, 3:5].clip(max=4)) * CELL_PX
        keep = _distinct(middles, sizes)
        if (polarity := self.settings.detector.polarity) != "both":
            keep &= (cells[:, 5] > 0) == (polarity == "bright")
        return np.column_stack([around(middles, sizes), scores[rows, columns]])[keep]


def _paste(source: Plane, onto: Plane, dx: int, dy: int) -> None:
    """Moved by whole pixels, with zeros for what was out of sight."""
    height, width = source.shape
    dx, dy = min(max(dx, 1 - width), width - 1), min(max(dy, 1 - height), height - 1)
    top, bottom, left, right = max(dy, 0), max(-dy, 0), max(dx, 0), max(-dx, 0)
    part = source[bottom : height - top, right : width - left]
    cv2.copyMakeBorder(part, top, bottom, left, right, cv2.BORDER_CONSTANT, dst=onto)


def _are_ghosts(boxes: Boxes, pictures: Plane) -> Tensor:
    """Whether each box lies on a target that only the earlier picture shows."""
    x, y = centres(boxes).astype(int).T[..., None, None] + np.mgrid[-1:2, -1:2][:, None]
    rows, columns = y.clip(0, pictures.shape[1] - 1), x.clip(0, pictures.shape[2] - 1)
    now, then = np.abs(pictures[:, rows, columns]).max(axis=(2, 3))
    return np.asarray(then > _GHOST_RATIO * now)


def _snapped(boxes: Boxes, regions: Boxes) -> Boxes:
    """A box takes the outline of the salient region under it.

    That is exact to a fraction of a pixel, and holds both of two targets that touch, as the tracker expects.
    """
    if not len(regions) or len(boxes) * len(regions) > _MOST_PAIRS:
        return boxes
    margin = np.array([-1, -1, 1, 1], np.float32)  # so that the smallest boxes still overlap
    ours, theirs = boxes[:, None, :4] + margin, regions[:, :4] + margin
    inside = (np.abs(centres(ours) - centres(theirs)) <= sides(theirs) / 2).all(axis=2)
    growth = area(theirs) / area(ours)
    likeness = iou(ours, theirs) * (inside & (growth > _LEAST_GROWTH) & (growth < _MOST_GROWTH))
    nearest, alike = likeness.argmax(axis=1), likeness.any(axis=1)
    boxes[alike, :4] = regions[nearest[alike], :4]
    outlines = np.where(alike, nearest, -1 - np.arange(len(boxes)))
    return boxes[np.sort(np.unique(outlines, return_index=True)[1])]


def _distinct(middles: Tensor, sizes: Tensor) -> Tensor:
    """Several cells see one target: the best, which comes first, stands for those that point near it."""
    (x, y), (reach_x, reach_y) = middles.T.astype(np.float32), sizes.T / 2 + 3
    apart = np.abs(x[:, None] - x) > np.maximum(reach_x[:, None], reach_x)
    apart |= np.abs(y[:, None] - y) > np.maximum(reach_y[:, None], reach_y)
    keep = np.ones(len(middles), bool)
    for row in range(len(middles)):
        if keep[row]:
            keep[row + 1 :] &= apart[row, row + 1 :]
    return keep
