/* Where a tile of this frame's detail lay in an earlier frame. */
#ifndef ETD_TILES_H
#define ETD_TILES_H

#include "overlay.h"

#define ETD_TILE_MARGIN 4 /* cells along the frame's edge, where the detail map is not valid */

typedef struct {
    float score;         /* its mean slope in the smoother direction, in levels a cell */
    int32_t column, row; /* of its top left cell */
    etd_point at;        /* its centre, in pixels from the picture's */
    int is_rough;        /* the two frames are only alike there, as when one is blurred */
    etd_point back;      /* pixels from there to where it was */
} etd_tile;

static inline etd_tile etd_tile_at(const etd_cells *cells, int32_t column, int32_t row)
{
    const etd_point at = {(float)((2 * column + ETD_TILE_COLUMNS) * ETD_CELL_PX) / 2 - cells->centre.x,
                          (float)((2 * row + ETD_TILE_ROWS) * ETD_CELL_PX) / 2 - cells->centre.y};
    const etd_tile tile = {0, column, row, at, 0, {0, 0}};
    return tile;
}

/* Band-passes the cells' means, so that neither exposure, vignetting nor the grid of cells shows. */
void etd_measure_detail(const etd_cells *cells, const etd_overlay *overlay, uint16_t *detail);

float etd_tile_texture(const etd_cells *cells, const uint16_t *detail, const etd_tile *tile);

/* Searches within `reach` cells of tile->back, and refines that to a fraction of a pixel.
 * Returns 0 unless the frames are alike there. */
int etd_match_tile(const etd_cells *cells, const uint16_t *now, const uint16_t *before, int32_t reach,
                   etd_tile *tile);

#endif
