/* A target cut from its background. */
#include <math.h>

#include "life.h"

#define SIDE ETJ_LOOK_SIDE
#define SAMPLES (SIDE * SIDE)
#define MARGIN ((ETD_PLANE_SIDE - SIDE) / 2)
#define RIM (SIDE / 2 - 1) /* beyond this radius lies background */
#define FRINGE 2.5f        /* samples beyond the target's half side at which a look has faded out */
#define LEAST_PEAK 1e-3f   /* so that a blank look stays blank */
#define BRIGHTEST 2        /* times the newest look's peak */

static void without_background(const int8_t *plane, const float *radii, float reach, etj_look look)
{
    float rim[SAMPLES];
    int32_t count = 0;
    for (int32_t i = 0; i < SAMPLES; i++) {
        const float value = plane[(MARGIN + i / SIDE) * ETD_PLANE_SIDE + MARGIN + i % SIDE];
        look[i] = value / (INT8_MAX + 1 - fabsf(value)); /* undoes etd_cut_patch's compression */
        if (radii[i] > RIM) rim[count++] = look[i];
    }
    const float background = etj_median(rim, count);
    for (int32_t i = 0; i < SAMPLES; i++)
        look[i] = (look[i] - background) * etd_clampf(reach - radii[i], 0, 1);
}

void etj_isolate(const int8_t *patch, float w, float h, etj_look looks[ETJ_LOOKS])
{
    const float reach = etd_maxf(w, h) / (float)(2 << etj_level_for(w, h)) + FRINGE;
    float radii[SAMPLES], skew = 0, peak = 0;
    for (int32_t i = 0; i < SAMPLES; i++) {
        const float x = (float)(i % SIDE) - (SIDE - 1) / 2.0f, y = (float)(i / SIDE) - (SIDE - 1) / 2.0f;
        radii[i] = sqrtf(x * x + y * y);
    }
    for (int32_t k = 0; k < ETJ_LOOKS; k++)
        without_background(patch + k * ETD_PLANE_SIDE * ETD_PLANE_SIDE, radii, reach, looks[k]);
    for (int32_t i = 0; i < SAMPLES; i++) skew += looks[0][i] * looks[0][i] * looks[0][i];
    const float polarity = (float)((skew > 0) - (skew < 0));
    for (int32_t i = 0; i < SAMPLES; i++) peak = etd_maxf(peak, polarity * looks[0][i]);
    for (int32_t k = 0; k < ETJ_LOOKS; k++)
        for (int32_t i = 0; i < SAMPLES; i++)
            looks[k][i] =
                etd_clampf(polarity * looks[k][i] / (peak + LEAST_PEAK) - ETJ_FAINTEST, 0, BRIGHTEST);
}
