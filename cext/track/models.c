/* A radar track's filter: interacting multiple models, for a target that is still, steady or turning.
 * With ET_KALMAN or ET_RLS there is only the steady one. */
#include "steps.h"

/* Process noise, as the standard deviation of one scan's acceleration in shares of max_acceleration.
 * All empirical. */
#define STEADY_ACCELERATION 0.015f
#define SPEEDING_ACCELERATION 0.2f /* a turning target's, along its course, */
#define TURNING_ACCELERATION 0.5f  /* and across it */
#define FULL_TURN_SPEED 0.6f       /* from this share of max_speed on; a slower one turns at the same rate */
#define STILL_DRIFT 0.03f          /* a still target wanders by this share of its plots' noise a scan */

#define LOOSE_SIGMA 0.2f /* of merge_distance: the doubt about a place within a shared plot. Empirical */

/* A new track's velocity, as a standard deviation on each axis in shares of max_speed. A half is that of a
 * velocity which is uniform on the disc, and most targets are slower. */
static const float FIRST_SPEED[ET_MODELS] = {0, 0.2f, 0.5f};
static const float FIRST_PROBABILITY[ET_MODELS] = {0.2f, 0.65f, 0.15f}; /* empirical */

/* That a target in the row's model is in the column's at the next scan. So it lies still for some 250 scans,
 * holds a course for 40 and turns for 5. Empirical. */
static const float SWITCH_PROBABILITY[ET_MODELS][ET_MODELS] = {
    {0.996f, 0.002f, 0.002f}, {0.007f, 0.973f, 0.02f}, {0.002f, 0.2f, 0.798f}};

static et_ellipse process_noise(const et_tracker *t, const et_target *target, int model)
{
    const et_gaussian *g = &et_models_of(t, target)->estimate[model];
    const float top = et_square(et_top_acceleration(t, target)) * t->step_s;
    et_ellipse noise = {0, 0, 0};
    if (t->config.predictor != ET_IMM) {
        noise.xx = noise.yy = et_process_noise(t, target);
    } else if (model == ET_STEADY) {
        noise.xx = noise.yy = et_square(STEADY_ACCELERATION) * top;
    } else if (model == ET_TURNING) {
        const float speed = et_distance(g->mean[ET_VX], g->mean[ET_VY]) + ET_DENORMAL_GUARD;
        const float turn = speed / et_max(speed, FULL_TURN_SPEED * et_top_speed(t, target));
        noise = et_ellipse_along(g->mean[ET_VX] / speed, g->mean[ET_VY] / speed,
                                 et_square(SPEEDING_ACCELERATION) * top,
                                 et_square(et_max(SPEEDING_ACCELERATION, turn * TURNING_ACCELERATION)) * top);
    }
    return noise;
}

void et_models_predict(const et_tracker *t, const et_target *target, float offset_s, et_models *predicted)
{
    /* At a site, a plot may be older than another sensor's last look. The filter is then run back to it. */
    const float dt_s = et_max(target->since_s + offset_s, et_is_site(t) ? -ET_LONGEST_STEP_S : 0);
    const float drift = et_square(STILL_DRIFT) * target->noise_variance * et_max(dt_s, 0) / t->step_s;
    *predicted = *et_models_of(t, target);
    const float loose = predicted->is_loose ? et_square(LOOSE_SIGMA * t->config.merge_distance) : 0;
    for (int m = 0; m < ET_MODELS; m++) {
        const et_ellipse noise = dt_s < 0 ? (et_ellipse){0, 0, 0} : process_noise(t, target, m);
        et_gaussian_advance(&predicted->estimate[m], dt_s, dt_s > 0 ? t->fading : 1, &noise);
        et_gaussian_blur(&predicted->estimate[m], loose + (m == ET_STILL ? drift : 0));
    }
}

et_gaussian et_models_mean(const et_models *models)
{
    et_gaussian mean = models->estimate[0];
    float sum = models->probability[0];
    for (int m = 1; m < ET_MODELS; m++) {
        sum += models->probability[m];
        et_gaussian_blend(&mean, &models->estimate[m], models->probability[m] / (sum + ET_TINY));
    }
    return mean;
}

/* About the reported place, which for a target that is probably still is not the mean. */
et_ellipse et_models_error(const et_tracker *t, const et_target *target, float offset_s)
{
    et_models predicted;
    et_models_predict(t, target, offset_s, &predicted);
    const et_gaussian mean = et_models_mean(&predicted);
    const float dx = mean.mean[ET_X] - target->box.x, dy = mean.mean[ET_Y] - target->box.y;
    const et_ellipse aside = {dx * dx, dx * dy, dy * dy};
    et_ellipse error = et_position_covariance(&mean);
    et_ellipse_add(&error, &aside, 1);
    return error;
}

