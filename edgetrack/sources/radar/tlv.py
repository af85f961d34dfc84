"""The frames that the demos of TI's mmWave boards send: a header, then type-length-value items.

There is no checksum, so a frame is taken only if its lengths add up and the next does not start inside it.
"""

import struct
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from edgetrack.text.tables import Rows

MAGIC = bytes([2, 1, 4, 3, 6, 5, 8, 7])
_HEADER = struct.Struct("<8x3xBI4xI4xII")  # the SDK's major version, length, number, points and items
_HEADER_BYTES = (40, 36)  # early SDKs leave out the last field, the subframe
_ITEM = struct.Struct("<II")
_PADDED_TO_BYTES = 32
_MAX_FRAME_BYTES = 1 << 20  # heat maps are the largest items
_MAX_RANGE_M = 1000  # several times what any of these boards reaches
_FLOAT_SDK = 3  # from this version on, points are floats
_POINTS, _SIDE_INFO = 1, 7
_SNR_STEP_DB = 0.1


class Cloud(NamedTuple):
    number: int  # of the frame
    points: Rows  # x to the right and y ahead in metres, the strength or NaN, and the Doppler in m/s or NaN


class Clouds:
    """Picks the frames out of a stream, in fixed memory."""

    def __init__(self) -> None:
        self.bad = 0
        self._buffer = bytearray()

    def feed(self, data: bytes, is_last: bool = False) -> list[Cloud]:
        buffer, clouds = self._buffer, list[Cloud]()
        buffer += data
        while (start := buffer.find(MAGIC)) >= 0:
            del buffer[:start]
            length = _HEADER.unpack_from(buffer)[1] if len(buffer) >= _HEADER.size else _HEADER.size
            is_cut = buffer.find(MAGIC, 1, length + len(MAGIC) - 1) >= 0
            is_sound = _HEADER.size <= length <= _MAX_FRAME_BYTES and not is_cut
            if is_sound and not is_last and (len(buffer) < length or _may_end_in_magic(buffer, length)):
                return clouds
            cloud = _cloud(bytes(buffer[:length])) if is_sound and len(buffer) >= length else None
            if cloud:
                clouds.append(cloud)
            else:
                self.bad += 1
            del buffer[: length if cloud else len(MAGIC)]
        del buffer[: -len(MAGIC)]
        return clouds


def _may_end_in_magic(buffer: bytearray, length: int) -> bool:
    """As a frame does that has lost a few bytes, before the rest of the next magic word has come."""
    return any(buffer.endswith(MAGIC[:size]) for size in range(len(buffer) - length + 1, len(MAGIC)))


def _cloud(frame: bytes) -> Cloud | None:
    sdk, _, number, point_count, item_count = _HEADER.unpack_from(frame)
    for start in _HEADER_BYTES[: 1 if sdk >= _FLOAT_SDK else None]:
        try:
            with np.errstate(all="ignore"):
                points = _points(_items(frame, start, item_count), sdk, point_count)
        except (ValueError, struct.error):
            continue
        if len(points) in (0, point_count) and (abs(points[:, :2]) < _MAX_RANGE_M).all():
            return Cloud(number, points)
    return None


def _items(frame: bytes, at: int, count: int) -> dict[int, bytes]:
    items = {}
    for _ in range(count):
        kind, length = _ITEM.unpack_from(frame, at)
        at += _ITEM.size + length
        items[kind] = frame[at - length : at]
    if not 0 <= len(frame) - at < _PADDED_TO_BYTES:
        raise ValueError
    return items


def _points(items: dict[int, bytes], sdk: int, point_count: int) -> Rows:
    kind = next((kind for kind in _READERS if kind in items), None)
    if kind is None:
        if point_count:
            raise ValueError
        return np.empty((0, 4))
    points = (_fixed_point if kind == _POINTS and sdk < _FLOAT_SDK else _READERS[kind])(items[kind])
    if _SIDE_INFO in items and sdk >= _FLOAT_SDK:
        points[:, 2] = _table(items[_SIDE_INFO], "<i2", 2)[:, 0] * _SNR_STEP_DB
    return points


def _table(data: bytes, dtype: str, columns: int) -> Rows:
    return np.frombuffer(data, dtype).reshape(-1, columns).astype(np.float64)


def _cartesian(data: bytes) -> Rows:
    x, y, _z, doppler = _table(data, "<f4", 4).T
    return np.column_stack([x, y, np.full(len(x), np.nan), doppler])


def _fixed_point(data: bytes) -> Rows:
    _count, fraction_bits = struct.unpack_from("<HH", data)
    _range, _doppler, peak, x, y, _z = _table(data[4:], "<i2", 6).T
    unknown = np.full(len(x), np.nan)  # Doppler comes in bins, whose width only the profile tells
    return np.column_stack([np.ldexp(x, -fraction_bits), np.ldexp(y, -fraction_bits), peak % 65536, unknown])


def _packed_cartesian(data: bytes) -> Rows:
    unit_m, doppler_unit, snr_unit = struct.unpack_from("<3f", data)
    points = np.frombuffer(data, "<i2,<i2,<i2,<i2,u1,u1", offset=20)  # x, y, z, Doppler, SNR, noise
    units = {"f0": unit_m, "f1": unit_m, "f4": snr_unit, "f3": doppler_unit}
    return np.column_stack([points[field] * unit for field, unit in units.items()])


def _spherical(data: bytes) -> Rows:
    range_m, azimuth, elevation, doppler = _table(data, "<f4", 4).T
    return _on_the_ground(range_m, azimuth, elevation, np.full(len(range_m), np.nan), doppler)


def _packed_spherical(data: bytes) -> Rows:
    units = struct.unpack_from("<5f", data)
    points = np.frombuffer(data, "i1,i1,<i2,<u2,<u2", offset=20)
    elevation, azimuth, doppler, range_m, snr = (points[f"f{k}"] * unit for k, unit in enumerate(units))
    return _on_the_ground(range_m, azimuth, elevation, snr, doppler)


def _on_the_ground(
    range_m: Rows, azimuth_rad: Rows, elevation_rad: Rows, strength: Rows, doppler_mps: Rows
) -> Rows:
    ground_m = range_m * np.cos(elevation_rad)
    return np.column_stack(
        [ground_m * np.sin(azimuth_rad), ground_m * np.cos(azimuth_rad), strength, doppler_mps]
    )


_READERS: dict[int, Callable[[bytes], Rows]] = {  # by the item's type
    _POINTS: _cartesian,
    301: _packed_cartesian,
    1000: _spherical,
    1020: _packed_spherical,
}
