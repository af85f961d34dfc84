"""Settings files. A preset is one too, kept in presets/."""

import os
import sys
from collections.abc import Mapping
from typing import Any

from edgetrack.errors import EdgetrackError

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib

VERSION = 1
MAX_FILE_BYTES = 1 << 20
_PRESET_FOLDER = os.path.join(os.path.dirname(__file__), "presets")

Contents = tuple[str | None, dict[str, object]]  # the preset that a file builds on, and its values


def preset_names() -> list[str]:
    return sorted(name.removesuffix(".toml") for name in os.listdir(_PRESET_FOLDER) if name.endswith(".toml"))


def read_preset(name: str) -> Contents:
    if name not in preset_names():
        raise EdgetrackError(f"unknown preset {name!r:.60}; choose from {', '.join(preset_names())}")
    return read_settings_file(os.path.join(_PRESET_FOLDER, f"{name}.toml"))


def read_settings_file(path: str | os.PathLike[str]) -> Contents:
    try:
        with open(os.fspath(path), "rb") as file:
            raw = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise EdgetrackError(f"cannot read the settings file {path}: {error.strerror}") from None
    if len(raw) > MAX_FILE_BYTES:
        raise EdgetrackError(f"{path} is over 1 MiB, too large for a settings file")
    try:
        values = _flattened(tomllib.loads(raw.decode()))
    except (ValueError, RecursionError) as error:
        raise EdgetrackError(f"{path} is not valid TOML: {error}") from None
    version = values.pop("version", VERSION)
    if version != VERSION:
        raise EdgetrackError(f"{path} is settings version {version!r}; this release reads version {VERSION}")
    preset = values.pop("preset", None)
    return None if preset is None else str(preset), values


def settings_text(preset: str, values: Mapping[str, object]) -> str:
    """A settings file that applies `values`, keyed `section.name`, to a preset."""
    import json

    lines = [f"version = {VERSION}", f"preset = {json.dumps(preset)}"]
    section = ""
    for key in sorted(values):
        heading, name = key.split(".")
        if heading != section:
            section = heading
            lines += ["", f"[{section}]"]
        lines.append(f"{name} = {json.dumps(values[key], ensure_ascii=False)}")
    return "\n".join(lines) + "\n"


def _flattened(table: Mapping[str, Any], prefix: str = "") -> dict[str, object]:
    values: dict[str, object] = {}
    for name, value in table.items():
        key = prefix + name.lower()
        values |= _flattened(value, f"{key}.") if isinstance(value, dict) else {key: value}
    return values
