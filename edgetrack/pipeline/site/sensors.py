"""One sensor of a site, as looks in the site's metres: its source, its detector and its place."""

import math
import os
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass

import numpy as np

from edgetrack.common.boxes import around, centres, sides
from edgetrack.common.errors import UsageError
from edgetrack.common.geodesy import Place, as_place, to_metres
from edgetrack.common.records import Boxes, Frame, Health, Look, SensorModel
from edgetrack.detectors import AnyDetector
from edgetrack.pipeline.choice import choose_settings, files_named
from edgetrack.pipeline.loop import detector_for, plot_times_s
from edgetrack.settings import Settings, load_settings
from edgetrack.settings.camera import UNKNOWN_PAN
from edgetrack.settings.site_file import BEARINGS, Sensor
from edgetrack.sources import Source, open_source
from edgetrack.sources.bearings import holds_bearings, read_bearings

_TABLE_NOISE_DEG, _CAMERA_NOISE_M, _CAMERA_CHANCE = 2.0, 3.0, 0.7


@dataclass
class OpenSensor:
    """A live one also gives None, about every 0.2 s while it has no look."""

    looks: Iterator[Look | None]
    paths: tuple[str, ...]
    has_range: bool


def is_recorded(sensor: Sensor) -> bool:
    source = sensor.own.source
    if os.path.isfile(source) or os.path.isdir(source) or source.lower().startswith("scenario:"):
        return True
    if (
        os.path.exists(source)
        or source.startswith("/dev/")
        or source.isdecimal()
        or ":" in source
        or source == "-"
    ):
        return False
    raise UsageError(f"sensor {sensor.own.name}: there is no {source}; a path counts from the site file")


def open_sensor(
    sensor: Sensor, index: int, origin: Place | None, health: Health, opened: ExitStack
) -> OpenSensor:
    own = sensor.own
    overrides = {"radar.origin_deg": origin or (), **sensor.overrides}
    if own.preset == BEARINGS or (not own.preset and holds_bearings(own.source)):
        settings = load_settings("eo", None, overrides)
        placing = _Placing(sensor, index, settings, origin)
        looks = (look and placing.from_table(look) for look in read_bearings(own.source, origin, opened))
        return OpenSensor(looks, (own.source,), has_range=False)
    settings = choose_settings(own.source, own.preset or None, None, overrides)
    placing = _Placing(sensor, index, settings, origin)
    if settings.preset.startswith("radar"):
        settings = settings.changed({"camera.pan_deg": UNKNOWN_PAN, "radar.min_range_m": own.min_range_m})
    elif not settings.camera.is_pointed:
        cure = "as a camera it needs fov_deg or calibration, and pan_deg or pointing"
        raise UsageError(f"sensor {own.name} has no columns of plots, nor bearing_deg; {cure}")
    source = opened.enter_context(open_source(own.source, settings, health))
    paths = *source.info.paths, *files_named(None, None, settings)
    return OpenSensor(
        placing.from_source(source, detector_for(settings, source.info)), paths, source.info.radar
    )


class _Placing:
    def __init__(self, sensor: Sensor, index: int, settings: Settings, origin: Place | None) -> None:
        self._own, self._index, self._settings = sensor.own, index, settings
        self._place_m = sensor.own.x_m, sensor.own.y_m
        if place := as_place(sensor.own.place_deg):
            x, y = to_metres(origin or place, *place).tolist()
            self._place_m = x, y
        self._pan_deg = 0 if settings.camera.pan_deg == UNKNOWN_PAN else settings.camera.pan_deg
        self._of_a_table = self._model(SensorModel(_CAMERA_CHANCE, _CAMERA_NOISE_M, _TABLE_NOISE_DEG))

    def _model(self, usual: SensorModel) -> SensorModel:
        own = self._own
        given = {
            "detection_chance": own.detection_chance,
            "noise": own.noise_m,
            "bearing_noise_deg": own.bearing_noise_deg,
            "merge_distance": own.merge_distance_m,
            "group_distance": own.group_distance_m,
            "min_range": own.min_range_m,
            "max_range": own.max_range_m,
        }
        return usual._replace(**{name: value for name, value in given.items() if value >= 0})  # type: ignore[arg-type]

    def _placed(self, look: Look, model: SensorModel) -> Look:
        self._place_m = look.own_xy_m = look.own_xy_m or self._place_m
        look.sensor, look.model = self._index, model
        if not look.width_deg:
            look.facing_deg, look.width_deg = self._pan_deg, self._own.sector_deg
        return look

    def from_table(self, look: Look) -> Look:
        return self._placed(look, self._of_a_table)

    def from_source(self, source: Source, detector: AnyDetector | None) -> Iterator[Look | None]:
        t = self._settings.tracker
        radar = self._model(
            SensorModel(
                t.detection_chance,
                t.noise,
                t.bearing_noise_deg,
                t.doppler_noise,
                t.merge_distance,
                t.group_distance,
            )
        )
        for frame in source:
            boxes = frame.boxes if frame else None
            if frame and detector and frame.image is not None:
                boxes = detector.detect(frame.image)
                boxes = None if detector.frozen else boxes
            if frame is None or boxes is None:
                yield None
            else:
                yield self._plots(frame, boxes, radar) if source.info.radar else self._bearings(frame, boxes)

    def _plots(self, frame: Frame, boxes: Boxes, model: SensorModel) -> Look:
        """Without own position, plots count from the sensor, and head-up ones from its pan."""
        times_s = plot_times_s(frame, boxes)
        if frame.own_xy_m is None and (self._pan_deg or any(self._place_m)):
            turn = np.exp(-1j * math.radians(self._pan_deg if frame.bow_deg is not None else 0))
            places = centres(boxes).astype(float).view(complex) * turn + complex(*self._place_m)
            boxes = np.hstack([around(places.view(float), sides(boxes)), boxes[:, 4:]])
        steady_s = frame.time_s - frame.clock_offset_s
        look = Look(steady_s, frame.own_xy_m, boxes, times_s, frame.dopplers_mps, captured_s=frame.captured_s)
        look.shift_time(frame.clock_offset_s)
        return self._placed(look, model)

    def _bearings(self, frame: Frame, boxes: Boxes) -> Look | None:
        if not (pose := frame.pose):
            return None
        (width, height), sure = pose.lens.size_px, boxes[boxes[:, 4] >= self._settings.tracker.start_score]
        across = [(0, height / 2), (width / 2, height / 2), (width, height / 2)]
        left, middle, right, *bearings_deg = pose.angles_deg(np.vstack([across, centres(sure)]))[
            :, 0
        ].tolist()
        look = Look(
            frame.time_s, None, bearings_deg=np.array(bearings_deg, np.float32), captured_s=frame.captured_s
        )
        look.facing_deg, look.width_deg = middle, (right - left) % 360
        tracker, size_px = self._settings.tracker, float(sides(sure)[:, 0].mean()) if len(sure) else 0
        noise_deg = math.degrees((tracker.noise + tracker.size_noise * size_px) / pose.lens.focal_px[0])
        return self._placed(look, self._model(SensorModel(_CAMERA_CHANCE, 0, min(noise_deg, 45))))
