"""The plain data that passes between stages.

Pixels are continuous: pixel (0, 0) covers 0..1 in x and y. Radar is in metres, x east and y north.
"""

import time
from dataclasses import dataclass, field
from enum import IntEnum
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from edgetrack.common.optics import Pose

Image = NDArray[Any]  # H x W grey (uint8 or uint16), or H x W x 3 BGR
Boxes = NDArray[np.float32]  # N x 5: x1, y1, x2, y2, score. A sixth column is the class.
Tracks = NDArray[np.void]  # rows of TRACK_DTYPE
Ends = NDArray[np.void]  # rows of END_DTYPE
Pairs = NDArray[np.void]  # rows of PAIR_DTYPE

MAX_FRAME_SIDE_PX = 16384
MAX_FRAME_PIXELS = 1 << 26
MAX_DETECTIONS = 1_000_000  # in one frame

TRACK_DTYPE = np.dtype(
    [
        ("id", np.int64),  # never reused
        ("time_s", np.float64),  # when the position holds: on a rotating radar, the plot's own time
        ("number", np.int32),  # from the fixed pool, from 1
        ("state", np.int32),
        ("x", np.float32),  # centre
        ("y", np.float32),
        ("w", np.float32),
        ("h", np.float32),
        ("vx", np.float32),  # per second
        ("vy", np.float32),
        ("score", np.float32),
        ("detection", np.int32),  # input row, or -1
        ("class_id", np.int32),  # -1 without classes
        ("misses", np.int32),  # in a row
        ("cov_xx", np.float32),  # the covariance of the centre's error
        ("cov_xy", np.float32),
        ("cov_yy", np.float32),
        ("quality", np.float32),  # 0 to 1: the share of recent frames with a detection
        ("class_confidence", np.float32),  # 0 to 1; 0 with no class
        ("sensors", np.uint32),  # at a site, a bit for each sensor that holds it
    ]
)
END_DTYPE = np.dtype([("id", np.int64), ("number", np.int32)], align=True)
PAIR_DTYPE = np.dtype([("track", np.int32), ("detection", np.int32), ("score", np.float32)])


class State(IntEnum):
    """A track's `state`. Files and reports spell it in lower case."""

    NEW = 0  # not confirmed: no number, never reported
    ACTIVE = 1
    COASTING = 2  # the paper's "candidate": missed, and held on its prediction
    MERGED = 3  # shares one region with another track


class SensorModel(NamedTuple):
    """What a site's tracker is told of a sensor: et_sensor in cext/track/et_site.h. Lengths are metres."""

    detection_chance: float = 0
    noise: float = 0
    bearing_noise_deg: float = 0
    doppler_noise: float = 1
    merge_distance: float = 0
    group_distance: float = 0
    min_range: float = 0
    max_range: float = 0
    from_bearings: bool = False


@dataclass(slots=True)
class Look:
    """One scan or picture from one of a site's sensors: plots in metres, or bearings."""

    time_s: float
    own_xy_m: tuple[float, float] | None
    boxes: Boxes | None = None
    plot_times_s: NDArray[np.float64] | None = None
    dopplers_mps: NDArray[np.float64] | None = None
    bearings_deg: NDArray[np.float32] | None = None
    captured_s: float | None = None  # as in Frame
    facing_deg: float = 0
    width_deg: float = 0  # of its view; 0 is all round
    sensor: int = 0
    model: SensorModel = SensorModel()  # noqa: RUF009

    @property
    def place_m(self) -> tuple[float, float]:
        return self.own_xy_m or (0, 0)

    def shift_time(self, by_s: float) -> None:
        self.time_s += by_s
        if self.plot_times_s is not None:
            self.plot_times_s = self.plot_times_s + by_s


@dataclass
class SensorStatus:
    """How one of a site's sensors is doing, and what has been measured of it."""

    name: str
    state: str = "waiting"  # ok, stalled, failed, ended or wrong clock
    looks: int = 0
    late: int = 0
    period_s: float = 0
    clutter: float = 0  # false plots or bearings in a look
    bias_deg: float = 0  # a camera's, which is taken off its bearings
    bias_sigma_deg: float = 0


class OwnShip(NamedTuple):
    """The radar's place and smoothed velocity, as east + i north. A fixed radar stays at 0."""

    place_m: complex = 0j
    velocity_mps: complex = 0j
    time_s: float = np.nan  # on the steady clock
    span_s: float = 0.0  # over which the velocity is a mean


