/* Radar: likelihood ratios of a target against clutter. They score each pair, weigh the plots that update a
 * track, and add up to the track score. None of this runs while the setting detection_chance is 0. */
#include "steps.h"

/* All empirical. */
#define MATURE_HITS 100.0f        /* a track with fewer has a lower pair score, */
#define AGE_WEIGHT 0.5f           /* by this much for each factor of e */
#define NOISE_GAIN 0.1f           /* of one innovation in a track's noise scale, */
#define USUAL_SQUARED_SIGMAS 1.5f /* which is right when the best model's has this mean */
#define OUTLIER_SQUARED_SIGMAS 8  /* with each capped at this */
#define MOST_NOISE_SCALE 25
#define SLOW_SPEED 0.03f      /* of max_speed: below it a course says nothing of how a ship lies, */
#define UNDER_WAY_SPEED 0.08f /* and from here on it does */
#define LENGTH_TO_BEAM 2.5f   /* of the zone that keep_clear sets */
#define OVERRUN_SCANS 2       /* of travel at top speed, allowed for a wrong estimate */

#define LOG_ROOTS 6
#define LOG_FLOOR 1e-30f /* gives 0 a finite logarithm */

/* With y = x^(1/64), from six square roots, ln x = 64 ln y, and ln y is nearly (y - 1/y) / 2. That is within
 * 1% from 1e-6 to 1e6 and, unlike logf, the same on every processor. */
float et_log(float x)
{
    for (int i = 0; i < LOG_ROOTS; i++) x = sqrtf(x + LOG_FLOOR);
    return 0.5f * (1 << LOG_ROOTS) * (x - 1 / x);
}

typedef struct {
    et_models models;     /* updated with the plot. Each one's probability is its part of the ratio */
    float ratio;          /* 0 outside the chi-square gate of every model */
    float squared_sigmas; /* from the nearest model */
} hypothesis;

/* That a plot is the track's, and lies `aside` from where the target is. The ratio is to "the target was
 * missed and the plot is clutter":
 *     Pd * innovation density / ((1 - Pd) * clutter density) */
static void suppose(const et_tracker *t, const et_target *target, const et_plot *plot, const float aside[2],
                    hypothesis *h)
{
    const float pd = t->config.detection_chance;
    const float prior = pd / ((1 - pd) * 2 * ET_PI * et_clutter_local_density(t, target));
    et_ellipse noise = et_plot_noise(t, target, plot);
    et_models_predict(t, target, plot->offset_s, &h->models);
    et_ellipse_add(&noise, &noise, h->models.noise_scale - 1);
    h->ratio = 0, h->squared_sigmas = ET_MAX_SCORE;
    for (int m = 0; m < ET_MODELS; m++) {
        et_gaussian *g = &h->models.estimate[m];
        if (h->models.probability[m] == 0) continue;
        const et_surprise surprise =
            et_gaussian_locate(g, plot->box.x + aside[0], plot->box.y + aside[1], &noise);
        h->squared_sigmas = et_min(h->squared_sigmas, surprise.squared_sigmas);
        h->ratio += h->models.probability[m] *= prior * et_falloff(surprise.squared_sigmas) /
                                                sqrtf(surprise.variance) *
                                                et_doppler_measure(t, target, plot, g);
    }
    if (!(h->squared_sigmas <= et_square(t->config.gate_sigmas) && h->ratio < ET_MAX_SCORE)) h->ratio = 0;
}

/* However unsure a track is, its target cannot outrun the top speed by much. */
static float farthest_travel(const et_tracker *t, const et_target *target, float offset_s)
{
    return et_top_speed(t, target) *
               (et_max(target->since_s + offset_s, t->step_s) + OVERRUN_SCANS * t->step_s) +
           t->config.gate_sigmas * sqrtf(2 * target->noise_variance);
}

float et_likelihood_ratio(const et_tracker *t, const et_target *target, const et_plot *plot,
                          const float aside[2])
{
    hypothesis h;
    if (et_distance(plot->box.x - target->fit.x, plot->box.y - target->fit.y) >
        farthest_travel(t, target, plot->offset_s))
        return 0;
    suppose(t, target, plot, aside, &h);
    return h.ratio;
}

/* Half-axes that hold every model's chi-square gate. */
static void find_gate(const et_tracker *t, const et_target *target, float offset_s, float *x, float *y)
{
    const float travel = (target->since_s + offset_s) * et_distance(target->fit.vx, target->fit.vy);
    const float most = farthest_travel(t, target, offset_s) + travel;
    et_models models;
    *x = *y = ET_DENORMAL_GUARD;
    et_models_predict(t, target, offset_s, &models);
    for (int m = 0; m < ET_MODELS; m++) {
        const et_gaussian *g = &models.estimate[m];
        const et_ellipse own = et_position_covariance(g);
        const float noise = models.noise_scale * et_max(target->noise_variance, t->widest_variance);
        if (models.probability[m] == 0) continue;
        *x = et_max(*x, fabsf(g->mean[ET_X] - target->box.x) + t->config.gate_sigmas * sqrtf(own.xx + noise));
        *y = et_max(*y, fabsf(g->mean[ET_Y] - target->box.y) + t->config.gate_sigmas * sqrtf(own.yy + noise));
    }
    *x = et_min(*x, most), *y = et_min(*y, most);
}

void et_likelihood_gates(et_tracker *t, float offset_s)
{
    for (et_target *target = t->targets; target < t->targets + t->target_count; target++)
        find_gate(t, target, offset_s, &target->gate_x, &target->gate_y);
}

/* Where two tracks want one plot, the younger is the likelier to be a duplicate. */
float et_likelihood_pair_score(const et_target *target, float ratio)
{
    return et_log(ratio) + AGE_WEIGHT * et_log(et_min((float)target->hits / MATURE_HITS, 1));
}

