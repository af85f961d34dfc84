/* The tracker's results as packets, and out through the caller's function. */
#include "pipeline.h"
#include "record.h"

#define MAX_SIDE_PX 0xFFFFl

static void emit(etp_pipeline *p, const etw_octet *packet, unsigned length)
{
    p->sequence++;
    if (p->send) p->send(p->user, packet, length);
}

void etp_send_report(etp_pipeline *p, const et_moment *moment)
{
    etw_octet packet[ETW_MAX_FRAMED];
    etw_track records[ETW_MAX_TRACKS];
    etw_report report = {
        .time_us = etp_time_us(moment->time_s),
        .frame = p->frame,
        .own_x = etp_length(moment->own_x),
        .own_y = etp_length(moment->own_y),
        .flags = p->config.metres ? ETW_METRES : 0,
        .primary = p->primary,
        .total = (uint_least16_t)et_tracker_report(p->tracker, p->tracks),
    };
    report.flags |= (uint_least16_t)etp_detail_flags(p->tracks, report.total);
    const unsigned in_part = etw_tracks_in_part(report.flags);
    for (unsigned sent = 0; !(report.flags & ETW_LAST_PART); report.part++) {
        for (report.count = 0; report.count < in_part && sent < report.total; report.count++)
            records[report.count] = etp_record(&p->tracks[sent++], moment->time_s);
        if (sent == report.total) report.flags |= ETW_LAST_PART;
        emit(p, packet, etw_encode_report(packet, p->sequence, &report, records));
    }
    p->counters[ETW_REPORTS_SENT]++;
}

static int is_among(const uint_least16_t *numbers, unsigned count, int_least32_t number)
{
    while (count--)
        if (numbers[count] == number) return 1;
    return 0;
}

void etp_send_ends(etp_pipeline *p)
{
    etw_octet packet[ETW_MAX_FRAMED];
    uint_least16_t numbers[ETW_MAX_ENDS];
    int_least32_t left;
    const et_track_end *end = et_tracker_ends(p->tracker, &left);
    if (left > 0) p->last_end_id = end[left - 1].id;
    while (left > 0) {
        unsigned count = 0;
        for (; left > 0 && count < ETW_MAX_ENDS; left--, end++) /* commands can end a number twice */
            if (!is_among(numbers, count, end->number)) numbers[count++] = (uint_least16_t)end->number;
        emit(p, packet, etw_encode_ends(packet, p->sequence, numbers, count));
    }
}

static uint_least16_t side_px(int32_t side)
{
    return (uint_least16_t)(side < MAX_SIDE_PX ? side : MAX_SIDE_PX);
}

void etp_send_heartbeat(etp_pipeline *p, unsigned flags)
{
    etw_octet packet[ETW_MAX_FRAMED];
    const et_tracker_counters *lost = et_tracker_losses(p->tracker);
    etw_heartbeat beat = {
        .uptime_s = (uint_least32_t)(p->uptime_s < ETP_MAX_S32 ? p->uptime_s : ETP_MAX_S32),
        .flags = (uint_least16_t)(flags | (p->source_lost ? ETW_SOURCE_LOST : 0)),
        .width_px = side_px(p->config.detector.width),
        .height_px = side_px(p->config.detector.height),
        .run_id = p->config.run_id,
    };
    for (int i = 0; i < ETW_COUNTERS; i++) beat.counters[i] = p->counters[i];
    beat.counters[ETW_DETECTIONS_DROPPED] = (uint_least32_t)(p->regions_dropped + lost->invalid_detections +
                                                             lost->dropped_detections + lost->dropped_tracks);
    beat.counters[ETW_NUMBERS_REFUSED] = (uint_least32_t)lost->numbers_refused;
    beat.counters[ETW_BAD_PACKETS] = p->decoder.bad;
    p->heartbeat_at_s = p->uptime_s;
    emit(p, packet, etw_encode_heartbeat(packet, p->sequence, &beat));
}

void etp_send_ack(etp_pipeline *p, const etw_ack *ack)
{
    etw_octet packet[ETW_MAX_FRAMED];
    emit(p, packet, etw_encode_ack(packet, p->sequence, ack));
}
