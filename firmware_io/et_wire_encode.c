/* Messages in, octets for the line out. */
#include "et_wire_layout.h"

#define MAX_S24 0x7FFFFFl
#define MAX_U16 0xFFFFl
#define MAX_S16 0x7FFFl

typedef struct {
    etw_octet *out;
    unsigned length, code_at; /* code_at: where the COBS code of the open run goes */
    uint_least32_t crc;
} writer;

typedef struct {
    unsigned position, size, velocity;
} shifts;

static void close_run(writer *to)
{
    to->out[to->code_at] = (etw_octet)(to->length - to->code_at);
    to->code_at = to->length++;
}

/* Writes one field, little-endian. */
static void put(writer *to, uint_least32_t value, unsigned size)
{
    for (; size--; value >>= 8) {
        unsigned octet = (unsigned)(value & 0xFFu);
        to->crc = crc_with(to->crc, octet);
        if (to->length - to->code_at == 0xFFu) close_run(to);
        if (octet)
            to->out[to->length++] = (etw_octet)octet;
        else
            close_run(to);
    }
}

static void put_time(writer *to, int_least64_t time_us)
{
    put(to, (uint_least32_t)time_us, 4);
    put(to, (uint_least32_t)((uint_least64_t)time_us >> 32), 4);
}

static void begin(writer *to, etw_octet *out, etw_type type, unsigned sequence)
{
    out[0] = 0; /* ends any noise that came before */
    to->out = out;
    to->code_at = 1;
    to->length = 2;
    to->crc = 0;
    put(to, ETW_VERSION, 1);
    put(to, (uint_least32_t)type, 1);
    put(to, sequence, 2);
}

static unsigned finish(writer *to)
{
    put(to, to->crc, CRC_SIZE);
    close_run(to);
    to->out[to->code_at] = 0;
    return to->length;
}

/* |value| / 2^shift, to the nearest. */
static uint_least32_t steps(int_least32_t value, unsigned shift)
{
    uint_least32_t size = value < 0 ? 0u - (uint_least32_t)value : (uint_least32_t)value;
    return (size + ((uint_least32_t)1 << shift >> 1)) >> shift;
}

static void put_scaled(writer *to, int_least32_t value, unsigned shift, uint_least32_t most, unsigned size)
{
    uint_least32_t count = steps(value, shift) < most ? steps(value, shift) : most;
    put(to, value < 0 ? 0u - count : count, size);
}

static void widen(unsigned *shift, unsigned max_shift, uint_least32_t most, int_least32_t a, int_least32_t b)
{
    while (*shift < max_shift && (steps(a, *shift) > most || steps(b, *shift) > most)) ++*shift;
}

static void put_sigma(writer *to, int_least32_t sigma)
{
    unsigned code = 0;
    while (code < 0xF0u && sigma >= sigma_of(code + 16u)) code += 16u;
    while (code < 0xFFu && sigma > (sigma_of(code) + sigma_of(code + 1u)) / 2) code++;
    put(to, code, 1);
}

static void put_uncertainty(writer *to, const etw_track *track, unsigned flags)
{
    const int is_round = !(flags & ETW_METRES);
    put_scaled(to, track->quality, 0, 0xFFu, 1);
    put_sigma(to, is_round && track->sigma_y > track->sigma_x ? track->sigma_y : track->sigma_x);
    if (is_round) return;
    put_sigma(to, track->sigma_y);
    put_scaled(to, track->correlation, 0, MAX_S16, 2);
}

static void put_track(writer *to, const etw_track *track, unsigned flags, const shifts *shift)
{
    int has_class = track->class_id >= 0 && track->class_id <= ETW_MAX_CLASS;
    unsigned class_field = has_class ? (unsigned)track->class_id + 1u : 0u;
    put(to, track->number, 2);
    put(to, class_field << 4 | (track->state & 15u), 2);
    put_scaled(to, track->score, 0, 0xFFu, 1);
    put_scaled(to, track->x, shift->position, MAX_S24, 3);
    put_scaled(to, track->y, shift->position, MAX_S24, 3);
    put_scaled(to, track->w < 0 ? 0 : track->w, shift->size, MAX_U16, 2);
    put_scaled(to, track->h < 0 ? 0 : track->h, shift->size, MAX_U16, 2);
    put_scaled(to, track->vx, shift->velocity, MAX_S16, 2);
    put_scaled(to, track->vy, shift->velocity, MAX_S16, 2);
    if (flags & ETW_METRES) put_scaled(to, track->offset_ms, 0, MAX_S24, 3);
    if (flags & ETW_ANGLES) {
        put_scaled(to, track->azimuth, 0, MAX_S24, 3);
        put_scaled(to, track->elevation, 0, MAX_S24, 3);
    }
    if (flags & ETW_UNCERTAINTY) put_uncertainty(to, track, flags);
    if (flags & ETW_CONFIDENCE) put_scaled(to, track->class_confidence, 0, 0xFFu, 1);
    if (flags & ETW_SENSORS) put(to, track->sensors, 2);
}

