"""What the page's commands do to a run."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from edgetrack.common.commands import Refused, Result
from edgetrack.common.errors import EdgetrackError
from edgetrack.common.records import Report, SourceInfo
from edgetrack.detectors.zones import checked_polygons
from edgetrack.pipeline.ignoring import ignore_key
from edgetrack.pipeline.loop import Pipeline
from edgetrack.settings.files import settings_text
from edgetrack.sources.pause import Pause


class Operator:
    """Its methods are called on viewers' threads."""

    def __init__(self, pipeline: Pipeline, info: SourceInfo, pause: Pause | None) -> None:
        self._pipeline, self._controls, self._info, self._pause = pipeline, pipeline.controls, info, pause

    def state(self) -> dict[str, Any]:
        """A control that this run lacks is None."""
        settings, detector, key = self._pipeline.settings, self._pipeline.detector, ignore_key(self._info)
        return {
            "paused": self._pause and self._pause.is_held,
            "sensitivity": detector and detector.settings.detector.sensitivity,
            "ignore": [corners.tolist() for corners in checked_polygons(settings.value(key), key)],
            "zones": [zone.as_table() for zone in settings.alerts.zones],
        }

    def settings_text(self) -> str:
        settings = self._pipeline.settings.changed({"realtime": False})  # that was only for watching
        if detector := self._pipeline.detector:
            settings = settings.changed({"sensitivity": detector.settings.detector.sensitivity})
        return settings_text(settings.preset, settings.changes())

    def apply(self, command: Mapping[str, Any], shown: Report | None) -> Report | None:
        """Gives the report that was shown as it now stands, since a held recording brings no other."""
        name, controls = command.get("command"), self._controls
        with controls.between_frames:
            if name == "primary":
                controls.pick(command.get("number", -1))
            elif name == "drop":
                controls.drop(command.get("number", -1))
            elif name == "follow":
                self._follow(command)
            elif name == "sensitivity":
                controls.set_sensitivity(command.get("value", -1))
            elif name == "zones":
                given = {ignore_key(self._info): command.get("ignore"), "alerts.zones": command.get("zones")}
                self._pipeline.set_zones(
                    self._pipeline.settings.changed({k: v for k, v in given.items() if v is not None})
                )
            elif name in ("pause", "resume", "step") and self._pause:
                self._pause.hold(name != "resume", steps=int(name == "step"))
            else:
                raise EdgetrackError(f"this run has no command {name!r:.40}")
            return shown and self._amended(shown)

    def _follow(self, command: Mapping[str, Any]) -> None:
        """In the frame that the viewer saw, or in the last if that one is too old."""
        box = command.get("x", np.nan), command.get("y", np.nan), command.get("w", 0), command.get("h", 0)
        try:
            self._controls.follow(*box, frame=None if self._info.radar else command.get("frame"))
        except Refused as refusal:
            if refusal.result != Result.INVALID:
                raise
            self._controls.follow(*box)

    def _amended(self, shown: Report) -> Report:
        alive, primary = self._controls.tracks(), self._controls.primary
        added = alive[(alive["number"] == (primary or -1)) & ~np.isin(alive["id"], shown.tracks["id"])]
        tracks = np.concatenate([shown.tracks[np.isin(shown.tracks["id"], alive["id"])], added])
        return replace(shown, tracks=tracks, primary=primary)
