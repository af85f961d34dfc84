/* Radar: likelihood ratios of a target against clutter, for each pair, and summed as the track score.
 * None of this runs while the setting detection_chance is 0. */
#include "state.h"

/* All empirical. */
#define ACCELERATION_SIGMA 0.2f /* of the process noise, as a share of max_acceleration */
#define MATURE_HITS 100.0f      /* a track with fewer has a lower pair score, */
#define AGE_WEIGHT 0.7f         /* by this much for each factor of e */
#define HALF_WEIGHT_RATIO 4.0f  /* a plot with this likelihood ratio moves its track half way */

#define LOG_ROOTS 6
#define LOG_FLOOR 1e-30f /* gives 0 a finite logarithm */

/* With y = x^(1/64), from six square roots, ln x = 64 ln y, and ln y is nearly (y - 1/y) / 2. That is within
 * 1% from 1e-6 to 1e6 and, unlike logf, the same on every processor. */
static float natural_log(float x)
{
    for (int i = 0; i < LOG_ROOTS; i++) x = sqrtf(x + LOG_FLOOR);
    return 0.5f * (1 << LOG_ROOTS) * (x - 1 / x);
}

/* "The plot is the target's" against "the target was missed and the plot is clutter":
 *     Pd * innovation density / ((1 - Pd) * clutter density)
 * The innovation follows a bivariate Student's t with two degrees of freedom, whose long tail stands for
 * manoeuvres. */
static float likelihood_ratio(const et_tracker *t, const et_target *target, const et_plot *plot)
{
    const float pd = t->config.detection_chance, since_s = et_max(target->since_s + plot->offset_s, 0);
    const float ex = plot->box.x - target->box.x - plot->offset_s * target->fit.vx;
    const float ey = plot->box.y - target->box.y - plot->offset_s * target->fit.vy;
    const float process_noise = et_square(ACCELERATION_SIGMA * t->config.max_acceleration) * t->step_s;
    const float variance =
        et_max(et_fit_variance(&target->fit, since_s, process_noise) + target->noise_variance,
               target->innovation_variance);
    const float density = 1 / (2 * ET_PI * variance * et_square(1 + (ex * ex + ey * ey) / (2 * variance)));
    return pd * density / ((1 - pd) * et_clutter_local_density(t, target));
}

/* Where two tracks want one plot, the younger is the likelier to be a duplicate. */
float et_likelihood_pair_score(const et_tracker *t, const et_target *target, const et_plot *plot)
{
    return natural_log(likelihood_ratio(t, target, plot)) +
           AGE_WEIGHT * natural_log(et_min((float)target->hits / MATURE_HITS, 1));
}

/* A miss adds ln(1 - Pd), and a hit its log likelihood ratio on top of that. The score is capped at what
 * `retire` misses take away. */
static void add_to_track_score(const et_tracker *t, et_target *target, float log_ratio)
{
    const float miss = natural_log(1 - t->config.detection_chance);
    target->track_score = et_min(target->track_score + miss + log_ratio, -miss * (float)t->config.retire);
}

int et_likelihood_miss(const et_tracker *t, et_target *target)
{
    add_to_track_score(t, target, 0);
    return target->track_score < 0;
}

static void limit_speed(et_fit *fit, float top)
{
    const float speed = sqrtf(et_square(fit->vx) + et_square(fit->vy));
    if (speed <= top) return;
    fit->vx *= top / speed;
    fit->vy *= top / speed;
}

/* As in probabilistic data association, a plot that may be clutter moves the filter only part of the way,
 * and leaves it less sure. */
void et_likelihood_measure(const et_tracker *t, et_target *target, const et_plot *plot)
{
    const float ratio = likelihood_ratio(t, target, plot);
    et_fit predicted = target->fit;
    et_fit_advance(&predicted, et_max(target->since_s + plot->offset_s, 0), t->fading, 0);
    et_motion_measure(t, target, plot);
    if (target->hits > 1)
        et_fit_blend(&target->fit, &predicted, HALF_WEIGHT_RATIO / (HALF_WEIGHT_RATIO + ratio));
    limit_speed(&target->fit, t->config.max_speed);
    add_to_track_score(t, target, natural_log(ratio));
}

/* Wald's sequential test: clutter reaches a score of -ln p with a probability of at most p. Beside a
 * confirmed track a tentative one may be a second echo of it, so its score starts again. */
int et_likelihood_confirms(const et_tracker *t, et_target *target)
{
    et_plot *plot = &t->plots[target->plot];
    float near[ET_ASSOCIATIONS] = {0};
    if (t->config.false_confirm < 1 && target->track_score < -natural_log(t->config.false_confirm)) return 0;
    plot->association = ET_WITH_CONFIRMED;
    et_count_plots_near(t, target, &plot->box, t->config.keep_clear, near);
    if (near[ET_WITH_CONFIRMED] == 0) return 1;
    target->track_score = 0;
    return 0;
}
