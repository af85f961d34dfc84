#include "gaussian.h"

#include "fit.h"

#define POSITION_TERMS 3             /* the first of the covariance */
#define FARTHEST_SQUARED_SIGMAS 1e4f /* keeps the falloff above 0 */
#define TERMS (ET_STATES * (ET_STATES + 1) / 2)

/* Where each row and column lies in the triangle. */
enum { XX, YX, YY, UX, UY, UU, VX, VY, VU, VV }; /* u and v are the velocities in x and in y */
static const unsigned char AT[ET_STATES][ET_STATES] = {
    {XX, YX, UX, VX}, {YX, YY, UY, VY}, {UX, UY, UU, VU}, {VX, VY, VU, VV}};

float et_falloff(float squared_sigmas)
{
    const float base =
        1 / (1 + (squared_sigmas < FARTHEST_SQUARED_SIGMAS ? squared_sigmas : FARTHEST_SQUARED_SIGMAS) / 6);
    return base * base * base * base;
}

void et_gaussian_halt(et_gaussian *g)
{
    g->mean[ET_VX] = g->mean[ET_VY] = 0;
    for (int k = POSITION_TERMS; k < TERMS; k++) g->covariance[k] = 0;
}

void et_gaussian_blur(et_gaussian *g, float variance)
{
    g->covariance[XX] += variance, g->covariance[YY] += variance;
}

void et_gaussian_start(et_gaussian *g, float x, float y, const et_ellipse *position, float speed_variance)
{
    float *p = g->covariance;
    et_gaussian_halt(g);
    g->mean[ET_X] = x, g->mean[ET_Y] = y;
    p[XX] = position->xx, p[YX] = position->xy, p[YY] = position->yy;
    p[UU] = p[VV] = speed_variance;
}

/* White-noise acceleration of spectral density q adds q [dt^3/3, dt^2/2; dt^2/2, dt]. */
void et_gaussian_advance(et_gaussian *g, float dt_s, float fading, const et_ellipse *q)
{
    const float mixed = 0.5f * dt_s * dt_s, cubed = mixed * dt_s * (2.0f / 3);
    float *p = g->covariance;
    for (int k = 0; k < TERMS; k++) p[k] *= fading;
    p[XX] += dt_s * (2 * p[UX] + dt_s * p[UU]) + cubed * q->xx;
    p[YX] += dt_s * (p[UY] + p[VX] + dt_s * p[VU]) + cubed * q->xy;
    p[YY] += dt_s * (2 * p[VY] + dt_s * p[VV]) + cubed * q->yy;
    p[UX] += dt_s * p[UU] + mixed * q->xx;
    p[UY] += dt_s * p[VU] + mixed * q->xy;
    p[VX] += dt_s * p[VU] + mixed * q->xy;
    p[VY] += dt_s * p[VV] + mixed * q->yy;
    p[UU] += dt_s * q->xx;
    p[VU] += dt_s * q->xy;
    p[VV] += dt_s * q->yy;
    g->mean[ET_X] += dt_s * g->mean[ET_VX];
    g->mean[ET_Y] += dt_s * g->mean[ET_VY];
}

et_surprise et_gaussian_measure(et_gaussian *g, const float h[ET_STATES], float value, float variance)
{
    float cross[ET_STATES], own = 0, innovation = value;
    for (int i = 0; i < ET_STATES; i++) {
        cross[i] = 0;
        for (int j = 0; j < ET_STATES; j++) cross[i] += g->covariance[AT[i][j]] * h[j];
        own += h[i] * cross[i];
        innovation -= h[i] * g->mean[i];
    }
    /* After a long gap the measurement is far surer than the estimate, and rounding could leave a negative
     * variance. It is taken as no surer than a float can tell. */
    own = own > 0 ? own : 0;
    variance = own + (variance > ET_FIT_LEAST_SHARE * own ? variance : ET_FIT_LEAST_SHARE * own);
    for (int i = 0, k = 0; i < ET_STATES; i++) {
        const float gain = cross[i] / variance, least = ET_FIT_LEAST_SHARE * g->covariance[AT[i][i]];
        g->mean[i] += gain * innovation;
        for (int j = 0; j <= i; j++) g->covariance[k++] -= gain * cross[j];
        if (!(g->covariance[k - 1] > least)) g->covariance[k - 1] = least;
    }
    const et_surprise surprise = {innovation * innovation / variance, variance};
    return surprise;
}

/* x, and then the part of y whose error is independent of x's. The state is counted from the plot meanwhile,
 * so that large coordinates lose no precision. */
et_surprise et_gaussian_locate(et_gaussian *g, float x, float y, const et_ellipse *noise)
{
    const float slope = noise->xy / noise->xx, rest = noise->yy - slope * noise->xy;
    const float least = ET_FIT_LEAST_SHARE * noise->yy;
    const float first[ET_STATES] = {1, 0, 0, 0}, second[ET_STATES] = {-slope, 1, 0, 0};
    g->mean[ET_X] -= x, g->mean[ET_Y] -= y;
    et_surprise both = et_gaussian_measure(g, first, 0, noise->xx);
    const et_surprise more = et_gaussian_measure(g, second, 0, rest > least ? rest : least);
    g->mean[ET_X] += x, g->mean[ET_Y] += y;
    both.squared_sigmas += more.squared_sigmas;
    both.variance *= more.variance;
    return both;
}

void et_gaussian_blend(et_gaussian *g, const et_gaussian *other, float share)
{
    float apart[ET_STATES];
    if (share >= 1) *g = *other;
    if (share >= 1 || !(share > 0)) return;
    for (int i = 0, k = 0; i < ET_STATES; i++) {
        apart[i] = other->mean[i] - g->mean[i];
        g->mean[i] += share * apart[i];
        for (int j = 0; j <= i; j++, k++)
            g->covariance[k] +=
                share * (other->covariance[k] - g->covariance[k] + (1 - share) * apart[i] * apart[j]);
    }
}