/* What `retire` misses take away. */
float et_highest_track_score(const et_tracker *t)
{
    return -et_log(1 - t->config.detection_chance) * (float)t->config.retire;
}

/* A miss adds ln(1 - Pd), and a hit its log likelihood ratio on top of that. An echo that is larger than a
 * scan's travel may be a patch of shore or swell, which comes again in place. Its hits are not independent
 * evidence, and count for less. */
static void add_to_track_score(const et_tracker *t, et_target *target, float log_ratio)
{
    const float travel = et_top_speed(t, target) * t->step_s + ET_TINY;
    float gain = et_log(1 - t->config.detection_chance) + log_ratio;
    if (target->state == ET_NEW && gain > 0) gain *= travel / (travel + et_size_of(target));
    target->track_score = et_min(target->track_score + gain, et_highest_track_score(t));
}

int et_likelihood_miss(const et_tracker *t, et_target *target)
{
    et_models_interact(t, target, 1);
    add_to_track_score(t, target, 0);
    return target->track_score < 0;
}

/* Adds one hypothesis to a weighted mixture of them, model by model. */
static void mix_in(et_models *mixture, const et_models *more)
{
    for (int m = 0; m < ET_MODELS; m++) {
        mixture->probability[m] += more->probability[m];
        et_gaussian_blend(&mixture->estimate[m], &more->estimate[m],
                          more->probability[m] / (mixture->probability[m] + LOG_FLOOR));
    }
}

/* Probabilistic data association. In place of its own plot the track may have made none, or one that no
 * confirmed track took, and each counts by its likelihood ratio. Other tracks' plots are left to them, since
 * sharing those draws neighbours together. */
static void mix_in_rivals(const et_tracker *t, const et_target *target, const et_plot *plot,
                          const float aside[2], et_models *mixture)
{
    static const et_ellipse no_noise;
    const et_row *row = &t->matching.rows[target - t->targets];
    hypothesis rival;
    et_models_predict(t, target, plot->offset_s, &rival.models);
    mix_in(mixture, &rival.models);
    for (et_index e = row->first; target->state != ET_NEW && e < row[1].first; e++) {
        const et_plot *other = &t->plots[t->matching.edges[e].column];
        if (other->association == ET_WITH_CONFIRMED) continue;
        suppose(t, target, other, aside, &rival);
        for (int m = 0; m < ET_MODELS; m++)
            et_gaussian_advance(&rival.models.estimate[m], plot->offset_s - other->offset_s, 1, &no_noise);
        if (rival.ratio > 0) mix_in(mixture, &rival.models);
    }
}

float et_likelihood_update(const et_tracker *t, et_target *target, const et_plot *plot, const float aside[2])
{
    hypothesis own;
    et_doppler_check(t, target, plot, et_max(target->since_s + plot->offset_s, 0));
    suppose(t, target, plot, aside, &own);
    if (target->hits > 1 && t->config.predictor == ET_IMM) {
        const float excess = et_min(own.squared_sigmas, OUTLIER_SQUARED_SIGMAS) / USUAL_SQUARED_SIGMAS - 1;
        mix_in_rivals(t, target, plot, aside, &own.models);
        own.models.noise_scale =
            et_clamp(own.models.noise_scale * (1 + NOISE_GAIN * excess), 1, MOST_NOISE_SCALE);
    }
    et_models_adopt(t, target, plot, &own.models);
    return own.ratio;
}

void et_likelihood_measure(const et_tracker *t, et_target *target, const et_plot *plot)
{
    const float in_place[2] = {0, 0};
    et_motion_resize(t, target, plot);

    const float ratio = et_likelihood_update(t, target, plot, in_place);
    add_to_track_score(t, target, et_log(et_max(ratio, 1)));
}

/* A ship may give an echo from each end. One abreast of it is another boat. */
int et_may_be_same_hull(const et_tracker *t, const et_target *ship, float dx, float dy)
{
    const float speed = et_distance(ship->fit.vx, ship->fit.vy) + ET_TINY;
    const float across = et_ramp(speed / (t->config.max_speed + ET_TINY), SLOW_SPEED, UNDER_WAY_SPEED) *
                         (dx * ship->fit.vy - dy * ship->fit.vx) / speed;
    return dx * dx + dy * dy + (et_square(LENGTH_TO_BEAM) - 1) * across * across <
           et_square(t->config.keep_clear);
}

static int is_second_echo(const et_tracker *t, const et_target *target)
{
    const et_box *at = &t->plots[target->plot].box;
    et_window window = et_grid_window(&t->grid, at->x, at->y, t->config.keep_clear, t->config.keep_clear);
    const et_point *point, *end;
    while (et_grid_next(&t->grid, &window, &point, &end))
        for (; point < end; point++)
            if (t->plots[point->index].association == ET_WITH_CONFIRMED &&
                et_may_be_same_hull(t, &t->targets[t->matching.columns[point->index].row], point->x - at->x,
                                    point->y - at->y))
                return 1;
    return 0;
}

/* Wald's sequential test: clutter reaches a score of -ln p with a probability of at most p. */
int et_likelihood_confirms(const et_tracker *t, et_target *target)
{
    et_plot *plot = &t->plots[target->plot];
    if (t->config.false_confirm < 1 && target->track_score < -et_log(t->config.false_confirm)) return 0;
    if (is_second_echo(t, target)) {
        target->track_score = 0;
        return 0;
    }
    plot->association = ET_WITH_CONFIRMED;
    t->matching.columns[target->plot].row = (et_index)(target - t->targets);
    return 1;
}
