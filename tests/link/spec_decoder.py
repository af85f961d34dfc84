"""A second implementation, from docs/protocol.md alone. It shares no code with edgetrack."""

import struct
import zlib

from cobs import cobs


def frame(kind, body, sequence=0, version=1):
    packet = struct.pack("<BBH", version, kind, sequence) + body
    return b"\0" + cobs.encode(packet + struct.pack("<I", zlib.crc32(packet))) + b"\0"


def command(token, code, *arguments):
    return frame(4, struct.pack("<IB4i", token, code, *[*arguments, 0, 0, 0, 0][:4]))


def decode(data):
    """Every whole packet. Damage raises."""
    packets = []
    for piece in filter(None, data.split(b"\0")[:-1]):
        packet = cobs.decode(piece)
        assert len(packet) <= 512 and packet[-4:] == struct.pack("<I", zlib.crc32(packet[:-4]))
        version, kind, sequence = struct.unpack_from("<BBH", packet)
        assert version == 1
        name, read = _BODIES[kind]
        packets.append({"type": name, "sequence": sequence, **read(packet[4:-4])})
    return packets


def _fields(layout, names, data):
    return dict(zip(names.split(), struct.unpack_from(layout, data), strict=True))


def _s24(data, at):
    return int.from_bytes(data[at : at + 3], "little", signed=True)


def _report(body):
    report = _fields("<IqBHHHBBH", "frame time_us flags part primary total count size shifts", body)
    steps, at = [2 ** (report["shifts"] >> bit & 15) / 256 for bit in (0, 4, 8)], 23
    if report["flags"] & 2:
        report["own"], at = [value / 256 for value in struct.unpack_from("<2i", body, at)], at + 8
    records = [body[at + k * report["size"] :] for k in range(report["count"])]
    return report | {"tracks": [_track(record, report["flags"], *steps) for record in records]}


def _track(record, flags, position_step, size_step, velocity_step):
    number, both, score, w, h, vx, vy = struct.unpack_from("<HHB6xHHhh", record)
    track = {"number": number, "state": both & 15, "class_id": (both >> 4) - 1, "score": score / 255}
    track |= {"x": _s24(record, 5) * position_step, "y": _s24(record, 8) * position_step}
    track |= {"w": w * size_step, "h": h * size_step, "vx": vx * velocity_step, "vy": vy * velocity_step}
    at = 19
    if flags & 2:
        track["offset_ms"], at = _s24(record, at), at + 3
    if flags & 4:
        track |= {"azimuth": _s24(record, at) / 1e4, "elevation": _s24(record, at + 3) / 1e4}
        at += 6
    if flags & 8:
        sigmas = [(16 + code % 16) * 2 ** (code // 16) / 256 for code in record[at + 1 : at + 3]]
        correlation = struct.unpack_from("<h", record, at + 3)[0] / 32767 if flags & 2 else 0
        track |= {"quality": record[at] / 255, "correlation": correlation}
        track |= {"sigma_x": sigmas[0], "sigma_y": sigmas[1 if flags & 2 else 0]}
        at += 5 if flags & 2 else 2
    if flags & 16:
        track["class_confidence"], at = record[at] / 255, at + 1
    if flags & 32:
        track["sensors"] = struct.unpack_from("<H", record, at)[0]
    return track


def _heartbeat(body):
    counters = list(struct.unpack_from("<12I", body, 9))
    run = _fields("<IBq", "run has_clock clock_us", body[57:]) if len(body) >= 70 else {}
    return _fields("<IBHH", "uptime flags width height", body) | {"counters": counters} | run


_BODIES = {
    1: ("report", _report),
    2: ("ends", lambda body: {"numbers": list(struct.unpack_from(f"<{body[0]}H", body, 1))}),
    3: ("heartbeat", _heartbeat),
    4: ("command", lambda body: _fields("<IB4i", "token code a b c d", body)),
    5: ("ack", lambda body: _fields("<IBBi", "token code result value", body)),
}
