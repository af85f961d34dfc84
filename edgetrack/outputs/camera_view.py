"""A camera's frame with its numbered tracks and trails, and the detections that no track took."""

from collections import deque

import cv2
import numpy as np

from edgetrack.common.boxes import Floats, boxes_of
from edgetrack.common.errors import EdgetrackError
from edgetrack.common.pictures import as_bgr
from edgetrack.common.records import TRACK_DTYPE, Image, Report, State, Tracks
from edgetrack.outputs.labels import Colour, Labels
from edgetrack.outputs.output import Subject

TRAIL_S = 2.0
MIN_SIDE_PX = 64
_TRAIL_POINTS = 256
_BLANK_PX = (1280, 720)  # for detections that come with no pictures and no size
_MARGIN_LINES = 4
_INSET_SHARE, _LEAST_INSET_ZOOM = 0.3, 1.3  # of the shorter side; a large target needs none
_LEAST_SPAN_PX, _SPAN_SIZES = 16, 2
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
_GREY, _WHITE = (170, 170, 170), (255, 255, 255)
_MARKS = {State.COASTING.value: "?", State.MERGED.value: "+"}


def draw(image: Image, tracks: Tracks, *, primary: int = 0) -> Image:
    """A new 8-bit BGR picture of the same size, with a box and a number on each track."""
    if image is None:
        raise EdgetrackError("there is no picture to draw on: this source has only detections")
    if getattr(tracks, "dtype", None) != TRACK_DTYPE:
        raise EdgetrackError("tracks must be an array as `report.tracks` or `Tracker.update` gives")
    picture = as_bgr(image).copy()
    tracks = np.ravel(tracks)
    _draw_tracks(picture, Labels(picture), tracks, 1, primary, [""] * len(tracks))
    return picture


class CameraView:
    """Every picture has the first frame's size, made even, with its longer side kept within `sides_px`."""

    def __init__(self, subject: Subject, sides_px: tuple[int, int]) -> None:
        self._subject, self._sides_px = subject, sides_px
        self._size_px: tuple[int, int] | None = None
        self._extent_px = subject.info.size_px or _BLANK_PX
        self._trails: dict[int, deque[tuple[float, complex]]] = {}  # against the scene
        self._scale = 1.0

    @property
    def mapping(self) -> tuple[float, float, float, float]:
        return 0, 0, 1 / self._scale, 1 / self._scale

    def note(self, report: Report) -> None:
        self._forget_old_trails(report.frame.time_s)
        for track_id, time_s, x, y in report.tracks[["id", "time_s", "x", "y"]].tolist():
            trail = self._trails.setdefault(track_id, deque(maxlen=_TRAIL_POINTS))
            trail.append((time_s, complex(x, y) - report.travel_px))

    def draw(self, report: Report) -> Image:
        self.note(report)
        picture, self._scale = self._background(report)
        settings, tracks, labels = self._subject.settings.output, report.tracks, Labels(picture)
        boxes = report.detections[~np.isin(np.arange(len(report.detections)), tracks["detection"]), :4]
        for box in (boxes[np.isfinite(boxes).all(axis=1)].clip(-_FAR_PX, _FAR_PX) * self._scale).tolist():
            draw_rectangle(
                picture,
                box,
                labels.line_px,
                _COLOURS[0] if self._subject.detections else _GREY,
                labels.line_px,
            )
        if settings.trails:
            self._draw_trails(picture, report, labels.line_px)
        if settings.inset:
            self._draw_inset(picture, labels, report)
        names = [
            f"{name[:24]} {confidence:.0%}" if (name := self._subject.class_name(class_id)) else ""
            for class_id, confidence in tracks[["class_id", "class_confidence"]].tolist()
        ]
        _draw_tracks(picture, labels, tracks, self._scale, report.primary, names if settings.labels else None)
        if settings.labels:
            labels.in_corner(f"frame {report.frame.index}", _WHITE)
        return picture

    def _draw_trails(self, picture: Image, report: Report, line_px: int) -> None:
        """They pass behind the targets, which they would hide."""
        outlines = np.nan_to_num(_outlines(report.tracks, self._scale, line_px)).clip(0).astype(int)
        plain = picture.copy() if len(outlines) else picture
        for track_id, number in report.tracks[["id", "number"]].tolist():
            places = (
                np.array([place for _, place in self._trails[track_id]]) + report.travel_px
            ) * self._scale
            points = np.nan_to_num(np.column_stack([places.real, places.imag])).clip(-_FAR_PX, _FAR_PX)
            cv2.polylines(picture, [points.astype(np.int32)], False, _colour(number), line_px, cv2.LINE_AA)
        for x1, y1, x2, y2 in outlines.tolist():
            picture[y1:y2, x1:x2] = plain[y1:y2, x1:x2]

    def _draw_inset(self, picture: Image, labels: Labels, report: Report) -> None:
        """In the first corner that holds no target, or else in none."""
        primary, image = report.tracks[report.tracks["number"] == report.primary], report.frame.image
        if not (report.primary and len(primary)) or image is None:
            return
        (down, across), side = picture.shape[:2], round(_INSET_SHARE * min(picture.shape[:2]))
        if side < _LEAST_INSET_ZOOM * self._scale * span_round(primary[0]):
            return
        for outline in np.nan_to_num(_outlines(report.tracks, self._scale, labels.line_px)).tolist():
            labels.keep_clear(outline)
        corners = (across - side, 0), (0, 0), (across - side, down - side), (0, down - side)
        for x, y in [(x, y) for x, y in corners if labels.is_clear(x, y, side, side)][:1]:
            picture[y : y + side, x : x + side] = as_bgr(
                cv2.resize(cut_round(image, primary[0]), (side, side), interpolation=cv2.INTER_NEAREST)
            )
            draw_rectangle(picture, [x, y, x + side, y + side], 0, _colour(report.primary), labels.line_px)
            labels.keep_clear((x, y, x + side, y + side))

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


