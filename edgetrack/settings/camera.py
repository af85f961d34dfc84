"""The [camera] settings."""

from dataclasses import dataclass

from edgetrack.settings.declare import setting

UNKNOWN_PAN = -999.0


@dataclass(frozen=True)
class CameraSettings:
    """A camera's lens, and where it points. With a lens and a pointing, azimuth and elevation are true."""

    calibration: str = setting("", "An OpenCV camera file, YAML, XML or JSON, in place of fov_deg.")
    pan_deg: float = setting(
        UNKNOWN_PAN,
        "The camera's axis, clockwise from north or from the `pointing` mount. -999 is unknown.",
        UNKNOWN_PAN,
        360,
    )
    tilt_deg: float = setting(0.0, "The camera's axis, above the horizon or the `pointing` mount.", -90, 90)
    pointing: str = setting(
        "", "A table of pan, tilt and heading over time, or mavlink:PORT for an autopilot's."
    )
    pointing_baud: int = setting(57600, "The speed of the `pointing` port.", 1200, 1e9)

    @property
    def is_pointed(self) -> bool:
        return bool(self.pointing) or self.pan_deg != UNKNOWN_PAN
