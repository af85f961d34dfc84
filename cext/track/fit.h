/* Recursive least squares of a polynomial in time, in constant work a step.
 *
 * The polynomial is re-centred on each measurement, so its terms stay small however long it runs. Both
 * axes see the same times and weights and so share one covariance. Process noise in place of forgetting
 * makes the same recursion a Kalman filter. */
#ifndef ET_FIT_H
#define ET_FIT_H

/* One update leaves at least this share of a variance: some ten times the rounding error of a float. */
#define ET_FIT_LEAST_SHARE 1e-6f

/* The place and velocity, which every track has, */
typedef struct {
    float x, y, vx, vy;
} et_fit;

/* and the rest of this recursion's state. */
typedef struct {
    float ax, ay;
    float p00, p01, p02, p11, p12, p22; /* covariance of position (0), velocity (1) and acceleration (2) */
} et_terms;

/* A term whose prior variance is zero stays zero, which lowers the order. */
static inline et_terms et_fit_start(float variance, float speed_variance, float acceleration_variance)
{
    const et_terms terms = {0, 0, variance, 0, 0, speed_variance, 0, acceleration_variance};
    return terms;
}

/* Variance of the straight line's position, `dt_s` on. */
static inline float et_fit_variance(const et_terms *f, float dt_s, float process_noise)
{
    return f->p00 + dt_s * (2 * f->p01 + dt_s * (f->p11 + dt_s * process_noise * (1.0f / 3)));
}

/* Re-centre `dt_s` on, and divide the weight of every measurement so far by `fading`. Process noise is
 * white-noise acceleration of spectral density q, which adds q [dt^3/3, dt^2/2; dt^2/2, dt]. */
static inline void et_fit_advance(et_fit *fit, et_terms *f, float dt_s, float fading, float process_noise)
{
    const float half = 0.5f * dt_s * dt_s, noise = process_noise * dt_s;
    float a0 = f->p00 + dt_s * f->p01, a1 = f->p01 + dt_s * f->p11, b1 = f->p11;
    fit->x += dt_s * fit->vx;
    fit->y += dt_s * fit->vy;
    if (f->p22 > 0) { /* a parabola */
        const float a2 = f->p02 + dt_s * f->p12 + half * f->p22, b2 = f->p12 + dt_s * f->p22;
        a0 += half * (f->p02 - a2);
        a1 += half * f->p12 + dt_s * a2;
        b1 += dt_s * (f->p12 + b2);
        f->p02 = fading * a2;
        f->p12 = fading * b2;
        f->p22 *= fading;
        fit->x += half * f->ax, fit->vx += dt_s * f->ax;
        fit->y += half * f->ay, fit->vy += dt_s * f->ay;
    }
    f->p00 = fading * (a0 + dt_s * a1) + noise * half * (2.0f / 3);
    f->p01 = fading * a1 + noise * dt_s * 0.5f;
    f->p11 = fading * b1 + noise;
}

/* Forget the old course: the last `dt_s` held a manoeuvre with this variance in position. That adds
 * variance [1, 1/(2 dt); 1/(2 dt), 1/(2 dt^2)]: on average half of the error is put down to a lasting
 * change of velocity. The half is empirical. */
static inline void et_fit_inflate(et_terms *f, float variance, float dt_s)
{
    const float rate = 0.5f * variance / dt_s;
    f->p00 += variance;
    f->p01 += rate;
    f->p11 += rate / dt_s;
}

/* The Kalman update: ex, ey is the innovation, and k the gain. */
static inline void et_fit_measure(et_fit *fit, et_terms *f, float x, float y, float variance)
{
    const float inverse = 1 / (f->p00 + variance), ex = x - fit->x, ey = y - fit->y;
    const float k0 = f->p00 * inverse, k1 = f->p01 * inverse, p11 = f->p11 - k1 * f->p01;
    /* Written so that rounding, after a long gap, cannot leave a negative variance. */
    if (f->p22 > 0) {
        const float k2 = f->p02 * inverse, p22 = f->p22 - k2 * f->p02;
        f->ax += k2 * ex;
        f->ay += k2 * ey;
        f->p12 -= k1 * f->p02;
        f->p02 = k2 * variance;
        f->p22 = p22 > ET_FIT_LEAST_SHARE * f->p22 ? p22 : ET_FIT_LEAST_SHARE * f->p22;
    }
    fit->x += k0 * ex;
    fit->y += k0 * ey;
    fit->vx += k1 * ex;
    fit->vy += k1 * ey;
    f->p00 = k0 * variance;
    f->p01 = k1 * variance;
    f->p11 = p11 > ET_FIT_LEAST_SHARE * f->p11 ? p11 : ET_FIT_LEAST_SHARE * f->p11;
}

#endif
