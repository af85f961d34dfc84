"""The C of firmware_io/, with pixels, metres and seconds in place of its fixed point."""

from libc.stdint cimport int32_t, int64_t, uint16_t, uint32_t
from libc.string cimport memset

cdef extern from "et_wire.h" nogil:
    ctypedef unsigned char etw_octet
    enum:
        ETW_VERSION, ETW_MAX_FRAMED, ETW_MAX_TRACKS, ETW_MAX_ENDS, ETW_UNIT, ETW_DEGREE
        ETW_REPORT, ETW_ENDS, ETW_HEARTBEAT, ETW_COMMAND, ETW_ACK
        ETW_LAST_PART, ETW_METRES, ETW_ANGLES, ETW_UNCERTAINTY, ETW_CONFIDENCE, ETW_SENSORS
        ETW_TRUE, ETW_CORRELATED, ETW_COUNTERS
    ctypedef struct etw_track:
        uint16_t number, state, score, quality, class_confidence, sensors
        short class_id, correlation
        int32_t x, y, w, h, vx, vy, offset_ms, azimuth, elevation, sigma_x, sigma_y
    ctypedef struct etw_report:
        int64_t time_us
        uint32_t frame
        int32_t own_x, own_y
        uint16_t flags, part, primary, total, count
    ctypedef struct etw_heartbeat:
        uint32_t uptime_s
        uint32_t counters[ETW_COUNTERS]
        uint16_t flags, width_px, height_px
        uint32_t run_id
        uint16_t has_clock
        int64_t clock_us
    ctypedef struct etw_command:
        uint32_t token
        int32_t arguments[4]
        uint16_t code
    ctypedef struct etw_ack:
        uint32_t token
        int32_t value
        uint16_t code, result
    ctypedef struct etw_message:
        etw_report report "as.report"
        uint16_t end_count "as.end_count"
        etw_heartbeat heartbeat "as.heartbeat"
        etw_command command "as.command"
        etw_ack ack "as.ack"
    ctypedef struct etw_decoder:
        uint32_t packets, bad, missing, unknown
    int etw_decode(etw_decoder *, unsigned, etw_message *)
    int etw_track_at(const etw_decoder *, const etw_message *, unsigned, etw_track *)
    uint16_t etw_end_at(const etw_decoder *, const etw_message *, unsigned)
    unsigned etw_tracks_in_part(unsigned)
    unsigned etw_part_size(unsigned, unsigned)
    unsigned etw_encode_report(etw_octet *, unsigned, const etw_report *, const etw_track *)
    unsigned etw_encode_ends(etw_octet *, unsigned, const uint16_t *, unsigned)
    unsigned etw_encode_heartbeat(etw_octet *, unsigned, const etw_heartbeat *)
    unsigned etw_encode_command(etw_octet *, unsigned, const etw_command *)
    unsigned etw_encode_ack(etw_octet *, unsigned, const etw_ack *)

cdef extern from "record.h" nogil:
    enum:
        ETP_SCORE_STEPS
    ctypedef struct et_track:  # records.TRACK_DTYPE
        int64_t id
        double time_s
        int32_t number, state
        float x, y, w, h, vx, vy, score
        int32_t detection, class_id, misses
        float cov_xx, cov_xy, cov_yy, quality, class_confidence
        uint32_t sensors
    int32_t etp_in_steps(double, double)
    int32_t etp_length(double)
    int64_t etp_time_us(double)
    etw_track etp_record(const et_track *, double)
    unsigned etp_detail_flags(const et_track *, int32_t)

VERSION = ETW_VERSION
UNIT = ETW_UNIT


cdef double real(int32_t length) noexcept nogil:
    return length / <double>ETW_UNIT


cdef unsigned report_flags(bint metres, bint angles, const et_track[:] detailed) noexcept:
    cdef unsigned flags = ETW_METRES * metres | ETW_ANGLES * angles
    cdef Py_ssize_t i
    if detailed is not None:
        flags |= etp_detail_flags(NULL, 0)
        for i in range(detailed.shape[0]):
            flags |= etp_detail_flags(&detailed[i], 1)
    return flags


def tracks_within(int64_t budget_bytes, bint metres, bint angles, const et_track[:] detailed=None):
    """How many tracks a report of at most this many bytes holds; with the details of `detailed`, if given."""
    cdef unsigned flags = report_flags(metres, angles, detailed)
    cdef unsigned in_part = etw_tracks_in_part(flags), extra = 0
    parts, rest = divmod(max(budget_bytes, 0), <int64_t>etw_part_size(flags, in_part))
    while etw_part_size(flags, extra + 1) <= rest:
        extra += 1
    return parts * in_part + extra


