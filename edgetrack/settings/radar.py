"""The [radar] settings."""

from dataclasses import dataclass

from edgetrack.settings.declare import setting


@dataclass(frozen=True)
class RadarSettings:
    """Radar input. The radar's targets are described in [tracker], in metres and seconds."""

    length_unit: str = setting(
        "",
        "The unit of columns whose names give none. nm is nautical miles.",
        choices=("", "m", "km", "nm", "ft"),
    )
    angle_unit: str = setting(
        "", "The unit of an azimuth column whose name gives none.", choices=("", "deg", "rad")
    )
    scan_period_s: float = setting(0.0, "Time of one scan or turn; 0 finds it from the plots.", 0, 3600)
    origin_deg: tuple[float, ...] = setting(
        (), "Latitude and longitude of x = y = 0, which for a fixed radar is its site. NMEA then has TLL."
    )
    azimuth_from: str = setting(
        "auto", "Where azimuth 0 lies. auto goes by the table's columns.", choices=("auto", "north", "bow")
    )
    own_ship: str = setting(
        "", "The port on which own ship's NMEA comes, for a live radar. It may be the link's."
    )
    own_ship_baud: int = setting(
        4800, "The speed of the `own_ship` port, unless it is the link's.", 1200, 1e9
    )
    ais: str = setting(
        "", "AIS sentences, from a port or a timed recording. They name the tracks; set origin_deg too."
    )
    sac_sic: str = setting("", "The ASTERIX radar to track, as 20/129. Empty takes the first one heard.")
    asterix_edition: float = setting(1.31, "The edition of category 048.", 1, 9.99)
    mmwave_baud: int = setting(921600, "The speed of a TI mmWave board's data port.", 1200, 1e9)
    mmwave_profile: str = setting(
        "", "A .cfg file that starts the board, at first and whenever it falls silent."
    )
    mmwave_command_port: str = setting("", "The port to which `mmwave_profile` is sent.")
    range_cell_m: float = setting(0.0, "Length of a sweep picture's cell; 0 reads sweeps.csv.", 0, 1e5)
    min_range_m: float = setting(0.0, "Nearer echoes in a sweep are ignored.", 0, 1e6)
    land_size_m: float = setting(1500.0, "A longer echo is learned as land; 0 learns none.", 0, 1e6)
    fixed_echo_sweeps: int = setting(
        0,
        "An echo that stays put for about this many sweeps is ignored; 0 keeps buoys and moored ships.",
        0,
        1e4,
    )
    ignore_polygons_m: tuple[object, ...] = setting(
        (), "Zones where plots are ignored, each a list of [x, y] corners in metres."
    )
    view_range_m: float = setting(0.0, "Radius of the plan view; 0 fits the plots.", 0, 1e7)
