/* The pipeline's block, clock and refusals, as a receiver sees them. tests/firmware compares it with Python.
 */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "et_pipeline.h"

#define CHECK(condition) (void)((condition) || (failures++, printf("line %d: %s\n", __LINE__, #condition)))

enum { WIDTH = 96, HEIGHT = 64 };

typedef struct {
    etw_decoder decoder;
    int count[ETW_ACK + 1]; /* by type */
    etw_heartbeat heartbeat;
    etw_report report;
    etw_track track;
    etw_ack ack;
} receiver;

static int failures;
static receiver got;
static char block[ETP_BLOCK_BYTES(WIDTH, HEIGHT, 64)];
static unsigned char pixels[HEIGHT][WIDTH];
static const etd_image image = {pixels, WIDTH, HEIGHT, WIDTH, ETD_U8};

static void receive(void *user, const etw_octet *packet, unsigned length)
{
    receiver *r = user;
    etw_message message;
    etw_type type = ETW_NOTHING;
    while (length--) type = etw_decode(&r->decoder, *packet++, &message);
    CHECK(type != ETW_NOTHING && r->decoder.bad == 0 && r->decoder.missing == 0);
    r->count[type]++;
    if (type == ETW_HEARTBEAT) r->heartbeat = message.as.heartbeat;
    if (type == ETW_ACK) r->ack = message.as.ack;
    if (type == ETW_REPORT) r->report = message.as.report, etw_track_at(&r->decoder, &message, 0, &r->track);
}

static etp_pipeline *without_detector(const char *preset)
{
    etp_config config;
    CHECK(etp_preset(&config, preset) == 0);
    memset(&got, 0, sizeof got);
    return etp_init(block, sizeof block, &config, receive, &got);
}

static int point_at(etp_pipeline *pipeline, double time_s)
{
    static const float point[2] = {50, 30};
    const et_detections found = {.rows = point, .count = 1, .columns = 2};
    return etp_detections(pipeline, &(et_moment){.time_s = time_s}, &found);
}

/* One octet at a time, as from a UART. */
static etw_ack ask(etp_pipeline *pipeline, uint_least32_t token, uint_least16_t code, int_least32_t argument)
{
    etw_octet packet[ETW_MAX_FRAMED];
    const etw_command command = {token, {argument, argument, 0, 0}, code};
    const unsigned length = etw_encode_command(packet, 0, &command);
    for (unsigned i = 0; i < length; i++) etp_receive(pipeline, &packet[i], 1);
    CHECK(got.ack.token == token && got.ack.code == code);
    return got.ack;
}

static void a_spot_is_followed_in_an_exact_block_of_any_alignment(size_t offset)
{
    etp_config config;
    etp_preset(&config, "ir");
    etp_use_detector(&config, WIDTH, HEIGHT);
    const size_t size = etp_size(&config);
    char *exact = malloc(offset + size);
    memset(&got, 0, sizeof got);
    CHECK(!etp_init(exact + offset, size - 1, &config, receive, &got) && got.count[ETW_HEARTBEAT] == 0);
    etp_pipeline *pipeline = etp_init(exact + offset, size, &config, receive, &got);
    CHECK(got.heartbeat.flags == ETW_STARTED && got.heartbeat.width_px == WIDTH);
    for (int frame = 1; frame <= 20; frame++) {
        for (int y = 0; y < HEIGHT; y++)
            for (int x = 0, left = 8 + 3 * frame; x < WIDTH; x++)
                pixels[y][x] = rand() % 5 + (x >= left && x < left + 4 && y >= 28 && y < 32 ? 170 : 80);
        CHECK(etp_frame(pipeline, &image, frame / 30.0) == 0);
    }
    CHECK(got.report.frame == 20 && got.report.total == 1 && got.track.number == 1);
    CHECK(labs(got.track.x - 70 * ETW_UNIT) < ETW_UNIT && labs(got.track.y - 30 * ETW_UNIT) < ETW_UNIT);
    CHECK(et_tracker_report(etp_tracker(pipeline), NULL) == 1);
    CHECK(etp_frame(pipeline, &(etd_image){pixels, WIDTH / 2, HEIGHT, WIDTH, ETD_U8}, 1) == ETP_INVALID);
    etp_close(pipeline);
    CHECK(got.count[ETW_REPORT] == 20 && got.count[ETW_ENDS] == 1 && got.heartbeat.flags == ETW_STOPPED);
    free(exact);
}

