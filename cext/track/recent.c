/* ET_WINDOW: the plain least-squares polynomial through a track's last measurements, as in the RLS paper.
 * They are kept as seen from the fit's own place and time, so a shift of the scene moves them with it. */
#include "steps.h"

#define PARABOLA_MEASUREMENTS 5 /* through fewer, a parabola only follows the noise */
#define LEAST_NORM 1e-4f        /* a polynomial that the times hardly tell from the lower ones is left out */

static const et_measurement AT_THE_FIT;

static et_measurement *window_of(const et_tracker *t, const et_target *target)
{
    return &t->recent[(target - t->targets) * et_recent_length(&t->config)];
}

static et_index count_of(const et_tracker *t, et_index hits)
{
    return hits < et_recent_length(&t->config) ? hits : et_recent_length(&t->config);
}

void et_recent_start(const et_tracker *t, const et_target *target)
{
    for (et_index k = 0; k < et_recent_length(&t->config); k++) window_of(t, target)[k] = AT_THE_FIT;
}

void et_recent_move(const et_tracker *t, const et_target *target, float dt_s, float dx, float dy)
{
    et_measurement *m = window_of(t, target);
    for (et_index k = 0; k < count_of(t, target->hits); k++) m[k].time_s -= dt_s, m[k].x -= dx, m[k].y -= dy;
}

/* Adds the part of the fit that lies along the polynomial c0 + c1 u + c2 u^2, where u is the time in units of
 * `span_s`. The three that are used are orthogonal over the measurements, so each is fitted alone. */
static void add_term(et_fit *fit, et_terms *terms, const et_measurement *m, et_index count, float span_s,
                     const float c[3], float variance)
{
    const float at[3] = {c[0], c[1] / span_s, 2 * c[2] / (span_s * span_s)}; /* value and derivatives, now */
    float x = 0, y = 0, norm = 0;
    for (et_index k = 0; k < count; k++) {
        const float u = m[k].time_s / span_s, value = c[0] + u * (c[1] + u * c[2]);
        x += value * m[k].x, y += value * m[k].y, norm += value * value;
    }
    if (!(norm > LEAST_NORM)) return;
    x /= norm, y /= norm, variance /= norm;
    fit->x += x * at[0], fit->vx += x * at[1], terms->ax += x * at[2];
    fit->y += y * at[0], fit->vy += y * at[1], terms->ay += y * at[2];
    terms->p00 += variance * at[0] * at[0], terms->p01 += variance * at[0] * at[1];
    terms->p02 += variance * at[0] * at[2], terms->p11 += variance * at[1] * at[1];
    terms->p12 += variance * at[1] * at[2], terms->p22 += variance * at[2] * at[2];
}

void et_recent_measure(const et_tracker *t, et_target *target, float dt_s, const et_box *seen, float variance)
{
    const et_index count = count_of(t, target->hits + 1);
    et_measurement *m = window_of(t, target);
    float mean = 0, second = 0, third = 0; /* moments of u, the last two about the mean */
    et_recent_move(t, target, dt_s, seen->x - target->fit.x, seen->y - target->fit.y);
    for (et_index k = count - 1; k > 0; k--) m[k] = m[k - 1];
    m[0] = AT_THE_FIT;

    const float span_s = et_max(-m[count - 1].time_s, t->step_s);
    for (et_index k = 0; k < count; k++) mean += m[k].time_s / span_s / (float)count;
    for (et_index k = 0; k < count; k++) {
        const float u = m[k].time_s / span_s - mean;
        second += u * u / (float)count, third += u * u * u / (float)count;
    }
    const float skew = third / (second + ET_TINY);
    const float polynomials[3][3] = {
        {1, 0, 0}, {-mean, 1, 0}, {mean * (mean + skew) - second, -2 * mean - skew, 1}};
    et_fit fit = {.x = 0};
    et_terms terms = {.ax = 0};
    for (int degree = 0; degree <= (count < PARABOLA_MEASUREMENTS ? 1 : t->config.order); degree++)
        add_term(&fit, &terms, m, count, span_s, polynomials[degree], variance);
    for (et_index k = 0; k < count; k++) m[k].x -= fit.x, m[k].y -= fit.y;
    fit.x += seen->x, fit.y += seen->y;
    target->fit = fit;
    et_filter_of(t, target)->terms = terms;
}
