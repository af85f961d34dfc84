/* The wire protocol gives the same octets and values on every processor, and with any octet cell. */
#include <stdio.h>
#include <string.h>

#include "et_wire.h"

#define CHECK(condition) (void)((condition) || (failures++, printf("line %d: %s\n", __LINE__, #condition)))

static int failures;
static etw_octet line[ETW_MAX_FRAMED];
static etw_decoder decoder;
static etw_message message;

/* The worked report of docs/protocol.md. */
static const unsigned WORKED[] = {0x00, 0x07, 0x01, 0x01, 0x02, 0x01, 0xe8, 0x03, 0x01, 0x01, 0x04,
                                  0x5a, 0x62, 0x02, 0x01, 0x01, 0x01, 0x02, 0x01, 0x01, 0x02, 0x07,
                                  0x02, 0x01, 0x03, 0x01, 0x13, 0x01, 0x02, 0x07, 0x02, 0x01, 0x07,
                                  0xcc, 0x80, 0x40, 0x01, 0x40, 0x64, 0x01, 0x02, 0x06, 0x04, 0x04,
                                  0x80, 0xf3, 0x06, 0x03, 0xfc, 0x82, 0xbb, 0xcf, 0x00};
static const etw_report REPORT = {
    .frame = 1000, .time_us = 40000000, .flags = ETW_LAST_PART, .primary = 7, .total = 1, .count = 1};
static const etw_track TRACK = {.number = 7,
                                .state = ETW_ACTIVE,
                                .score = 204,
                                .class_id = -1,
                                .x = 82048,
                                .y = 25664,
                                .w = 1536,
                                .h = 1024,
                                .vx = -3200,
                                .vy = 768};

/* Returns how many packets were accepted. A wide cell's high bits are set, and must not matter. */
static int feed(unsigned length)
{
    int accepted = 0;
    for (unsigned i = 0; i < length; i++)
        accepted += etw_decode(&decoder, line[i] | 0xA500u, &message) != ETW_NOTHING;
    return accepted;
}

static int same_track(const etw_track *a, const etw_track *b)
{
    return a->number == b->number && a->state == b->state && a->score == b->score &&
           a->class_id == b->class_id && a->x == b->x && a->y == b->y && a->w == b->w && a->h == b->h &&
           a->vx == b->vx && a->vy == b->vy && a->offset_ms == b->offset_ms && a->azimuth == b->azimuth &&
           a->elevation == b->elevation && a->quality == b->quality &&
           a->class_confidence == b->class_confidence && a->sensors == b->sensors;
}

static void the_worked_report_has_its_octets_and_values(void)
{
    etw_track track;
    unsigned length = etw_encode_report(line, 258, &REPORT, &TRACK);
    CHECK(length == sizeof WORKED / sizeof *WORKED);
    for (unsigned i = 0; i < sizeof WORKED / sizeof *WORKED; i++) CHECK(line[i] == WORKED[i]);
    CHECK(feed(length) == 1 && message.type == ETW_REPORT && message.sequence == 258);
    CHECK(message.as.report.frame == 1000 && message.as.report.time_us == 40000000);
    CHECK(etw_track_at(&decoder, &message, 0, &track) && same_track(&track, &TRACK));
    CHECK(!etw_track_at(&decoder, &message, 1, &track));
}

static void full_parts_of_far_negative_tracks_come_back(void)
{
    for (unsigned flags = 0; flags < 2 * ETW_SENSORS; flags++) {
        etw_track tracks[ETW_MAX_TRACKS + 1], track;
        etw_report report = {.frame = 0xFFFFFFFFul, .time_us = -1800000000123456ll, .own_x = -77, .own_y = 5};
        report.flags = (uint_least16_t)flags, report.count = (uint_least16_t)etw_tracks_in_part(flags);
        CHECK(report.count <= ETW_MAX_TRACKS && (flags || report.count == ETW_MAX_TRACKS));
        for (int i = 0; i <= report.count; i++)
            tracks[i] = (etw_track){.number = 65535,
                                    .state = ETW_MERGED,
                                    .score = 255,
                                    .class_id = ETW_MAX_CLASS,
                                    .x = -128000000 + 16 * i,
                                    .y = 128000000,
                                    .w = 4194304,
                                    .h = 128,
                                    .vx = -256000,
                                    .vy = 8,
                                    .offset_ms = flags & ETW_METRES ? -4000 : 0,
                                    .azimuth = flags & ETW_ANGLES ? -899999 : 0,
                                    .elevation = flags & ETW_ANGLES ? 1 : 0,
                                    .quality = flags & ETW_UNCERTAINTY ? 201 : 0,
                                    .class_confidence = flags & ETW_CONFIDENCE ? 77 : 0,
                                    .sensors = flags & ETW_SENSORS ? 0x8001 : 0};
        unsigned length = etw_encode_report(line, 0, &report, tracks);
        CHECK(length <= etw_part_size(flags, report.count) && feed(length) == 1);
        CHECK(message.as.report.time_us == report.time_us && message.as.report.frame == report.frame);
        CHECK(message.as.report.own_x == (flags & ETW_METRES ? -77 : 0));
        for (unsigned i = 0; i < report.count; i++)
            CHECK(etw_track_at(&decoder, &message, i, &track) && same_track(&track, &tracks[i]));
        report.count++;
        CHECK(etw_encode_report(line, 0, &report, tracks) == 0);
    }
}