static void the_bound_for_a_static_block_holds(const char *preset)
{
    static const int32_t sides[] = {1, 7, 64, 321, 1920, 4096}, capacities[] = {1, 64, 1000};
    for (int i = 0; i < 6 * 6 * 3; i++) {
        const int32_t width = sides[i % 6], height = sides[i / 6 % 6], capacity = capacities[i / 36];
        etp_config config;
        etp_preset(&config, preset);
        config.tracker.capacity = capacity, config.tracker.numbers = 4 * capacity;
        CHECK(etp_size(&config) > 0 && etp_size(&config) <= ETP_BLOCK_BYTES(0, 0, capacity));
        etp_use_detector(&config, width, height);
        CHECK(etp_size(&config) <=
              ETP_BLOCK_BYTES(width, height, capacity) + ETP_HISTORY_BYTES(width, height));
        config.detector.history = 0;
        CHECK(etp_size(&config) > 0 && etp_size(&config) <= ETP_BLOCK_BYTES(width, height, capacity));
    }
}

/* The limit is for a microcontroller, and so for the run with 32-bit pointers. Wider ones add under 256. */
static void a_radar_tracker_fits_32_kb(void)
{
    static const char *const presets[] = {"radar-air", "radar-marine", "radar-points"};
    for (int k = 0; k < 3; k++) {
        etp_config config;
        CHECK(etp_preset(&config, presets[k]) == 0 && config.tracker.capacity == 64);
        const size_t size = et_tracker_size(&config.tracker);
        CHECK(size > 0 && size <= 32768u + (sizeof(void *) > 4 ? 256 : 0));
    }
}

static void what_cannot_work_is_refused(void)
{
    etp_config config;
    CHECK(etp_preset(&config, NULL) == ETP_INVALID && etp_preset(&config, "cascade") == ETP_INVALID);
    CHECK(etp_size(&config) == 0 && !etp_init(block, sizeof block, &config, NULL, NULL));
    etp_preset(&config, "radar-air");
    CHECK(!etp_init(NULL, sizeof block, &config, NULL, NULL));
    CHECK(point_at(etp_init(block, sizeof block, &config, NULL, NULL), 0) == 0);
    etp_use_detector(&config, WIDTH, HEIGHT);
    CHECK(etp_size(&config) == 0);

    etp_pipeline *pipeline = without_detector("eo");
    CHECK(etp_frame(pipeline, &image, 0) == ETP_INVALID);
    CHECK(point_at(pipeline, NAN) == ETP_INVALID && point_at(pipeline, INFINITY) == ETP_INVALID);
    CHECK(etp_detections(pipeline, &(et_moment){.time_s = 0}, &(et_detections){.count = -1}) == ETP_INVALID);
    CHECK(ask(pipeline, 1, ETW_SENSITIVITY, 500).result == ETW_UNSUPPORTED);
    CHECK(got.count[ETW_REPORT] == 0 && point_at(pipeline, 0) == 0 && got.report.frame == 5);
    CHECK(point_at(pipeline, 1e300) == 0 && got.report.time_us > 0);
    etp_close(pipeline);
    CHECK(got.heartbeat.counters[ETW_FRAMES_UNREADABLE] == 4 && got.heartbeat.counters[ETW_FRAMES] == 2);
}

