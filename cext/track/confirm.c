/* Confirmation of a tentative track: M hits of N, too regular to be clutter, and moving or strong. */
#include "steps.h"

#define LEAST_PROBABILITY 1e-20f /* keeps a long product out of the slow denormal range */

/* With pictures. All empirical. */
#define HITS_PER_MISS 3     /* a tentative track outlasts one miss for each this many, */
#define LONGEST_GAP 3       /* up to this many in a row */
#define HITS_PER_CLUTTER 15 /* more hits are needed for each plot a frame that comes and goes nearby, */
#define MOST_FOR_CLUTTER 10 /* up to this many */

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
    if (et_has_seen_pictures(t) &&
        target->misses <= et_min((float)(target->hits / HITS_PER_MISS), LONGEST_GAP))
        return 0;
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
    if (et_uses_likelihood(t)) return;
    et_filter *filter = et_filter_of(t, target);
    const float ex = plot->box.x - target->box.x - plot->offset_s * target->fit.vx;
    const float ey = plot->box.y - target->box.y - plot->offset_s * target->fit.vy;
    const float area = ET_PI * (ex * ex + ey * ey + target->noise_variance) * (float)(1 + target->misses);
    if (target->hits == 1)
        filter->first_area = area;
    else
        filter->false_track_probability =
            et_max(filter->false_track_probability * clutter_probability(t, area), LEAST_PROBABILITY);
}

static int is_ready(const et_tracker *t, const et_target *target, et_index hits)
{
    const float clutter = et_clutter_map_count(t, &target->box, target->mean_score);
    return hits - t->config.confirm >= (et_index)et_min(HITS_PER_CLUTTER * clutter, MOST_FOR_CLUTTER) &&
           (et_stands_out(t, target) || et_has_moved(t, target));
}

int et_confirm_is_due(const et_tracker *t, const et_target *target)
{
    return is_ready(t, target, target->hits + 1);
}

int et_confirm_passes(const et_tracker *t, et_target *target)
{
    if (!is_ready(t, target, target->hits)) return 0;
    if (et_uses_likelihood(t)) return et_likelihood_confirms(t, target);
    const et_filter *filter = et_filter_of(t, target);
    return target->hits < 2 || filter->false_track_probability * clutter_probability(t, filter->first_area) <=
                                   t->config.false_confirm;
}
