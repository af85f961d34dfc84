"""Opening a source as the command line does."""

import time

from edgetrack.common.records import Health
from edgetrack.settings import load_settings
from edgetrack.sources import default_preset, open_source


def opened(spec, preset=None, *, pictures=False, detect=False, **overrides):
    preset = preset or default_preset(str(spec), load_settings(overrides=overrides), detect=detect)
    health, settings = Health(), load_settings(preset, overrides=overrides)
    return open_source(str(spec), settings, health, pictures=pictures, detect=detect), health


def read_all(spec, preset=None, **options):
    """The frames, the source's info and the health counters."""
    source, health = opened(spec, preset, **options)
    with source:
        return [frame for frame in source if frame], source.info, health


def read_until(frames, condition, timeout_s=30):
    """What a live source gives, None included, until `condition(item)` holds."""
    taken, deadline_s = [], time.monotonic() + timeout_s
    for item in frames:
        taken.append(item)
        if condition(item):
            return taken
        assert time.monotonic() < deadline_s
    raise AssertionError("the source ended")