class Ship(NamedTuple):
    """What a ship last said by AIS."""

    mmsi: int
    name: str
    time_s: float
    x: float
    y: float
    vx: float
    vy: float


@dataclass(slots=True)
class Frame:
    """One picture, one frame of a detection file, or one radar scan."""

    index: int  # from 1; a live source skips the indices that it dropped
    time_s: float
    image: Image | None = None
    boxes: Boxes | None = None  # detections that came with the source; radar plots are boxes in metres
    plot_times_s: NDArray[np.float64] | None = None  # one for each box, on a rotating radar
    own_xy_m: tuple[float, float] | None = None  # the radar's position in the plots' coordinates
    sweep_s: float = 0.0  # a radar picture's rows were swept in this time, which ends at time_s
    own_deg: tuple[float, float] | None = None  # the radar's latitude and longitude, while own ship has a fix
    bow_deg: float | None = (
        None  # set while y is not known to be north: the bow's direction, clockwise from y
    )
    clock_offset_s: float = 0.0  # how far the source's clock has been set so far: times less this are steady
    captured_s: float | None = None  # live: time_s on this machine's monotonic clock
    starts_afresh: bool = False  # the plots' coordinates have jumped, so that no track can go on
    dopplers_mps: NDArray[np.float64] | None = None  # one for each box: away from the radar, or NaN
    pose: "Pose | None" = None  # of a camera whose lens is known
    looks: list[Look] | None = (
        None  # at a site: those since the last frame. `boxes` then holds all their plots
    )
    ships: list[Ship] | None = None


@dataclass(frozen=True, slots=True)
class SourceInfo:
    """What is known of a source before its first frame."""

    name: str  # safe to show: no password
    radar: bool = False  # metres, not pixels
    live: bool = False
    has_images: bool = True
    has_boxes: bool = False
    related: bool = True  # False for a bare folder of pictures, which need not be a sequence
    frame_count: int | None = None
    rate_hz: float | None = None
    size_px: tuple[int, int] | None = None  # width, height
    paths: tuple[str, ...] = ()  # files and folders being read, which no output may overwrite
    origin_deg: tuple[float, float] | None = None  # radar: latitude and longitude of x = y = 0
    range_cell_m: float | None = None  # radar pictures: the length of one column
    has_angles: bool = False  # frames have a pose
    has_ships: bool = False
    sensors: tuple[SensorStatus, ...] = ()  # of a site, which keeps them up to date


@dataclass(slots=True)
class Event:
    kind: str  # started, ended, entered, left or cpa
    track: np.void  # as it was last reported
    zone: str | None = None
    details: dict[str, object] = field(default_factory=dict)  # more for its record, such as a snapshot's name
    unix_s: float = field(default_factory=time.time)


@dataclass(slots=True)
class Report:
    """The result of one frame, as outputs and the link receive it."""

    frame: Frame
    detections: Boxes
    tracks: Tracks
    ended: Ends  # numbers given up since the last report; they apply before `tracks`
    primary: int = 0  # the number that the receiver picked, or 0
    ships: dict[int, Ship] = field(default_factory=dict)  # by track id
    events: list[Event] = field(default_factory=list)
    travel_px: complex = 0j  # x + iy: how far the scene has moved in the picture since the first frame
    own_ship: OwnShip = OwnShip()  # noqa: RUF009


@dataclass(slots=True)
class Health:
    """Counters of one run. Each has one stage that writes it."""

    source_lost: bool = False
    frames: int = 0  # tracked
    frames_dropped: int = 0  # live: overtaken by a newer frame
    frames_unreadable: int = 0
    frames_late: int = 0  # skipped: timed before the frame ahead of them
    source_reopens: int = 0
    detections_dropped: int = 0  # invalid, or past a capacity
    numbers_refused: int = 0  # confirmations that found the pool full
    link_lost: bool = False
    reports_sent: int = 0
    reports_dropped: int = 0
    link_reopens: int = 0
    commands: int = 0
    bad_packets: int = 0
    reports_unrecorded: int = 0  # live: a file could not keep up
    outputs_failed: int = 0
    broker_lost: bool = False
    events_dropped: int = 0  # that the MQTT broker never got


def angles_of(frame: Frame, tracks: Tracks) -> NDArray[np.float64] | None:
    """Rows of azimuth and elevation in degrees, if the frame has a pose."""
    return frame.pose.angles_deg(np.column_stack([tracks["x"], tracks["y"]])) if frame.pose else None
