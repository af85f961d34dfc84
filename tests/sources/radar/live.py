"""A live radar whose time passes only as the test says."""

import functools
import math
import operator
from contextlib import ExitStack

import numpy as np
import pytest

from edgetrack.common.records import Health
from edgetrack.pipeline.loop import Pipeline
from edgetrack.settings import load_settings
from edgetrack.sources.radar.feed import live_plots
from edgetrack.sources.radar.rows import TIME, WIDTH, XY
from edgetrack.sources.radar.scans import plot_info


@pytest.fixture
def wall(monkeypatch):
    class Wall:
        now_s = 1000.0

        def monotonic(self):
            return self.now_s

    wall = Wall()
    for module in ("clock", "scans", "own_ship"):
        monkeypatch.setattr(f"edgetrack.sources.radar.{module}.time", wall)
    return wall


def plots(*times_and_places):
    rows = np.full((len(times_and_places), WIDTH), math.nan)
    for row, (time_s, place) in zip(rows, times_and_places, strict=True):
        row[TIME], row[XY] = time_s, place
    return rows


def tracked(blocks, instruments=None, **settings):
    """The reports, and the health counters. `instruments` is a list that own ship's bytes are put in."""
    if instruments is not None:
        settings |= {"own_ship": "shared", "port": "shared", "protocol": "nmea"}
    settings, health, info = (
        load_settings("radar-marine", None, settings),
        Health(),
        plot_info("feed", True, []),
    )
    source = live_plots(info, blocks, settings, health, ExitStack(), from_bow=instruments is not None)
    if instruments is not None:
        source.on_link.read = lambda: b"".join(instruments.pop(0) for _ in list(instruments))
    return list(Pipeline(settings, info, health).reports(source)), health


def sentence(body):
    return b"$%s*%02X\r\n" % (body.encode(), functools.reduce(operator.xor, body.encode()))


def position(latitude, longitude):
    def side(angle, digits, letters):
        return f"{int(abs(angle)):0{digits}d}{abs(angle) % 1 * 60:08.5f},{letters[angle < 0]}"

    return f"{side(latitude, 2, 'NS')},{side(longitude, 3, 'EW')}"


def utc(time_s):
    return f"{time_s // 3600:02.0f}{time_s % 3600 // 60:02.0f}{time_s % 60:05.2f}"
