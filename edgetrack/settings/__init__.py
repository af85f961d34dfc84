"""Typed settings. Later layers win: defaults, the preset, a TOML file, single overrides."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import Field, dataclass, field, fields, replace
from functools import cache
from operator import attrgetter
from typing import Any

from edgetrack.common.errors import UsageError
from edgetrack.settings.alerts import AlertSettings
from edgetrack.settings.camera import CameraSettings
from edgetrack.settings.cues import CueSettings
from edgetrack.settings.declare import checked
from edgetrack.settings.detector import DetectorSettings
from edgetrack.settings.files import read_preset, read_settings_file
from edgetrack.settings.head import HeadSettings
from edgetrack.settings.link import LinkSettings
from edgetrack.settings.model import ModelSettings
from edgetrack.settings.names import FORMER, ours_for
from edgetrack.settings.output import OutputSettings
from edgetrack.settings.radar import RadarSettings
from edgetrack.settings.site import SiteSettings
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
    output: OutputSettings = field(default_factory=OutputSettings)
    camera: CameraSettings = field(default_factory=CameraSettings)
    site: SiteSettings = field(default_factory=SiteSettings)
    head: HeadSettings = field(default_factory=HeadSettings)
    alerts: AlertSettings = field(default_factory=AlertSettings)

    def __post_init__(self) -> None:
        if self.cues.fill_gaps_s != self.output.fill_gaps_s:
            object.__setattr__(self, "cues", replace(self.cues, fill_gaps_s=self.output.fill_gaps_s))

    def value(self, key: str) -> Any:
        """By `section.name`."""
        return attrgetter(key)(self)

    def changes(self) -> dict[str, object]:
        """Whatever differs from the preset."""
        preset = _preset(self.preset)
        return {key: self.value(key) for key in DECLARED if self.value(key) != preset.value(key)}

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
            if declared.metadata:
                yield f"{section.name}.{declared.name}", declared


DECLARED = dict(_declared())
_KEYS = {key: key for key in DECLARED} | {declared.name: key for key, declared in DECLARED.items()}
_KEYS |= {"model": "model.path", "zone": "alerts.zones"}
_FORMER_KEYS = FORMER | {former.partition(".")[2]: key for former, key in FORMER.items()}


def full_key(typed: str) -> str:
    key = typed.strip().lower().replace("-", "_")
    if known := _KEYS.get(key) or _FORMER_KEYS.get(key):
        return known
    if ours := ours_for(key.rpartition(".")[2]):
        doc = DECLARED[ours].metadata["doc"]
        raise UsageError(f"{typed!r:.60} is another tracker's setting; here, use {ours}: {doc}")
    import difflib

    nearest = difflib.get_close_matches(key.rpartition(".")[2], _KEYS, n=1, cutoff=0)[0]
    raise UsageError(f"unknown setting {typed!r:.60}; the nearest is {_KEYS[nearest]}")


def parse_assignments(assignments: Iterable[str]) -> dict[str, object]:
    """Words of the form KEY=VALUE, by full key. The last one for a setting wins."""
    overrides: dict[str, object] = {}
    for assignment in assignments:
        key, equals, value = assignment.partition("=")
        if not equals:
            raise UsageError(f"--set {assignment} has no value; write --set KEY=VALUE")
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
        except UsageError as error:
            raise UsageError(f"{config}: {error}") from None
        return base.changed(overrides or {})

    if isinstance(preset, Settings):
        return over(preset)
    name = preset or named or (suited_preset(over(Settings(""))) if suited_preset else "eo")
    return over(_preset(str(name).strip().lower()))


@cache
def _preset(name: str) -> Settings:
    base, values = read_preset(name)
    return replace(_preset(base) if base else Settings(name), preset=name).changed(values)
