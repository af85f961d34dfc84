"""The native commands, and obeying each once however often it is sent."""

import re
import time
from enum import IntEnum

import numpy as np

from edgetrack._wire import UNIT
from edgetrack.common.version import __version__
from edgetrack.link.protocol import Controls

SENSITIVITY_STEPS = 1000
REMEMBERED = 64  # commands, each for REPEAT_S
REPEAT_S = 10.0
NEAR = 4.0  # a point this far outside a track's box, in pixels or metres, is still on it


class Code(IntEnum):
    PING = 1
    PRIMARY = 2
    START = 3
    DROP = 4
    SENSITIVITY = 5
    RESET = 6


class Result(IntEnum):
    DONE = 0
    UNSUPPORTED = 1
    INVALID = 2
    NO_TRACK = 3
    FULL = 4


Answer = tuple[Result, int]
Size = tuple[int, int] | None


class Commands:
    def __init__(self) -> None:
        self._recent: dict[int, tuple[list[int], Answer, float]] = {}  # by token, oldest first

    def answer(
        self, token: int, code: int, arguments: list[int], controls: Controls, size_px: Size
    ) -> Answer:
        command, now_s = [code, *arguments], time.monotonic()
        earlier = self._recent.pop(token, None)
        if earlier and earlier[0] == command and now_s < earlier[2] + REPEAT_S:
            answer = earlier[1]
        else:
            answer = _obey(code, arguments, controls, size_px)
        self._recent[token] = command, answer, now_s
        if len(self._recent) > REMEMBERED:
            del self._recent[next(iter(self._recent))]
        return answer


def version_parts() -> list[int]:
    """Major, minor and patch."""
    return [int(part) for part in re.findall(r"\d+", __version__)[:3]]


def track_at(controls: Controls, x: float, y: float, w: float, h: float) -> int:
    """The number of the nearest track that the box touches, or else of a new one there. 0 if none is free."""
    tracks = controls.tracks()
    dx, dy = np.abs(tracks["x"] - x), np.abs(tracks["y"] - y)
    reach_x, reach_y = np.maximum(tracks["w"], w) / 2 + NEAR, np.maximum(tracks["h"], h) / 2 + NEAR
    distance = np.where((tracks["number"] > 0) & (dx <= reach_x) & (dy <= reach_y), np.hypot(dx, dy), np.inf)
    if np.isfinite(distance).any():
        return int(tracks["number"][distance.argmin()])
    return controls.start(x, y, w, h)


def _obey(code: int, arguments: list[int], controls: Controls, size_px: Size) -> Answer:
    value = arguments[0]
    match code:
        case Code.PING:
            return Result.DONE, int.from_bytes(bytes(version_parts()), "big")
        case Code.PRIMARY | Code.DROP:
            if not (0 if code == Code.PRIMARY else 1) <= value <= 0xFFFF:
                return Result.INVALID, 0
            done = controls.pick(value) if code == Code.PRIMARY else controls.drop(value)
            return (Result.DONE, value) if done else (Result.NO_TRACK, 0)
        case Code.START:
            return _start(arguments, controls, size_px)
        case Code.SENSITIVITY:
            if not 0 <= value <= SENSITIVITY_STEPS:
                return Result.INVALID, 0
            done = controls.set_sensitivity(value / SENSITIVITY_STEPS)
            return (Result.DONE, value) if done else (Result.UNSUPPORTED, 0)
        case Code.RESET:
            controls.reset()
            return Result.DONE, 0
    return Result.UNSUPPORTED, 0


def _start(arguments: list[int], controls: Controls, size_px: Size) -> Answer:
    x, y, w, h = (value / UNIT for value in arguments)
    if min(w, h) < 0 or (
        size_px and not (min(x, y) >= 0 and max(x, w) <= size_px[0] and max(y, h) <= size_px[1])
    ):
        return Result.INVALID, 0
    number = track_at(controls, x, y, w, h)
    return (Result.DONE, number) if number else (Result.FULL, 0)
