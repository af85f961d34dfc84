"""The [head] settings."""

from dataclasses import dataclass

from edgetrack.settings.declare import setting


@dataclass(frozen=True)
class HeadSettings:
    """A pan and tilt head that keeps a camera on the primary track of a radar or a site, over Pelco-D."""

    head_port: str = setting("", "The pan-tilt head's port. Empty for none.")
    head_baud: int = setting(2400, "The speed of `head_port`.", 1200, 1e9)
    head_address: int = setting(1, "Its Pelco-D address.", 0, 255)
    head_place_m: tuple[float, ...] = setting(
        (), "East, north, and height over the targets. Empty is at the radar."
    )
    head_zero_deg: float = setting(0.0, "The true bearing of its pan 0.", -360, 360)
    head_left_deg: float = setting(
        180.0, "How far it may pan left of 0. With 180 both ways it turns freely.", 0, 180
    )
    head_right_deg: float = setting(180.0, "How far it may pan right of 0.", 0, 180)
    head_down_deg: float = setting(90.0, "How far it may tilt down.", 0, 90)
    head_rate_dps: float = setting(
        30.0, "The fastest that it is asked to turn, in degrees a second.", 0.01, 1000
    )
