"""The tracker that users construct: settings, the C core, and the cues that the settings turn on."""

import logging
from typing import TYPE_CHECKING, Any

from edgetrack._track import Core
from edgetrack.settings import ConfigPath, Settings, load_settings
from edgetrack.tracking.input_form import check_first_frames

if TYPE_CHECKING:
    from edgetrack.tracking.cues.steps import Cues


class _PartOfCues:
    """A function of the cues that a user may replace through the tracker. Without cues it is None."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, tracker: "Tracker | None", owner: type) -> Any:
        return self if tracker is None else getattr(tracker._cues, self._name, None)

    def __set__(self, tracker: "Tracker", function: Any) -> None:
        if tracker._cues:
            setattr(tracker._cues, self._name, function)
        elif function is not None:
            logging.getLogger("edgetrack").warning(
                "the %s is not used, since no cue is on; use a preset such as cascade", self._name
            )


class Tracker(Core):
    """Keeps one number on each target.

    `preset` is `eo` unless given, `config` is a TOML file, and other keywords are single settings.
    """

    settings: Settings
    _cues: "Cues | None" = None

    embedder = _PartOfCues()
    face_embedder = _PartOfCues()
    scorer = _PartOfCues()
    predictor = _PartOfCues()

    def __new__(
        cls, preset: str | Settings | None = None, *, config: ConfigPath | None = None, **settings: object
    ) -> "Tracker":
        loaded = load_settings(preset, config, settings)
        tracker = super().__new__(cls, vars(loaded.tracker))
        tracker.settings = loaded
        # A subclass's own `update` stands.
        if (loaded.cues.enabled or loaded.cues.paths) and cls.update is Core.update:
            from edgetrack.tracking.cues.steps import Cues

            tracker._cues = Cues(tracker, loaded)
            # On this object only, so that without cues `update` reaches C with no Python frame.
            vars(tracker)["update"] = tracker._cues.update
        if cls.update is Core.update:
            check_first_frames(tracker)
        return tracker

    def __init__(
        self, preset: str | Settings | None = None, *, config: ConfigPath | None = None, **settings: object
    ) -> None:
        """`__new__` does the work, since the C core is sized as it is allocated."""


def connect(tracker: Tracker, detector: Any) -> None:
    """Lets a tracker's cues use what a network detector has besides its boxes: its dense output and faces."""
    if tracker._cues:
        tracker._cues.connect(detector)


def shift_by_cues(tracker: Tracker) -> tuple[float, float] | None:
    """The camera's motion in the last frame, if the cues measured it."""
    return tracker._cues.shift if tracker._cues else None
