/* Whether a new track is a target: enough hits, too regular for chance, and moving or strong. */
#include "state.h"

static et_index misses_in_window(const et_tracker *t, const et_target *target)
{
    const et_index window =
        t->config.confirm_window > t->config.confirm ? t->config.confirm_window : t->config.confirm;
    uint_least32_t bits = target->history & (window < 32 ? ((uint_least32_t)1 << window) - 1 : 0xFFFFFFFFul);
    et_index count = 0;
    for (; bits; bits &= bits - 1) count++;
    return count;
}

int et_is_disproven(const et_tracker *t, const et_target *target)
{
    const et_index misses = misses_in_window(t, target);
    return misses > 0 && misses > t->config.confirm_window - t->config.confirm;
}

/* New tracks that find no second or third plot measure the clutter. */
void et_watch_clutter(et_tracker *t)
{
    et_clutter *c = &t->clutter;
    const float shrink_x = 0.002f * (c->x2 - c->x1), shrink_y = 0.002f * (c->y2 - c->y1);
    float failed = 0;
    c->x1 += shrink_x;
    c->x2 -= shrink_x;
    c->y1 += shrink_y;
    c->y2 -= shrink_y;
    for (et_index i = 0; i < t->target_count; i++) {
        const et_target *target = &t->targets[i];
        const int first = c->per_frame == 0 && failed == 0;
        if (target->state != ET_NEW || target->plot != ET_NONE || target->misses > 0 || target->hits > 2)
            continue;
        c->x1 = et_min(first ? ET_MAX_COORDINATE : c->x1, target->box.x - target->gate_x);
        c->y1 = et_min(first ? ET_MAX_COORDINATE : c->y1, target->box.y - target->gate_y);
        c->x2 = et_max(first ? -ET_MAX_COORDINATE : c->x2, target->box.x + target->gate_x);
        c->y2 = et_max(first ? -ET_MAX_COORDINATE : c->y2, target->box.y + target->gate_y);
        failed++;
    }
    c->per_frame += (failed > 2 * c->per_frame + 8 ? 1 : 0.2f) * (failed - c->per_frame);
    if (c->per_frame < 0.05f) c->per_frame = 0;
}

float et_clutter_density(const et_tracker *t, float least_area)
{
    const et_clutter *c = &t->clutter;
    return c->per_frame == 0
               ? 0
               : c->per_frame / (et_max((c->x2 - c->x1) * (c->y2 - c->y1), least_area) + 1e-12f);
}

/* The chance that clutter puts a plot in an area. */
static float chance_in(const et_tracker *t, float area)
{
    return et_min(1, area * et_clutter_density(t, 0));
}

/* Call before the motion takes the plot in. */
void et_note_hit(const et_tracker *t, et_target *target, const et_plot *plot)
{
    const float ex = plot->box.x - target->box.x - plot->offset_s * target->fit.vx;
    const float ey = plot->box.y - target->box.y - plot->offset_s * target->fit.vy;
    const float area = ET_PI * (ex * ex + ey * ey + target->variance) * (float)(1 + target->misses);
    target->mean_score +=
        (plot->score - target->mean_score) / (float)(target->hits < 8 ? target->hits + 1 : 8);
    if (target->hits == 1)
        target->first_area = area;
    else
        target->chance = et_max(target->chance * chance_in(t, area), 1e-20f);
}

int et_is_proven(const et_tracker *t, et_target *target)
{
    const et_tracker_config *c = &t->config;
    const float travel =
        et_square(target->fit.x - target->start_x) + et_square(target->fit.y - target->start_y);
    const float chance = target->hits < 2 ? 0 : target->chance * chance_in(t, target->first_area);
    return target->hits >= c->confirm &&
           (target->mean_score >= c->still_score || travel >= et_square(c->min_travel)) &&
           (et_uses_odds(t) ? et_odds_prove(t, target) : chance <= c->false_confirm);
}
