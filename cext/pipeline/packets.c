/* The tracker's results in the wire's fixed point, and out through the caller's function. */
#include "pipeline.h"

#define MAX_S32 2147483647.0
#define MAX_TIME_US 9e18 /* just within 64 bits */
#define MAX_SIDE_PX 0xFFFFl
#define SCORE_STEPS 255

/* The nearest whole number from -most to most, with halves rounded up; 0 for NaN. */
static int_least64_t nearest(double value, double most)
{
    if (value != value) return 0;
    const double raised = (value > most ? most : value < -most ? -most : value) + 0.5;
    const int_least64_t whole = (int_least64_t)raised;
    return whole - ((double)whole > raised); /* the cast goes towards zero */
}

static int_least32_t fixed(float length)
{
    return (int_least32_t)nearest((double)length * ETW_UNIT, MAX_S32);
}

static etw_track as_record(const et_track *track, double time_s)
{
    return (etw_track){
        .number = (uint_least16_t)track->number,
        .state = (uint_least16_t)track->state,
        .score = (uint_least16_t)nearest((double)track->score * SCORE_STEPS, SCORE_STEPS),
        .class_id = (int_least16_t)(track->class_id <= ETW_MAX_CLASS ? track->class_id : -1),
        .x = fixed(track->x),
        .y = fixed(track->y),
        .w = fixed(track->w),
        .h = fixed(track->h),
        .vx = fixed(track->vx),
        .vy = fixed(track->vy),
        .offset_ms = (int_least32_t)nearest((track->time_s - time_s) * 1e3, MAX_S32),
    };
}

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
        .time_us = nearest(moment->time_s * 1e6, MAX_TIME_US),
        .frame = p->frame,
        .own_x = fixed(moment->own_x),
        .own_y = fixed(moment->own_y),
        .flags = p->config.metres ? ETW_METRES : 0,
        .primary = p->primary,
        .total = (uint_least16_t)et_tracker_report(p->tracker, p->tracks),
    };
    const unsigned in_part = etw_tracks_in_part(report.flags);
    for (unsigned sent = 0; !(report.flags & ETW_LAST_PART); report.part++) {
        for (report.count = 0; report.count < in_part && sent < report.total; report.count++)
            records[report.count] = as_record(&p->tracks[sent++], moment->time_s);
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
        .uptime_s = (uint_least32_t)(p->uptime_s < MAX_S32 ? p->uptime_s : MAX_S32),
        .flags = (uint_least16_t)(flags | (p->source_lost ? ETW_SOURCE_LOST : 0)),
        .width_px = side_px(p->config.detector.width),
        .height_px = side_px(p->config.detector.height),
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
