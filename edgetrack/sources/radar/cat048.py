"""ASTERIX category 048 data blocks to rows of plots, by libasterix."""

import logging
import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any, BinaryIO

import numpy as np

from edgetrack.common.errors import UsageError, import_extra
from edgetrack.common.geodesy import NAUTICAL_MILE_M
from edgetrack.common.records import Health
from edgetrack.settings.radar import RadarSettings
from edgetrack.sources.radar.midnight import DAY_S
from edgetrack.sources.radar.rows import LINE, TIME, WIDTH, XY, from_polar
from edgetrack.text.tables import Rows

CATEGORY = 48
_HEAD_BYTES = 3  # a data block starts with its category and its length
_PLOTS_REMEMBERED = 1 << 14  # against a second line's copies: half a minute of a busy radar
# Item 020, the target report descriptor, by octet.
_TYPE, _SIMULATED = 0xE0, 0x10  # type 0 is "no detection": the radar's own extrapolation
_TEST = 0x80

Plot = tuple[float, float, float]  # time of day in seconds, range in nautical miles, azimuth in degrees

log = logging.getLogger("edgetrack")


def data_blocks(file: BinaryIO) -> Iterator[bytes]:
    """The last is short of its stated length if the input is cut, or the framing is lost."""
    while head := file.read(_HEAD_BYTES):
        yield head + file.read(max(_length(head) - _HEAD_BYTES, 0))
        if _length(head) < _HEAD_BYTES:
            return


def _length(block: bytes) -> int:
    return int.from_bytes(block[1:_HEAD_BYTES], "big")


class Decoder:
    """Plots are relative to their radar, so only one is followed: the chosen one, or the first heard."""

    def __init__(self, name: str, settings: RadarSettings, health: Health) -> None:
        self._name, self._health = name, health
        self._radar = _chosen_radar(settings.sac_sic)
        self._is_chosen = self._radar is not None
        self._bits = import_extra("asterix.base", "asterix", "reading ASTERIX").Bits
        self._records = _edition(settings.asterix_edition).cv_uap
        self._recent: dict[Plot, None] = {}
        self.other_radars: set[int] = set()
        self.plots = self.bad_blocks = 0
        self.left_out: Counter[str] = Counter()  # whole reports, by cause

    def rows(self, blocks: Iterable[bytes]) -> Rows:
        values = np.array([plot for block in blocks for plot in self._plots(block)]).reshape(-1, 3)
        rows = np.full((len(values), WIDTH), math.nan)
        rows[:, TIME] = values[:, 0]
        rows[:, XY] = from_polar(values[:, 1] * NAUTICAL_MILE_M, np.radians(values[:, 2]))
        rows[:, LINE] = self.plots + np.arange(len(rows))
        self.plots += len(rows)
        return rows

    def tell_left_out(self) -> None:
        if self.left_out:
            counts = ", ".join(f"{count} {cause}" for cause, count in self.left_out.items())
            log.info("reports of %s that were left out: %s", self._name, counts)

    def _plots(self, block: bytes) -> Iterator[Plot]:
        for record in self._parsed(block):
            radar, clock, descriptor, position = map(record.get_item, ("010", "140", "020", "040"))
            if not (clock and position and self._is_ours(radar.as_uint() if radar else self._radar)):
                continue
            rho, theta = map(position.variation.get_item, ("RHO", "THETA"))
            plot = _quantity(clock, "s"), _quantity(rho, "NM"), _quantity(theta, "°")
            if cause := (descriptor and _why_unreal(descriptor.unparse().to_bytes())) or self._why_not(plot):
                self.left_out[cause] += 1
            else:
                yield plot

    def _parsed(self, block: bytes) -> list[Any]:
        records = None
        if len(block) >= _HEAD_BYTES and len(block) == _length(block):
            if block[0] != CATEGORY:
                return []
            try:
                records = self._records.parse(self._bits.from_bytes(block[_HEAD_BYTES:]))
            except (
                ValueError,
                IndexError,
                AssertionError,
            ):  # the library returns most errors, and raises some
                records = None
        if isinstance(records, list):
            return records
        self.bad_blocks += 1
        self._health.frames_unreadable += 1
        return []

    def _why_not(self, plot: Plot) -> str:
        if plot[0] > DAY_S + 1:  # with room for a leap second
            self._health.frames_unreadable += 1
            return "timed past the end of the day"
        if plot in self._recent:
            return "duplicate"
        self._recent[plot] = None
        if len(self._recent) > _PLOTS_REMEMBERED:
            del self._recent[next(iter(self._recent))]
        return ""

    def _is_ours(self, radar: int | None) -> bool:
        if self._radar is None:
            self._radar = radar
        if radar is None or radar == self._radar:
            return True
        if not self.other_radars and not (self._is_chosen and self.plots):
            code = divmod(self._radar or 0, 256)
            message = "%s carries the radar %s; only SAC %d, SIC %d is tracked. --set sac_sic chooses"
            log.warning(message, self._name, code_of(radar), *code)
        self.other_radars.add(radar)
        return False


def code_of(radar: int) -> str:
    return "{}/{}".format(*divmod(radar, 256))


def _why_unreal(descriptor: bytes) -> str:
    if descriptor[0] & _SIMULATED:
        return "simulated"
    if len(descriptor) > 1 and descriptor[1] & _TEST:
        return "test"
    return "" if descriptor[0] & _TYPE else "with no detection"


def _quantity(item: Any, unit: str) -> float:
    return float(item.variation.content.as_quantity(unit))


def _chosen_radar(typed: str) -> int | None:
    if not typed:
        return None
    match = re.fullmatch(r"\s*([0-9]{1,3})\s*[/,: ]\s*([0-9]{1,3})\s*", typed)
    if not match or max(int(match[1]), int(match[2])) > 255:
        raise UsageError(f"setting radar.sac_sic is {typed!r:.40}; write two numbers up to 255, as 20/129")
    return int(match[1]) * 256 + int(match[2])


def _edition(number: float) -> Any:
    prefix, library = f"Cat_{CATEGORY:03d}_", import_extra("asterix.generated", "asterix", "reading ASTERIX")
    known = {
        name.removeprefix(prefix).replace("_", "."): name for name in dir(library) if name.startswith(prefix)
    }
    if (wanted := f"{number:.2f}") not in known:
        raise UsageError(f"setting radar.asterix_edition is {wanted}; libasterix has {', '.join(known)}")
    return getattr(library, known[wanted])
