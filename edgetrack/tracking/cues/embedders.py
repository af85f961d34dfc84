"""Embedders: a picture and N boxes in, N feature vectors out, to be compared by their angle."""

import math
from collections.abc import Callable

import cv2
import numpy as np

from edgetrack.common.boxes import Floats
from edgetrack.common.records import Image
from edgetrack.networks import IMAGENET, Graph, Network, Scaling, shape_text
from edgetrack.settings.model import ModelSettings
from edgetrack.tracking.cues.crops import crops

Embedder = Callable[[Image, Floats], Floats]  # a row of NaN: nothing to see in that box

SCALINGS = {"imagenet": IMAGENET, "rgb": Scaling(rgb=True), "bgr": Scaling()}
BATCH = 16
_USUAL_SIZE_PX = 128, 256  # for a network that takes any size

_WIDTH, _HEIGHT = 16, 48
_BANDS, _STRIPES = 12, 4  # pixels are counted by band, and each stripe is a soft mix of bands
_LEVELS = 8, 4, 6  # of hue, saturation and value
_BINS = math.prod(_LEVELS)


def _bell(count: int, centre: Floats | float, sigma: float) -> Floats:
    return np.asarray(np.exp(-0.5 * (((np.arange(count) + 0.5) / count - centre) / sigma) ** 2))


_COLUMN_WEIGHTS = _bell(_WIDTH, 0.5, 0.2)  # a box's sides are mostly background
_BAND_WEIGHTS = _bell(_BANDS, np.arange(1.0, _STRIPES + 1)[:, None] / (_STRIPES + 1), 0.1)
_STRIDES = _LEVELS[1] * _LEVELS[2], _LEVELS[2], 1
_BIN_PARTS = ((np.arange(256)[:, None, None] * _LEVELS >> 8) * _STRIDES).astype(np.uint8)


def colour_histograms(image: Image, boxes: Floats) -> Floats:
    """HSV histograms of four soft stripes. Their square roots make the cosine Bhattacharyya's coefficient."""
    pixels = crops(image, boxes, (_WIDTH, _HEIGHT)).reshape(-1, _WIDTH, 3)
    parts = cv2.LUT(cv2.cvtColor(pixels, cv2.COLOR_BGR2HSV_FULL), _BIN_PARTS).reshape(
        len(boxes) * _BANDS, -1, 3
    )
    bins = parts[..., 0] + parts[..., 1] + parts[..., 2] + np.arange(len(parts))[:, None] * _BINS
    bands = np.bincount(bins.ravel(), np.tile(_COLUMN_WEIGHTS, len(pixels)), len(parts) * _BINS)
    return np.sqrt(_BAND_WEIGHTS @ bands.reshape(-1, _BANDS, _BINS)).reshape(len(boxes), -1)


class NetworkEmbedder:
    """Any ONNX network that turns a crop into one vector. `scaling` is a key of SCALINGS, or "auto"."""

    def __init__(self, path: str, settings: ModelSettings, scaling: str = "auto") -> None:
        self._network = network = Network(Graph(path, settings))
        width, height = network.size_px
        self.size_px = width or _USUAL_SIZE_PX[0], height or _USUAL_SIZE_PX[1]
        # Channels come last in models from TensorFlow and OpenVINO, which scale their own input.
        usual = "bgr" if network.channels_last else "imagenet"
        self._scaling = SCALINGS[usual if scaling == "auto" else scaling]
        outputs = network.run_on([np.zeros((*self.size_px[::-1], 3), np.uint8)], self._scaling)
        if outputs[0].squeeze().ndim != (2 if network.batch > 1 else 1):
            found = shape_text(outputs[0].shape)
            raise network.error(
                f"it gives {found}, not one vector a picture; name an embedder, not a detector"
            )
        self.length = outputs[0].size // max(network.batch, 1)

    def __call__(self, image: Image, boxes: Floats) -> Floats:
        step = self._network.batch or BATCH
        batches = (crops(image, boxes[k : k + step], self.size_px) for k in range(0, len(boxes), step))
        return np.concatenate([self.embed(list(batch)) for batch in batches])

    def embed(self, pictures: list[Image]) -> Floats:
        """One batch of pictures that are already `size_px`."""
        return self._network.run_on(pictures, self._scaling)[0].reshape(-1, self.length)[: len(pictures)]
