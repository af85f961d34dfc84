"""Where a missed target has gone, by a network that sees its own last steps and its neighbours'."""

from collections import deque
from typing import NamedTuple

import numpy as np

from edgetrack.common.boxes import Floats
from edgetrack.common.records import Tracks
from edgetrack.networks import Graph
from edgetrack.settings.model import ModelSettings

STEPS_IN, STEPS_OUT, NEIGHBOURS, NOISE = 8, 12, 4, 8
SIZE_M = 1.7  # a box's longer side counts as this, so that paths in pixels and in metres are alike
_SLOW_STEP_M = 0.25  # slower targets are not magnified any further, since their steps are mostly noise
_FAR_STEPS = 20.0  # a neighbour further off is none
_LEAST_STEPS = 2  # of a trail that the network is asked about
_SAMPLES_A_STEP = 4  # at most, in a trail


class Seen(NamedTuple):
    """Paths as the network sees them: from each target's place, along its heading, in its own steps."""

    paths: Floats  # N x (1 + NEIGHBOURS) x STEPS_IN x 3: along, across, and 1 if there is such a neighbour
    place: np.ndarray  # N, complex
    unit: np.ndarray  # N, complex: one step along the heading

    def in_scene(self, paths: Floats) -> np.ndarray:
        """N x samples x STEPS_OUT, complex, from the network's output."""
        return np.asarray(self.place[:, None, None] + self.unit[:, None, None] * (paths @ (1, 1j)))


def as_seen(pasts: np.ndarray, rows: np.ndarray, metres: Floats) -> Seen:
    """`pasts` is everyone's last STEPS_IN places as x + iy. `metres` is a metre's length for `rows`."""
    own = pasts[rows]
    step = (own[:, -1] - own[:, -3]) / 2
    unit = np.hypot(np.abs(step), _SLOW_STEP_M * metres) * np.exp(1j * np.angle(step))
    apart = np.abs(pasts[:, -1] - own[:, -1:])
    apart[np.arange(len(rows)), rows] = -1
    nearest = np.argsort(apart, axis=1)[:, : 1 + NEIGHBOURS]
    local = (pasts[nearest] - own[:, -1:, None]) / unit[:, None, None]
    paths = np.zeros((len(rows), 1 + NEIGHBOURS, STEPS_IN, 3), np.float32)
    is_near = np.abs(local[..., -1:, None]) < _FAR_STEPS
    paths[:, : nearest.shape[1]] = is_near * np.stack([local.real, local.imag, np.ones(local.shape)], axis=-1)
    return Seen(paths, own[:, -1], unit)


def continued(at_s: Floats, times_s: Floats, places: np.ndarray) -> np.ndarray:
    """The places at other times. Beyond its ends a path goes on at its mean velocity."""
    velocity = (places[-1] - places[0]) / ((times_s[-1] - times_s[0]) or 1)
    return np.asarray(
        np.interp(at_s, times_s, places) + velocity * (at_s - at_s.clip(times_s[0], times_s[-1]))
    )


class PathNetwork:
    """A network from `edgetrack train paths`."""

    def __init__(self, path: str, settings: ModelSettings) -> None:
        self._graph = graph = Graph(path, settings)
        if graph.input_names != ["pasts", "noise"] or "step_s" not in graph.metadata:
            raise graph.error("it predicts no paths; name a network from edgetrack train paths")
        self.step_s = float(graph.metadata["step_s"])

    def predict(self, seen: Seen, noise: Floats | None = None) -> np.ndarray:
        """A path for each row of the N x samples x NOISE noise. Without any, the one likeliest."""
        noise = np.zeros((len(seen.paths), 1, NOISE)) if noise is None else noise
        return seen.in_scene(self._graph.feed({"pasts": seen.paths, "noise": noise.astype(np.float32)})[0])


class Paths:
    """Keeps each track's trail, and from its first miss the path that the network expects of it."""

    def __init__(self, network: PathNetwork) -> None:
        self._network = network
        self._trails: dict[int, deque[tuple[float, complex]]] = {}
        self._ahead: dict[int, tuple[Floats, np.ndarray]] = {}
        self._travel = 0j  # of the scene in the picture; trails are kept against the scene

    def note(self, tracks: Tracks, shift: tuple[float, float] | None) -> None:
        """After each frame, with every track."""
        self._travel += complex(*shift or (0, 0))
        step_s, ids = self._network.step_s, tracks["id"].tolist()
        self._trails = {k: self._trails.get(k, deque(maxlen=STEPS_IN * _SAMPLES_A_STEP + 2)) for k in ids}
        for track_id, time_s, x, y in tracks[["id", "time_s", "x", "y"]][tracks["detection"] >= 0].tolist():
            trail = self._trails[track_id]
            if len(trail) > 1 and trail[-1][0] - trail[-2][0] < step_s / _SAMPLES_A_STEP:
                trail.pop()
            trail.append((time_s, complex(x, y) - self._travel))
        missed = tracks[(tracks["misses"] > 0) & (tracks["number"] > 0)]
        self._ahead = {k: self._ahead[k] for k in missed["id"].tolist() if k in self._ahead}
        for track_id, w, h in missed[["id", "w", "h"]].tolist():
            trail = self._trails[track_id]
            if track_id not in self._ahead and trail and trail[-1][0] - trail[0][0] >= _LEAST_STEPS * step_s:
                self._ahead[track_id] = self._predict(track_id, max(w, h, 1) / SIZE_M)

    def offsets(self, tracks: Tracks, shift: tuple[float, float] | None) -> Floats:
        """N x 2: from the tracker's own predictions to the network's. `shift` is that since `note`."""
        offsets, travel = np.zeros((len(tracks), 2), np.float32), self._travel + complex(*shift or (0, 0))
        for row, (track_id, time_s, x, y) in enumerate(tracks[["id", "time_s", "x", "y"]].tolist()):
            if track_id in self._ahead:
                place = continued(np.array([time_s]), *self._ahead[track_id])[0] + travel
                offsets[row] = place.real - x, place.imag - y
        return np.nan_to_num(offsets, posinf=0, neginf=0)

    def _predict(self, track_id: int, metre: float) -> tuple[Floats, np.ndarray]:
        step_s, own = self._network.step_s, self._trails[track_id]
        times_s = own[-1][0] + step_s * np.arange(1 - STEPS_IN, STEPS_OUT + 1)
        others = (t for t in self._trails.values() if t is not own and t and t[-1][0] > own[-1][0] - step_s)
        pasts = [continued(times_s[:STEPS_IN], *map(np.array, zip(*t, strict=True))) for t in (own, *others)]
        seen = as_seen(np.array(pasts), np.zeros(1, np.intp), np.array([metre]))
        return times_s[STEPS_IN - 1 :], np.r_[seen.place, self._network.predict(seen)[0, 0]]