cdef class Encoder:
    """Numbers the packets of one sender."""

    cdef unsigned sequence
    cdef etw_octet out[ETW_MAX_FRAMED]

    cdef bytes packet(self, unsigned length):
        self.sequence += 1
        return self.out[:length]

    def report(
        self, frame, double time_s, const et_track[:] rows not None, total, primary, own_xy_m,
        const double[:, :] angles_deg, bint uncertainty=False, bint are_true=False
    ):
        cdef etw_track tracks[ETW_MAX_TRACKS]
        cdef etw_report head
        cdef Py_ssize_t first, i, count = rows.shape[0]
        memset(&head, 0, sizeof(head))
        head.frame, head.time_us = frame & 0xFFFFFFFF, etp_time_us(time_s)
        head.total, head.primary = total, primary
        head.flags = report_flags(own_xy_m is not None, angles_deg is not None, rows if uncertainty else None)
        head.flags |= ETW_TRUE * are_true
        if own_xy_m is not None:
            head.own_x, head.own_y = etp_length(own_xy_m[0]), etp_length(own_xy_m[1])
        if angles_deg is not None and (angles_deg.shape[0], angles_deg.shape[1]) != (count, 2):
            raise ValueError("give two angles for each track")
        cdef Py_ssize_t in_part = etw_tracks_in_part(head.flags)
        packets = []
        for first in range(0, max(count, 1), in_part):
            head.part, head.count = len(packets), min(in_part, count - first)
            if first + in_part >= count:
                head.flags |= ETW_LAST_PART
            for i in range(head.count):
                tracks[i] = etp_record(&rows[first + i], time_s)
                if angles_deg is not None:
                    tracks[i].azimuth = etp_in_steps(angles_deg[first + i, 0], ETW_DEGREE)
                    tracks[i].elevation = etp_in_steps(angles_deg[first + i, 1], ETW_DEGREE)
            packets.append(self.packet(etw_encode_report(self.out, self.sequence, &head, tracks)))
        return packets

    def ends(self, list numbers not None):
        cdef uint16_t some[ETW_MAX_ENDS]
        packets = []
        for first in range(0, len(numbers), ETW_MAX_ENDS):
            part = numbers[first:first + ETW_MAX_ENDS]
            for i, number in enumerate(part):
                some[i] = number
            packets.append(self.packet(etw_encode_ends(self.out, self.sequence, some, len(part))))
        return packets

    def heartbeat(self, uptime_s, flags, size_px, counters, run_id=0, clock_s=None):
        cdef etw_heartbeat beat
        beat.uptime_s, beat.flags, beat.run_id = uptime_s, flags, run_id
        beat.has_clock, beat.clock_us = clock_s is not None, etp_time_us(clock_s or 0)
        beat.width_px, beat.height_px = [min(side, 0xFFFF) for side in size_px]
        beat.counters = [count & 0xFFFFFFFF for count in counters]
        return self.packet(etw_encode_heartbeat(self.out, self.sequence, &beat))

    def command(self, token, code, arguments):
        cdef etw_command command
        command.token, command.code = token, code
        command.arguments = [*arguments, 0, 0, 0, 0][:4]
        return self.packet(etw_encode_command(self.out, self.sequence, &command))

    def ack(self, token, code, result, value):
        cdef etw_ack ack
        ack.token, ack.code, ack.result, ack.value = token, code, result, value
        return self.packet(etw_encode_ack(self.out, self.sequence, &ack))


cdef class Decoder:
    """Bytes in, a (type, fields) pair for each good packet out."""

    cdef etw_decoder state
    cdef etw_message message

    @property
    def counts(self):
        return self.state

    def feed(self, bytes data not None):
        cdef etw_octet octet
        cdef int kind
        packets = []
        for octet in data:
            kind = etw_decode(&self.state, octet, &self.message)
            if kind == ETW_REPORT:
                packets.append(("report", self.report()))
            elif kind == ETW_ENDS:
                numbers = [etw_end_at(&self.state, &self.message, i) for i in range(self.message.end_count)]
                packets.append(("ends", {"numbers": numbers}))
            elif kind == ETW_HEARTBEAT:
                packets.append(("heartbeat", self.message.heartbeat))
            elif kind == ETW_COMMAND:
                packets.append(("command", self.message.command))
            elif kind == ETW_ACK:
                packets.append(("ack", self.message.ack))
        return packets

    cdef dict report(self):
        cdef etw_report *head = &self.message.report
        cdef etw_track track
        tracks = []
        while etw_track_at(&self.state, &self.message, len(tracks), &track):
            fields = dict(number=track.number, state=track.state, x=real(track.x), y=real(track.y))
            fields.update(w=real(track.w), h=real(track.h), vx=real(track.vx), vy=real(track.vy))
            fields.update(score=round(track.score / <double>ETP_SCORE_STEPS, 3), class_id=track.class_id)
            if head.flags & ETW_METRES:
                fields["t_s"] = round(head.time_us / 1e6 + track.offset_ms / 1e3, 6)
            if head.flags & ETW_ANGLES:
                fields["azimuth_deg"] = track.azimuth / <double>ETW_DEGREE
                fields["elevation_deg"] = track.elevation / <double>ETW_DEGREE
            if head.flags & ETW_UNCERTAINTY:
                sigma_x, sigma_y = real(track.sigma_x), real(track.sigma_y)
                cov_xy = sigma_x * sigma_y * track.correlation / <double>ETW_CORRELATED
                fields.update(cov_xx=sigma_x * sigma_x, cov_xy=cov_xy, cov_yy=sigma_y * sigma_y)
                fields["quality"] = round(track.quality / <double>ETP_SCORE_STEPS, 3)
            if head.flags & ETW_CONFIDENCE:
                fields["class_confidence"] = round(track.class_confidence / <double>ETP_SCORE_STEPS, 3)
            if head.flags & ETW_SENSORS:
                fields["sensors"] = track.sensors
            tracks.append(fields)
        report = dict(frame=head.frame, t_s=head.time_us / 1e6, unit="px", primary=head.primary)
        if head.flags & ETW_METRES:
            report.update(unit="m", own_x=real(head.own_x), own_y=real(head.own_y))
        if head.flags & ETW_TRUE:
            report["angles_are_true"] = True
        report.update(total=head.total, part=head.part, last=bool(head.flags & ETW_LAST_PART), tracks=tracks)
        return report
