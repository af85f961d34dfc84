/* For a network that judges places rather than whole frames: where to look, and what to show it there.
 *
 *     etd_detect(detector, &image, regions, 64, &result);
 *     const etd_pyramid *pyramid = etd_build_pyramid(block, &image);
 *     count = etd_propose(detector, pyramid, proposals, 256);
 *     for each proposal worth its time: etd_cut_patch(views, 5, dark, etd_grey_step(detector), patch);
 *
 * A program that calls none of these links none of them. etd_cut_patch takes 5 KB of stack. */
#ifndef ETD_PROPOSALS_H
#define ETD_PROPOSALS_H

#include "detect.h"

#ifdef __cplusplus
extern "C" {
#endif

#define ETD_LEVELS 6      /* of a pyramid. Each has half the sides of the one before */
#define ETD_PLANE_SIDE 24 /* samples across one plane of a patch */

/* Level 0 is a copy of the frame. The others are smoothed, and span 16 bits whatever its depth. */
typedef struct {
    etd_image levels[ETD_LEVELS];
} etd_pyramid;

typedef struct {
    float strength; /* for ranking: about 3 for a peak of noise */
    float x, y, w, h;
    float saliency; /* a region's score, which may be too low for etd_detect; 0 for a bare peak */
    float dark;     /* 1 or 0. All members are floats, so that a list is an array of numbers */
} etd_proposal;

/* One plane of a patch. */
typedef struct {
    const etd_pyramid *pyramid; /* NULL for a blank plane */
    int32_t level;
    float x, y; /* its middle, in the frame's pixels. Outside the frame, the plane is blank */
} etd_view;

/* The image has 8 or 16 bits. `block` has that many bytes, and holds the result. */
size_t etd_pyramid_size(const etd_image *image);
const etd_pyramid *etd_build_pyramid(void *block, const etd_image *image);

/* Call after etd_detect, with that frame's pyramid. Writes that call's regions, and then by strength its
 * rejected ones, peaks of contrast at four scales, and peaks of novelty. No two are on one thing, and none
 * is on overlay. Returns their count, or ETD_ERROR_ARGUMENT unless the detector is ETD_LOCAL with `history`.
 */
int32_t etd_propose(etd_detector *detector, const etd_pyramid *pyramid, etd_proposal *proposals,
                    int32_t capacity);

/* Between the grey values that the last frame really used, on the pyramid's 16-bit scale. */
float etd_grey_step(const etd_detector *detector);

/* Writes `count` planes. Each loses the mean round its middle, and all are divided by the spread in the
 * middle of the first, so that gain and depth drop out. Large values are compressed to fit. With `dark` they
 * are inverted, so that every target is bright. */
void etd_cut_patch(const etd_view *views, int32_t count, int dark, float grey_step, int8_t *patch);

/* Where a place in the frame lies in a level, and back. Sample i is centred on the next finer one's 2i + 1.
 */
static inline float etd_to_level(float px, int32_t level)
{
    return (px + 0.5f) / (float)(1 << level) - 0.5f;
}
static inline float etd_from_level(float samples, int32_t level)
{
    return (samples + 0.5f) * (float)(1 << level) - 0.5f;
}

#ifdef __cplusplus
}
#endif
#endif
