"""Reading a site file: a settings file that also lists sensors."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

from edgetrack.common.errors import UsageError
from edgetrack.settings import Settings, full_key, load_settings
from edgetrack.settings.declare import checked
from edgetrack.settings.files import read_settings_file
from edgetrack.settings.site import MOST_SENSORS, SensorSettings

BEARINGS = "bearings"  # as a sensor's preset: it gives a table of them, which in a pipe cannot be seen
_OWN_KEYS = {declared.name: declared for declared in fields(SensorSettings)}
_OWN_KEYS |= {
    name.removesuffix("_m"): _OWN_KEYS[name] for name in ("noise_m", "merge_distance_m", "group_distance_m")
}
_PATHS = (
    "camera.calibration",
    "camera.pointing",
    "model.path",
    "detector.ignore_mask",
    "radar.mmwave_profile",
    "radar.ais",
    "alerts.snapshots",
)
_OF_A_SENSOR = (
    "source.",
    "detector.",
    "model.",
    "camera.",
    "radar.",
    "link.fov_deg",
    "link.vertical_fov_deg",
)


@dataclass(frozen=True)
class Sensor:
    own: SensorSettings
    overrides: Mapping[str, object]  # ordinary settings, for its source and its detector


@dataclass(frozen=True)
class SiteFile:
    settings: Settings
    sensors: list[Sensor]


def read_site(path: str, preset: str | None = None, text: str | None = None) -> SiteFile:
    """`text` stands for the file's, for a drawn site."""
    named, values = read_settings_file(path, text)
    tables = values.pop("sensor", None) or values.pop("sensors", None)
    if not isinstance(tables, list) or not all(isinstance(table, dict) for table in tables):
        raise UsageError(f"{path} lists no [[sensor]]; give a site file, or a settings file with --config")
    if len(tables) > MOST_SENSORS:
        raise UsageError(f"{path} lists {len(tables)} sensors; the limit is {MOST_SENSORS}")
    folder, sensors = os.path.dirname(path), list[Sensor]()
    for number, table in enumerate(tables, 1):
        try:
            sensors.append(_sensor(table, folder, [sensor.own.name for sensor in sensors]))
        except UsageError as error:
            raise UsageError(f"{path}, sensor {number}: {error}") from None
    try:
        return SiteFile(
            load_settings(preset or named or "radar-marine", None, _placed(values, folder)), sensors
        )
    except UsageError as error:
        raise UsageError(f"{path}: {error}") from None


def _sensor(table: dict[str, Any], folder: str, taken: list[str]) -> Sensor:
    table = {key.lower(): value for key, value in table.items()}
    own: dict[str, Any] = {
        _OWN_KEYS[key].name: checked(key, _OWN_KEYS[key], value)
        for key, value in table.items()
        if key in _OWN_KEYS
    }
    if not own.get("source"):
        raise UsageError('it has no source; write source = "FILE"')
    own["source"] = _beside(own["source"], folder)
    own["name"] = own.get("name", "").strip() or f"sensor{len(taken) + 1}"
    if own["name"] in taken:
        raise UsageError(f"the name {own['name']!r:.60} is taken; give each sensor its own")
    if own.get("detection_chance") == 0:
        raise UsageError("its detection_chance is 0; give more, or leave the sensor out")
    overrides = _placed({key: value for key, value in table.items() if key not in _OWN_KEYS}, folder)
    if shared := [key for key in overrides if not key.startswith(_OF_A_SENSOR)]:
        raise UsageError(f"{shared[0]} is for the whole site; move it to [{shared[0].partition('.')[0]}]")
    load_settings(own.get("preset", "").replace(BEARINGS, "") or None, None, overrides)
    return Sensor(SensorSettings(**own), overrides)


def _placed(values: Mapping[str, object], folder: str) -> dict[str, object]:
    keyed = {full_key(key): value for key, value in values.items()}
    return {
        key: _beside(v, folder) if key in _PATHS and isinstance(v, str) else v for key, v in keyed.items()
    }


def _beside(name: str, folder: str) -> str:
    """A URL, a camera's index and the like stay as they are."""
    path = os.path.join(folder, os.path.expanduser(name))
    is_no_path = not name or name.lower() in ("-", "builtin") or name.isdecimal() or ":" in name
    return name if is_no_path and not (name and os.path.exists(path)) else path
