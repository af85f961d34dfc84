"""A camera's frame with its numbered tracks and trails, and the detections that no track took."""

import math
from collections import deque
from typing import Any

import cv2
import numpy as np

from edgetrack.common.errors import EdgetrackError
from edgetrack.common.pictures import as_bgr
from edgetrack.common.records import TRACK_DTYPE, Image, Report, State, Tracks
from edgetrack.outputs.output import Subject

TRAIL_S = 2.0
MIN_SIDE_PX = 64
_TRAIL_POINTS = 256
_BLANK_PX = (1280, 720)  # for detections that come with no pictures and no size
_MARGIN_PX = 4  # so that a box does not hide a small target
_FAR_PX = 1e6  # off any picture, and well within OpenCV's 32-bit coordinates
_COLOURS = (
    (80, 220, 80),
    (0, 200, 255),
    (255, 190, 60),
    (255, 120, 255),
    (90, 110, 255),
    (230, 255, 60),
    (60, 255, 230),
)
_GREY, _WHITE, _BLACK = (170, 170, 170), (255, 255, 255), (0, 0, 0)
_MARKS = {State.COASTING.value: "?", State.MERGED.value: "+"}

Colour = tuple[int, ...]


def draw(image: Image, tracks: Tracks, *, primary: int = 0) -> Image:
    """A new 8-bit BGR picture of the same size, with a box and a number on each track."""
    if image is None:
        raise EdgetrackError("there is no picture to draw on: this source has only detections")
    if getattr(tracks, "dtype", None) != TRACK_DTYPE:
        raise EdgetrackError("tracks must be an array as `report.tracks` or `Tracker.update` gives")
    picture = as_bgr(image).copy()
    for track in map(tuple, np.ravel(tracks).tolist()):
        _draw_track(picture, track, 1, primary, "")
    return picture


class CameraView:
    """Every picture has the first frame's size, made even, with its longer side kept within `sides_px`."""

    def __init__(self, subject: Subject, sides_px: tuple[int, int]) -> None:
        self._subject, self._sides_px = subject, sides_px
        self._size_px: tuple[int, int] | None = None
        self._extent_px = subject.info.size_px or _BLANK_PX
        self._trails: dict[int, deque[tuple[float, float, float]]] = {}

    def note(self, report: Report) -> None:
        self._forget_old_trails(report.frame.time_s)
        for track_id, time_s, _, _, x, y, *_ in report.tracks.tolist():
            self._trails.setdefault(track_id, deque(maxlen=_TRAIL_POINTS)).append((time_s, x, y))

    def draw(self, report: Report) -> Image:
        self.note(report)
        picture, scale = self._background(report)
        used = report.tracks["detection"]
        boxes = report.detections[~np.isin(np.arange(len(report.detections)), used), :4]
        for box in (boxes[np.isfinite(boxes).all(axis=1)].clip(-_FAR_PX, _FAR_PX) * scale).tolist():
            draw_rectangle(picture, box, 1, _COLOURS[0] if self._subject.detections else _GREY, 1)
        classes = report.tracks[["class_id", "class_confidence"]].tolist()
        for track, (class_id, confidence) in zip(report.tracks.tolist(), classes, strict=True):
            track_id, _, number, *_ = track
            points = (
                (np.array(self._trails[track_id])[:, 1:] * scale).clip(-_FAR_PX, _FAR_PX).astype(np.int32)
            )
            cv2.polylines(picture, [points], False, _colour(number), 1, cv2.LINE_AA)
            name = self._subject.class_name(class_id)[:24]
            _draw_track(picture, track, scale, report.primary, f"{name} {confidence:.0%}" if name else "")
        draw_text(picture, f"frame {report.frame.index}", 4, len(picture) - 6, _WHITE)
        return picture

    def _background(self, report: Report) -> tuple[Image, float]:
        image = report.frame.image
        if image is not None:
            self._extent_px = image.shape[1], image.shape[0]
        self._size_px = self._size_px or self._first_size()
        if image is None and not self._subject.info.size_px:
            self._widen_extent(report)
        (width, height), (across, down) = self._size_px, self._extent_px
        scale = min(width / across, height / down)
        scale = 1 if 1 <= scale < 1 + 2 / max(across, down) else scale  # odd sides are padded, not stretched
        picture = np.zeros((height, width, 3), np.uint8)
        if image is not None:
            size = max(round(across * scale), 1), max(round(down * scale), 1)
            method = cv2.INTER_AREA if scale < 1 else cv2.INTER_LINEAR
            picture[: size[1], : size[0]] = as_bgr(cv2.resize(image, size, interpolation=method))
        return picture, scale

    def _first_size(self) -> tuple[int, int]:
        longer = max(self._extent_px)
        scale = min(max(longer, self._sides_px[0]), self._sides_px[1]) / longer
        width, height = (max((round(side * scale) + 1) // 2 * 2, MIN_SIDE_PX) for side in self._extent_px)
        return width, height

    def _widen_extent(self, report: Report) -> None:
        """In steps, so that the view seldom jumps."""
        width, height = self._extent_px
        while (report.tracks["x"] > width).any() or (report.tracks["y"] > height).any():
            width, height = width * 3 // 2, height * 3 // 2
        self._extent_px = width, height

    def _forget_old_trails(self, now_s: float) -> None:
        for track_id, trail in list(self._trails.items()):
            while trail and abs(now_s - trail[0][0]) > TRAIL_S:
                trail.popleft()
            if not trail:
                del self._trails[track_id]


def _colour(number: int) -> Colour:
    return _COLOURS[(number - 1) % len(_COLOURS)]


def _draw_track(picture: Image, track: tuple[Any, ...], scale: float, primary: int, class_name: str) -> None:
    number, state, x, y, w, h = track[2:8]
    if math.isnan(x + y + w + h):
        return
    box = [min(max(edge * scale, -_FAR_PX), _FAR_PX) for edge in (x - w / 2, y - h / 2, x + w / 2, y + h / 2)]
    draw_rectangle(picture, box, _MARGIN_PX, _colour(number), 3 if primary and number == primary else 1)
    label = f"{number}{_MARKS.get(state, '')} {class_name}"
    draw_text(picture, label, box[0] - _MARGIN_PX, box[1] - _MARGIN_PX - 4, _colour(number))


def draw_rectangle(picture: Image, box: list[float], margin_px: int, colour: Colour, thickness: int) -> None:
    left, top, right, bottom = map(round, box)
    cv2.rectangle(
        picture,
        (left - margin_px, top - margin_px),
        (right + margin_px - 1, bottom + margin_px - 1),
        colour,
        thickness,
    )


def draw_text(picture: Image, text: str, left: float, baseline: float, colour: Colour) -> None:
    """With a shadow, so that it reads on any sky, and moved in from the top and left edges."""
    text, size = text.encode("ascii", "replace").decode(), max(0.5, len(picture) / 1400)
    x, y = max(round(left), 0), max(round(baseline), round(26 * size))
    for shift, ink in ((1, _BLACK), (0, colour)):
        cv2.putText(
            picture, text, (x + shift, y + shift), cv2.FONT_HERSHEY_SIMPLEX, size, ink, 1, cv2.LINE_AA
        )
