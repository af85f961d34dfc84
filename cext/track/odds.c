/* Radar: each pair and each track is judged by its odds against the clutter round it.
 * None of this runs while the setting detection_chance is 0. */
#include "state.h"

#define CROWD_SCANS 5.0f        /* clutter is counted within this many scans of travel at top speed */
#define NEWCOMERS 0.06f         /* new targets a scan in that circle: there is never less "clutter" */
#define FOLLOWED_SHARE 0.2f     /* of the plots that tracks follow, taken to be clutter all the same */
#define USUAL_ACCELERATION 0.2f /* as a share of the top one */
#define OLD_HITS 100.0f         /* a track with fewer pays for its youth, */
#define AGE_WEIGHT 0.7f         /* by this much for each factor of e */
#define EVEN_ODDS 4.0f          /* a plot with these odds moves its track half way */

/* Within 1% from 1e-6 to 1e6, and the same on every processor. */
static float natural_log(float x)
{
    for (int i = 0; i < 6; i++) x = sqrtf(x + 1e-30f);
    return 32 * (x - 1 / x);
}

/* What a plot is to the tracks. */
enum { STRAY, FOLLOWED, CLAIMED };

/* Counts the plots near a track, but for its own, by their claim. */
static void count_near(const et_tracker *t, const et_target *target, const et_box *at, float radius,
                       float counts[3])
{
    et_window window = et_grid_window(&t->grid, at->x, at->y, radius, radius);
    const et_point *point, *end;
    while (et_grid_next(&t->grid, &window, &point, &end))
        for (; point < end; point++)
            if (point->index != target->plot &&
                et_square(point->x - at->x) + et_square(point->y - at->y) < radius * radius)
                counts[t->plots[point->index].claim]++;
}

static float crowd_radius(const et_tracker *t, const et_target *target)
{
    return CROWD_SCANS * (t->config.max_speed * t->step_s + sqrtf(target->variance));
}

/* Clutter is mostly what no track follows, so that a crowd of targets does not count against each of them. */
void et_odds_survey(et_tracker *t)
{
    for (et_index i = 0; i < t->target_count; i++) {
        const et_target *target = &t->targets[i];
        if (target->plot == ET_NONE) continue;
        if (target->state != ET_NEW)
            t->plots[target->plot].claim = CLAIMED;
        else if (target->misses == 0)
            t->plots[target->plot].claim = FOLLOWED;
    }
    for (et_index i = 0; i < t->target_count; i++) {
        et_target *target = &t->targets[i];
        float near[3] = {0}, count;
        count_near(t, target, &target->box, crowd_radius(t, target), near);
        count = near[STRAY] + FOLLOWED_SHARE * (near[FOLLOWED] + near[CLAIMED]);
        target->crowd += (count - target->crowd) / et_min((float)target->hits, 8);
    }
}

/* One circle holds few plots, so the whole scene's clutter is a floor, once it covers several circles. */
static float clutter_density(const et_tracker *t, const et_target *target)
{
    const float circle = ET_PI * et_square(crowd_radius(t, target));
    return et_max((target->crowd + NEWCOMERS) / circle, et_clutter_density(t, 4 * circle));
}

/* Errors follow Student's t with two degrees of freedom, whose long tail stands for manoeuvres. */
static float odds_of(const et_tracker *t, const et_target *target, const et_plot *plot)
{
    const float chance = t->config.detection_chance, since_s = et_max(target->since_s + plot->offset_s, 0);
    const float ex = plot->box.x - target->box.x - plot->offset_s * target->fit.vx;
    const float ey = plot->box.y - target->box.y - plot->offset_s * target->fit.vy;
    const float drift = et_square(USUAL_ACCELERATION * t->config.max_acceleration) * t->step_s;
    const float variance =
        et_max(et_fit_variance(&target->fit, since_s, drift) + target->variance, target->scatter);
    const float density = 1 / (2 * ET_PI * variance * et_square(1 + (ex * ex + ey * ey) / (2 * variance)));
    return chance * density / ((1 - chance) * clutter_density(t, target));
}

/* Where two tracks want one plot, the younger is the likelier to be a double. */
float et_odds_score(const et_tracker *t, const et_target *target, const et_plot *plot)
{
    return natural_log(odds_of(t, target, plot)) +
           AGE_WEIGHT * natural_log(et_min((float)target->hits / OLD_HITS, 1));
}

/* A track holds no more evidence than `retire` misses take away. */
static void add_evidence(const et_tracker *t, et_target *target, float log_odds)
{
    const float miss = natural_log(1 - t->config.detection_chance);
    target->evidence = et_min(target->evidence + miss + log_odds, -miss * (float)t->config.retire);
}

int et_odds_miss(const et_tracker *t, et_target *target)
{
    add_evidence(t, target, 0);
    return target->evidence < 0;
}

static void limit_speed(et_fit *fit, float top)
{
    const float speed = sqrtf(et_square(fit->vx) + et_square(fit->vy));
    if (speed <= top) return;
    fit->vx *= top / speed;
    fit->vy *= top / speed;
}

/* A plot that may be clutter moves the fit only part of the way, and leaves it less sure. */
void et_odds_measure(const et_tracker *t, et_target *target, const et_plot *plot)
{
    const float odds = odds_of(t, target, plot);
    et_fit unmoved = target->fit;
    et_fit_advance(&unmoved, et_max(target->since_s + plot->offset_s, 0), t->fading, 0);
    et_motion_measure(t, target, plot);
    if (target->hits > 1) et_fit_blend(&target->fit, &unmoved, EVEN_ODDS / (EVEN_ODDS + odds));
    limit_speed(&target->fit, t->config.max_speed);
    add_evidence(t, target, natural_log(odds));
}

/* Beside a confirmed track a new one may be a piece of it, and has to prove itself anew once the two part. */
int et_odds_prove(const et_tracker *t, et_target *target)
{
    et_plot *plot = &t->plots[target->plot];
    float near[3] = {0};
    if (t->config.false_confirm < 1 && target->evidence < -natural_log(t->config.false_confirm)) return 0;
    plot->claim = CLAIMED;
    count_near(t, target, &plot->box, t->config.keep_clear, near);
    if (near[CLAIMED] == 0) return 1;
    target->evidence = 0;
    return 0;
}
