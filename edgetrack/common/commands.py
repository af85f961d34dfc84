"""How a command to a running tracker can turn out, wherever it came from."""

import numbers
from enum import IntEnum

from edgetrack.common.errors import EdgetrackError

MAX_NUMBER = 0xFFFF  # of a track
MAX_LENGTH = 8e6  # pixels or metres: what the wire's 32 bits hold


class Result(IntEnum):
    """The values are those of the native protocol."""

    DONE = 0
    UNSUPPORTED = 1
    INVALID = 2
    NO_TRACK = 3
    FULL = 4


_CAUSES: dict[int, str] = {
    Result.UNSUPPORTED: "this run cannot do that; sensitivity needs a source with pictures",
    Result.INVALID: "a value is out of range; give a place and size within the picture, a recent frame, "
    "a whole track number, or a sensitivity from 0 to 1",
    Result.NO_TRACK: "no track has that number; the latest report shows those in use",
    Result.FULL: "there is no room for another track; drop one first",
}


class Refused(EdgetrackError):
    """The command changed nothing."""

    def __init__(self, command: str, result: int) -> None:
        super().__init__(command, result)
        self.command, self.result = command, result

    def __str__(self) -> str:
        return f"{self.command} was refused: {_CAUSES.get(self.result, self.result)}"


def within(command: str, value: object, low: float, high: float) -> float:
    """A command's argument, which is refused unless it is a number in this range."""
    if not isinstance(value, numbers.Real) or not low <= float(value) <= high:
        raise Refused(command, Result.INVALID)
    return float(value)


def track_number(command: str, value: object, lowest: int) -> int:
    number = within(command, value, lowest, MAX_NUMBER)
    if not number.is_integer():
        raise Refused(command, Result.INVALID)
    return int(number)
