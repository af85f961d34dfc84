/* Region growing: the 8-connected regions of weak pixels, in one pass and two rows of memory. */
#ifndef ETD_REGIONS_H
#define ETD_REGIONS_H

#include "common.h"

/* A pixel passes if it is <= dark or >= bright. */
typedef struct {
    float dark, bright;
} etd_threshold;

#define ETD_NEVER 3.0e38f

typedef struct {
    etd_box box;
    int32_t area;
    int32_t seeded; /* holds the seed */
    float darkest, brightest;
    int64_t twice_sum_x, twice_sum_y; /* of pixel centres */
} etd_blob;

typedef struct {
    int32_t start, end;
    int32_t parent; /* union-find; a root is always in the newest row of its region */
    etd_blob blob;  /* of the whole region, in a root */
} etd_run;

typedef struct {
    const etd_kernels *kernels;
    uint32_t *words; /* one row, a bit a pixel */
    int32_t *edges;  /* where its runs start and end */
    etd_run *runs;   /* two rows */
    int32_t runs_per_row;
} etd_grower;

typedef struct {
    const etd_image *image;
    etd_box window;
    etd_threshold weak;
    int32_t seed_x, seed_y; /* a pixel whose region is to be flagged, or -1 */
    void (*found)(void *context, const etd_blob *blob);
    void *context;
} etd_growth;

void etd_grower_init(etd_grower *grower, etd_arena *arena, int32_t width, const etd_kernels *kernels);

/* Calls `found` for every region in the window. The caller applies the strong threshold. */
void etd_grow(const etd_grower *grower, const etd_growth *growth);

etd_region etd_region_of(const etd_blob *blob, float score);

int etd_image_is_valid(const etd_image *image);

static inline int etd_passes(etd_threshold threshold, float darkest, float brightest)
{
    return darkest <= threshold.dark || brightest >= threshold.bright;
}

#endif
