"""The line to the receiver: reports out, commands in."""

import importlib

from edgetrack.common.records import Health, SourceInfo
from edgetrack.link.line import Line
from edgetrack.link.protocol import Protocol
from edgetrack.link.sender import Link, LiveLink, RecordingLink
from edgetrack.ports import default_baud
from edgetrack.settings import Settings

__all__ = ["Link", "open_link"]


def open_link(settings: Settings, info: SourceInfo, health: Health) -> Link:
    name, port = settings.link.protocol, settings.link.port
    module = importlib.import_module(f"edgetrack.link.{name}")  # link/native.py has Native, and so on
    protocol: Protocol = getattr(module, name.capitalize())(settings, info, health)
    line = Line(
        port, settings.link.baud or default_baud(port, protocol.default_baud), health, lossless=not info.live
    )
    if info.live:
        return LiveLink(line, protocol, health, info.rate_hz or settings.tracker.frame_rate)
    return RecordingLink(line, protocol, health)
