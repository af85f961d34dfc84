/* Estimates of the clutter density: over the whole scene, and for a radar round each track. */
#include "steps.h"

/* The scene's estimate. All empirical. */
#define CLUTTER_MOST_HITS 2  /* a tentative track that misses with no more hits than this was clutter */
#define EXTENT_SHRINK 0.002f /* each edge of the cluttered area creeps in by this share a frame */
#define RATE_GAIN 0.2f       /* of one frame's count in the mean rate */
#define BURST_FACTOR 2       /* a count above this multiple of the rate, */
#define BURST_MARGIN 8       /* plus this, is no Poisson fluctuation, and replaces the rate at once */
#define LEAST_RATE 0.05f     /* a frame; below it the scene is clean, and its cluttered area forgotten */

/* The local estimate. All empirical. */
#define CIRCLE_SCANS 5.0f     /* clutter is counted within this many scans of travel at top speed */
#define BIRTH_RATE 0.06f      /* new targets a scan in that circle, which also explain a plot */
#define ASSOCIATED_SHARE 0.2f /* of the plots that other tracks took, counted as clutter all the same */
#define SCENE_LEAST_CIRCLES 4 /* the scene's clutter is spread over at least this many circles */

void et_clutter_update_scene(et_tracker *t)
{
    et_clutter *c = &t->clutter;
    const float shrink_x = EXTENT_SHRINK * (c->x2 - c->x1), shrink_y = EXTENT_SHRINK * (c->y2 - c->y1);
    float failed = 0;
    c->x1 += shrink_x;
    c->x2 -= shrink_x;
    c->y1 += shrink_y;
    c->y2 -= shrink_y;
    for (et_index i = 0; i < t->target_count; i++) {
        const et_target *target = &t->targets[i];
        const int first = c->per_frame == 0 && failed == 0;
        if (target->state != ET_NEW || target->plot != ET_NONE || target->misses > 0 || target->excused ||
            target->hits > CLUTTER_MOST_HITS)
            continue;
        c->x1 = et_min(first ? ET_MAX_COORDINATE : c->x1, target->box.x - target->gate_x);
        c->y1 = et_min(first ? ET_MAX_COORDINATE : c->y1, target->box.y - target->gate_y);
        c->x2 = et_max(first ? -ET_MAX_COORDINATE : c->x2, target->box.x + target->gate_x);
        c->y2 = et_max(first ? -ET_MAX_COORDINATE : c->y2, target->box.y + target->gate_y);
        failed++;
    }
    c->per_frame +=
        (failed > BURST_FACTOR * c->per_frame + BURST_MARGIN ? 1 : RATE_GAIN) * (failed - c->per_frame);
    if (c->per_frame < LEAST_RATE) c->per_frame = 0;
}

float et_clutter_scene_density(const et_tracker *t, float least_area)
{
    const et_clutter *c = &t->clutter;
    return c->per_frame == 0
               ? 0
               : c->per_frame / (et_max((c->x2 - c->x1) * (c->y2 - c->y1), least_area) + ET_TINY);
}

/* Adds the plots in a circle, but for the track's own, to the count for their association. */
void et_count_plots_near(const et_tracker *t, const et_target *target, const et_box *at, float radius,
                         float counts[ET_ASSOCIATIONS])
{
    et_window window = et_grid_window(&t->grid, at->x, at->y, radius, radius);
    const et_point *point, *end;
    while (et_grid_next(&t->grid, &window, &point, &end))
        for (; point < end; point++)
            if (point->index != target->plot &&
                et_square(point->x - at->x) + et_square(point->y - at->y) < radius * radius)
                counts[t->plots[point->index].association]++;
}

static float circle_radius(const et_tracker *t, const et_target *target)
{
    return CIRCLE_SCANS * (t->config.max_speed * t->step_s + sqrtf(target->noise_variance));
}

/* Clutter is mostly what no track took, so that targets in a group do not count against each other. */
void et_clutter_update_local(et_tracker *t)
{
    for (et_index i = 0; i < t->target_count; i++) {
        const et_target *target = &t->targets[i];
        if (target->plot == ET_NONE) continue;
        if (target->state != ET_NEW)
            t->plots[target->plot].association = ET_WITH_CONFIRMED;
        else if (target->misses == 0)
            t->plots[target->plot].association = ET_WITH_TENTATIVE;
    }
    for (et_index i = 0; i < t->target_count; i++) {
        et_target *target = &t->targets[i];
        float near[ET_ASSOCIATIONS] = {0}, count;
        et_count_plots_near(t, target, &target->box, circle_radius(t, target), near);
        count =
            near[ET_UNASSOCIATED] + ASSOCIATED_SHARE * (near[ET_WITH_TENTATIVE] + near[ET_WITH_CONFIRMED]);
        target->clutter_count += (count - target->clutter_count) / et_min((float)target->hits, ET_MEAN_HITS);
    }
}

/* One circle holds few plots, so the whole scene's density is a floor. */
float et_clutter_local_density(const et_tracker *t, const et_target *target)
{
    const float circle = ET_PI * et_square(circle_radius(t, target));
    return et_max((target->clutter_count + BIRTH_RATE) / circle,
                  et_clutter_scene_density(t, SCENE_LEAST_CIRCLES * circle));
}
