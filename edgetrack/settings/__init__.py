"""Typed settings. Later layers win: defaults, the preset, a TOML file, single overrides."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import Field, dataclass, field, fields, replace
from typing import Any

from edgetrack.common.errors import EdgetrackError
from edgetrack.settings.cues import CueSettings
from edgetrack.settings.declare import checked
from edgetrack.settings.detector import DetectorSettings
from edgetrack.settings.files import read_preset, read_settings_file
from edgetrack.settings.link import LinkSettings
from edgetrack.settings.model import ModelSettings
from edgetrack.settings.radar import RadarSettings
from edgetrack.settings.source import SourceSettings
from edgetrack.settings.tracker import TrackerSettings

ConfigPath = str | os.PathLike[str]


@dataclass(frozen=True)
class Settings:
    """Every setting of a run, by section."""

    preset: str
    source: SourceSettings = field(default_factory=SourceSettings)
    detector: DetectorSettings = field(default_factory=DetectorSettings)
    model: ModelSettings = field(default_factory=ModelSettings)
    tracker: TrackerSettings = field(default_factory=TrackerSettings)
    cues: CueSettings = field(default_factory=CueSettings)
    radar: RadarSettings = field(default_factory=RadarSettings)
    link: LinkSettings = field(default_factory=LinkSettings)

    def changed(self, overrides: Mapping[str, object]) -> "Settings":
        """A copy with other values. A key is `section.name`, or the bare name."""
        sections: dict[str, Any] = {}
        for typed, value in overrides.items():
            key = full_key(typed)
            section, name = key.split(".")
            sections.setdefault(section, {})[name] = checked(key, DECLARED[key], value)
        return replace(self, **{name: replace(getattr(self, name), **new) for name, new in sections.items()})


def _declared() -> Iterator[tuple[str, Field[Any]]]:
    defaults = Settings("")
    for section in fields(defaults)[1:]:
        for declared in fields(getattr(defaults, section.name)):
            yield f"{section.name}.{declared.name}", declared


DECLARED = dict(_declared())
_KEYS = {key: key for key in DECLARED} | {declared.name: key for key, declared in DECLARED.items()}
_KEYS["model"] = "model.path"


def full_key(typed: str) -> str:
    key = typed.strip().lower().replace("-", "_")
    if key in _KEYS:
        return _KEYS[key]
    import difflib

    nearest = difflib.get_close_matches(key.rpartition(".")[2], _KEYS, n=1, cutoff=0)[0]
    raise EdgetrackError(f"unknown setting {typed!r:.60}; the nearest is {_KEYS[nearest]}")


def parse_assignments(assignments: Iterable[str]) -> dict[str, object]:
    """Words of the form KEY=VALUE, by full key. The last one for a setting wins."""
    overrides: dict[str, object] = {}
    for assignment in assignments:
        key, equals, value = assignment.partition("=")
        if not equals:
            raise EdgetrackError(f"--set {assignment} has no value; write --set KEY=VALUE")
        overrides[full_key(key)] = value
    return overrides


def load_settings(
    preset: str | Settings | None = None,
    config: ConfigPath | None = None,
    overrides: Mapping[str, object] | None = None,
    suited_preset: Callable[[Settings], str] | None = None,
) -> Settings:
    """The preset is the one given, else the one that the file names, else the suited one, else eo."""
    named, from_file = read_settings_file(config) if config is not None else (None, {})

    def over(base: Settings) -> Settings:
        try:
            base = base.changed(from_file)
        except EdgetrackError as error:
            raise EdgetrackError(f"{config}: {error}") from None
        return base.changed(overrides or {})

    if isinstance(preset, Settings):
        return over(preset)
    return over(_preset(preset or named or (suited_preset(over(Settings(""))) if suited_preset else "eo")))


def _preset(typed: str) -> Settings:
    name = str(typed).strip().lower()
    base, values = read_preset(name)
    return replace(_preset(base) if base else Settings(name), preset=name).changed(values)
