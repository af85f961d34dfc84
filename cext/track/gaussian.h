/* A position and a velocity with their full covariance, and the Kalman recursion on them.
 *
 * fit.h is this recursion for noise that is the same in every direction, where both axes share one
 * covariance. A radar's error is a long thin ellipse, and needs the whole of it. */
#ifndef ET_GAUSSIAN_H
#define ET_GAUSSIAN_H

enum { ET_X, ET_Y, ET_VX, ET_VY, ET_STATES };

/* The covariance of a point. */
typedef struct {
    float xx, xy, yy;
} et_ellipse;

typedef struct {
    float mean[ET_STATES];
    float covariance[ET_STATES * (ET_STATES + 1) / 2]; /* the lower triangle, row after row */
} et_gaussian;

/* What one measured number said of an estimate. */
typedef struct {
    float squared_sigmas, variance; /* of the innovation */
} et_surprise;

/* Variances along a unit vector and across it. */
static inline et_ellipse et_ellipse_along(float ux, float uy, float along, float across)
{
    const et_ellipse ellipse = {across + (along - across) * ux * ux, (along - across) * ux * uy,
                                across + (along - across) * uy * uy};
    return ellipse;
}

static inline void et_ellipse_add(et_ellipse *sum, const et_ellipse *more, float weight)
{
    sum->xx += weight * more->xx;
    sum->xy += weight * more->xy;
    sum->yy += weight * more->yy;
}

static inline et_ellipse et_position_covariance(const et_gaussian *g)
{
    const et_ellipse ellipse = {g->covariance[0], g->covariance[1], g->covariance[2]};
    return ellipse;
}

/* In place of exp(-d^2 / 2): the bivariate Student's t with 6 degrees of freedom, (1 + d^2 / 6)^-4. Real
 * plots have such tails, and it needs no expf. */
float et_falloff(float squared_sigmas);

/* At rest, as far as is known. */
void et_gaussian_start(et_gaussian *g, float x, float y, const et_ellipse *position, float speed_variance);
/* Runs on at constant velocity. The covariance is multiplied by `fading`, and gains white-noise acceleration
 * of this spectral density. */
void et_gaussian_advance(et_gaussian *g, float dt_s, float fading, const et_ellipse *process_noise);
/* Takes in one measurement of h . state. */
et_surprise et_gaussian_measure(et_gaussian *g, const float h[ET_STATES], float value, float variance);
/* Takes in a position. Returns the squared Mahalanobis distance, and the innovation's determinant. */
et_surprise et_gaussian_locate(et_gaussian *g, float x, float y, const et_ellipse *noise);
/* Mixes in another that holds with this probability. Their disagreement becomes uncertainty. */
void et_gaussian_blend(et_gaussian *g, const et_gaussian *other, float share);
/* Adds a variance to the position on each axis. */
void et_gaussian_blur(et_gaussian *g, float variance);
/* The velocity is now known to be 0. */
void et_gaussian_halt(et_gaussian *g);

#endif
