"""Stone Soup as a peer at a site: a constant-velocity extended Kalman filter under probabilistic data
association. Three plots start a track, an error of 30 m ends it, and bearings update confirmed tracks."""

import csv
import math
from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from stonesoup.dataassociator.neighbour import GNNWith2DAssignment
from stonesoup.deleter.error import CovarianceBasedDeleter
from stonesoup.functions import gm_reduce_single
from stonesoup.hypothesiser.distance import DistanceHypothesiser
from stonesoup.hypothesiser.probability import PDAHypothesiser
from stonesoup.initiator.simple import MultiMeasurementInitiator
from stonesoup.measures import Mahalanobis
from stonesoup.models.measurement.linear import LinearGaussian
from stonesoup.models.measurement.nonlinear import Cartesian2DToBearing
from stonesoup.models.transition.linear import CombinedLinearGaussianTransitionModel, ConstantVelocity
from stonesoup.predictor.kalman import KalmanPredictor
from stonesoup.types.angle import Bearing
from stonesoup.types.array import StateVector, StateVectors
from stonesoup.types.detection import Detection
from stonesoup.types.state import GaussianState
from stonesoup.types.update import GaussianStateUpdate
from stonesoup.updater.kalman import ExtendedKalmanUpdater

_START = datetime(2000, 1, 1)
_PROCESS_NOISE, _NOISE_M, _NOISE_DEG, _LOST_M, _TENTATIVE_LOST_M = 0.3, 6.0, 5.0, 30, 25
# The chance of detection, and the clutter in a square metre or a radian.
_SENSORS = {"radar": (0.8, 1e-5), "lidar": (0.4, 1e-4), "thermal": (0.4, 1.0), "daylight": (0.4, 2.0)}
_POSITION = LinearGaussian(4, (0, 2), np.eye(2) * _NOISE_M**2)


def _looks(folder: Path, names: Sequence[str]) -> list[tuple[tuple[datetime, str], set[Any]]]:
    looks = defaultdict(set)
    for name in names:
        with open(folder / f"{name}.csv", newline="") as file:
            for row in csv.DictReader(file):
                when, value = (
                    _START + timedelta(seconds=float(row["t_s"])),
                    {k: float(v) for k, v in row.items() if v},
                )
                if "x_m" in value:
                    looks[when, name].add(
                        Detection([value["x_m"], value["y_m"]], when, measurement_model=_POSITION)
                    )
                elif "bearing_deg" in value:
                    noise, own = (
                        np.array([[math.radians(_NOISE_DEG) ** 2]]),
                        StateVector([value["own_x_m"], value["own_y_m"]]),
                    )
                    model = Cartesian2DToBearing(4, (0, 2), noise, translation_offset=own)
                    bearing = Bearing(math.radians(90 - value["bearing_deg"]))
                    looks[when, name].add(Detection([bearing], when, measurement_model=model))
    return sorted(looks.items(), key=lambda item: item[0])


def fuse(folder: Path, names: Sequence[str]) -> NDArray[np.float64]:
    """Rows of t_s, id, x_m, y_m."""
    predictor = KalmanPredictor(CombinedLinearGaussianTransitionModel([ConstantVelocity(_PROCESS_NOISE)] * 2))
    updater, deleter = ExtendedKalmanUpdater(_POSITION), CovarianceBasedDeleter(_LOST_M**2, mapping=[0, 2])
    initiator = MultiMeasurementInitiator(
        prior_state=GaussianState(np.zeros(4), np.diag([0, 25, 0, 25])),
        measurement_model=_POSITION,
        deleter=CovarianceBasedDeleter(_TENTATIVE_LOST_M**2, mapping=[0, 2]),
        data_associator=GNNWith2DAssignment(DistanceHypothesiser(predictor, updater, Mahalanobis(), 3)),
        updater=updater,
        min_points=3,
    )
    weighers = {
        name: PDAHypothesiser(predictor, updater, clutter, chance, 0.99)
        for name, (chance, clutter) in _SENSORS.items()
    }
    tracks: set[Any] = set()
    ids: dict[str, int] = {}
    rows = []
    for (when, name), detections in _looks(folder, names):
        free = set(detections)
        for track in tracks:
            hypotheses = weighers[name].hypothesise(track, detections, when)
            states = [updater.update(one) if one else one.prediction for one in hypotheses]
            weights = np.array([float(one.probability) for one in hypotheses])
            means, covariances = (
                StateVectors([s.state_vector for s in states]),
                np.stack([s.covar for s in states], 2),
            )
            track.append(
                GaussianStateUpdate(*gm_reduce_single(means, covariances, weights), hypotheses, when)
            )
            free -= {one.measurement for one in hypotheses if one}
        tracks -= deleter.delete_tracks(tracks)
        if name == "radar":
            tracks |= initiator.initiate(free, when)
        time_s = (when - _START).total_seconds()
        rows += [
            (time_s, ids.setdefault(track.id, len(ids)), *track.state_vector[::2, 0]) for track in tracks
        ]
    return np.array(rows, float).reshape(-1, 4)
