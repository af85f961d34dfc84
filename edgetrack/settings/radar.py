"""The [radar] settings."""

from dataclasses import dataclass

from edgetrack.settings.declare import setting


@dataclass(frozen=True)
class RadarSettings:
    """Radar input. The radar's targets are described in [tracker], in metres and seconds."""

    length_unit: str = setting(
        "", "Of columns whose names give none. nm is nautical miles.", choices=("", "m", "km", "nm", "ft")
    )
    angle_unit: str = setting("", "Of an azimuth column whose name gives none.", choices=("", "deg", "rad"))
    scan_period_s: float = setting(0.0, "Time of one scan or turn; 0 finds it from the plots.", 0, 3600)
    origin_deg: tuple[float, ...] = setting(
        (), "Latitude and longitude of x = y = 0, which for a fixed radar is its site. NMEA then has TLL."
    )
    range_cell_m: float = setting(0.0, "Length of a sweep picture's cell; 0 reads sweeps.csv.", 0, 1e5)
    min_range_m: float = setting(0.0, "Nearer echoes in a sweep are ignored.", 0, 1e6)
    land_size_m: float = setting(1500.0, "A longer echo is learned as land; 0 learns none.", 0, 1e6)
    fixed_echo_sweeps: int = setting(
        0,
        "An echo that stays put for about this many sweeps is ignored; 0 keeps buoys and moored ships.",
        0,
        1e4,
    )
    view_range_m: float = setting(0.0, "Radius of the plan view; 0 fits the plots.", 0, 1e7)
