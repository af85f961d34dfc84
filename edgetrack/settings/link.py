"""The [link] settings."""

from dataclasses import dataclass

from edgetrack.settings.declare import setting


@dataclass(frozen=True)
class LinkSettings:
    """The line to the receiver."""

    port: str = setting(
        "", "A serial device, a pyserial URL, udp://HOST:PORT or tcp-server://HOST:PORT. Empty sends nothing."
    )
    baud: int = setting(
        0, "The line's speed. 0 is 115200; for NMEA 4800, and for UDP or a TCP server 1000000.", 0, 1e9
    )
    protocol: str = setting(
        "native", "What to speak on the line.", choices=("native", "nmea", "mavlink", "asterix")
    )
    fov_deg: float = setting(
        0.0, "Horizontal field of view. With it, native reports carry azimuth and elevation.", 0, 179
    )
    vertical_fov_deg: float = setting(0.0, "Vertical field of view; 0 takes pixels to be square.", 0, 179)
    asterix_sac: int = setting(0, "The system area code of our ASTERIX tracks.", 0, 255)
    asterix_sic: int = setting(1, "The system identification code of our ASTERIX tracks.", 0, 255)
    mavlink_system: int = setting(1, "MAVLink system id: that of the vehicle with the camera.", 1, 255)
    mavlink_component: int = setting(100, "MAVLink component id. Cameras are 100 to 105.", 1, 255)
    mavlink_auto_pick: bool = setting(
        True, "Until the first MAVLink tracking command, the oldest track stands as the primary one."
    )
    mavlink_stream: str = setting(
        "",
        "The URL of your video stream, for a ground station. Some show tracking only for a camera with one.",
    )
