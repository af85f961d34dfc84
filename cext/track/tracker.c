/* The tracker's memory, its clock, one whole step, and what it reports. */
#include <string.h>

#include "state.h"

#define RADIANS_PER_DEGREE 0.017453293f
#define ALIGNMENT 8 /* of each piece of the block: enough for a double, a 64-bit integer or a pointer */

/* All empirical. */
#define SHORTEST_OUTAGE_S 2.0f   /* a shorter stall deletes no track, however fast the frames came */
#define PERIOD_GAIN 0.1f         /* of one interval in the measured frame period */
#define HITS_PER_REPORTED_MISS 5 /* under report_drift, a short-lived track is not reported for long */

et_tracker_config et_tracker_defaults(void)
{
    const et_tracker_config config = {
        .capacity = 64,
        .numbers = 255,
        .predictor = ET_RLS,
        .order = 1,
        .frame_rate = 30,
        .memory = 10,
        .adapt = 1,
        .size_gain = 0.3f,
        .noise = 0.4f,
        .size_noise = 0.05f,
        .max_speed = 750,
        .max_acceleration = 100,
        .gate = 6,
        .gate_sigmas = 4,
        .gate_size = 0.5f,
        .gate_turn = 2,
        .max_gate = 80,
        .distance_weight = 1,
        .width_weight = 0.4f,
        .length_weight = 0.4f,
        .iou_weight = 0.3f,
        .stale_weight = 0.3f,
        .match_threshold = -0.3f,
        .confirm = 3,
        .retire = 50,
        .false_confirm = 1e-5f,
        .merge_hold = 4,
        .merge_distance = 1,
    };
    return config;
}

/* Hands out consecutive pieces of a block; with no block it only adds up their sizes. */
typedef struct {
    char *block;
    size_t used;
} carver;

