/* The tracker alone, from a static block, under sanitizers and on other processors. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "et_track.h"
#include "grid.h"

#define CHECK(condition) (void)((condition) || (failures++, printf("line %d: %s\n", __LINE__, #condition)))
#define CAPACITY 64
#define MOST_ROWS 200

static int failures;
static double block[32768 / sizeof(double)];
static et_track tracks[CAPACITY];
static unsigned long seed = 1;

static float uniform(float high)
{
    seed = (seed * 1103515245ul + 12345) & 0x7FFFFFFFul;
    return high * (float)(seed >> 8) / 8388608.0f;
}

static void sixty_four_tracks_fit_in_32_kb(void)
{
    et_tracker_config config = et_tracker_defaults();
    CHECK(config.capacity == CAPACITY && et_tracker_size(&config) <= sizeof block);
    CHECK(!et_tracker_init(block, et_tracker_size(&config) - 1, &config));
    config.capacity = 0;
    CHECK(et_tracker_size(&config) == 0 && !et_tracker_init(block, sizeof block, &config));
}

/* Every field is four octets, and these are out of range as an integer and as a float alike. */
static void every_field_is_checked(void)
{
    const float odd[] = {NAN, INFINITY, -1e30f, 1e30f};
    for (size_t at = 0; at < sizeof(et_tracker_config); at += sizeof(float))
        for (size_t k = 0; k < sizeof odd / sizeof *odd; k++) {
            et_tracker_config config = et_tracker_defaults();
            memcpy((char *)&config + at, &odd[k], sizeof(float));
            CHECK(!et_tracker_init(block, sizeof block, &config));
        }
    CHECK(!et_tracker_init(block, sizeof block, NULL));
}

static void a_former_field_name_still_works(void)
{
    const et_tracker_config config = {.weak_doubt = 2};
    CHECK(config.low_score_damping == 2);
}

static void crossing_targets_keep_their_numbers(void)
{
    const et_tracker_config config = et_tracker_defaults();
    et_tracker *tracker = et_tracker_init(block, sizeof block, &config);
    int merged = 0;
    for (int k = 0; k < 100; k++) {
        const float a = 2.0f * (float)k, b = 200 - a;
        const float apart[] = {a - 4, 0, a + 4, 8, b - 4, 0, b + 4, 8};
        const float joined[] = {(a < b ? a : b) - 4, 0, (a < b ? b : a) + 4, 8};
        const int touch = fabsf(a - b) <= 8;
        const et_detections in = {touch ? joined : apart, touch ? 1 : 2, 4, NULL};
        const et_moment now = {1.8e9 + k / 30.0, 0, 0, 0, 0};
        CHECK(et_tracker_update(tracker, &now, &in) == 0);
        CHECK(et_tracker_report(tracker, tracks) == (k < 2 ? 0 : 2));
        if (k < 2) continue;
        CHECK(tracks[0].number == 1 && fabsf(tracks[0].x - a) < 0.5f && fabsf(tracks[1].x - b) < 0.5f);
        merged += tracks[0].state == ET_MERGED && tracks[1].state == ET_MERGED;
    }
    CHECK(merged == 5);
}

static void random_commands(et_tracker *tracker)
{
    while (uniform(1) < 0.3f) et_tracker_start(tracker, uniform(300), uniform(300), 4, 4);
    while (uniform(1) < 0.3f) et_tracker_drop(tracker, (int_least32_t)uniform(30));
    if (uniform(1) < 0.01f) et_tracker_reset(tracker);
}

/* Too many, too close and partly invalid, with the block ending where the tracker says that it does. */
static void a_crowd_never_shares_a_number(int capacity, int timed, int radar, int predictor)
{
    static float rows[MOST_ROWS][6], offsets_s[MOST_ROWS], covariances[MOST_ROWS][3], dopplers[MOST_ROWS];
    const float odd[] = {NAN, INFINITY, -1e30f, 1e9f};
    et_tracker_config config = et_tracker_defaults();
    et_tracker *tracker;
    long reported = 0;
    size_t size;
    config.capacity = capacity;
    config.numbers = 24;
    config.keep_clear = 2;
    config.confirm = 2;
    config.false_confirm = 0.5f;
    config.report_misses = 3;
    config.detection_chance = radar ? 0.8f : 0;
    config.predictor = predictor;
    config.group_distance = timed && predictor == ET_IMM ? 2 : 0;
    config.max_speed_sizes = predictor == ET_KALMAN ? 3 : 0;
    size = et_tracker_size(&config);
    unsigned char *room = malloc(size);
    tracker = et_tracker_init(room, size, &config);
    for (int k = 0; k < 200; k++) {
        const et_echoes echoes = {k % 2 ? covariances[0] : NULL, k % 3 ? dopplers : NULL};
        const et_detections in = {rows[0], (int_least32_t)uniform(MOST_ROWS), 6, timed ? offsets_s : NULL};
        const et_moment now = {k / 30.0, uniform(2), 0, 0, 0};
        const float spread = k % 100 < 50 ? 300 : 10;
        char taken[25] = {0};
        int_least32_t count;
        for (int j = 0; j < in.count; j++) {
            const float x = uniform(spread), y = uniform(spread);
            const float row[6] = {x, y, x + uniform(9), y + uniform(9), uniform(1), uniform(2)};
            memcpy(rows[j], row, sizeof row);
            if (uniform(1) < 0.05f) rows[j][(int)uniform(6)] = odd[(int)uniform(4)];
            offsets_s[j] = -uniform(0.03f);
            covariances[j][0] = uniform(9), covariances[j][1] = uniform(8) - 4,
            covariances[j][2] = uniform(9);
            dopplers[j] = uniform(1) < 0.05f ? odd[(int)uniform(4)] : uniform(200) - 100;
        }
        random_commands(tracker);
        CHECK(et_tracker_scan(tracker, &now, &in, radar ? &echoes : NULL) == 0);
        reported += count = et_tracker_report(tracker, tracks);
        for (int i = 0; i < count; i++) {
            CHECK(tracks[i].number >= 1 && tracks[i].number <= 24 && !taken[tracks[i].number]++);
            CHECK(tracks[i].detection < in.count && isfinite(tracks[i].x) && isfinite(tracks[i].vy));
            CHECK(isfinite(tracks[i].cov_xy) && tracks[i].cov_xx >= 0 && tracks[i].cov_yy >= 0);
        }
    }
    CHECK(reported > 100 && et_tracker_losses(tracker)->dropped_detections > 0);
    free(room);
}