static void the_other_packets_come_back(void)
{
    const etw_command command = {0xDEADBEEFul, {INT32_MIN, INT32_MAX, -1, 0}, ETW_START};
    const etw_ack ack = {0x80000001ul, -2, ETW_DROP, ETW_NO_TRACK};
    const etw_heartbeat beat = {86400,     {[ETW_FRAMES] = 0xF0000000ul, [ETW_BAD_PACKETS] = 9},
                                ETW_TURNS, 640,
                                512,       0xFFFFFFFEul,
                                1,         -5000000000ll};
    uint_least16_t numbers[ETW_MAX_ENDS + 1];

    CHECK(feed(etw_encode_command(line, 1, &command)) == 1 && message.as.command.token == command.token);
    CHECK(!memcmp(message.as.command.arguments, command.arguments, sizeof command.arguments));
    CHECK(feed(etw_encode_ack(line, 1, &ack)) == 1 && message.as.ack.token == ack.token);
    CHECK(message.as.ack.value == -2 && message.as.ack.code == ETW_DROP);
    CHECK(message.as.ack.result == ETW_NO_TRACK);
    CHECK(feed(etw_encode_heartbeat(line, 1, &beat)) == 1 && message.as.heartbeat.height_px == 512);
    CHECK(!memcmp(message.as.heartbeat.counters, beat.counters, sizeof beat.counters));
    CHECK(message.as.heartbeat.run_id == beat.run_id && message.as.heartbeat.has_clock);
    CHECK(message.as.heartbeat.clock_us == beat.clock_us);
    for (unsigned i = 0; i <= ETW_MAX_ENDS; i++)
        numbers[i] = (uint_least16_t)(0xFFFFu - i); /* no zero octet: the longest COBS runs */
    for (unsigned count = 0; count <= ETW_MAX_ENDS; count++) {
        CHECK(feed(etw_encode_ends(line, 0x0101, numbers, count)) == 1 && message.as.end_count == count);
        for (unsigned i = 0; i <= count; i++)
            CHECK(etw_end_at(&decoder, &message, i) == (i < count ? numbers[i] : 0));
    }
    CHECK(etw_encode_ends(line, 0, numbers, ETW_MAX_ENDS + 1) == 0);
}

static void no_pair_of_flipped_bits_is_accepted(void)
{
    unsigned length = etw_encode_report(line, 0, &REPORT, &TRACK);
    for (unsigned a = 8; a < 8 * (length - 1); a++)
        for (unsigned b = a; b < 8 * (length - 1); b++) {
            line[a / 8] ^= (etw_octet)(1u << a % 8), line[b / 8] ^= (etw_octet)((unsigned)(a != b) << b % 8);
            CHECK(feed(length) == 0);
            etw_encode_report(line, 0, &REPORT, &TRACK);
        }
    CHECK(feed(length) == 1);
}

static void gaps_are_counted_across_the_wrap_but_not_for_a_restart_or_repeat(void)
{
    const etw_heartbeat started = {.flags = ETW_STARTED};
    memset(&decoder, 0, sizeof decoder);
    feed(etw_encode_ends(line, 65534, NULL, 0));
    feed(etw_encode_ends(line, 2, NULL, 0));
    feed(etw_encode_heartbeat(line, 0, &started));
    feed(etw_encode_ends(line, 1, NULL, 0));
    feed(etw_encode_ends(line, 1, NULL, 0));
    CHECK(decoder.packets == 5 && decoder.missing == 3 && decoder.bad == 0);
}

int main(void)
{
    the_worked_report_has_its_octets_and_values();
    full_parts_of_far_negative_tracks_come_back();
    the_other_packets_come_back();
    no_pair_of_flipped_bits_is_accepted();
    gaps_are_counted_across_the_wrap_but_not_for_a_restart_or_repeat();
    return failures != 0;
}
