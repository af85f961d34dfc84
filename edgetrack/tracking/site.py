"""One tracker for all of a site's sensors. The work is in the C core: see cext/track/et_site.h."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from edgetrack._track import Core, Site
from edgetrack.common.records import Ends, Look, SensorModel, SensorStatus, Tracks
from edgetrack.settings.tracker import TrackerSettings
from edgetrack.tracking import crossings

_FREE = 0.5  # a bearing that is less likely to be a track's may start one
_TYPICAL_SPEED = 0.3  # of max_speed


class SiteTracker:
    """After the site's own sensors comes one more, whose plots are where the cameras' bearings cross."""

    def __init__(self, tracker: Core, settings: TrackerSettings, statuses: Sequence[SensorStatus]) -> None:
        self._settings, self._statuses = settings, statuses
        plain = SensorModel(settings.detection_chance, settings.noise)
        self._models = [plain] * len(statuses)  # each look brings its sensor's own
        self._site = Site(
            tracker, [model._asdict() for model in (*self._models, plain._replace(from_bearings=True))]
        )
        self._cameras: dict[
            int, tuple[Look, NDArray[np.float32]]
        ] = {}  # the last look, and what was explained
        self._crossed_s = -math.inf

    def update(self, looks: Sequence[Look], time_s: float) -> tuple[Tracks, Ends]:
        for look in looks:
            if look.model != self._models[look.sensor]:
                self._models[look.sensor] = look.model
                self._site.configure(look.sensor, look.model._asdict())
            seen = look.sensor, look.time_s, *look.place_m, look.facing_deg, look.width_deg
            if look.bearings_deg is None:
                offsets_s = None if look.plot_times_s is None else look.plot_times_s - look.time_s
                self._site.positions(seen, look.boxes, offsets_s, look.dopplers_mps)
            else:
                self._cameras[look.sensor] = look, self._site.bearings(seen, look.bearings_deg)
                if not 0 <= look.time_s - self._crossed_s < crossings.EVERY_S:
                    self._cross(look)
        tracks, ended = self._site.report(time_s)
        tracks["sensors"] &= (1 << len(self._statuses)) - 1
        for index, status in enumerate(self._statuses):
            vars(status).update(self._site.state(index))
        return tracks, ended

    def _cross(self, now: Look) -> None:
        """Cameras within one target's length of each other see no parallax."""
        self._crossed_s = now.time_s
        recent = [
            last for last in self._cameras.values() if abs(now.time_s - last[0].time_s) <= crossings.EVERY_S
        ]
        if any(math.dist(now.place_m, look.place_m) > self._settings.keep_clear for look, _ in recent):
            sights = [self._sight(*last) for last in recent]
            places_m, covariances = crossings.crossings(sights, _TYPICAL_SPEED * self._settings.max_speed)
            seen = len(self._statuses), now.time_s, *now.place_m, 0, 0
            self._site.positions(seen, places_m, None, None, covariances)

    def _sight(self, look: Look, explained: NDArray[np.float32]) -> crossings.Sight:
        assert look.bearings_deg is not None
        model, free_deg = (
            look.model,
            look.bearings_deg[explained < _FREE] - self._statuses[look.sensor].bias_deg,
        )
        noise_rad, ranges_m = math.radians(model.bearing_noise_deg), (model.min_range, model.max_range)
        return crossings.Sight(look.time_s, look.place_m, free_deg, model.noise, noise_rad, ranges_m)
