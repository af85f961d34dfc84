/* What a network is shown of one place. */
#include <math.h>
#include <string.h>

#include "common.h"
#include "proposals.h"

#define SIDE ETD_PLANE_SIDE
#define MIDDLE 10        /* samples across the part that sets the mean and the spread */
#define FLOOR_STEPS 0.5f /* of grey, added to the spread: a codec's ripple of one step is no target */
#define HALF_SPREADS 4   /* a value of this many takes half of the output's range */

/* SIDE + 1 values from `first` on, on the 16-bit scale. The picture's edge is repeated. */
static void read_row(const etd_image *image, int32_t first, int32_t y, float *restrict out)
{
    const void *row = etd_row(image, etd_clamp(y, 0, image->height - 1));
    const int32_t last = image->width - 1;
    if (first < 0 || first + SIDE > last) {
        for (int32_t i = 0; i <= SIDE; i++) {
            const int32_t x = etd_clamp(first + i, 0, last);
            out[i] = (float)(image->depth == ETD_U8 ? ((const uint8_t *)row)[x] * 256
                                                    : ((const uint16_t *)row)[x]);
        }
    } else if (image->depth == ETD_U8) {
        const uint8_t *pixels = (const uint8_t *)row + first;
        for (int32_t i = 0; i <= SIDE; i++) out[i] = (float)(pixels[i] * 256);
    } else {
        const uint16_t *pixels = (const uint16_t *)row + first;
        for (int32_t i = 0; i <= SIDE; i++) out[i] = (float)pixels[i];
    }
}

/* Bilinear. Returns 0 for a blank plane. */
static int sample(const etd_view *view, float plane[SIDE][SIDE])
{
    if (!view->pyramid) return 0;
    const etd_image *frame = view->pyramid->levels, *image = frame + view->level;
    if (!(view->x >= 0 && view->x <= (float)frame->width && view->y >= 0 && view->y <= (float)frame->height))
        return 0;
    /* Counted from a side before the picture, so that truncating rounds down. */
    const float x = etd_to_level(view->x, view->level) + SIDE / 2,
                y = etd_to_level(view->y, view->level) + SIDE / 2;
    const float right = x - (float)(int32_t)x, down = y - (float)(int32_t)y;
    /* All rows are read first: a processor stalls on reading, one place along, what it has just written. */
    float rows[SIDE + 1][SIDE + 1], above[SIDE] = {0};
    for (int32_t j = 0; j <= SIDE; j++) read_row(image, (int32_t)x - SIDE, (int32_t)y - SIDE + j, rows[j]);
    for (int32_t j = 0; j <= SIDE; j++) {
        const float *row = rows[j];
        float *out = plane[j > 0 ? j - 1 : 0];
        for (int32_t i = 0; i < SIDE; i++) {
            const float below = row[i] + right * (row[i + 1] - row[i]);
            out[i] = above[i] + down * (below - above[i]);
            above[i] = below;
        }
    }
    return 1;
}

/* The mean of the middle's differences from `level`, or of their squares. */
static float middle_mean(float plane[SIDE][SIDE], float level, int squared)
{
    float columns[MIDDLE] = {0}, sum = 0;
    for (int32_t j = 0; j < MIDDLE; j++) {
        for (int32_t i = 0; i < MIDDLE; i++) {
            const float value = plane[(SIDE - MIDDLE) / 2 + j][(SIDE - MIDDLE) / 2 + i] - level;
            columns[i] += squared ? value * value : value;
        }
    }
    for (int32_t i = 0; i < MIDDLE; i++) sum += columns[i];
    return sum / (MIDDLE * MIDDLE);
}

void etd_cut_patch(const etd_view *views, int32_t count, int dark, float grey_step, int8_t *patch)
{
    const float range = dark ? -INT8_MAX : INT8_MAX;
    float plane[SIDE][SIDE], half = HALF_SPREADS * FLOOR_STEPS * grey_step;
    memset(patch, 0, (size_t)count * SIDE * SIDE);
    for (int32_t k = 0; k < count; k++, patch += SIDE * SIDE) {
        if (!sample(views + k, plane)) continue;
        const float mean = middle_mean(plane, 0, 0);
        if (k == 0) half += HALF_SPREADS * sqrtf(middle_mean(plane, mean, 1));
        const float *values = (const float *)plane;
        for (int32_t i = 0; i < SIDE * SIDE; i++)
            patch[i] = (int8_t)(int32_t)(range * (values[i] - mean) / (fabsf(values[i] - mean) + half));
    }
}
