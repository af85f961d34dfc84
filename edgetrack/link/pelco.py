"""Keeping a camera on the primary track: a pan and tilt head, commanded over Pelco-D."""

import math

from edgetrack.common.errors import UsageError
from edgetrack.common.records import Health, Report, SourceInfo
from edgetrack.ports import open_port
from edgetrack.ports.reopening import Reopening
from edgetrack.settings.head import HeadSettings

_SET_PAN, _SET_TILT = 0x4B, 0x4D  # in hundredths of a degree: clockwise, and down from the horizon
_BITS_A_COMMAND = 7 * 10
_LONGEST_STEP_S = 1.0  # a pause in the reports earns no larger move


def command(address: int, code: int, angle_deg: float) -> bytes:
    body = bytes([address, 0, code]) + (round(angle_deg * 100) % 36000).to_bytes(2, "big")
    return b"\xff" + body + bytes([sum(body) % 256])


class Head:
    """An output. The head is taken to start at pan 0 and level, and stays put while no track is primary."""

    def __init__(self, settings: HeadSettings, info: SourceInfo, health: Health) -> None:
        if not info.radar:
            raise UsageError(
                f"a head is pointed by a track's place in metres, and {info.name} is no radar or site"
            )
        try:
            self._place_m = [float(value) for value in settings.head_place_m]
        except (TypeError, ValueError):
            self._place_m = [math.nan]
        if len(self._place_m) not in (0, 2, 3) or not math.isfinite(sum(self._place_m)):
            raise UsageError("setting head.head_place_m takes east,north or east,north,height")
        self._settings, self._health = settings, health
        self._port = Reopening(settings.head_port, lambda: open_port(settings.head_port, settings.head_baud))
        self._pan_deg = self._tilt_deg = 0.0
        self._time_s, self._unsent = -math.inf, b""

    def write(self, report: Report) -> None:
        self._health.link_reopens += self._port.came_back()
        self._port.read()  # some heads answer
        settings, step_s = self._settings, abs(report.frame.time_s - self._time_s)
        primary = report.tracks[report.tracks["number"] == report.primary]
        if (
            len(primary)
            and self._port.port
            and not self._unsent
            and step_s >= 2 * _BITS_A_COMMAND / settings.head_baud
        ):
            pan_deg, tilt_deg = self._aim(
                float(primary["x"][0]), float(primary["y"][0]), report.frame.own_xy_m
            )
            most_deg, turn_deg = (
                settings.head_rate_dps * min(step_s, _LONGEST_STEP_S),
                pan_deg - self._pan_deg,
            )
            if settings.head_left_deg + settings.head_right_deg == 360:
                turn_deg = math.remainder(turn_deg, 360)
            self._pan_deg = math.remainder(self._pan_deg + min(max(turn_deg, -most_deg), most_deg), 360)
            self._tilt_deg += min(max(tilt_deg - self._tilt_deg, -most_deg), most_deg)
            pairs = (_SET_PAN, self._pan_deg), (_SET_TILT, self._tilt_deg)
            self._unsent = b"".join(command(settings.head_address, *pair) for pair in pairs)
            self._time_s = report.frame.time_s
        if self._unsent and (port := self._port.port):
            try:
                self._unsent = self._unsent[port.write(self._unsent) :]
            except OSError as error:
                self._port.lose(error)
                self._unsent = b""

    def close(self) -> None:
        self._port.close()

    def _aim(self, x: float, y: float, own_xy_m: tuple[float, float] | None) -> tuple[float, float]:
        """Pan, and tilt down, within the limits. Out of reach, the nearer limit is kept."""
        settings = self._settings
        east, north, height_m = [*(self._place_m or list(own_xy_m or (0, 0))), 0][:3]
        pan_deg = math.remainder(math.degrees(math.atan2(x - east, y - north)) - settings.head_zero_deg, 360)
        limits = -settings.head_left_deg, settings.head_right_deg
        if not limits[0] <= pan_deg <= limits[1]:
            pan_deg = min(limits, key=lambda limit: abs(math.remainder(limit - pan_deg, 360)))
        down_deg = math.degrees(math.atan2(height_m, math.hypot(x - east, y - north)))
        return pan_deg, min(down_deg, settings.head_down_deg)
