/* A radar track that has long been lost takes no single plot, which in its wide gate would mostly be another
 * target's. It waits for a new track that has its course and lies along it. */
#include "steps.h"

/* All empirical. */
#define COURSE_SHARE 0.3f   /* of the way travelled, by which the new track may be off the course */
#define VELOCITY_SHARE 0.5f /* of the speed, by which the velocities may differ */
#define NOISE_SIGMAS 3      /* by which it may be off besides */
#define LEAST_MISSES 2
/* Over the radar, where the beam does not reach, slant range makes an aircraft seem to slow down before it
 * is lost. It then reappears about twice as far on as expected. */
#define OVERHEAD_COURSE_SHARE 1.25f

static int passed_overhead(const et_tracker *t, const et_target *lost, const et_target *young)
{
    const float x = lost->fit.x - t->now.own_x, y = lost->fit.y - t->now.own_y;
    const float to_x = young->fit.x - t->now.own_x, to_y = young->fit.y - t->now.own_y;
    return x * lost->fit.vx + y * lost->fit.vy < 0 && to_x * young->fit.vx + to_y * young->fit.vy > 0 &&
           x * to_x + y * to_y < 0;
}

/* Under 1 if they fit. */
static float misfit(const et_tracker *t, const et_target *lost, const et_target *young)
{
    const float speed = et_distance(lost->fit.vx, lost->fit.vy),
                age_s = (float)(t->now.time_s - young->born_s);
    const float sigma = sqrtf(lost->noise_variance);
    const float share = passed_overhead(t, lost, young) ? OVERHEAD_COURSE_SHARE : COURSE_SHARE;
    const float off = et_distance(young->box.x - lost->box.x, young->box.y - lost->box.y);
    const float change = et_distance(young->fit.vx - lost->fit.vx, young->fit.vy - lost->fit.vy);
    if (age_s >= lost->since_s ||
        change > VELOCITY_SHARE * speed + NOISE_SIGMAS * sigma / (age_s + t->step_s))
        return 1;
    return off / (share * speed * lost->since_s + NOISE_SIGMAS * sigma);
}

int et_resume_lost(et_tracker *t, et_target *young)
{
    et_target *best = NULL;
    float least = 1;
    for (et_target *lost = t->targets; lost < young; lost++) {
        const float fit =
            lost->state == ET_COASTING && lost->misses >= LEAST_MISSES ? misfit(t, lost, young) : 1;
        if (fit < least) least = fit, best = lost;
    }
    if (!best) return 0;
    const et_target lost = *best;
    *best = *young;
    if (et_has_filters(&t->config)) *et_filter_of(t, best) = *et_filter_of(t, young);
    *et_models_of(t, best) = *et_models_of(t, young);
    best->id = lost.id, best->number = lost.number, best->hits = lost.hits, best->born_s = lost.born_s;
    best->track_score += lost.track_score;
    best->state = lost.number != 0 ? ET_ACTIVE : ET_NEW;
    young->state = ET_ENDED;
    return 1;
}
