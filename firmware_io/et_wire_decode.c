/* Octets from the line in, messages out. */
#include "et_wire_layout.h"

typedef const etw_octet *cursor;

/* Fields are little-endian. Each of these reads one and moves on. */
static uint_least32_t take(cursor *at, unsigned size)
{
    uint_least32_t value = 0;
    for (unsigned i = size; i--;) value = value << 8 | (*at)[i];
    *at += size;
    return value;
}

static uint_least16_t take_short(cursor *at, unsigned size)
{
    return (uint_least16_t)take(at, size);
}

static int_least32_t take_signed(cursor *at, unsigned size)
{
    uint_least32_t sign = (uint_least32_t)1 << (8 * size - 1), value = take(at, size);
    int_least32_t low = (int_least32_t)(value & (sign - 1));
    return value & sign ? low - (int_least32_t)(sign - 1) - 1 : low;
}

static int_least64_t take_time(cursor *at)
{
    uint_least32_t low = take(at, 4);
    return take_signed(at, 4) * ((int_least64_t)1 << 32) + low;
}

/* Each of these returns whether the body is well formed. Octets past the known fields are for the future. */
static int read_report(cursor at, unsigned size, etw_report *report)
{
    if (size < report_size(0)) return 0;
    report->frame = take(&at, 4);
    report->time_us = take_time(&at);
    report->flags = take_short(&at, 1);
    report->part = take_short(&at, 2);
    report->primary = take_short(&at, 2);
    report->total = take_short(&at, 2);
    report->count = take_short(&at, 1);
    unsigned stride = take_short(&at, 1), shifts = take_short(&at, 2);
    if (stride < record_size(report->flags) || (shifts & 15u) > MAX_POSITION_SHIFT ||
        size < report_size(report->flags) + (uint_least32_t)stride * report->count)
        return 0;
    report->own_x = report->flags & ETW_METRES ? take_signed(&at, 4) : 0;
    report->own_y = report->flags & ETW_METRES ? take_signed(&at, 4) : 0;
    return 1;
}

static int read_ends(cursor at, unsigned size, uint_least16_t *count)
{
    if (size < 1) return 0;
    *count = take_short(&at, 1);
    return size >= 1u + 2u * *count;
}

static int read_heartbeat(cursor at, unsigned size, etw_heartbeat *heartbeat)
{
    if (size < HEARTBEAT_SIZE) return 0;
    heartbeat->uptime_s = take(&at, 4);
    heartbeat->flags = take_short(&at, 1);
    heartbeat->width_px = take_short(&at, 2);
    heartbeat->height_px = take_short(&at, 2);
    for (unsigned i = 0; i < ETW_COUNTERS; i++) heartbeat->counters[i] = take(&at, 4);
    int has_run = size >= HEARTBEAT_SIZE + RUN_SIZE;
    heartbeat->run_id = has_run ? take(&at, 4) : 0;
    heartbeat->has_clock = has_run && take(&at, 1);
    heartbeat->clock_us = has_run ? take_time(&at) : 0;
    return 1;
}

static int read_command(cursor at, unsigned size, etw_command *command)
{
    if (size < COMMAND_SIZE) return 0;
    command->token = take(&at, 4);
    command->code = take_short(&at, 1);
    for (unsigned i = 0; i < 4; i++) command->arguments[i] = take_signed(&at, 4);
    return 1;
}

static int read_ack(cursor at, unsigned size, etw_ack *ack)
{
    if (size < ACK_SIZE) return 0;
    ack->token = take(&at, 4);
    ack->code = take_short(&at, 1);
    ack->result = take_short(&at, 1);
    ack->value = take_signed(&at, 4);
    return 1;
}

static int read_body(cursor at, unsigned size, etw_message *message)
{
    switch (message->type) {
    case ETW_REPORT:
        return read_report(at, size, &message->as.report);
    case ETW_ENDS:
        return read_ends(at, size, &message->as.end_count);
    case ETW_HEARTBEAT:
        return read_heartbeat(at, size, &message->as.heartbeat);
    case ETW_COMMAND:
        return read_command(at, size, &message->as.command);
    case ETW_ACK:
        return read_ack(at, size, &message->as.ack);
    default:
        return 1;
    }
}

static void count_missing(etw_decoder *decoder, const etw_message *message)
{
    int restarted = message->type == ETW_HEARTBEAT && message->as.heartbeat.flags & ETW_STARTED;
    unsigned gap = ((unsigned)message->sequence - decoder->expected) & 0xFFFFu;
    if (decoder->has_expected && !restarted && gap < 0x8000u) /* a step back is a repeat, not a loss */
        decoder->missing += gap;
    decoder->expected = (uint_least16_t)((message->sequence + 1u) & 0xFFFFu);
    decoder->has_expected = 1;
}

