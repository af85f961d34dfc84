/* A detector's state, and the steps that work on it.
 *
 * ETD_REFERENCE: reference.c -> regions.c
 * ETD_LOCAL:     cells.c -> seeds.c -> spots.c (with regions.c) -> score.c -> choose.c, then motion.c */
#ifndef ETD_DETECTOR_H
#define ETD_DETECTOR_H

#include "cells.h"
#include "regions.h"

#define ETD_SMALL_PX 12 /* targets up to this size are also measured against a closer background */
#define ETD_MOST_GAIN_IN_NOISE 1.5f /* more sensitivity than this would only find noise */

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
    uint16_t steepest;          /* the roughness of its roughest cell */
    uint16_t sky;               /* the mean roughness of the smooth cells around it */
    uint8_t dark;
    uint8_t solid; /* fills most of its box, so is unlikely to be a mere part */
    uint8_t clear; /* sharp, with smooth surroundings */
} etd_spot;

struct etd_detector {
    etd_config config;
    float gain; /* on contrast, from the sensitivity */
    etd_stages stages;
    etd_grower grower;

    /* ETD_REFERENCE */
    uint32_t *histogram;

    /* ETD_LOCAL */
    etd_cells cells;
    etd_seed *seeds;
    etd_spot *spots;
    int32_t seed_capacity, spot_capacity;
    uint16_t *owners;      /* for each cell, 1 + the index of the latest spot over it, or 0 */
    int32_t freeze_left;   /* further repeats of this frame that count as frozen */
    int32_t last_shift[2]; /* in cells */
};

/* reference.c */
int32_t etd_histogram_length(etd_depth depth);
void etd_find_salient(etd_detector *detector, const etd_image *image, etd_best *regions);

/* seeds.c */
int32_t etd_find_seeds(etd_detector *detector, const etd_image *image, int large); /* best first */
int etd_is_summit(const etd_cells *cells, int dark, int32_t column, int32_t row);
int etd_find_outline(const etd_cells *cells, const etd_seed *seed, int32_t limit_px, etd_box *pixels);

/* spots.c */
int32_t etd_find_spots(etd_detector *detector, const etd_image *image);
void etd_clear_owners(etd_detector *detector);
void etd_claim_cells(etd_detector *detector, int32_t spot);

/* score.c */
void etd_score_spots(etd_detector *detector, int32_t count);

/* choose.c */
void etd_choose_spots(etd_detector *detector, int32_t count, etd_best *regions);

/* motion.c */
int etd_is_frozen(etd_detector *detector);
void etd_find_shift(etd_detector *detector, const etd_best *regions, etd_result *result);

/* stages.c */
void etd_draw_contrast(const etd_detector *detector, const etd_image *image, int dark);
void etd_draw_spot(const etd_detector *detector, const etd_image *image, const etd_spot *spot, float weak);

#endif
