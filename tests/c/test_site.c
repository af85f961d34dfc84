/* A site under random looks, many of them wrong, and commands. The sanitizers see the rest. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "et_site.h"

#define CHECK(holds) ((holds) ? (void)0 : (printf("line %d: %s\n", __LINE__, #holds), exit(1)))
#define CAPACITY 12

static unsigned long seed = 1;

static float uniform(float low, float high)
{
    seed = (seed * 1664525ul + 1013904223ul) & 0xFFFFFFFFul;
    return low + (high - low) * (float)(seed >> 8) / 16777216.0f;
}

static float odd(float usual)
{
    const float values[] = {NAN, INFINITY, -1e30f, 0, 1e9f};
    return uniform(0, 1) < 0.01f ? values[(int)uniform(0, 4.99f)] : usual;
}

int main(void)
{
    const et_sensor radar = {0.8f, 4, 0.5f, 1, 20, 0, 0, 0, 0}, camera = {0.7f, 1, 0.2f, 1, 0, 0, 0, 0, 0};
    const et_sensor sensors[] = {radar, radar, camera, camera}, blind = {0, 1, 1, 1, 0, 0, 0, 0, 0};
    et_tracker_config config = et_tracker_defaults();
    config.capacity = CAPACITY, config.numbers = 8, config.predictor = ET_IMM, config.detection_chance = 0.8f;
    config.frame_rate = 0.4f, config.max_speed = 20, config.max_acceleration = 5,
    config.false_confirm = 0.01f;
    config.merge_distance = 20, config.keep_clear = 40, config.retire = 8, config.report_misses = 4;
    void *block = malloc(et_tracker_size(&config));
    et_tracker *tracker = et_tracker_init(block, et_tracker_size(&config), &config);
    const size_t size = et_site_size(tracker, 4);
    void *site_block = malloc(size);
    CHECK(et_site_size(tracker, 0) == 0 && et_site_size(tracker, ET_MAX_SENSORS + 1) == 0);
    CHECK(!et_site_init(site_block, size - 1, tracker, sensors, 4) &&
          !et_site_init(site_block, size, tracker, &blind, 1));
    et_site *site = et_site_init(site_block, size, tracker, sensors, 4);
    double time_s = 1.8e9;
    long held_by_all = 0, refused = 0;
    for (long step = 0; step < 30000; step++) {
        float rows[2 * 2 * CAPACITY], bearings[2 * CAPACITY], explained[2 * CAPACITY];
        const int count = uniform(0, 1) < 0.02f ? 2 * CAPACITY : (int)uniform(2, 5);
        const int sensor = (int)uniform(-1.02f, 4.02f);
        time_s += uniform(0, 1) < 0.001f ? 1e4 : (double)uniform(0, 0.3f);
        const et_site_look look = {time_s, sensor, odd(sensor == 3 ? 300 : 0), 0, odd(0), odd(0)};
        for (int k = 0; k < count; k++) {
            const float x = k < 2 ? 90.0f * (float)k + uniform(-3, 3) : uniform(-900, 900),
                        y = k < 2 ? 400 : uniform(-900, 900);
            rows[2 * k] = odd(x), rows[2 * k + 1] = y;
            bearings[k] = odd(57.29578f * atan2f(x - look.x, y));
        }
        const et_detections plots = {rows, count, 2, NULL};
        refused += (sensor < 2 ? et_site_positions(site, &look, &plots, NULL)
                               : et_site_bearings(site, &look, bearings, count, explained)) != 0;
        if (uniform(0, 1) < 0.003f) et_tracker_drop(tracker, (int)uniform(0, 9));
        if (uniform(0, 1) < 0.003f) et_tracker_start(tracker, uniform(-500, 500), 0, 0, 0);
        if (uniform(0, 1) < 0.001f) et_tracker_reset(tracker);
        et_track tracks[CAPACITY];
        CHECK(et_site_advance(site, time_s) == 0 && et_site_advance(site, time_s - 1) == ET_TRACKER_LATE);
        for (int k = et_site_report(site, tracks) - 1; k >= 0; k--) {
            CHECK(isfinite(tracks[k].x + tracks[k].y + tracks[k].vx + tracks[k].cov_xx) &&
                  tracks[k].sensors < 16);
            held_by_all += tracks[k].sensors == 15;
        }
        CHECK(isfinite(et_site_sensor(site, 2).bias_deg + et_site_sensor(site, 3).clutter));
    }
    CHECK(held_by_all > 3000 && refused > 100);
    free(site_block);
    free(block);
    return 0;
}
