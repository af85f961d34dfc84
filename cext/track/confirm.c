/* Confirmation of a tentative track: M hits of N, too regular to be clutter, and moving or strong. */
#include "state.h"

#define LEAST_PROBABILITY 1e-20f /* keeps a long product out of the slow denormal range */

/* With pictures. All empirical. */
#define HITS_BEFORE_A_GAP 3 /* a tentative track with this many outlasts one miss */
#define HITS_PER_CLUTTER 15 /* more hits are needed for each plot a frame that comes and goes nearby, */
#define MOST_FOR_CLUTTER 10 /* up to this many */
#define TRAVEL_SIDES 1.0f   /* a region's centre moves by up to its own side when only its outline changes */
#define TRAVEL_SIGMAS 3.0f  /* of its innovations */
#define PARALLAX 0.1f       /* of the camera's own travel */
#define STUCK_PX 1.5f       /* no gimbal holds a target this close to one pixel */
#define TRAVEL_MEMORY_S 15  /* older travel fades, so that a drifting cloud never adds up to enough */
#define HOP_PX 3.0f         /* an innovation over this, */
#define HOP_STEPS 0.5f      /* plus this share of its step, is a hop to something else: travel starts again */

static et_index misses_in_window(const et_tracker *t, const et_target *target)
{
    const et_index window =
        t->config.confirm_window > t->config.confirm ? t->config.confirm_window : t->config.confirm;
    uint_least32_t bits = target->miss_history &
                          (window < ET_HISTORY_FRAMES ? ((uint_least32_t)1 << window) - 1 : 0xFFFFFFFFul);
    et_index count = 0;
    for (; bits; bits &= bits - 1) count++;
    return count;
}

int et_confirm_fails(const et_tracker *t, const et_target *target)
{
    const et_index misses = misses_in_window(t, target);
    if (et_has_seen_pictures(t) && target->misses == 1 && target->hits >= HITS_BEFORE_A_GAP) return 0;
    return misses > 0 && misses > t->config.confirm_window - t->config.confirm;
}

/* The probability that clutter puts a plot in an area. The expected count is an upper bound on it. */
static float clutter_probability(const et_tracker *t, float area)
{
    return et_min(1, area * et_clutter_scene_density(t, 0));
}

static void move_anchors(const et_tracker *t, et_target *target, const et_box *seen, float innovation)
{
    const float step = target->since_s * (fabsf(target->fit.vx) + fabsf(target->fit.vy));
    const int hopped = target->hits > 1 && innovation > HOP_PX + HOP_STEPS * step + t->camera.doubt_px;
    const float share = hopped ? 1 : et_min(target->since_s / TRAVEL_MEMORY_S, 1);
    target->start_x += share * (seen->x - target->start_x);
    target->start_y += share * (seen->y - target->start_y);
    target->rest_x += share * (seen->x - target->rest_x);
    target->rest_y += share * (seen->y - target->rest_y);
}

/* Clutter would have had to fall as near the prediction as this plot did, in any frame since the last hit.
 * The first such area waits until confirmation, since at start-up the density is not yet known.
 * Call before the filter takes the plot in. */
void et_confirm_note_hit(const et_tracker *t, et_target *target, const et_plot *plot)
{
    const float ex = plot->box.x - target->box.x - plot->offset_s * target->fit.vx;
    const float ey = plot->box.y - target->box.y - plot->offset_s * target->fit.vy;
    const float area = ET_PI * (ex * ex + ey * ey + target->noise_variance) * (float)(1 + target->misses);
    if (t->config.looks > 0) move_anchors(t, target, &plot->box, sqrtf(ex * ex + ey * ey));
    if (target->hits == 1)
        target->first_area = area;
    else
        target->false_track_probability =
            et_max(target->false_track_probability * clutter_probability(t, area), LEAST_PROBABILITY);
}

/* A lamp moves with the scene, and a stuck pixel with the camera. A target moves against both. */
static int has_moved(const et_tracker *t, const et_target *target)
{
    const float x = target->fit.x, y = target->fit.y;
    float least = t->config.min_travel;
    if (t->config.looks > 0 && least > 0) {
        const float camera =
            sqrtf(et_square(target->rest_x - target->start_x) + et_square(target->rest_y - target->start_y));
        if (et_square(x - target->rest_x) + et_square(y - target->rest_y) < et_square(STUCK_PX)) return 0;
        least += TRAVEL_SIDES * et_max(target->w, target->h) +
                 TRAVEL_SIGMAS * sqrtf(target->innovation_variance) + PARALLAX * camera;
    }
    return et_square(x - target->start_x) + et_square(y - target->start_y) >= et_square(least);
}

static int is_ready(const et_tracker *t, const et_target *target, et_index hits)
{
    const float clutter = et_clutter_map_count(t, &target->box, target->mean_score);
    return hits - t->config.confirm >= (et_index)et_min(HITS_PER_CLUTTER * clutter, MOST_FOR_CLUTTER) &&
           (target->mean_score >= t->config.still_score || has_moved(t, target));
}

int et_confirm_is_due(const et_tracker *t, const et_target *target)
{
    return is_ready(t, target, target->hits + 1);
}

int et_confirm_passes(const et_tracker *t, et_target *target)
{
    const et_tracker_config *c = &t->config;
    const float false_track =
        target->hits < 2 ? 0 : target->false_track_probability * clutter_probability(t, target->first_area);
    return is_ready(t, target, target->hits) &&
           (et_uses_likelihood(t) ? et_likelihood_confirms(t, target) : false_track <= c->false_confirm);
}
