"""Which track is which of the ships that AIS tells of. A name never moves a track."""

import numpy as np

from edgetrack.common.records import Ship, Tracks

# All empirical.
_AERIAL_M = 50.0  # between a ship's GPS aerial and the middle of its echo, as a standard deviation
_RECKONING_SHARE = 0.2  # of the way that a ship is reckoned to have come since it spoke
_VELOCITY_MPS = 3.0
_GATE_SIGMAS = 3.5
_HELD_SHARE = 0.5  # of its distance that a pair counts for once it is made, so that names do not flicker


class ShipNames:
    def __init__(self) -> None:
        self._mmsi_of: dict[int, int] = {}

    def match(self, tracks: Tracks, ships: list[Ship]) -> dict[int, Ship]:
        """By track id."""
        from scipy.optimize import linear_sum_assignment

        if not (len(tracks) and ships):
            return {}
        mmsi, _, said_s, x, y, vx, vy = (np.array(column) for column in zip(*ships, strict=True))
        ours = tracks[:, None]
        age_s = ours["time_s"] - said_s
        variance = _AERIAL_M**2 + (ours["cov_xx"] + ours["cov_yy"] + ours["w"] ** 2 + ours["h"] ** 2) / 2
        variance = variance + (_RECKONING_SHARE * age_s * np.hypot(vx, vy)) ** 2
        squared = ((ours["x"] - x - vx * age_s) ** 2 + (ours["y"] - y - vy * age_s) ** 2) / variance
        squared += ((ours["vx"] - vx) ** 2 + (ours["vy"] - vy) ** 2) / _VELOCITY_MPS**2
        held = np.array([self._mmsi_of.get(identity, -1) for identity in tracks["id"].tolist()])
        gains = _GATE_SIGMAS**2 - np.where(held[:, None] == mmsi, _HELD_SHARE**2 * squared - 1, squared)
        pairs = zip(*linear_sum_assignment(np.nan_to_num(gains).clip(0), maximize=True), strict=True)
        matched = {int(tracks["id"][row]): ships[column] for row, column in pairs if gains[row, column] > 0}
        self._mmsi_of = {identity: ship.mmsi for identity, ship in matched.items()}
        return matched
