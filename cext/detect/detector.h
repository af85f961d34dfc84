/* A detector's state, and the steps that work on it.
 *
 * ETD_REFERENCE: reference.c -> regions.c
 * ETD_LOCAL:     cells.c -> overlay.c -> repeats.c -> seeds.c -> spots.c (with regions.c) -> score.c
 *                -> registration.c (with tiles.c, consensus.c) -> movers.c (with history.c) -> choose.c
 * For a network:  pyramid.c -> proposals.c -> patches.c */
#ifndef ETD_DETECTOR_H
#define ETD_DETECTOR_H

#include "history.h"
#include "registration.h"

#define ETD_SMALL_PX 12 /* targets up to this size are also measured against a closer background */
#define ETD_MOST_GAIN_IN_NOISE 1.5f /* more sensitivity than this would only find noise */
#define ETD_BORDER_PX 8 /* in video, the outermost rows and columns often hold data or a tape's noise */

typedef struct {
    int32_t freeze_left; /* further exact repeats of this frame that count as frozen */
    int32_t new_change;  /* the most that a cell changed in the last new picture */
    uint32_t quiet;      /* a bit for each frame that changed far less, the newest lowest */
} etd_repeats;

typedef struct {
    uint8_t pixel, frames; /* which of a cell's, and how long it has stayed lit while the scene moved */
} etd_lone_pixel;

typedef struct {
    etd_lone_pixel *lone; /* for each cell, the last mover in it that was only one pixel */
    uint16_t *path[2];    /* for each cell, bright and dark: novelty along the best path to it */
    float *noise;         /* for each block, the mean novelty round it; then room for as much again */
} etd_movers;

struct etd_detector {
    etd_config config;
    float gain; /* on contrast, from the sensitivity */
    etd_stages stages;
    etd_grower grower;

    /* ETD_REFERENCE */
    uint32_t *histogram;
    uint8_t *patch_ranges; /* of each patch of an 8-bit picture: no pixel is darker, and none brighter */

    /* ETD_LOCAL */
    etd_cells cells;
    etd_seed *seeds;
    etd_spot *spots;
    int32_t seed_count, seed_capacity, spot_capacity;
    int32_t chosen_spots, first_rejected_spot, spot_count; /* how etd_choose_spots left them */
    uint16_t *owners; /* for each cell, 1 + the index of the latest spot over it, or 0 */
    etd_overlay overlay;
    etd_registration registration;
    etd_repeats repeats;
    etd_history history;
    etd_movers movers;
};

/* reference.c */
void etd_reference_init(etd_detector *detector, etd_arena *arena, const etd_config *config);
void etd_find_salient(etd_detector *detector, const etd_image *image, etd_best *regions);

/* seeds.c */
void etd_find_seeds(etd_detector *detector, const etd_image *image, int large); /* best first */
int etd_is_summit(const etd_cells *cells, int dark, int32_t column, int32_t row);
int etd_find_outline(const etd_cells *cells, const etd_seed *seed, int32_t limit_px, etd_box *pixels);

/* spots.c */
int32_t etd_find_spots(etd_detector *detector, const etd_image *image);
void etd_clear_owners(etd_detector *detector);
void etd_claim_cells(etd_detector *detector, int32_t spot);
/* Raises the score of the spot on this cell, or adds one to the `count` there are. Returns the new count. */
int32_t etd_mark_mover(etd_detector *detector, const etd_image *image, int32_t count, int32_t cell, int dark,
                       float score);

/* movers.c */
void etd_movers_init(etd_movers *movers, etd_arena *arena, const etd_cells *cells, etd_polarity polarity);
int32_t etd_add_movers(etd_detector *detector, const etd_image *image, int32_t count); /* after scoring */

/* contrails.c */
int32_t etd_add_contrails(etd_detector *detector, const etd_image *image, int32_t count); /* after scoring */

/* masts.c */
int etd_has_stem(const etd_cells *cells, const etd_image *image, const etd_spot *spot);

/* score.c */
void etd_score_spots(etd_detector *detector, const etd_image *image, int32_t count);

/* choose.c */
void etd_choose_spots(etd_detector *detector, int32_t count, etd_best *regions);
etd_region etd_region_of_spot(const etd_config *config, const etd_spot *spot);

/* repeats.c */
int etd_is_repeat(etd_repeats *repeats, const etd_cells *cells);

/* stages.c */
void etd_draw_overlay(const etd_detector *detector);
void etd_draw_contrast(const etd_detector *detector, const etd_image *image, int dark);
void etd_draw_spot(const etd_detector *detector, const etd_image *image, const etd_spot *spot, float weak);

#endif