/* No target stops dead from speed. What this takes from the switch to ET_STILL is too little to give back. */
static float could_stop(const et_tracker *t, const et_target *target, const et_gaussian *g)
{
    const float braking = SPEEDING_ACCELERATION * et_top_acceleration(t, target) * t->step_s;
    return et_falloff((et_square(g->mean[ET_VX]) + et_square(g->mean[ET_VY])) /
                      (et_square(braking) + ET_TINY));
}

/* Each model starts the next scan from the mixture of those that may switch to it. */
void et_models_interact(const et_tracker *t, const et_target *target, float scans)
{
    et_models *models = et_models_of(t, target), from = *models;
    const et_models before = *models;
    for (int to = 0; t->config.predictor == ET_IMM && to < ET_MODELS; to++) {
        float sum = 0;
        for (int m = 0; m < ET_MODELS; m++)
            sum += from.probability[m] =
                before.probability[m] *
                ((m == to ? 1 - scans : 0) +
                 scans * SWITCH_PROBABILITY[m][to] *
                     (to == ET_STILL ? could_stop(t, target, &before.estimate[m]) : 1));
        for (int m = 0; m < ET_MODELS; m++) from.probability[m] /= sum + ET_TINY;
        models->estimate[to] = et_models_mean(&from);
        models->probability[to] = sum;
    }
    et_gaussian_halt(&models->estimate[ET_STILL]);
}

void et_models_start(const et_tracker *t, const et_target *target, const et_plot *plot)
{
    const et_ellipse noise = et_plot_noise(t, target, plot);
    const int several = t->config.predictor == ET_IMM;
    et_models *models = et_models_of(t, target);
    models->doubts_doppler = models->is_loose = 0;
    models->doppler_range = 0;
    models->noise_scale = 1;
    for (int m = 0; m < ET_MODELS; m++) {
        et_gaussian_start(&models->estimate[m], plot->box.x, plot->box.y, &noise,
                          et_square(FIRST_SPEED[several ? m : ET_TURNING] * et_top_speed(t, target)));
        models->probability[m] = several ? FIRST_PROBABILITY[m] : (float)(m == ET_STEADY);
    }
}

/* Takes the updated models, whose probabilities are in any scale. If none has any, as when a caller insists
 * on a far plot, the track starts again from it. A target that is probably still is shown at rest. */
void et_models_adopt(const et_tracker *t, et_target *target, const et_plot *plot, const et_models *updated)
{
    const float top = et_top_speed(t, target);
    const float scans =
        et_is_site(t) ? et_clamp((target->since_s + plot->offset_s) / t->site_period_s, 0, 1) : 1;
    et_models *models = et_models_of(t, target);
    float sum = 0;
    *models = *updated;
    for (int m = 0; m < ET_MODELS; m++) sum += models->probability[m];
    for (int m = 0; m < ET_MODELS; m++) {
        float *mean = models->estimate[m].mean;
        const float speed = et_distance(mean[ET_VX], mean[ET_VY]);
        models->probability[m] /= sum;
        if (speed > top) mean[ET_VX] *= top / speed, mean[ET_VY] *= top / speed;
    }
    if (!(sum > 0 && sum < ET_MAX_SCORE)) et_models_start(t, target, plot);
    et_gaussian shown = et_models_mean(models);
    if (models->probability[ET_STILL] > 0.5f) et_gaussian_halt(&shown);
    target->box.x = target->fit.x = shown.mean[ET_X], target->fit.vx = shown.mean[ET_VX];
    target->box.y = target->fit.y = shown.mean[ET_Y], target->fit.vy = shown.mean[ET_VY];
    target->box.w = target->w, target->box.h = target->h;
    target->since_s = -plot->offset_s;
    models->is_loose = 0;
    et_models_interact(t, target, scans);
}

void et_models_move(et_models *models, const float by[ET_STATES])
{
    for (int m = 0; m < ET_MODELS; m++)
        for (int i = 0; i < (m == ET_STILL ? ET_VX : ET_STATES); i++) models->estimate[m].mean[i] += by[i];
}

/* Range noise lies along the line of sight and bearing noise across it. Near the radar, where a target fills
 * the beam, a plot is no surer across than along. */
et_ellipse et_plot_noise(const et_tracker *t, const et_target *target, const et_plot *plot)
{
    const float dx = plot->box.x - t->now.own_x, dy = plot->box.y - t->now.own_y;
    const float range = et_distance(dx, dy) + ET_DENORMAL_GUARD;
    const float along =
        et_square(t->config.noise + t->config.size_noise * et_size_of(target)) + ET_DENORMAL_GUARD;
    const float across = range < ET_MAX_RANGE_M ? t->bearing_variance * range * range : 0;
    if (plot->row != ET_NONE && t->has_echoes && t->echoes[plot - t->plots].covariance.xx > 0)
        return t->echoes[plot - t->plots].covariance;
    return et_ellipse_along(dx / range, dy / range, along, et_max(along, across));
}
