"""A kernelised correlation filter for each track (Henriques 2015). OpenCV's main wheels have none."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from edgetrack.common.boxes import Floats, around, centres, sides
from edgetrack.common.records import Image
from edgetrack.tracking.cues.crops import windows

CELLS = 24  # along each side of the search window
WINDOW = 2.0  # its size, in boxes
KERNEL_SIGMA = 0.5
RIDGE = 1e-2
LEARNING_RATE = 0.25
MIN_PEAK_SHARE, MIN_APCE_SHARE = 0.6, 0.45  # of the filter's usual values
FIRST_USUAL = 0.6, 30.0  # a peak and an APCE, until the filter has shown its own
LABEL_SIGMA_CELLS = 1.2  # of the response that it is trained to give: a tenth of the box, as in the paper

Spectra = NDArray[np.complexfloating[Any, Any]]

_STEPS = np.fft.fftfreq(CELLS, 1 / CELLS).astype(np.float32)
_CELL_OFFSETS = np.stack(np.meshgrid(_STEPS, _STEPS), axis=-1).reshape(-1, 2)  # x, y of each response cell
_TAPER = np.outer(np.hanning(CELLS), np.hanning(CELLS)).astype(np.float32)
_WANTED = fft.rfft2(
    np.exp(-0.5 * (_CELL_OFFSETS**2).sum(axis=1) / LABEL_SIGMA_CELLS**2).reshape(CELLS, CELLS)
)


@dataclass(slots=True)
class _Filter:
    template: Spectra
    weights: Spectra
    usual: Floats | None = None  # the peak and APCE of its successes


@dataclass(frozen=True)
class Responses:
    """Where each target may be: the best cells of its filter's response, best first."""

    centres: Floats  # N x K x 2
    values: Floats  # N x K
    found: NDArray[np.bool_]  # False where the filter has failed


class CorrelationFilters:
    def __init__(self) -> None:
        self.by_id: dict[int, _Filter] = {}

    def learn(self, image: Image, ids: list[int], boxes: Floats) -> None:
        templates = _features(image, boxes)
        weights = _WANTED / (_kernel(templates, templates) + RIDGE)
        for track_id, template, weight in zip(ids, templates, weights, strict=True):
            if known := self.by_id.get(track_id):
                known.template += LEARNING_RATE * (template - known.template)
                known.weights += LEARNING_RATE * (weight - known.weights)
            else:
                self.by_id[track_id] = _Filter(template.copy(), weight.copy())

    def search(self, image: Image, ids: list[int], boxes: Floats, cells: int) -> Responses:
        """Look for these tracks around `boxes`."""
        filters = [self.by_id[track_id] for track_id in ids]
        kernel = _kernel(np.array([one.template for one in filters]), _features(image, boxes))
        response = fft.irfft2(np.array([one.weights for one in filters]) * kernel).reshape(len(ids), -1)
        best = np.argsort(-response, axis=1)[:, :cells]
        values, offsets = np.take_along_axis(response, best, axis=1), _CELL_OFFSETS[best]
        offsets[:, 0] += _between_cells(response.reshape(-1, CELLS, CELLS), best[:, 0])
        quality = np.column_stack([values[:, 0], apce(response)])
        found = np.array([_passes(one, now) for one, now in zip(filters, quality, strict=True)])
        cell_px = sides(boxes)[:, None] * (WINDOW / CELLS)
        return Responses(centres(boxes)[:, None] + offsets * cell_px, values, found)


def apce(response: Floats) -> Floats:
    """Average peak-to-correlation energy of each row: high for one sharp peak."""
    above = response - response.min(axis=1, keepdims=True)
    return np.asarray(above.max(axis=1) ** 2 / np.maximum((above**2).mean(axis=1), 1e-12))


def _passes(one: _Filter, quality: Floats) -> bool:
    usual = np.array(FIRST_USUAL) if one.usual is None else one.usual
    found = bool(quality[0] > MIN_PEAK_SHARE * usual[0] and quality[1] > MIN_APCE_SHARE * usual[1])
    if found:
        one.usual = usual + LEARNING_RATE * (quality - usual)
    return found


def _between_cells(response: Floats, peak: NDArray[np.intp]) -> Floats:
    """The top of a parabola through the peak and its neighbours, in x and y."""
    target, (row, column) = np.arange(len(peak)), np.divmod(peak, CELLS)
    before = np.column_stack([response[target, row, column - 1], response[target, row - 1, column]])
    right, below = (column + 1) % CELLS, (row + 1) % CELLS
    after = np.column_stack([response[target, row, right], response[target, below, column]])
    bend = 2 * response[target, row, column][:, None] - before - after
    return np.asarray(0.5 * (after - before) / np.maximum(bend, 1e-9))


def _features(image: Image, boxes: Floats) -> Spectra:
    """Spectra of colour and of edge strength in two directions, scaled to unit energy."""
    colour = windows(image, around(centres(boxes), WINDOW * sides(boxes)), CELLS)
    planes = np.zeros((len(boxes), 5, CELLS, CELLS), np.float32)
    planes[:, :3] = colour.transpose(0, 3, 1, 2)
    grey = (planes[:, 0] + planes[:, 1] + planes[:, 2]) / 2
    planes[:, 3, 1:-1] = np.abs(grey[:, 2:] - grey[:, :-2])
    planes[:, 4, :, 1:-1] = np.abs(grey[..., 2:] - grey[..., :-2])
    planes -= planes.mean(axis=(2, 3), keepdims=True)
    planes *= _TAPER
    planes /= np.sqrt(np.einsum("nchw,nchw->n", planes, planes))[:, None, None, None] + 1e-6
    return fft.rfft2(planes)


def _kernel(templates: Spectra, features: Spectra) -> Spectra:
    """The Gaussian kernel between a template and every cyclic shift of the features."""
    correlation = fft.irfft2((templates.conj() * features).sum(axis=1))
    return fft.rfft2(np.exp((correlation - 1) * (0.5 / KERNEL_SIGMA**2)))