def span_round(track: np.void) -> int:
    """The side of a square that shows a target with a little of its surroundings."""
    return round(min(max(_LEAST_SPAN_PX, _SPAN_SIZES * track["w"], _SPAN_SIZES * track["h"]), _FAR_PX))


def cut_round(image: Image, track: np.void, span_px: int = 0) -> Image:
    """That square, moved to lie within the picture."""
    side = min(span_px or span_round(track), *image.shape[:2])
    corner = np.nan_to_num([track["x"], track["y"]]) - side / 2
    x, y = corner.clip(0, np.array(image.shape[1::-1]) - side).round().astype(int)
    return image[y : y + side, x : x + side]


def _outlines(tracks: Tracks, scale: float, line_px: int) -> Floats:
    """The tracks' boxes in the picture, widened so that a line round one does not hide a small target."""
    margin_px = _MARGIN_LINES * line_px * np.array([-1, -1, 1, 1])
    return np.asarray((boxes_of(tracks) * scale).clip(-_FAR_PX, _FAR_PX) + margin_px)


def _draw_tracks(
    picture: Image, labels: Labels, tracks: Tracks, scale: float, primary: int, names: list[str] | None
) -> None:
    """With no `names`, there are no labels. The primary track has the first choice of place for its own."""
    outlines, line_px = _outlines(tracks, scale, labels.line_px), labels.line_px
    rows = [
        k for k in np.argsort(tracks["number"] != primary, kind="stable") if not np.isnan(outlines[k]).any()
    ]
    for row in rows:
        number = int(tracks["number"][row])
        thickness = line_px * (2 if primary and number == primary else 1)
        draw_rectangle(picture, outlines[row].tolist(), 0, _colour(number), thickness)
        labels.keep_clear(outlines[row].tolist())
    for row in rows if names is not None else ():
        number = int(tracks["number"][row])
        short = f"{number}{_MARKS.get(int(tracks['state'][row]), '')}"
        texts = [f"{short} {names[row]}", short] if names and names[row] else [short]
        labels.beside(outlines[row].tolist(), texts, _colour(number))


def draw_rectangle(picture: Image, box: list[float], margin_px: int, colour: Colour, thickness: int) -> None:
    left, top, right, bottom = map(round, box)
    cv2.rectangle(
        picture,
        (left - margin_px, top - margin_px),
        (right + margin_px - 1, bottom + margin_px - 1),
        colour,
        thickness,
    )
