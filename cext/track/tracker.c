/* The tracker's memory, and one whole step. */
#include <string.h>

#include "steps.h"

static size_t lay_out(et_tracker *t, void *block, const et_tracker_config *config)
{
    const et_index n = config->capacity, side = et_grid_side(n);
    et_carver c = {block, 0};
    et_carve(&c, 1, sizeof(et_tracker));
    t->targets = et_carve(&c, n, sizeof(et_target));
    t->plots = et_carve(&c, n, sizeof(et_plot));
    t->filters = et_carve(&c, et_has_filters(config) ? n : 0, sizeof(et_filter));
    t->models = et_carve(&c, config->detection_chance > 0 ? n : 0, sizeof(et_models));
    t->echoes = et_carve(&c, config->detection_chance > 0 ? n : 0, sizeof(et_echo));
    t->recent = et_carve(&c, n * et_recent_length(config), sizeof(et_measurement));
    t->ends = et_carve(&c, n + 1, sizeof(et_track_end));
    t->looks = et_carve(&c, config->looks, sizeof(et_looks));
    t->look_room = et_carve(&c, config->looks > 0, sizeof(et_look_room));
    t->clutter_map = et_carve(&c, config->looks > 0, sizeof(et_clutter_map));
    t->flashes = et_carve(&c, config->looks > 0 ? ET_FLASHES : 0, sizeof(et_flash));
    t->scenery = et_carve(&c, config->looks > 0 ? ET_MOST_SCENERY : 0, sizeof(et_index));
    t->pool.freed = et_carve(&c, config->numbers, sizeof(uint_least16_t));
    t->grid.points = et_carve(&c, n + ET_GRID_STEP, sizeof(et_point));
    t->grid.starts = et_carve(&c, side * side + 1, sizeof(et_index));
    t->matching.edges = et_carve(&c, et_most_pairs(config), sizeof(et_edge));
    t->matching.rows = et_carve(&c, n + 1, sizeof(et_row));
    t->matching.columns = et_carve(&c, n, sizeof(et_column));
    t->matching.heap.key = et_carve(&c, n, sizeof(float));
    t->matching.heap.place = et_carve(&c, n, sizeof(et_index));
    t->matching.heap.items = et_carve(&c, n, sizeof(et_index));
    return c.used;
}

size_t et_tracker_size(const et_tracker_config *config)
{
    et_tracker unused;
    return config && et_config_is_valid(config) ? lay_out(&unused, NULL, config) : 0;
}

et_tracker *et_tracker_init(void *block, size_t size, const et_tracker_config *config)
{
    const size_t needed = et_tracker_size(config);
    et_tracker *t = block;
    if (!block || needed == 0 || size < needed) return NULL;
    *t = (et_tracker){.stage = ET_IDLE};
    lay_out(t, block, config);
    t->config = *config;
    if (config->looks > 0) memset(t->clutter_map, 0, sizeof *t->clutter_map);
    t->step_s = 1 / config->frame_rate;
    t->fading = et_is_least_squares(config) ? (config->memory + 1) / (config->memory - 1) : 1;
    t->bearing_variance = et_square(config->bearing_noise_deg * ET_DEGREE);
    t->agility = 1;
    t->pool.size = config->numbers;
    return t;
}

int et_tracker_predict(et_tracker *t, const et_moment *moment)
{
    const double elapsed_s = t->has_time ? moment->time_s - t->now.time_s : 0;
    float dt_s =
        (float)(elapsed_s > 0 ? elapsed_s < (double)ET_LONGEST_STEP_S ? elapsed_s : (double)ET_LONGEST_STEP_S
                              : 0);
    const float lengths =
        fabsf(moment->shift_x) + fabsf(moment->shift_y) + fabsf(moment->own_x) + fabsf(moment->own_y);
    /* x - x is 0 only for a finite x. */
    if (moment->time_s - moment->time_s != 0 || !(lengths <= ET_MAX_COORDINATE)) return ET_TRACKER_INVALID;
    if (elapsed_s < 0) {
        t->counters.late_times++;
        return ET_TRACKER_LATE;
    }
    et_clear_reported_ends(t);
    if (t->config.coast_s > 0)
        et_end_unseen(t, t->config.coast_s - dt_s);
    else if (et_is_site(t) ? dt_s > (float)t->config.retire * t->site_period_s : et_clock_is_outage(t, dt_s))
        et_end_unseen(t, -dt_s);
    if (!et_is_site(t)) dt_s = et_clock_advance(t, dt_s);
    if (dt_s > 0 && t->has_time && et_uses_likelihood(t))
        et_follow_own_motion(&t->own_vx, &t->own_vy, moment->own_x - t->now.own_x,
                             moment->own_y - t->now.own_y, dt_s);
    t->now = *moment;
    t->has_time = 1;
    et_motion_predict(t, dt_s);
    et_flashes_move(t, dt_s);
    t->stage = ET_PREDICTED;
    return 0;
}

int et_tracker_move(et_tracker *t, int_least32_t track, const float box[4])
{
    if (t->stage != ET_PREDICTED) return ET_TRACKER_ORDER;
    if (track < 0 || track >= t->target_count) return ET_TRACKER_INVALID;
    return et_box_from_corners(box, &t->targets[track].box) ? 0 : ET_TRACKER_INVALID;
}

int et_tracker_scan(et_tracker *t, const et_moment *moment, const et_detections *detections,
                    const et_echoes *echoes)
{
    const int valid = (!detections || et_detections_valid(detections)) && (!echoes || et_uses_likelihood(t));
    const int error = valid ? et_tracker_predict(t, moment) : ET_TRACKER_INVALID;
    if (error) return error;
    if (!detections) {
        t->stage = ET_IDLE;
        t->ends_reported = 1;
        return 0;
    }
    et_take_detections(t, detections, echoes);
    et_pair_plots(t);
    et_tracker_assign(t);
    return et_tracker_commit(t);
}

int et_tracker_update(et_tracker *t, const et_moment *moment, const et_detections *detections)
{
    return et_tracker_scan(t, moment, detections, NULL);
}
