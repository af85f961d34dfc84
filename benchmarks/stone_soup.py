"""Stone Soup as a peer.

A constant-velocity Kalman filter, with 3 plots to start a track. Under global nearest neighbour 8 misses end
it, and under joint probabilistic data association (JPDA) an error of 100 m.
"""

import math
from collections.abc import Callable, Sequence
from datetime import datetime, timedelta

import numpy as np
from numpy.typing import NDArray
from stonesoup.dataassociator.neighbour import GNNWith2DAssignment
from stonesoup.dataassociator.probability import JPDA
from stonesoup.deleter.error import CovarianceBasedDeleter
from stonesoup.deleter.time import UpdateTimeStepsDeleter
from stonesoup.hypothesiser.distance import DistanceHypothesiser
from stonesoup.hypothesiser.probability import PDAHypothesiser
from stonesoup.initiator.simple import MultiMeasurementInitiator
from stonesoup.measures import Mahalanobis
from stonesoup.models.measurement.linear import LinearGaussian
from stonesoup.models.transition.linear import CombinedLinearGaussianTransitionModel, ConstantVelocity
from stonesoup.predictor.kalman import KalmanPredictor
from stonesoup.tracker.simple import MultiTargetMixtureTracker, MultiTargetTracker
from stonesoup.types.detection import Detection
from stonesoup.types.state import GaussianState
from stonesoup.updater.kalman import KalmanUpdater

from edgetrack.common.records import Frame

_START = datetime(2000, 1, 1)
_LOST_M = 100
_CLUTTER_PER_M2, _DETECTION = 1e-6, 0.8  # about the drawn scenes' own; a shared echo counts as a miss


def prepare(
    frames: Sequence[Frame], process_noise: float, noise_m: float, gate_sigmas: float, jpda: bool = False
) -> Callable[[], NDArray[np.float64]]:
    """A job that tracks the frames, already converted, and gives rows of t_s, id, x_m, y_m."""
    sensor = LinearGaussian(4, (0, 2), np.eye(2) * noise_m**2)
    scans = []
    for frame in frames:
        assert frame.boxes is not None
        when = _START + timedelta(seconds=frame.time_s)
        plots = {Detection(box[:2].astype(float), when, measurement_model=sensor) for box in frame.boxes}
        scans.append((when, plots))

    def job() -> NDArray[np.float64]:
        motion = CombinedLinearGaussianTransitionModel([ConstantVelocity(process_noise)] * 2)
        predictor, updater = KalmanPredictor(motion), KalmanUpdater(sensor)
        pairing = GNNWith2DAssignment(DistanceHypothesiser(predictor, updater, Mahalanobis(), gate_sigmas))
        initiator = MultiMeasurementInitiator(
            prior_state=GaussianState(np.zeros(4), np.diag([0, 25, 0, 25])),
            measurement_model=sensor,
            deleter=UpdateTimeStepsDeleter(2),
            data_associator=pairing,
            updater=updater,
            min_points=3,
        )
        if jpda:
            in_gate = 1 - math.exp(-(gate_sigmas**2) / 2)
            joint = JPDA(PDAHypothesiser(predictor, updater, _CLUTTER_PER_M2, _DETECTION, in_gate))
            deleter = CovarianceBasedDeleter(_LOST_M**2, mapping=[0, 2])
            tracker = MultiTargetMixtureTracker(initiator, deleter, scans, joint, updater)
        else:
            tracker = MultiTargetTracker(initiator, UpdateTimeStepsDeleter(8), scans, pairing, updater)
        ids: dict[str, int] = {}
        rows = [
            ((when - _START).total_seconds(), ids.setdefault(track.id, len(ids)), *track.state_vector[::2, 0])
            for when, tracks in tracker
            for track in tracks
        ]
        return np.array(rows, float).reshape(-1, 4)

    return job
