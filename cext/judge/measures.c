/* A track's motion and flicker as numbers. All are logarithms. */
#include <math.h>

#include "life.h"

#define MOMENTS 16           /* of a life, at which movement is measured */
#define LONGEST_SPANS 4      /* of the longest span: how much of a life counts */
#define FINEST_PX 0.03f      /* less movement is noise */
#define FINEST_CHANGE 0.003f /* less is rounding */
#define LEAST_MASS 0.01f     /* of a look, so that a blank one has a logarithm */
#define BEAT_FRAMES 8        /* about one wingbeat */

static const double spans_s[ETJ_SPANS] = {0.1, 0.4, 1.2};

static double age_of(const etj_life *life)
{
    return etj_step_back(life, 0)->time_s - etj_step_back(life, ETJ_KEPT_FRAMES)->time_s;
}

int etj_can_measure(const etj_life *life)
{
    return age_of(life) > 2 * spans_s[0];
}

/* Between the two steps on either side of that time. */
static etj_place way_at(const etj_life *life, double ago_s)
{
    const double time_s = etj_step_back(life, 0)->time_s - ago_s;
    int32_t later = 0, earlier = etj_kept_steps(life) - 1;
    while (earlier - later > 1) {
        const int32_t middle = (later + earlier) / 2;
        if (etj_step_back(life, middle)->time_s > time_s)
            later = middle;
        else
            earlier = middle;
    }
    const etj_step *a = etj_step_back(life, earlier), *b = etj_step_back(life, later);
    const double share = b->time_s > a->time_s ? (time_s - a->time_s) / (b->time_s - a->time_s) : 1;
    return (etj_place){a->way.x + share * (b->way.x - a->way.x), a->way.y + share * (b->way.y - a->way.y)};
}

/* The usual speed across and down, and then the usual change of it over the span. */
static void measure_span(const etj_life *life, double age_s, double span_s, float out[4])
{
    float moves_px[4][MOMENTS];
    for (int32_t k = 0; k < MOMENTS; k++) {
        const double ago_s = (age_s - 2 * span_s) * k / (MOMENTS - 1);
        const etj_place first = way_at(life, ago_s + 2 * span_s), middle = way_at(life, ago_s + span_s),
                        last = way_at(life, ago_s);
        moves_px[0][k] = (float)fabs((last.x - first.x) / 2);
        moves_px[1][k] = (float)fabs((last.y - first.y) / 2);
        moves_px[2][k] = (float)fabs(last.x - 2 * middle.x + first.x);
        moves_px[3][k] = (float)fabs(last.y - 2 * middle.y + first.y);
    }
    for (int32_t i = 0; i < 4; i++)
        out[i] = logf((etj_median(moves_px[i], MOMENTS) + FINEST_PX) / (float)span_s);
}

static void measure_motion(const etj_life *life, float out[ETJ_MOTION])
{
    const double age_s = fmin(age_of(life), LONGEST_SPANS * spans_s[ETJ_SPANS - 1]);
    *out++ = log1pf(life->w), *out++ = log1pf(life->h), *out++ = logf((float)age_s);
    for (int32_t k = 0; k < ETJ_SPANS; k++)
        measure_span(life, age_s, fmin(spans_s[k], age_s / 2), out + 4 * k);
}

/* How the newest look differs from each earlier one. */
static void note_changes(etj_life *life, etj_look looks[ETJ_LOOKS])
{
    float *changes = life->changes[life->change_count++ % ETJ_KEPT_CHANGES];
    for (int32_t k = 1; k < ETJ_LOOKS; k++) {
        float mass = LEAST_MASS, earlier_mass = LEAST_MASS, difference = 0;
        for (int32_t i = 0; i < ETJ_LOOK_SIDE * ETJ_LOOK_SIDE; i++) {
            mass += looks[0][i], earlier_mass += looks[k][i];
            difference += fabsf(looks[k][i] - looks[0][i]);
        }
        changes[k - 1] = fabsf(logf(earlier_mass / mass));
        changes[ETJ_CHANGES / 2 + k - 1] = 2 * difference / (earlier_mass + mass);
    }
}

static float usual_change(const etj_life *life, int32_t kind)
{
    const int32_t count =
        life->change_count < ETJ_KEPT_CHANGES ? (int32_t)life->change_count : ETJ_KEPT_CHANGES;
    float changes[ETJ_KEPT_CHANGES];
    for (int32_t k = 0; k < count; k++) changes[k] = life->changes[k][kind];
    return etj_median(changes, count);
}

/* The mean change of one part of the outline over this many steps. */
static float wobble(const etj_life *life, int32_t part, int32_t apart)
{
    const int32_t count = etd_min(etj_kept_steps(life), ETJ_FLICKER_FRAMES) - 1;
    float sum = 0;
    for (int32_t k = 0; k < count; k++)
        sum += fabsf(etj_step_back(life, k)->outline[part] - etj_step_back(life, k + apart)->outline[part]);
    return sum / (float)count;
}

/* How much a target changes in a moment, and over longer: wings beat. */
static void measure_flicker(const etj_life *life, float out[ETJ_FLICKER])
{
    for (int32_t kind = 0; kind < ETJ_CHANGES; kind++) out[kind] = usual_change(life, kind);
    for (int32_t part = 0; part < ETJ_OUTLINE; part++) {
        out[ETJ_CHANGES + part] = wobble(life, part, 1);
        out[ETJ_CHANGES + ETJ_OUTLINE + part] = wobble(life, part, BEAT_FRAMES);
    }
    for (int32_t i = 0; i < ETJ_FLICKER; i++) out[i] = logf(out[i] + FINEST_CHANGE);
}

void etj_measure(etj_life *life, etj_look looks[ETJ_LOOKS], float measures[ETJ_MOTION + ETJ_FLICKER])
{
    note_changes(life, looks);
    measure_motion(life, measures);
    measure_flicker(life, measures + ETJ_MOTION);
}
