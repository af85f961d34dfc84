"""Choosing a run's settings."""

import os
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

from edgetrack.common.errors import from_settings
from edgetrack.settings import DECLARED, ConfigPath, Settings, load_settings
from edgetrack.sources import Spec, default_preset

if TYPE_CHECKING:
    from edgetrack.settings.site_file import SiteFile


def choose_settings(
    source: Spec | None,
    preset: str | Settings | None,
    config: ConfigPath | None,
    overrides: Mapping[str, object],
    *,
    detect: bool = False,
) -> Settings:
    """With no preset named, it is the one that suits the model, or else the source."""

    if is_site(source) and not isinstance(preset, Settings):
        return load_settings(site_of(str(source), preset).settings, config, overrides)

    def suited_preset(given: Settings) -> str:
        if given.model.path:
            from edgetrack.detectors import onnx

            with from_settings():
                return onnx.default_preset(given)
        return "eo" if source is None else default_preset(source, given, detect=detect)

    return load_settings(preset, config, overrides, suited_preset)


def is_site(source: Spec | None) -> bool:
    name = source.strip().lower() if isinstance(source, str) else ""
    return (name.endswith(".toml") and "://" not in name) or name.split(":")[:2] == ["scenario", "harbour"]


def site_of(source: str, preset: str | None = None) -> "SiteFile":
    from edgetrack.settings.site_file import read_site

    if source.lower().endswith(".toml"):
        return read_site(source, preset)
    from edgetrack import scenarios

    return read_site(source, preset, getattr(scenarios.from_spec(source), "site_text")())  # noqa: B009


def files_named(source: Spec | None, config: ConfigPath | None, settings: Settings) -> Iterator[str]:
    """Standard input if it is read, the settings file, and the models, masks and ports in the settings."""
    if source == "-":
        yield "-"
    for value in (config, *map(settings.value, DECLARED)):
        if (
            isinstance(value, str | os.PathLike)
            and os.path.exists(value)
            and value != settings.alerts.snapshots
        ):
            yield os.fspath(value)
