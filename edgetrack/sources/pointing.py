"""Where a camera points over time: fixed, from a table, or from an autopilot's attitude."""

import logging
import math
import time
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace
from typing import Any

import numpy as np

from edgetrack.common.errors import UsageError, import_extra
from edgetrack.common.optics import Array, Pose, rotation
from edgetrack.common.records import Frame, Health
from edgetrack.ports import open_port
from edgetrack.ports.reopening import Reopening
from edgetrack.settings import Settings
from edgetrack.settings.camera import UNKNOWN_PAN
from edgetrack.sources.calibration import Calibration
from edgetrack.sources.radar.columns import find, is_radar_column
from edgetrack.sources.source import Source
from edgetrack.text.ordering import in_order
from edgetrack.text.tables import Column, Table

MAVLINK = "mavlink:"
STALE_S = 2.0  # an older attitude says nothing of a frame
_ANGLES = {
    "heading": "heading hdg",
    "pan": "pan yaw azimuth az",
    "tilt": "tilt pitch elevation el",
    "roll": "roll",
}
_IN_EARTH_FRAME, _IN_VEHICLE_FRAME, _YAW_LOCK = 64, 32, 16  # of GIMBAL_DEVICE_FLAGS

log = logging.getLogger("edgetrack")


class _Table:
    """Between rows the angles change evenly, the short way round. Before and after them they hold."""

    def __init__(self, path: str) -> None:
        known = {
            f"{name}{unit}"
            for names in _ANGLES.values()
            for name in names.split()
            for unit in ("_deg", "_rad", "")
        }
        with Table(path, lambda name: name in known or is_radar_column(name)) as table:
            if table.is_stream:
                raise UsageError(f"pointing is read from a file or from {MAVLINK}PORT, and {path} is a pipe")
            when = find(table, "time")
            found = [
                table.find(*(f"{n}{u}" for u in ("_deg", "_rad", "") for n in names.split()))
                for names in _ANGLES.values()
            ]
            if when.position is None or found == [None] * len(found):
                raise table.error("pointing needs columns t_s, and pan_deg, tilt_deg or heading_deg")
            degrees = [
                180 / math.pi if k is not None and table.header[k].endswith("_rad") else 1 for k in found
            ]
            blocks = in_order(
                table.blocks(
                    [
                        Column(when.position, "time"),
                        *(Column(k, blank=0 if k is None else None) for k in found),
                    ]
                )
            )
            self._rows: Iterator[Array] = (
                row for rows in blocks for row in rows[:, :-1] * [when.unit or 1, *degrees]
            )
            if (first := next(self._rows, None)) is None:
                raise table.error("it has no rows; give the camera's pointing over time")
        self._before = self._after = first

    def at(self, frame: Frame) -> Array | None:
        while self._after[0] < frame.time_s and (row := next(self._rows, None)) is not None:
            self._before, self._after = self._after, row
        span_s = self._after[0] - self._before[0]
        share = min(max((frame.time_s - self._before[0]) / span_s, 0), 1) if span_s else 1
        heading, pan, tilt, roll = (
            self._before[1:] + share * ((self._after - self._before + 180) % 360 - 180)[1:]
        )
        return rotation(heading + pan, tilt, roll)


class _Autopilot:
    """The vehicle's ATTITUDE, or its gimbal's if there is one. Each holds from when it is read."""

    def __init__(self, name: str, baud: int, health: Health, opened: ExitStack) -> None:
        mavlink = import_extra("pymavlink.dialects.v20.common", "mavlink", f"pointing={MAVLINK}")
        self._parser: Any = mavlink.MAVLink(None)
        self._parser.robust_parsing = True
        self._port, self._health = Reopening(name, lambda: open_port(name, baud, is_receiver=True)), health
        opened.callback(self._port.close)
        self._heard: dict[str, tuple[float, Any]] = {}
        self._is_stale = False

    def at(self, frame: Frame) -> Array | None:
        self._health.source_reopens += self._port.came_back()
        now_s = time.monotonic()
        for message in self._parser.parse_buffer(self._port.read()) or ():
            self._health.bad_packets += message.get_type() == "BAD_DATA"
            if message.get_type() in ("ATTITUDE", "GIMBAL_DEVICE_ATTITUDE_STATUS"):
                self._heard[message.get_type()] = now_s, message
        fresh = {kind: message for kind, (at_s, message) in self._heard.items() if now_s - at_s < STALE_S}
        turn = self._turn(fresh.get("ATTITUDE"), fresh.get("GIMBAL_DEVICE_ATTITUDE_STATUS"))
        if turn is None and self._heard and not self._is_stale:
            log.warning(
                "no attitude comes on %s; the camera's pointing is unknown until it does", self._port.name
            )
        self._is_stale = turn is None and bool(self._heard)
        return turn if turn is not None and np.isfinite(turn).all() else None

    def _turn(self, vehicle: Any, gimbal: Any) -> Array | None:
        if not gimbal:
            has_gimbal = "GIMBAL_DEVICE_ATTITUDE_STATUS" in self._heard
            return (
                rotation(*np.degrees([vehicle.yaw, vehicle.pitch, vehicle.roll]))
                if vehicle and not has_gimbal
                else None
            )
        from scipy.spatial.transform import Rotation

        if not 0.5 < np.linalg.norm(gimbal.q) < 2:
            return None
        turn: Array = Rotation.from_quat(np.roll(gimbal.q, -1)).as_matrix()
        if gimbal.flags & _IN_EARTH_FRAME or gimbal.flags & (_YAW_LOCK | _IN_VEHICLE_FRAME) == _YAW_LOCK:
            return turn
        return rotation(math.degrees(vehicle.yaw), 0) @ turn if vehicle else None


def posed(source: Source, settings: Settings, health: Health) -> Source:
    """The same source, with each frame's pose. A frame has none while the pointing is not heard."""
    camera, info = settings.camera, source.info
    with ExitStack() as opened:
        opened.callback(source.close)
        if info.radar or not (info.has_images or info.size_px):
            raise UsageError(
                f"{info.name} has no picture size to turn into angles; leave the camera's settings out"
            )
        if not (calibration := Calibration(settings)):
            raise UsageError("a camera's pointing needs its lens too; set fov_deg or calibration")
        turning: _Table | _Autopilot | None = None
        if camera.pointing.lower().startswith(MAVLINK):
            turning = _Autopilot(camera.pointing[len(MAVLINK) :], camera.pointing_baud, health, opened)
        elif camera.pointing:
            turning = _Table(camera.pointing)
        close = opened.pop_all().close
    mount = rotation(0 if camera.pan_deg == UNKNOWN_PAN else camera.pan_deg, camera.tilt_deg)

    def frames() -> Iterator[Frame | None]:
        for frame in source:
            size_px = info.size_px if not frame or frame.image is None else frame.image.shape[1::-1]
            if frame and size_px and (turn := turning.at(frame) if turning else np.eye(3)) is not None:
                frame.pose = Pose(
                    calibration.lens((size_px[0], size_px[1])), turn @ mount if camera.is_pointed else None
                )
            yield frame

    return replace(source, info=replace(info, has_angles=True), frames=frames(), close=close)
