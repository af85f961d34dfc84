/* Confirmation of a tentative track: M hits of N, too regular to be clutter, and moving or strong. */
#include "state.h"

#define LEAST_PROBABILITY 1e-20f /* keeps a long product out of the slow denormal range */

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
    return misses > 0 && misses > t->config.confirm_window - t->config.confirm;
}

/* The probability that clutter puts a plot in an area. The expected count is an upper bound on it. */
static float clutter_probability(const et_tracker *t, float area)
{
    return et_min(1, area * et_clutter_scene_density(t, 0));
}

/* Clutter would have had to fall as near the prediction as this plot did, in any frame since the last hit.
 * The first such area waits until confirmation, since at start-up the density is not yet known.
 * Call before the filter takes the plot in. */
void et_confirm_note_hit(const et_tracker *t, et_target *target, const et_plot *plot)
{
    const float ex = plot->box.x - target->box.x - plot->offset_s * target->fit.vx;
    const float ey = plot->box.y - target->box.y - plot->offset_s * target->fit.vy;
    const float area = ET_PI * (ex * ex + ey * ey + target->noise_variance) * (float)(1 + target->misses);
    target->mean_score += (plot->score - target->mean_score) /
                          (float)(target->hits < ET_MEAN_HITS ? target->hits + 1 : ET_MEAN_HITS);
    if (target->hits == 1)
        target->first_area = area;
    else
        target->false_track_probability =
            et_max(target->false_track_probability * clutter_probability(t, area), LEAST_PROBABILITY);
}

int et_confirm_passes(const et_tracker *t, et_target *target)
{
    const et_tracker_config *c = &t->config;
    const float travel_squared =
        et_square(target->fit.x - target->start_x) + et_square(target->fit.y - target->start_y);
    const float false_track =
        target->hits < 2 ? 0 : target->false_track_probability * clutter_probability(t, target->first_area);
    return target->hits >= c->confirm &&
           (target->mean_score >= c->still_score || travel_squared >= et_square(c->min_travel)) &&
           (et_uses_likelihood(t) ? et_likelihood_confirms(t, target) : false_track <= c->false_confirm);
}
