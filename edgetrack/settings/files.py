"""Settings files. A preset is one too, kept in presets/."""

import logging
import os
import re
import sys
from collections.abc import Mapping, Sequence
from typing import Any, cast

from edgetrack.common.errors import UsageError, from_settings
from edgetrack.settings.alerts import Zone
from edgetrack.text import read_small_file

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib

VERSION = 1
_PRESET_FOLDER = os.path.join(os.path.dirname(__file__), "presets")
_ZONES = "alerts.zones"
_ENTRY = re.compile(r"([\w.-]+)\s*=\s*(.*)")
_COMMENT = re.compile(r"(^|\s)[#;].*")
_QUOTES = "\"'\u201c\u201d\u201e\u2018\u2019"

Contents = tuple[str | None, dict[str, object]]  # the preset that a file builds on, and its values

log = logging.getLogger("edgetrack")


def preset_names() -> list[str]:
    return sorted(name.removesuffix(".toml") for name in os.listdir(_PRESET_FOLDER) if name.endswith(".toml"))


def read_preset(name: str) -> Contents:
    if name not in preset_names():
        raise UsageError(f"unknown preset {name!r:.60}; choose from {', '.join(preset_names())}")
    return read_settings_file(os.path.join(_PRESET_FOLDER, f"{name}.toml"))


def read_settings_file(path: str | os.PathLike[str], text: str | None = None) -> Contents:
    with from_settings():
        text = read_small_file(path, "settings file") if text is None else text
    try:
        values = _flattened(_parsed(text) or tomllib.loads(_repaired(text, path)))
    except RecursionError:
        raise UsageError(f"{path} nests too deeply for a settings file") from None
    except ValueError as error:
        raise UsageError(
            f"{path} is not valid TOML: {error!s:.200}; write settings as name = value"
        ) from None
    version = values.pop("version", VERSION)
    if str(version).strip() not in (f"{VERSION}", f"{VERSION}.0"):
        raise UsageError(f"{path} is settings version {version!r:.20}; this release reads version {VERSION}")
    preset = values.pop("preset", None)
    return None if preset is None else str(preset), values


def settings_text(preset: str, values: Mapping[str, object]) -> str:
    """A settings file that applies `values`, keyed `section.name`, to a preset."""
    lines = [f"version = {VERSION}", f"preset = {as_toml(preset)}"]
    section = ""
    for key in sorted(values.keys() - {_ZONES}):
        heading, name = key.split(".")
        if heading != section:
            section = heading
            lines += ["", f"[{section}]"]
        lines.append(f"{name} = {as_toml(values[key])}")
    for zone in cast(Sequence[Zone], values.get(_ZONES, ())):
        lines += ["", "[[zone]]", *_entries(zone)]
    return "\n".join(lines) + "\n"


def _entries(zone: Zone) -> list[str]:
    return [f"{key} = {as_toml(value)}" for key, value in zone.as_table().items()]


def _parsed(text: str) -> dict[str, Any] | None:
    try:
        return tomllib.loads(text)
    except ValueError:
        return None


def _repaired(text: str, path: object) -> str:
    """TOML from a file as people type one: a title, a code fence, no quotes, True, 0,5."""
    lines = [line.replace("\xa0", " ").strip() for line in text.split("\n")]
    lines = ["" if line.startswith(("```", ";", "//")) else line for line in lines]
    first = next((k for k, line in enumerate(lines) if line.startswith("[") or _ENTRY.match(line)), 0)
    for k, line in enumerate(lines):
        if k < first and line and not line.startswith("#"):
            log.warning("%s, line %d: %.60r is taken for a title, not a setting", path, k + 1, line)
            lines[k] = ""
        elif (entry := _ENTRY.match(line)) and not entry[2].startswith(("[", "{")) and not _parsed(line):
            value = _COMMENT.sub("", entry[2]).rstrip(" \t;,").strip(_QUOTES)
            lines[k] = f"{entry[1]} = {as_toml(value)}" if value else line
    return "\n".join(lines)


def as_toml(value: object) -> str:
    import json

    if isinstance(value, tuple) and value and isinstance(value[0], Zone):
        return "[" + ", ".join("{" + ", ".join(_entries(zone)) + "}" for zone in value) + "]"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", r"\u007f")  # the one that JSON lets by


def _flattened(table: Mapping[str, Any], prefix: str = "") -> dict[str, object]:
    values: dict[str, object] = {}
    for name, value in table.items():
        key = prefix + name.lower()
        inner = _flattened(value, f"{key}.") if isinstance(value, dict) else {key: value}
        if twice := [key for key in inner if key in values]:
            raise ValueError(f"{twice[0]} is set twice")
        values |= inner
    return values
