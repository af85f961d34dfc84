"""Our box tracker and its peers behind one interface.

Peers run on their defaults and the true frame rate. No tracker is given pictures, so BoT-SORT's camera-motion
compensation is off.
"""

import importlib
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

import edgetrack

Array = NDArray[Any]


@dataclass(frozen=True)
class Clip:
    frames: Sequence[Array]  # each N x 5: x1, y1, x2, y2, score
    rate_hz: float


@dataclass(frozen=True)
class Contender:
    """Inputs are converted beforehand and results afterwards, so that only `update` is timed."""

    new_update: Callable[[], Callable[..., Any]]
    arguments: list[tuple[Any, ...]]
    tracks: Callable[[Any], Array]  # one result as N x 5: id, x1, y1, x2, y2


def _peer(module: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError:
        sys.exit(f"{module} is missing: in a venv of its own, pip install . -r benchmarks/peers.txt")


def _probabilities(clip: Clip) -> list[Array]:
    """Peers take scores in 0..1, so margins go through a sigmoid."""
    if all((abs(frame[:, 4] - 0.5) <= 0.5).all() for frame in clip.frames):
        return list(clip.frames)
    return [np.column_stack([frame[:, :4], 1 / (1 + np.exp(-frame[:, 4]))]) for frame in clip.frames]


def _ours(clip: Clip) -> Contender:
    """With the clip's frame rate, as `edgetrack run` sets it."""

    def tracks(t: Array) -> Array:
        x, y, w, h = (t[name] for name in "xywh")
        return np.column_stack([t["id"], x - w / 2, y - h / 2, x + w / 2, y + h / 2])

    arguments = [(frame.astype(np.float32), k / clip.rate_hz) for k, frame in enumerate(clip.frames)]
    return Contender(lambda: edgetrack.Tracker("boxes", frame_rate=clip.rate_hz).update, arguments, tracks)


def _edgefirst(clip: Clip) -> Contender:
    scale = max(frame[:, :4].max(initial=1) for frame in clip.frames)
    ids: dict[str, int] = {}
    frames = iter(clip.frames)

    def tracks(found: list[Any]) -> Array:
        """With its detections' boxes, which score better than its smoothed ones."""
        pairs = zip(found, next(frames), strict=True)
        rows = [(ids.setdefault(t.uuid, len(ids) + 1), *box[:4]) for t, box in pairs if t is not None]
        return np.reshape(rows, (-1, 5))

    arguments = [
        (
            (f[:, :4] / scale).astype("f4"),
            f[:, 4].astype("f4"),
            np.zeros(len(f), np.uintp),
            int(k * 1e9 / clip.rate_hz),
        )
        for k, f in enumerate(_probabilities(clip))
    ]
    return Contender(lambda: _peer("edgefirst.tracker").ByteTrack().update, arguments, tracks)


def _visiontrack(clip: Clip) -> Contender:
    arguments = [(f[:, :4].astype(float), f[:, 4].astype(float)) for f in _probabilities(clip)]
    return Contender(
        lambda: _peer("visiontrack_cpp").ByteTracker().update,
        arguments,
        lambda found: np.column_stack([found[0], found[1].reshape(-1, 4)]),
    )


def _trackers(name: str, clip: Clip, **options: object) -> Contender:
    detections = _peer("supervision").Detections
    arguments = [
        (detections(f[:, :4].astype(float), confidence=f[:, 4].astype(float)),) for f in _probabilities(clip)
    ]
    return Contender(
        lambda: getattr(_peer("trackers"), name)(frame_rate=clip.rate_hz, **options).update,
        arguments,
        lambda found: np.column_stack([found.tracker_id, found.xyxy])[found.tracker_id >= 0],
    )


OURS = "edgetrack `boxes`"
CONTENDERS: dict[str, Callable[[Clip], Contender]] = {
    OURS: _ours,
    "edgefirst-tracker": _edgefirst,
    "visiontrack-cpp": _visiontrack,
    "trackers ByteTrack": partial(_trackers, "ByteTrackTracker"),
    "trackers BoT-SORT, no camera motion": partial(_trackers, "BoTSORTTracker", enable_cmc=False),
    "trackers C-BIoU": partial(_trackers, "CBIoUTracker"),
    "trackers OC-SORT": partial(_trackers, "OCSORTTracker"),
}
