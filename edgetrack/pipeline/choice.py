"""Choosing a run's settings."""

import os
from collections.abc import Iterator, Mapping

from edgetrack.common.errors import from_settings
from edgetrack.settings import DECLARED, ConfigPath, Settings, load_settings
from edgetrack.sources import Spec, default_preset


def choose_settings(
    source: Spec | None,
    preset: str | Settings | None,
    config: ConfigPath | None,
    overrides: Mapping[str, object],
    *,
    detect: bool = False,
) -> Settings:
    """With no preset named, it is the one that suits the model, or else the source."""

    def suited_preset(given: Settings) -> str:
        if given.model.path:
            from edgetrack.detectors import onnx

            with from_settings():
                return onnx.default_preset(given)
        return "eo" if source is None else default_preset(source, given, detect=detect)

    return load_settings(preset, config, overrides, suited_preset)


def files_named(source: Spec | None, config: ConfigPath | None, settings: Settings) -> Iterator[str]:
    """Standard input if it is read, the settings file, and the models, masks and ports in the settings."""
    if source == "-":
        yield "-"
    for value in (config, *map(settings.value, DECLARED)):
        if isinstance(value, str | os.PathLike) and os.path.exists(value):
            yield os.fspath(value)
