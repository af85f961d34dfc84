/* What may be a target: first a seed, then the region that grows from it. */
#ifndef ETD_SPOTS_H
#define ETD_SPOTS_H

#include "common.h"

/* A cell that stands out, from which a region may grow. Levels are those of etd_cells. */
typedef struct {
    float score; /* contrast over clutter */
    int32_t cell;
    uint16_t contrast;
    uint8_t dark, large;
} etd_seed;

/* Where a seed's region ends, as a share of its contrast: at five times the clutter, within limits. */
static inline float etd_weak_share(const etd_seed *seed)
{
    return etd_clampf(5 / seed->score, 0.25f, 0.5f);
}

/* A seed's region. */
typedef struct {
    float score; /* 0 for one that is no target, kept so that it is not grown again */
    etd_box box;
    float x, y;
    float contrast, background; /* the seed's */
    uint16_t steepest;          /* the roughness of its roughest cell; if large, at its blunter end */
    uint16_t sky;               /* the mean roughness of the smooth cells around it */
    uint8_t dark;
    uint8_t solid; /* fills most of its box, so is unlikely to be a mere part */
    uint8_t clear; /* sharp, with smooth surroundings */
    uint8_t field; /* 1 if it lies in the even rows alone, 2 in the odd ones, else 0 */
} etd_spot;

#endif
