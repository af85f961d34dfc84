"""How the scene moved in a camera's picture from one frame to the next."""

UNSURE_PX = 1000.0  # as an error: the camera may have turned by any amount


class Shift(tuple[float, float]):
    """The pair (dx, dy), in pixels at the picture's centre, with what else is known of the motion."""

    roll_rad: float  # clockwise
    zoom: float  # 1 is no change
    error_px: (
        float  # one standard deviation; UNSURE_PX if a faint pattern that stays put may be the sensor's own
    )

    def __new__(
        cls, dx: float, dy: float, roll_rad: float = 0, zoom: float = 1, error_px: float = 0
    ) -> "Shift":
        shift = super().__new__(cls, (dx, dy))
        shift.roll_rad, shift.zoom, shift.error_px = roll_rad, zoom, error_px
        return shift

    def __getnewargs__(self) -> tuple[float, float]:
        return self[0], self[1]
