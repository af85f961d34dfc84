"""A radar's plan view, north up: plots, bearings, trails, numbers, error ellipses and range rings."""

import functools
import math
from collections import deque

import cv2
import numpy as np
from numpy.typing import ArrayLike, NDArray

from edgetrack.common.geodesy import MAX_RANGE_M
from edgetrack.common.records import Image, Look, Report, SourceInfo, State
from edgetrack.outputs.labels import Labels
from edgetrack.settings import Settings

SIDE_PX = 800
_RINGS = 4
_LABEL_PX, _MARK_BOX = 16, np.array([-8, -8, 8, 8])
_TRAIL_SCANS, _PLOT_SCANS, _ENDED_TRAILS = 300, 10, 200  # what is remembered
_VECTOR_SCANS = 6  # the line ahead of a target shows this much travel
_SIGMAS_95 = math.sqrt(-2 * math.log(0.05))  # the ellipse that holds the target 95% of the time
_CIRCLE = np.array([(math.cos(turn), math.sin(turn)) for turn in np.linspace(0, math.tau, 37)])
_SEA, _GRID, _TEXT = (28, 20, 12), (84, 68, 48), (200, 190, 170)
_OLD_PLOT, _PLOT, _ECHO = (110, 110, 110), (255, 255, 255), (0, 50, 20, 0)
_BEARINGS, _BEARING_SHOWN_S = ((40, 110, 130), (130, 70, 110), (60, 120, 60), (130, 110, 50)), 1.0

Colour = tuple[int, ...]
Points = NDArray[np.float64]