unsigned etw_tracks_in_part(unsigned flags)
{
    return (ETW_MAX_PACKET - HEADER_SIZE - CRC_SIZE - report_size(flags)) / record_size(flags);
}

unsigned etw_part_size(unsigned flags, unsigned count)
{
    unsigned size = HEADER_SIZE + report_size(flags) + count * record_size(flags) + CRC_SIZE;
    return size + size / 254 + 3; /* COBS codes, and a zero at each end */
}

unsigned etw_encode_report(etw_octet *out, unsigned sequence, const etw_report *report,
                           const etw_track *tracks)
{
    writer to;
    shifts shift = {0, 0, 0}; /* the finest steps in which every track fits */
    if (report->count > etw_tracks_in_part(report->flags)) return 0;
    for (unsigned i = 0; i < report->count; i++) {
        widen(&shift.position, MAX_POSITION_SHIFT, MAX_S24, tracks[i].x, tracks[i].y);
        widen(&shift.size, MAX_SIZE_SHIFT, MAX_U16, tracks[i].w, tracks[i].h);
        widen(&shift.velocity, MAX_VELOCITY_SHIFT, MAX_S16, tracks[i].vx, tracks[i].vy);
    }
    begin(&to, out, ETW_REPORT, sequence);
    put(&to, report->frame, 4);
    put_time(&to, report->time_us);
    put(&to, report->flags, 1);
    put(&to, report->part, 2);
    put(&to, report->primary, 2);
    put(&to, report->total, 2);
    put(&to, report->count, 1);
    put(&to, record_size(report->flags), 1);
    put(&to, shift.position | shift.size << 4 | shift.velocity << 8, 2);
    if (report->flags & ETW_METRES) {
        put(&to, (uint_least32_t)report->own_x, 4);
        put(&to, (uint_least32_t)report->own_y, 4);
    }
    for (unsigned i = 0; i < report->count; i++) put_track(&to, &tracks[i], report->flags, &shift);
    return finish(&to);
}

unsigned etw_encode_ends(etw_octet *out, unsigned sequence, const uint_least16_t *numbers, unsigned count)
{
    writer to;
    if (count > ETW_MAX_ENDS) return 0;
    begin(&to, out, ETW_ENDS, sequence);
    put(&to, count, 1);
    for (unsigned i = 0; i < count; i++) put(&to, numbers[i], 2);
    return finish(&to);
}

unsigned etw_encode_heartbeat(etw_octet *out, unsigned sequence, const etw_heartbeat *heartbeat)
{
    writer to;
    begin(&to, out, ETW_HEARTBEAT, sequence);
    put(&to, heartbeat->uptime_s, 4);
    put(&to, heartbeat->flags, 1);
    put(&to, heartbeat->width_px, 2);
    put(&to, heartbeat->height_px, 2);
    for (unsigned i = 0; i < ETW_COUNTERS; i++) put(&to, heartbeat->counters[i], 4);
    if (heartbeat->run_id) {
        put(&to, heartbeat->run_id, 4);
        put(&to, heartbeat->has_clock != 0, 1);
        put_time(&to, heartbeat->has_clock ? heartbeat->clock_us : 0);
    }
    return finish(&to);
}

unsigned etw_encode_command(etw_octet *out, unsigned sequence, const etw_command *command)
{
    writer to;
    begin(&to, out, ETW_COMMAND, sequence);
    put(&to, command->token, 4);
    put(&to, command->code, 1);
    for (unsigned i = 0; i < 4; i++) put(&to, (uint_least32_t)command->arguments[i], 4);
    return finish(&to);
}

unsigned etw_encode_ack(etw_octet *out, unsigned sequence, const etw_ack *ack)
{
    writer to;
    begin(&to, out, ETW_ACK, sequence);
    put(&to, ack->token, 4);
    put(&to, ack->code, 1);
    put(&to, ack->result, 1);
    put(&to, (uint_least32_t)ack->value, 4);
    return finish(&to);
}
