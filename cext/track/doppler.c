/* A radar plot's Doppler: a measurement of the track's speed along the line of sight. */
#include "steps.h"

/* All empirical. */
#define ODD_SHARE 0.1f        /* of plots, whose Doppler is aliased, or that of a wheel, wing or limb */
#define OWN_VELOCITY_S 2.0f   /* over which the radar's own velocity is a mean: a fix comes once a second */
#define CHECK_GAIN 0.1f       /* of each plot's range, in the range that the Doppler alone gives */
#define MOST_SQUARED_SIGMAS 6 /* between those two, for the Doppler to be believed */

static float range_of(const et_tracker *t, const et_plot *plot)
{
    return et_distance(plot->box.x - t->now.own_x, plot->box.y - t->now.own_y) + ET_DENORMAL_GUARD;
}

/* Doppler is measured from the radar, which may be under way. It has moved by dx, dy. */
void et_follow_own_motion(float *vx, float *vy, float dx, float dy, float dt_s)
{
    const float span_s = et_max(dt_s, OWN_VELOCITY_S);
    *vx += (dx - dt_s * *vx) / span_s + ET_DENORMAL_GUARD_SQUARED;
    *vy += (dy - dt_s * *vy) / span_s + ET_DENORMAL_GUARD_SQUARED;
}

/* Summed over time, the Doppler must add up to the change in range. One with the wrong sign or unit, or one
 * that is stuck, does not, though a filter that believed it would find nothing wrong. */
void et_doppler_check(const et_tracker *t, const et_target *target, const et_plot *plot, float dt_s)
{
    et_models *models = et_models_of(t, target);
    const float range = range_of(t, plot);
    const int can_tell = et_has_doppler(t, plot) && models->doppler_range > 0;
    const float off =
        can_tell ? models->doppler_range + t->echoes[plot - t->plots].doppler * dt_s - range : 0;
    const float variance = et_square(t->config.noise + t->config.size_noise * et_size_of(target)) +
                           et_square(t->config.doppler_noise * dt_s) / (2 * CHECK_GAIN);
    models->doubts_doppler = off * off > MOST_SQUARED_SIGMAS * variance;
    models->doppler_range = et_max(range + (1 - CHECK_GAIN) * off, ET_DENORMAL_GUARD);
}

/* Clutter's Doppler may be anything up to the top speed. */
float et_doppler_measure(const et_tracker *t, const et_target *target, const et_plot *plot, et_gaussian *g)
{
    if (!et_has_doppler(t, plot) || et_models_of(t, target)->doubts_doppler) return 1;
    const float range = range_of(t, plot);
    const float h[ET_STATES] = {0, 0, (plot->box.x - t->now.own_x) / range,
                                (plot->box.y - t->now.own_y) / range};
    const float doppler = t->echoes[plot - t->plots].doppler + h[ET_VX] * t->own_vx + h[ET_VY] * t->own_vy;
    et_gaussian after = *g;
    const et_surprise surprise =
        et_gaussian_measure(&after, h, doppler, et_square(t->config.doppler_noise) + ET_DENORMAL_GUARD);
    const float fits = (1 - ODD_SHARE) * 2 * et_top_speed(t, target) * et_falloff(surprise.squared_sigmas) /
                       sqrtf(2 * ET_PI * surprise.variance);
    et_gaussian_blend(g, &after, fits / (fits + ODD_SHARE));
    return fits + ODD_SHARE;
}
