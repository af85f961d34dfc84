/* The camera's motion, from the tiles of the scene that agree on one. */
#ifndef ETD_REGISTRATION_H
#define ETD_REGISTRATION_H

#include "overlay.h"
#include "spots.h"
#include "warp.h"

/* Frames are matched to a reference some frames back, so that the errors of a slow pan do not add up. */
typedef struct {
    uint16_t *detail;        /* the newest frame's detail map */
    uint16_t *reference;     /* the reference's */
    int32_t reference_age;   /* frames since */
    int32_t reference_tiles; /* that agreed in the frame after it */
    etd_warp to_reference;   /* from the newest frame */
    etd_warp back;           /* from the newest frame to the one before; zeros if that is not known */
    float error_px;          /* of `back`, if it is known */
    int32_t frames_unknown;  /* in a row, up to a few: 0 if `back` is known */
} etd_registration;

void etd_registration_init(etd_registration *registration, etd_arena *arena, const etd_cells *cells);

/* Call for each frame, after its spots are scored. Overwrites the cells' contrast and line. */
void etd_register(etd_registration *registration, const etd_cells *cells, const etd_overlay *overlay,
                  const etd_spot *spots, int32_t spot_count);

#endif
