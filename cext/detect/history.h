/* What is new in the scene: this frame against a few earlier ones, each moved to where the camera now looks.
 *
 * Frames are kept at half size and band-passed, so that only small things show and exposure does not. The
 * background of a place is its second lowest value in them: a target has been there in a few at most, and one
 * may be out of register. */
#ifndef ETD_HISTORY_H
#define ETD_HISTORY_H

#include "cells.h"

typedef struct {
    uint16_t *detail;
    etd_warp back;   /* from the newest frame to this one */
    float travel_px; /* of the camera since, along its path */
    int32_t age;     /* frames */
} etd_key_frame;

typedef struct {
    int32_t columns, rows, stride; /* of the half-size maps */
    uint16_t *detail;              /* the newest frame's */
    uint16_t *smooth;              /* room for five rows of it before the band-pass */
    etd_key_frame keys[ETD_KEYS];
    uint32_t frames; /* since the reset */
} etd_history;

void etd_history_init(etd_history *history, etd_arena *arena, const etd_cells *cells);

/* One row at half size: sample i, j is pixel 2i + 1, 2j + 1, smoothed by 1 2 1 both ways. `spare` has room
 * for 2 * columns + 1 values. */
void etd_halve_row(const etd_kernels *kernels, const etd_image *image, int32_t row, uint16_t *spare,
                   uint16_t *out, int32_t columns);

/* Takes a frame in. `back` leads from it to the one before. */
void etd_history_add(etd_history *history, const etd_cells *cells, const etd_image *image,
                     const etd_warp *back);

/* For each cell, by how many levels something small in it is brighter, or darker, than the background was. */
void etd_history_compare(const etd_history *history, const etd_cells *cells, int dark, uint16_t *novelty);

/* On that scale, how much the cell stands out now, be it new or not. */
int32_t etd_history_contrast(const etd_history *history, int dark, int32_t column, int32_t row);

#endif