static etw_type read_packet(etw_decoder *decoder, etw_message *message)
{
    cursor at = decoder->octets;
    if (decoder->run || decoder->length < HEADER_SIZE + CRC_SIZE || decoder->length > ETW_MAX_PACKET ||
        decoder->crc != CRC_OF_WHOLE) {
        decoder->bad++;
        return ETW_NOTHING;
    }
    unsigned version = take_short(&at, 1), type = take_short(&at, 1);
    message->type = version == ETW_VERSION && type <= ETW_ACK ? (etw_type)type : ETW_NOTHING;
    message->sequence = take_short(&at, 2);
    if (!read_body(at, (unsigned)decoder->length - HEADER_SIZE - CRC_SIZE, message)) {
        decoder->bad++;
        return message->type = ETW_NOTHING;
    }
    if (version == ETW_VERSION && type != ETW_COMMAND) count_missing(decoder, message);
    if (message->type == ETW_NOTHING)
        decoder->unknown++;
    else
        decoder->packets++;
    return message->type;
}

static void store(etw_decoder *decoder, unsigned octet)
{
    if (decoder->length < ETW_MAX_PACKET) decoder->octets[decoder->length] = (etw_octet)octet;
    if (decoder->length <= ETW_MAX_PACKET) /* one past the end marks a packet that is too long */
        decoder->length++;
    decoder->crc = crc_with(decoder->crc, octet);
}

etw_type etw_decode(etw_decoder *decoder, unsigned octet, etw_message *message)
{
    etw_type type = ETW_NOTHING;
    octet &= 0xFFu;
    if (octet == 0) {
        if (decoder->in_packet) type = read_packet(decoder, message);
        decoder->crc = decoder->length = decoder->run = decoder->zero_follows = decoder->in_packet = 0;
    } else if (decoder->run) {
        decoder->run--;
        store(decoder, octet);
    } else { /* a COBS code: the length of the next run */
        if (decoder->zero_follows) store(decoder, 0);
        decoder->run = (uint_least16_t)(octet - 1);
        decoder->zero_follows = octet != 0xFFu;
        decoder->in_packet = 1;
    }
    return type;
}

int etw_track_at(const etw_decoder *decoder, const etw_message *message, unsigned index, etw_track *track)
{
    if (message->type != ETW_REPORT || decoder->in_packet || index >= message->as.report.count) return 0;
    cursor body = decoder->octets + HEADER_SIZE, at = body + REPORT_LAYOUT_AT;
    unsigned flags = message->as.report.flags, stride = take_short(&at, 1), shifts = take_short(&at, 2);
    int_least32_t position_step = (int_least32_t)1 << (shifts & 15u);
    int_least32_t size_step = (int_least32_t)1 << (shifts >> 4 & 15u);
    int_least32_t velocity_step = (int_least32_t)1 << (shifts >> 8 & 15u);

    at = body + report_size(flags) + stride * index;
    track->number = take_short(&at, 2);
    unsigned state_and_class = take_short(&at, 2);
    track->state = state_and_class & 15u;
    track->class_id = (int_least16_t)((int)(state_and_class >> 4) - 1);
    track->score = take_short(&at, 1);
    track->x = take_signed(&at, 3) * position_step;
    track->y = take_signed(&at, 3) * position_step;
    track->w = (int_least32_t)take(&at, 2) * size_step;
    track->h = (int_least32_t)take(&at, 2) * size_step;
    track->vx = take_signed(&at, 2) * velocity_step;
    track->vy = take_signed(&at, 2) * velocity_step;
    track->offset_ms = flags & ETW_METRES ? take_signed(&at, 3) : 0;
    track->azimuth = flags & ETW_ANGLES ? take_signed(&at, 3) : 0;
    track->elevation = flags & ETW_ANGLES ? take_signed(&at, 3) : 0;
    const int has_ellipse = flags & ETW_UNCERTAINTY && flags & ETW_METRES;
    track->quality = flags & ETW_UNCERTAINTY ? take_short(&at, 1) : 0;
    track->sigma_x = flags & ETW_UNCERTAINTY ? sigma_of(take_short(&at, 1)) : 0;
    track->sigma_y = has_ellipse ? sigma_of(take_short(&at, 1)) : track->sigma_x;
    track->correlation = (int_least16_t)(has_ellipse ? take_signed(&at, 2) : 0);
    track->class_confidence = flags & ETW_CONFIDENCE ? take_short(&at, 1) : 0;
    track->sensors = flags & ETW_SENSORS ? take_short(&at, 2) : 0;
    return 1;
}

uint_least16_t etw_end_at(const etw_decoder *decoder, const etw_message *message, unsigned index)
{
    if (message->type != ETW_ENDS || decoder->in_packet || index >= message->as.end_count) return 0;
    cursor at = decoder->octets + HEADER_SIZE + 1 + 2 * index;
    return take_short(&at, 2);
}
