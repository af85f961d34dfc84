"""One frame's way through the detector and tracker, as six panels."""

import cv2
import numpy as np
from numpy.typing import NDArray

from edgetrack.common.pictures import as_bgr
from edgetrack.common.records import Boxes, Image
from edgetrack.outputs.camera_view import draw_rectangle
from edgetrack.outputs.labels import Colour

PANEL_SIDES_PX = (640, 1280)  # the longer side is kept within these
_MARK_COLOURS = np.array(
    [(0, 0, 0), (255, 140, 0), (0, 255, 255), (160, 0, 160)], np.uint8
)  # none, weak, strong, overlay
_STARTS, _FOLLOWS, _WHITE = (80, 220, 80), (0, 160, 255), (255, 255, 255)
_MOST_SCORES = 50  # more would hide the picture


def draw_stages(
    image: Image,
    steps: tuple[NDArray[np.float32], NDArray[np.float32], NDArray[np.uint8]],
    detections: Boxes,
    start_score: float,
    tracked: Image,
) -> Image:
    """`steps` is contrast, saliency and marks. `tracked` shows the tracks, and gives each panel its size."""
    contrast, saliency, marks = steps
    scale = min(tracked.shape[0] / image.shape[0], tracked.shape[1] / image.shape[1])

    def panel(picture: Image) -> Image:
        size = [max(round(side * scale), 1) for side in image.shape[1::-1]]
        scaled = cv2.resize(picture, size, interpolation=cv2.INTER_AREA if scale < 1 else cv2.INTER_NEAREST)
        canvas = np.zeros_like(tracked)
        canvas[: size[1], : size[0]] = scaled
        return canvas

    frame = panel(as_bgr(image))
    heat = cv2.applyColorMap((255 * _eased(saliency)).astype(np.uint8), cv2.COLORMAP_INFERNO)
    panels = {
        "1 input": frame,
        f"2 background suppressed: up to {abs(contrast).max():.0f} grey levels": panel(
            as_bgr((128 + 127 * _eased(contrast)).astype(np.uint8))
        ),
        f"3 saliency: up to {saliency.max():.0f}": panel(heat),
        "4 strong (yellow) and weak (blue) pixels; overlay (purple)": np.maximum(
            frame // 4, panel(_MARK_COLOURS[marks])
        ),
        f"5 regions: {len(detections)}; green can start a track": _with_regions(
            frame, detections, scale, start_score
        ),
        "6 tracks": tracked,
    }
    titled = [_titled(picture, title) for title, picture in panels.items()]
    return np.vstack([np.hstack(titled[:3]), np.hstack(titled[3:])])


def _eased(values: NDArray[np.float32]) -> NDArray[np.float32]:
    """Within -1..1, on a square-root scale so that faint things show beside bright ones."""
    return np.asarray(np.sign(values) * np.sqrt(abs(values) / (abs(values).max() or 1)), np.float32)


def _with_regions(frame: Image, detections: Boxes, scale: float, start_score: float) -> Image:
    picture = frame.copy()
    for rank, (*corners, score) in enumerate(detections[:, :5].tolist()):
        box, colour = [edge * scale for edge in corners], _STARTS if score >= start_score else _FOLLOWS
        draw_rectangle(picture, box, 2, colour, 1)
        if rank < _MOST_SCORES:
            _draw_text(picture, f"{score:.2f}", box[0], box[1] - 6, colour)
    return picture


def _titled(picture: Image, title: str) -> Image:
    room = max(PANEL_SIDES_PX[0] - picture.shape[1], 0)  # for the title over an upright frame
    framed = cv2.copyMakeBorder(picture, 26, 0, 0, room + 4, cv2.BORDER_CONSTANT, value=(40, 40, 40))
    _draw_text(framed, title, 4, 18, _WHITE)
    return framed


def _draw_text(picture: Image, text: str, left: float, baseline: float, colour: Colour) -> None:
    """With a shadow, so that it reads on any sky, and moved in from the top and left edges."""
    text, size = text.encode("ascii", "replace").decode(), max(0.5, len(picture) / 1400)
    x, y = max(round(left), 0), max(round(baseline), round(26 * size))
    for shift, ink in ((1, (0, 0, 0)), (0, colour)):
        cv2.putText(
            picture, text, (x + shift, y + shift), cv2.FONT_HERSHEY_SIMPLEX, size, ink, 1, cv2.LINE_AA
        )
