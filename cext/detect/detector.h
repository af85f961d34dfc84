/* A detector's state, and the steps that work on it. */
#ifndef ETD_DETECTOR_H
#define ETD_DETECTOR_H

#include "cells.h"
#include "regions.h"

#define ETD_SMALL_PX ((int32_t)T(0, 12)) /* targets up to this size are measured against a background of their own */

/* A cell that stands out, from which a region may grow. Levels are those of etd_cells. */
typedef struct {
    float score; /* contrast over clutter */
    int32_t cell;
    uint16_t contrast;
    uint8_t dark, large;
} etd_seed;

/* A seed's region. */
typedef struct {
    float score; /* 0 for one that is no target, kept so that it is not grown again */
    etd_box box;
    float x, y;
    float contrast, background; /* the seed's */
    float steepest;             /* the roughest of its cells */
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
    uint16_t *owners; /* for each cell, 1 + the index of the latest spot over it, or 0 */
    int has_previous;
    int32_t freeze_left; /* further repeats of this frame that count as frozen */
    int32_t last_shift[2]; /* in cells */
};

/* reference.c */
int32_t etd_histogram_length(etd_depth depth);
void etd_find_salient(etd_detector *detector, const etd_image *image, etd_best *regions);

/* seeds.c: fills `seeds`, best first, and returns their count. */
int32_t etd_find_seeds(etd_detector *detector, int large);
int etd_is_summit(const etd_cells *cells, int dark, int32_t column, int32_t row);
int etd_has_outline(const etd_cells *cells, const etd_seed *seed, int32_t limit_px);

/* spots.c: fills `spots` and returns their count. */
int32_t etd_find_spots(etd_detector *detector, const etd_image *image);

/* score.c: offers one region for each target among the spots. */
void etd_choose_spots(etd_detector *detector, int32_t count, etd_best *regions);
#ifdef TUNE
extern float P[64];
#define T(i, v) (P[i] ? P[i] : (v))
#else
#define T(i, v) (v)
#endif

/* motion.c */
int etd_is_frozen(etd_detector *detector);
void etd_find_shift(etd_detector *detector, const etd_best *regions, etd_result *result);

#endif