static void late_frames_are_skipped_until_the_clock_is_known_to_be_set_back(void)
{
    etp_pipeline *pipeline = without_detector("reference");
    for (int i = 0; i < 5; i++) point_at(pipeline, 1000 + i / 32.0);
    CHECK(ask(pipeline, 1, ETW_PRIMARY, 1).result == ETW_DONE);
    CHECK(point_at(pipeline, 999) == ETP_LATE && point_at(pipeline, 1000.25) == 0 && got.report.primary == 1);
    for (int i = 0; i < 3; i++) CHECK(point_at(pipeline, 0) == ETP_LATE);
    CHECK(got.count[ETW_ENDS] == 0 && point_at(pipeline, 0) == 0 && got.count[ETW_ENDS] == 1);
    CHECK(got.report.total == 0 && got.report.primary == 0 && got.count[ETW_HEARTBEAT] == 1);
    CHECK(point_at(pipeline, 0.75) == 0 && got.heartbeat.counters[ETW_FRAMES_LATE] == 4);
}

static void heartbeats_come_each_second_and_when_the_source_changes(void)
{
    etp_pipeline *pipeline = without_detector("eo");
    for (int i = 0; i <= 3 * 32; i++) point_at(pipeline, -50 + i / 32.0);
    CHECK(got.count[ETW_HEARTBEAT] == 1 + 3 && got.heartbeat.uptime_s == 3 && got.heartbeat.flags == 0);
    for (int i = 0; i <= 2 * 32; i++) etp_idle(pipeline, -47 + i / 32.0, 1);
    CHECK(got.count[ETW_HEARTBEAT] == 4 + 3 && got.heartbeat.flags == ETW_SOURCE_LOST);
    CHECK(point_at(pipeline, -45.01) == 0 && got.count[ETW_HEARTBEAT] == 8 && got.heartbeat.flags == 0);
}

/* A copy of a drop is told that it was done; obeyed again, it finds no track. */
static void a_command_is_remembered_for_ten_seconds_or_64_others(void)
{
    etp_pipeline *pipeline = without_detector("radar-air");
    etp_idle(pipeline, 0, 0);
    CHECK(ask(pipeline, 1, ETW_START, -5000).value == 1 && ask(pipeline, 2, ETW_DROP, 1).result == ETW_DONE);
    etp_idle(pipeline, 12, 0); /* one long scan, in which it may have come at any time */
    etp_idle(pipeline, 21, 0);
    CHECK(ask(pipeline, 2, ETW_DROP, 1).result == ETW_DONE);
    etp_idle(pipeline, 22, 0);
    etp_idle(pipeline, 32, 0);
    CHECK(ask(pipeline, 2, ETW_DROP, 1).result == ETW_NO_TRACK);

    const int_least32_t number = ask(pipeline, 3, ETW_START, 0).value;
    CHECK(ask(pipeline, 2, ETW_DROP, number).result == ETW_DONE); /* the same token, but no copy */
    for (uint_least32_t token = 100; token < 163; token++) ask(pipeline, token, ETW_PING, 0);
    CHECK(ask(pipeline, 2, ETW_DROP, number).result == ETW_DONE);
    for (uint_least32_t token = 200; token < 264; token++) ask(pipeline, token, ETW_PING, 0);
    CHECK(ask(pipeline, 2, ETW_DROP, number).result == ETW_NO_TRACK);
}

static void any_command_gets_one_ack(void)
{
    static const int_least32_t arguments[] = {INT32_MIN, -1, 0, 1, 2, 3, 9000, 65536, INT32_MAX};
    etp_pipeline *pipeline = without_detector("radar-marine");
    for (int i = 1; i <= 5000; i++) {
        ask(pipeline, (uint_least32_t)(rand() % 100), (uint_least16_t)(rand() % 8), arguments[rand() % 9]);
        CHECK(got.count[ETW_ACK] == i && (rand() % 4 || point_at(pipeline, i / 4.0) == 0));
    }
}

int main(void)
{
    for (size_t offset = 0; offset < 8; offset++)
        a_spot_is_followed_in_an_exact_block_of_any_alignment(offset);
    the_bound_for_a_static_block_holds("eo");
    the_bound_for_a_static_block_holds("reference");
    a_radar_tracker_fits_32_kb();
    what_cannot_work_is_refused();
    late_frames_are_skipped_until_the_clock_is_known_to_be_set_back();
    heartbeats_come_each_second_and_when_the_source_changes();
    a_command_is_remembered_for_ten_seconds_or_64_others();
    any_command_gets_one_ack();
    return failures != 0;
}
