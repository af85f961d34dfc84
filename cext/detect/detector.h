/* A detector's state, and the steps that work on it. */
#ifndef ETD_DETECTOR_H
#define ETD_DETECTOR_H

#include "cells.h"
#include "regions.h"

/* A cell that stands out, from which a region may grow. Levels are those of etd_cells. */
typedef struct {
    float score; /* contrast over clutter */
    int32_t cell;
    uint16_t contrast;
    uint8_t dark, scale;
} etd_seed;

typedef struct {
    float score;
    etd_box box;
    float x, y;
    float contrast, level; /* the seed's, and that of its background */
    int32_t area;
    int32_t dark;
    int32_t scale; float seed_score; /*DEBUG*/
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

/* spots.c */
void etd_find_spots(etd_detector *detector, const etd_image *image, etd_best *regions);

/* clutter.c */
float etd_spot_score(const etd_detector *detector, const etd_image *image, const etd_spot *spot);

/* motion.c */
int etd_is_frozen(etd_detector *detector);
void etd_find_shift(etd_detector *detector, const etd_best *regions, etd_result *result);

#endif