static void *carve(carver *c, et_index count, size_t size)
{
    void *piece = c->block ? c->block + c->used : NULL;
    c->used += ((size_t)count * size + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT;
    return piece;
}

static size_t lay_out(et_tracker *t, void *block, const et_tracker_config *config)
{
    const et_index n = config->capacity, side = et_grid_side(n);
    carver c = {block, 0};
    carve(&c, 1, sizeof(et_tracker));
    t->targets = carve(&c, n, sizeof(et_target));
    t->plots = carve(&c, n, sizeof(et_plot));
    t->ends = carve(&c, n + 1, sizeof(et_track_end));
    t->looks = carve(&c, config->looks, sizeof(et_looks));
    t->look_room = carve(&c, config->looks > 0, sizeof(et_look_room));
    t->clutter_map = carve(&c, config->looks > 0, sizeof(et_clutter_map));
    t->flashes = carve(&c, config->looks > 0 ? ET_FLASHES : 0, sizeof(et_flash));
    t->pool.freed = carve(&c, config->numbers, sizeof(uint_least16_t));
    t->grid.points = carve(&c, n, sizeof(et_point));
    t->grid.starts = carve(&c, side * side + 1, sizeof(et_index));
    t->matching.edges = carve(&c, n * ET_PAIRS_RESERVED, sizeof(et_edge));
    t->matching.rows = carve(&c, n + 1, sizeof(et_row));
    t->matching.columns = carve(&c, n, sizeof(et_column));
    t->matching.heap.key = carve(&c, n, sizeof(float));
    t->matching.heap.place = carve(&c, n, sizeof(et_index));
    t->matching.heap.items = carve(&c, n, sizeof(et_index));
    return c.used;
}

size_t et_tracker_size(const et_tracker_config *c)
{
    et_tracker unused;
    if (c->capacity < 1 || c->capacity > ET_MAX_CAPACITY || c->numbers < 1 || c->numbers > ET_MAX_CAPACITY ||
        c->confirm < 1 || c->confirm_window > ET_HISTORY_FRAMES || c->retire < 1 || !(c->frame_rate > 0) ||
        !(c->memory > 1) || c->looks < 0 || c->looks > ET_MAX_LOOKS)
        return 0;
    return lay_out(&unused, NULL, c);
}

et_tracker *et_tracker_init(void *block, size_t size, const et_tracker_config *config)
{
    static const et_tracker blank;
    const size_t needed = et_tracker_size(config);
    et_tracker *t = block;
    if (!block || needed == 0 || size < needed) return NULL;
    *t = blank;
    lay_out(t, block, config);
    t->config = *config;
    if (config->looks > 0) memset(t->clutter_map, 0, sizeof *t->clutter_map);
    t->step_s = 1 / config->frame_rate;
    t->fading = config->predictor == ET_RLS ? (config->memory + 1) / (config->memory - 1) : 1;
    t->bearing_variance = et_square(config->bearing_noise_deg * RADIANS_PER_DEGREE);
    t->pool.size = config->numbers;
    return t;
}

/* Frames that never came are not misses, but an outage as long as the retiring misses ends every track. */
static void end_stale_tracks(et_tracker *t, float dt_s)
{
    if (t->config.coast_s > 0)
        et_end_unseen(t, t->config.coast_s - dt_s);
    else if (t->period_s > 0 && dt_s > SHORTEST_OUTAGE_S && dt_s > t->period_s * (float)t->config.retire)
        et_end_unseen(t, -dt_s);
    if (dt_s > 0) t->period_s += (t->period_s > 0 ? PERIOD_GAIN : 1) * (dt_s - t->period_s);
}

int et_tracker_predict(et_tracker *t, const et_moment *moment)
{
    const double elapsed_s = t->has_time ? moment->time_s - t->now.time_s : 0;
    const float dt_s =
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
    end_stale_tracks(t, dt_s);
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

int et_tracker_update(et_tracker *t, const et_moment *moment, const et_detections *detections)
{
    const int error =
        detections && !et_detections_valid(detections) ? ET_TRACKER_INVALID : et_tracker_predict(t, moment);
    if (error) return error;
    if (!detections) {
        t->stage = ET_IDLE;
        t->ends_reported = 1;
        return 0;
    }
    et_tracker_score(t, detections);
    et_tracker_assign(t);
    return et_tracker_commit(t);
}

static inline void describe(const et_tracker *t, const et_target *target, et_track *track)
{
    const et_plot *plot = target->plot == ET_NONE ? NULL : &t->plots[target->plot];
    track->id = target->id;
    track->time_s = plot ? t->now.time_s + (double)plot->offset_s : t->now.time_s;
    track->number = target->number;
    track->state = target->state;
    track->x = target->box.x;
    track->y = target->box.y;
    track->w = target->box.w;
    track->h = target->box.h;
    track->vx = target->fit.vx;
    track->vy = target->fit.vy;
    track->score = target->score;
    track->detection = plot ? plot->row : -1;
    track->class_id = target->class_id;
    track->misses = target->misses;
}

static inline int is_reported(const et_tracker_config *c, const et_target *target)
{
    if (target->followed) return 1;
    if (target->number == 0 || target->misses > c->report_misses) return 0;
    if (target->misses == 0 || c->report_drift == 0) return 1;
    return target->misses <= target->hits / HITS_PER_REPORTED_MISS &&
           target->since_s * (fabsf(target->fit.vx) + fabsf(target->fit.vy)) <= c->report_drift * target->w;
}

int_least32_t et_tracker_report(const et_tracker *t, et_track *tracks)
{
    et_index count = 0;
    for (et_index i = 0; i < t->target_count; i++) {
        const et_target *target = &t->targets[i];
        if (!is_reported(&t->config, target)) continue;
        if (tracks) describe(t, target, &tracks[count]);
        count++;
    }
    return count;
}

int_least32_t et_tracker_all(const et_tracker *t, et_track *tracks)
{
    for (et_index i = 0; tracks && i < t->target_count; i++) describe(t, &t->targets[i], &tracks[i]);
    return t->target_count;
}

const et_track_end *et_tracker_ends(const et_tracker *t, int_least32_t *count)
{
    *count = t->end_count;
    return t->ends;
}

const et_tracker_counters *et_tracker_losses(const et_tracker *t)
{
    return &t->counters;
}
