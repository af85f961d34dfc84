"""The tracker that users construct: settings on top of the C core."""

from edgetrack._track import Core
from edgetrack.settings import ConfigPath, Settings, load_settings


class Tracker(Core):
    """Keeps one number on each target.

    `preset` is `eo` unless given, `config` is a TOML file, and other keywords are single settings.
    """

    settings: Settings

    def __new__(
        cls, preset: str | Settings | None = None, *, config: ConfigPath | None = None, **settings: object
    ) -> "Tracker":
        loaded = load_settings(preset, config, settings)
        if cls is Tracker and loaded.cues.enabled:
            from edgetrack.tracking.cues import CuedTracker

            cls = CuedTracker
        tracker = super().__new__(cls, vars(loaded.tracker))
        tracker.settings = loaded
        return tracker

    def __init__(
        self, preset: str | Settings | None = None, *, config: ConfigPath | None = None, **settings: object
    ) -> None:
        """`__new__` does the work, since the preset decides the class."""
