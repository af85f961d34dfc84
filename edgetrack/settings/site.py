"""The [site] settings, and the [[sensor]] tables of a site file."""

from dataclasses import dataclass

from edgetrack.settings.declare import setting

MOST_SENSORS = 15  # the C core takes one more, for the crossings of bearings
AUTO = -1.0


@dataclass(frozen=True)
class SiteSettings:
    """Several sensors with one tracker."""

    report_rate_hz: float = setting(2.0, "Reports a second.", 0.01, 100)
    max_delay_s: float = setting(
        1.0, "Live: how long reports wait for late looks. Later ones are counted.", 0, 60
    )


@dataclass(frozen=True)
class SensorSettings:
    """One sensor of a site. What is left at -1 follows from its kind and its preset."""

    name: str = setting("", "For logs and messages.")
    source: str = setting(
        "", "As for `edgetrack run`, or a table of bearings. A path counts from the site file."
    )
    preset: str = setting("", "For reading it, for its detector, and for a radar's noise.")
    x_m: float = setting(
        0.0, "Its place, east of the origin, unless its table gives own position.", -1e7, 1e7
    )
    y_m: float = setting(0.0, "Its place, north of the origin.", -1e7, 1e7)
    place_deg: tuple[float, ...] = setting((), "Its latitude and longitude, in place of `x_m` and `y_m`.")
    time_offset_s: float = setting(0.0, "Added to its times.", -1e10, 1e10)
    noise_m: float = setting(
        AUTO, "Of a range. For a camera: how far from a target's middle it may point.", AUTO, 1e6
    )
    bearing_noise_deg: float = setting(
        AUTO, "For a table of bearings 2; for pictures it follows from the boxes.", AUTO, 45
    )
    detection_chance: float = setting(AUTO, "That one look sees a target in its view.", AUTO, 0.99)
    merge_distance_m: float = setting(AUTO, "Closer targets may give it one plot.", AUTO, 1e6)
    group_distance_m: float = setting(AUTO, "Its points this close together are one plot.", AUTO, 1e6)
    min_range_m: float = setting(0.0, "It sees nothing nearer.", 0, 1e6)
    max_range_m: float = setting(0.0, "It sees nothing farther; 0 is no limit.", 0, 1e7)
    sector_deg: float = setting(
        0.0, "Without pictures: the width of its view, about pan_deg; 0 is all round.", 0, 360
    )
