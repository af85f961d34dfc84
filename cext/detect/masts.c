/* The top of a mast, a lamp or an aerial looks like a target, but has a stem under it. */
#include "detector.h"

#define PART_ROWS 5 /* the stem must show in each of PARTS stretches this long */
#define PARTS 3
#define SIDE_PX 3         /* from its middle to the sky beside it */
#define LEAST_SHARE 0.1f  /* of the spot's contrast, */
#define LEAST_NOISES 1.0f /* and this many times the frame's noise. Both fitted on real footage */

/* By how many levels a stretch of column stands above both its sides, or below them. */
static float ridge_at(const etd_cells *cells, const etd_image *image, int32_t x, int32_t top)
{
    int32_t left = 0, right = 0;
    for (int32_t y = top; y < top + PART_ROWS; y++) {
        left += etd_pixel(image, x, y) - etd_pixel(image, x - SIDE_PX, y);
        right += etd_pixel(image, x, y) - etd_pixel(image, x + SIDE_PX, y);
    }
    return (float)(etd_max(etd_min(left, right), -etd_max(left, right)) * cells->per_grey) / PART_ROWS;
}

int etd_has_stem(const etd_cells *cells, const etd_image *image, const etd_spot *spot)
{
    const float least = etd_maxf(LEAST_SHARE * spot->contrast, LEAST_NOISES * cells->noise);
    const int32_t first = etd_max(spot->box.x1 - 2, SIDE_PX + 1),
                  end = etd_min(spot->box.x2 + 2, image->width - SIDE_PX - 1);
    if (spot->box.y2 + 1 + PARTS * PART_ROWS > image->height) return 0;
    for (int32_t x = first; x < end; x++) {
        int part = 0;
        for (int32_t top = spot->box.y2 + 1; part < PARTS; part++, top += PART_ROWS) {
            /* A stem may lean by a pixel. */
            if (ridge_at(cells, image, x, top) < least &&
                (part == 0 ||
                 etd_maxf(ridge_at(cells, image, x - 1, top), ridge_at(cells, image, x + 1, top)) < least))
                break;
        }
        if (part == PARTS) return 1;
    }
    return 0;
}
