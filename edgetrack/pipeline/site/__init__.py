"""A site as one source: each of its frames holds the looks of all its sensors since the last."""

from collections.abc import Iterator
from contextlib import ExitStack
from functools import partial

from edgetrack.common.errors import UsageError
from edgetrack.common.geodesy import Place, as_place
from edgetrack.common.records import Health, Look, SensorStatus, SourceInfo
from edgetrack.pipeline.choice import site_of
from edgetrack.pipeline.site.live import LiveSite
from edgetrack.pipeline.site.reports import recorded
from edgetrack.pipeline.site.sensors import is_recorded, open_sensor
from edgetrack.settings import Settings
from edgetrack.settings.site_file import Sensor
from edgetrack.sources import Source, finished


def open_site(path: str, settings: Settings, health: Health) -> Source:
    sensors = site_of(path).sensors
    if not settings.tracker.detection_chance:
        raise UsageError(
            f"a site tracks in metres, and the preset {settings.preset} in pixels; use a radar preset"
        )
    if len(kinds := {is_recorded(sensor) for sensor in sensors}) > 1:
        raise UsageError(f"{path} has both live sensors and recordings; give it only one kind")
    places = (as_place(values) for values in (settings.radar.origin_deg, *(s.own.place_deg for s in sensors)))
    origin = next(filter(None, places), None)
    statuses = tuple(SensorStatus(sensor.own.name) for sensor in sensors)
    offsets_s = [sensor.own.time_offset_s for sensor in sensors]
    rate_hz = settings.site.report_rate_hz
    info = partial(
        SourceInfo,
        path,
        True,
        has_images=False,
        has_boxes=True,
        rate_hz=rate_hz,
        origin_deg=origin,
        sensors=statuses,
    )
    if kinds == {False}:
        openers = [partial(_looks, sensor, index, origin, health) for index, sensor in enumerate(sensors)]
        live = LiveSite(openers, statuses, offsets_s, settings.site, health)
        return finished(Source(info(live=True, paths=(path,)), live.frames(), live.close), settings, health)
    with ExitStack() as opened:
        each = [open_sensor(sensor, index, origin, health, opened) for index, sensor in enumerate(sensors)]
        if len(each) == 1 and not each[0].has_range:
            raise UsageError(
                f"one camera gives no range; add a sensor, or run {sensors[0].own.source} by itself"
            )
        frames = recorded([one.looks for one in each], offsets_s, statuses, rate_hz)
        paths = path, *(name for one in each for name in one.paths)
        return finished(Source(info(paths=paths), frames, opened.pop_all().close), settings, health)


def _looks(
    sensor: Sensor, index: int, origin: Place | None, health: Health, opened: ExitStack
) -> Iterator[Look | None]:
    return open_sensor(sensor, index, origin, health, opened).looks
