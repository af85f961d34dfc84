"""Choosing a run's settings."""

from collections.abc import Mapping

from edgetrack.settings import ConfigPath, Settings, load_settings
from edgetrack.sources import default_preset


def choose_settings(
    source: str | None,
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

            return onnx.default_preset(given)
        return "eo" if source is None else default_preset(source, given, detect=detect)

    return load_settings(preset, config, overrides, suited_preset)
