/* Several targets in one region, and one target in several. */
#include "steps.h"

#define RECENT_MISSES 2 /* after more, a prediction is too unsure to place a track in a region. Empirical */

/* To join a region a track's centre must lie in it, or it was only missed beside one. To stay, it need only
 * touch. */
static et_box reach_of(const et_target *target, const et_plot *plot)
{
    et_box box = target->box;
    if (target->state != ET_MERGED) box.w = box.h = 0;
    box.x += plot->offset_s * target->fit.vx;
    box.y += plot->offset_s * target->fit.vy;
    return box;
}

/* Plots are found by their centres, so a search must reach past the largest one's edge. */
static float largest_half_side(const et_tracker *t)
{
    float side = 0;
    for (et_index j = 0; j < t->plot_count; j++)
        side = et_max(side, et_max(t->plots[j].box.w, t->plots[j].box.h));
    return 0.5f * side;
}

static et_window window_round(const et_tracker *t, const et_target *target, float reach)
{
    const float sweep_s = t->has_offsets ? t->clock.period_s : 0;
    return et_grid_window(&t->grid, target->box.x, target->box.y,
                          reach + 0.5f * target->box.w + sweep_s * fabsf(target->fit.vx),
                          reach + 0.5f * target->box.h + sweep_s * fabsf(target->fit.vy));
}

static int may_hold(const et_target *target)
{
    return target->number != 0 && target->misses <= RECENT_MISSES;
}

static et_index region_under(const et_tracker *t, const et_target *target, float half_side)
{
    et_window window = window_round(t, target, half_side + t->config.merge_distance);
    const et_point *point, *end;
    et_index region = ET_NONE;
    float nearest = t->config.merge_distance;
    while (et_grid_next(&t->grid, &window, &point, &end))
        for (; point < end; point++) {
            const et_plot *plot = &t->plots[point->index];
            const et_box box = reach_of(target, plot);
            const float gap = et_gap(&box, &plot->box);
            if (gap <= nearest && et_classes_agree(target, plot)) {
                nearest = gap;
                region = point->index;
            }
        }
    return region;
}

/* Afterwards a plot with two or more tracks is a merged region, and each of them points at it. */
void et_find_merges(et_tracker *t)
{
    float half_side = -1;
    for (et_index i = 0; i < t->target_count; i++) {
        et_target *target = &t->targets[i];
        if (!may_hold(target)) continue;
        if (target->plot == ET_NONE) {
            if (half_side < 0) half_side = largest_half_side(t);
            target->plot = region_under(t, target, half_side);
        }
        if (target->plot != ET_NONE && t->plots[target->plot].track_count < 2)
            t->plots[target->plot].track_count++;
    }
    if (half_side < 0) return;
    for (et_index i = 0; i < t->target_count; i++) {
        et_target *target = &t->targets[i];
        const int assigned = target->plot == t->matching.rows[i].column;
        if (target->plot == ET_NONE) continue;
        if (t->plots[target->plot].track_count < 2 ? !assigned : !may_hold(target)) target->plot = ET_NONE;
    }
}

/* A plot hard by a track that has just been seen is a piece of that target, and starts nothing. */
void et_keep_clear(et_tracker *t)
{
    const float reach = largest_half_side(t) + t->config.keep_clear;
    for (et_index i = 0; i < t->target_count; i++) {
        const et_target *target = &t->targets[i];
        const et_point *point, *end;
        et_window window;
        if (target->state == ET_NEW || target->plot == ET_NONE) continue;
        window = window_round(t, target, reach);
        while (et_grid_next(&t->grid, &window, &point, &end))
            for (; point < end; point++) {
                et_plot *plot = &t->plots[point->index];
                if (et_gap(&target->box, &plot->box) < t->config.keep_clear && et_classes_agree(target, plot))
                    plot->used = 1;
            }
    }
}
