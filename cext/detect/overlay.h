/* What a camera prints on its own picture: text, reticles and rows of data along an edge.
 *
 * A stroke pixel is much brighter, or much darker, than the pixels on both sides of it, with an edge sharper
 * than optics give. Overlay is strokes that stay on the same pixels and together are longer than a small
 * target. Their colour may flip. */
#ifndef ETD_OVERLAY_H
#define ETD_OVERLAY_H

#include "cells.h"
#include "regions.h"

typedef struct {
    uint16_t strokes; /* a bit for each of its pixels, at the last look */
    uint8_t steady;   /* goes up when the strokes stay, and down when they are gone */
    uint8_t busy;     /* held strokes at the last two looks, though maybe other ones: a changing digit */
} etd_overlay_cell;

typedef struct {
    etd_overlay_cell *cells;
    uint8_t *covered; /* for each cell, laid out as the cells' maps. NULL if overlay is not looked for */
    int32_t covered_count;
    int32_t frames; /* since the reset, or since the last look */
} etd_overlay;

void etd_overlay_init(etd_overlay *overlay, etd_arena *arena, const etd_cells *cells);

/* Call for each frame. Looks at the first few and then at one in four. */
void etd_overlay_learn(etd_overlay *overlay, const etd_cells *cells, const etd_grower *grower,
                       const etd_image *image);

/* Gives each covered cell of the maps the value of the nearest free one, so that it is neither clutter nor
 * scenery. */
void etd_overlay_erase(const etd_overlay *overlay, const etd_cells *cells, uint16_t *const maps[], int count);

static inline int etd_overlay_covers(const etd_overlay *overlay, int32_t cell)
{
    return overlay->covered_count > 0 && overlay->covered[cell];
}

#endif