class PlanView:
    """Centred on the radar. Unless `view_range_m` is set, the range grows to hold what has been seen."""

    def __init__(self, settings: Settings, info: SourceInfo) -> None:
        self._cell_m, self._vector_s = info.range_cell_m, _VECTOR_SCANS / settings.tracker.frame_rate
        self._fixed_range_m = self._range_m = settings.radar.view_range_m
        self._output = settings.output
        self._sea = np.full((SIDE_PX, SIDE_PX, 3), _SEA, np.uint8)
        self._centre_m: Points | None = None
        self._plots: deque[NDArray[np.float32]] = deque(maxlen=_PLOT_SCANS)
        self._looks: dict[int, Look] = {}  # each sensor's last
        self._trails: dict[int, Points] = {}
        self._ended: deque[tuple[Colour, Points]] = deque(maxlen=_ENDED_TRAILS)

    def note(self, report: Report) -> None:
        """Add a report to the trails without drawing it."""
        plots = (report.detections[:, :2] + report.detections[:, 2:4]) / 2
        self._plots.append(plots := plots[(abs(plots) < 1e9).all(axis=1)])
        for identity, x, y in report.tracks[["id", "x", "y"]].tolist():
            trail = self._trails.get(identity, np.empty((0, 2)))
            self._trails[identity] = np.concatenate([trail[-_TRAIL_SCANS:], [(x, y)]])
        # Not by `report.ended`, since the preview leaves reports out.
        for identity in sorted(self._trails.keys() - set(report.tracks["id"].tolist())):
            faded = tuple(level // 2 for level in _colour(identity))
            self._ended.append((faded, self._trails.pop(identity)))
        for look in report.frame.looks or ():
            self._looks[look.sensor] = look
        self._fit(report, plots)

    def draw(self, report: Report) -> Image:
        """BGR, SIDE_PX square."""
        self.note(report)
        picture = self._sea.copy()
        if report.frame.image is not None and self._cell_m:
            self._draw_sweep(picture, report.frame.image, self._cell_m)
        self._draw_rings(picture)
        for look in self._looks.values():
            self._draw_bearings(picture, look, report.frame.time_s)
        for faded, trail in self._ended if self._output.trails else ():
            self._draw_line(picture, trail, faded)
        for age, plots in enumerate(self._plots, 1 - len(self._plots)):
            for point in self._pixels(plots).tolist():
                cv2.circle(picture, point, 1 if age else 2, _OLD_PLOT if age else _PLOT, cv2.FILLED)
        for track in report.tracks:
            self._draw_track(picture, track, track["number"] == report.primary)
        self._label(picture, report)
        return picture

    @property
    def mapping(self) -> tuple[float, float, float, float]:
        (x, y), step_m = (0, 0) if self._centre_m is None else self._centre_m.tolist(), 1 / self._px_per_m
        return x - step_m * SIDE_PX / 2, y + step_m * SIDE_PX / 2, step_m, -step_m

    def _label(self, picture: Image, report: Report) -> None:
        labels, tracks = Labels(picture, _LABEL_PX), report.tracks
        tracks = tracks[np.argsort(tracks["number"] != report.primary, kind="stable")]
        marks = np.tile(self._pixels(np.column_stack([tracks["x"], tracks["y"]])), 2) + _MARK_BOX
        for mark in marks.tolist():
            labels.keep_clear(mark)
        labels.in_corner(
            f"{report.frame.time_s:.1f} s, {len(tracks)} tracks, {len(report.detections)} plots", _TEXT
        )
        for (identity, number), mark in zip(tracks[["id", "number"]].tolist(), marks.tolist(), strict=True):
            if self._output.labels:
                named = [f"{number} {ship.name or ship.mmsi}"] if (ship := report.ships.get(identity)) else []
                labels.beside(mark, [*named, str(number)], _colour(identity))

    def _fit(self, report: Report, plots: NDArray[np.float32]) -> None:
        if report.frame.own_xy_m:
            self._centre_m = np.array(report.frame.own_xy_m)
        elif self._centre_m is None and len(plots):
            middle_m = np.median(plots, axis=0).astype(np.float64)
            self._centre_m = middle_m * (np.hypot(*middle_m) > MAX_RANGE_M)  # a map's zero is not the radar
        if self._fixed_range_m:
            return
        if report.frame.image is not None and self._cell_m:
            self._range_m = report.frame.image.shape[1] * self._cell_m
        elif self._centre_m is not None and len(plots):
            active = report.tracks[report.tracks["state"] == State.ACTIVE]
            seen = np.vstack([np.column_stack([active["x"], active["y"]]), np.median(plots, axis=0)])
            needed_m = float(np.hypot(*(seen - self._centre_m).T).max())
            self._range_m = max(self._range_m, _RINGS * _round_up(needed_m / _RINGS))

    @property
    def _px_per_m(self) -> float:
        return 0.48 * SIDE_PX / (self._range_m or 1000)

    def _pixels(self, points_m: ArrayLike) -> NDArray[np.int32]:
        offsets_m: Points = np.reshape(points_m, (-1, 2)) - (0 if self._centre_m is None else self._centre_m)
        return np.clip(SIDE_PX / 2 + offsets_m * (1, -1) * self._px_per_m, -1e5, 1e5).astype(np.int32)

    def _draw_sweep(self, picture: Image, sweep: Image, cell_m: float) -> None:
        grey = cv2.normalize(np.atleast_3d(sweep)[..., 0], np.empty(0), 0, 255, cv2.NORM_MINMAX, cv2.CV_8U)
        cells = _polar_grid(len(grey), cell_m * self._px_per_m)
        cv2.add(
            picture,
            _ECHO,
            picture,
            cv2.compare(cv2.remap(grey, *cells, cv2.INTER_NEAREST), np.array([127.0]), cv2.CMP_GT),
        )

    def _draw_rings(self, picture: Image) -> None:
        middle = SIDE_PX // 2
        cv2.drawMarker(picture, (middle, middle), _TEXT, cv2.MARKER_CROSS, 12)
        _write(picture, "N", (middle - 5, 13), _TEXT)
        for range_m in np.arange(1, _RINGS + 1) * (self._range_m or 1000) / _RINGS:
            radius_px = round(range_m * self._px_per_m)
            cv2.circle(picture, (middle, middle), radius_px, _GRID, 1, cv2.LINE_AA)
            label = f"{range_m / 1000:.3g} km" if range_m >= 1000 else f"{range_m:.3g} m"
            _write(picture, label, (middle + 4, middle + radius_px - 5), _TEXT)

    def _draw_line(self, picture: Image, points_m: ArrayLike, colour: Colour) -> None:
        cv2.polylines(picture, [self._pixels(points_m)], False, colour)

    def _draw_bearings(self, picture: Image, look: Look, now_s: float) -> None:
        if look.bearings_deg is None or abs(now_s - look.time_s) > _BEARING_SHOWN_S:
            return
        edges_deg = look.facing_deg + np.array([-0.5, 0.5]) * look.width_deg if look.width_deg % 360 else []
        reach_m = look.model.max_range or 2 * (self._range_m or 1000)
        for bearings_deg, colour in (
            (edges_deg, _GRID),
            (look.bearings_deg, _BEARINGS[look.sensor % len(_BEARINGS)]),
        ):
            for bearing in np.radians(bearings_deg).tolist():
                end_m = look.place_m + reach_m * np.array([math.sin(bearing), math.cos(bearing)])
                self._draw_line(picture, np.array([look.place_m, end_m]), colour)

    def _draw_uncertainty(self, picture: Image, track: np.void, colour: Colour) -> None:
        covariance = np.array([[track["cov_xx"], track["cov_xy"]], [track["cov_xy"], track["cov_yy"]]], float)
        if np.isfinite(covariance).all() and covariance.any():
            variances, axes = np.linalg.eigh(covariance)
            outline_m = _CIRCLE * _SIGMAS_95 * np.sqrt(variances.clip(0)) @ axes.T
            self._draw_line(picture, outline_m + np.array([track["x"], track["y"]]), colour)

    def _draw_track(self, picture: Image, track: np.void, is_primary: bool) -> None:
        """A circle when seen, a square when merged, a cross when coasting."""
        colour, x, y = _colour(int(track["id"])), track["x"], track["y"]
        if self._output.trails:
            self._draw_line(picture, self._trails[int(track["id"])], colour)
        ahead = x + track["vx"] * self._vector_s, y + track["vy"] * self._vector_s
        self._draw_line(picture, [(x, y), ahead], _PLOT)
        self._draw_uncertainty(picture, track, colour)
        column, row = self._pixels((x, y))[0].tolist()
        if track["state"] == State.ACTIVE:
            cv2.circle(picture, (column, row), 6, colour, 1, cv2.LINE_AA)
        else:
            marker = cv2.MARKER_SQUARE if track["state"] == State.MERGED else cv2.MARKER_TILTED_CROSS
            cv2.drawMarker(picture, (column, row), colour, marker, 10)
        if is_primary:
            cv2.circle(picture, (column, row), 11, _PLOT, 2, cv2.LINE_AA)


@functools.lru_cache(maxsize=1)
def _polar_grid(spokes: int, cell_px: float) -> tuple[Image, Image]:
    """For each pixel, its range cell and its spoke."""
    down, east = np.indices((SIDE_PX, SIDE_PX), np.float32) - np.float32((SIDE_PX - 1) / 2)
    turned = np.arctan2(east, -down) / math.tau % 1
    return np.floor(np.hypot(east, down) / cell_px), np.floor(turned * spokes)


def _round_up(length_m: float) -> float:
    decade = 10.0 ** math.floor(math.log10(max(length_m, 1)))
    return next(step * decade for step in (1, 1.5, 2, 2.5, 3, 4, 5, 7.5, 10) if step * decade >= length_m)


def _colour(identity: int) -> Colour:
    hue = np.array([[[identity * 67 % 180, 170, 255]]], np.uint8)
    return tuple(cv2.cvtColor(hue, cv2.COLOR_HSV2BGR)[0, 0].tolist())


def _write(picture: Image, text: str, corner: tuple[int, int], colour: Colour) -> None:
    cv2.putText(picture, text, corner, cv2.FONT_HERSHEY_SIMPLEX, 0.55, colour, 1, cv2.LINE_AA)
