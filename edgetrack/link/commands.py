"""The native commands, and obeying each once however often it is sent."""

import re
import time
from enum import IntEnum

from edgetrack._wire import UNIT
from edgetrack.common.commands import Refused, Result
from edgetrack.common.version import __version__
from edgetrack.link.protocol import Controls

SENSITIVITY_STEPS = 1000
SIDE_LIMIT = 1 << 16  # START_AT has both sides in one argument, in whole pixels or metres
REMEMBERED = 64  # commands, each for REPEAT_S
REPEAT_S = 10.0


class Code(IntEnum):
    PING = 1
    PRIMARY = 2
    START = 3
    DROP = 4
    SENSITIVITY = 5
    RESET = 6
    START_AT = 7


Answer = tuple[int, int]  # the result, and a value


class Commands:
    def __init__(self) -> None:
        self._recent: dict[int, tuple[list[int], Answer, float]] = {}  # by token, oldest first

    def answer(self, token: int, code: int, arguments: list[int], controls: Controls) -> Answer:
        command, now_s = [code, *arguments], time.monotonic()
        earlier = self._recent.pop(token, None)
        if earlier and earlier[0] == command and now_s < earlier[2] + REPEAT_S:
            answer = earlier[1]
        else:
            try:
                answer = Result.DONE, _obey(code, arguments, controls)
            except Refused as refusal:
                answer = refusal.result, 0
        self._recent[token] = command, answer, now_s
        if len(self._recent) > REMEMBERED:
            del self._recent[next(iter(self._recent))]
        return answer


def version_parts() -> list[int]:
    """Major, minor and patch."""
    return [int(part) for part in re.findall(r"\d+", __version__)[:3]]


def _obey(code: int, arguments: list[int], controls: Controls) -> int:
    """Returns the acknowledgement's value."""
    value = arguments[0]
    match code:
        case Code.PING:
            return int.from_bytes(bytes(version_parts()), "big")
        case Code.START:
            return controls.follow(*(length / UNIT for length in arguments))
        case Code.START_AT:
            x, y, size, frame = arguments
            w, h = divmod(size, SIDE_LIMIT) if size >= 0 else (-1, -1)
            return controls.follow(x / UNIT, y / UNIT, w, h, frame=frame % 2**32)
        case Code.PRIMARY:
            controls.pick(value)
        case Code.DROP:
            controls.drop(value)
        case Code.SENSITIVITY:
            controls.set_sensitivity(value / SENSITIVITY_STEPS)
        case Code.RESET:
            controls.reset()
            return 0
        case _:
            raise Refused(f"command {code}", Result.UNSUPPORTED)
    return value