/* Pictures of every format and odd sizes, with targets and commands in and out of them. The picture and the
 * block are exactly as large as promised. */
static void looks_stay_inside_the_picture(int capacity, int format)
{
    const int width = 1 + (int)uniform(90), height = 1 + (int)uniform(60);
    unsigned char *pixels = malloc((size_t)(width * height * format));
    et_view view = {pixels, width, height, width * format, format, 0, 1, 0};
    et_tracker_config config = et_tracker_defaults();
    float rows[12][5];
    long followed = 0;
    config.capacity = capacity, config.numbers = 24, config.looks = 3, config.still_score = 0.3f;
    void *exact = malloc(et_tracker_size(&config));
    et_tracker *tracker = et_tracker_init(exact, et_tracker_size(&config), &config);
    for (int k = 0; k < 300; k++) {
        const et_detections in = {rows[0], (int_least32_t)uniform(k % 60 < 40 ? 12 : 2), 5, NULL};
        const et_moment now = {k / 30.0, uniform(1) < 0.02f ? 1e8f : uniform(1), 0, 0, 0};
        char taken[25] = {0};
        for (int i = 0; k % 20 == 0 && i < width * height * format; i++)
            pixels[i] = (unsigned char)uniform(256);
        for (int j = 0; j < in.count; j++) {
            const float x = 9.0f * (float)j + uniform(2) + (k % 50 < 25 ? 0 : 40), y = 6.0f * (float)j - 5;
            const float row[5] = {x, y, x + (float)j, y + uniform(1) < -4.99f ? 1e8f : y + (float)j, 0.9f};
            memcpy(rows[j], row, sizeof row);
        }
        view.roll_rad = uniform(0.02f), view.shift_error_px = uniform(1) < 0.5f ? ET_UNSURE_PX : uniform(1);
        random_commands(tracker);
        if (uniform(1) < 0.1f)
            followed += et_tracker_follow(tracker, uniform(120) - 10, uniform(80) - 10,
                                          uniform(1) < 0.5f ? 0 : uniform(500), uniform(20),
                                          k % 2 ? &view : NULL) > 0;
        CHECK(et_tracker_watch(tracker, &now, &view, &in) == 0);
        for (int i = 0, count = (int)et_tracker_report(tracker, tracks); i < count; i++) {
            CHECK(tracks[i].number >= 1 && tracks[i].number <= 24 && !taken[tracks[i].number]++);
            CHECK(tracks[i].detection < in.count && isfinite(tracks[i].x) && isfinite(tracks[i].vy));
        }
    }
    CHECK(followed > 0);
    view.zoom = NAN;
    CHECK(et_tracker_watch(tracker, &(et_moment){100, 0, 0, 0, 0}, &view, NULL) == ET_TRACKER_INVALID);
    free(exact), free(pixels);
}

static void a_window_of_negative_width_is_the_whole_grid(void)
{
    enum { SIDE = 8, COUNT = SIDE * SIDE };
    float places[COUNT][2];
    et_point points[COUNT + ET_GRID_STEP];
    et_index starts[COUNT + 1];
    et_grid grid = {.points = points, .starts = starts};
    const et_point *from, *to;
    ptrdiff_t seen = 0;
    for (int i = 0; i < COUNT; i++) places[i][0] = uniform(80), places[i][1] = uniform(80);
    et_grid_build(&grid, places[0], sizeof places[0], COUNT, 10);
    for (et_window window = et_grid_window(&grid, 5, 5, -25, 3); et_grid_next(&grid, &window, &from, &to);)
        seen += to - from;
    CHECK(seen == COUNT);
}

int main(void)
{
    sixty_four_tracks_fit_in_32_kb();
    every_field_is_checked();
    a_former_field_name_still_works();
    crossing_targets_keep_their_numbers();
    for (int kind = 0; kind < 4; kind++) {
        for (int predictor = ET_RLS; predictor <= ET_WINDOW; predictor++) {
            a_crowd_never_shares_a_number(CAPACITY, kind & 1, kind >> 1, predictor);
            a_crowd_never_shares_a_number(3, kind & 1, kind >> 1, predictor);
        }
        looks_stay_inside_the_picture(CAPACITY, ET_GREY8 + kind);
        looks_stay_inside_the_picture(5, ET_GREY8 + kind);
    }
    a_window_of_negative_width_is_the_whole_grid();
    return failures != 0;
}
