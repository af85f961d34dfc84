/* The frame at a sixteenth of its pixels: what each 4 x 4 cell holds, and the background and clutter there.
 *
 * Levels are 16-bit whatever the frame's depth, after smoothing 2 x 2. A dark target is a bright one in the
 * inverted frame, so `dark` is only an index. */
#ifndef ETD_CELLS_H
#define ETD_CELLS_H

#include "common.h"
#include "warp.h"

#define ETD_BLOCK_CELLS 4 /* clutter is averaged over square blocks of this many cells a side */

typedef struct {
    const etd_kernels *kernels;
    int32_t columns, rows;
    etd_point centre; /* of the frame, in pixels */
    int32_t stride;   /* each row of a map ends in at least one zero */
    int32_t per_grey; /* levels in one grey value of the frame */
    float grey_step;  /* levels between the grey values that the camera really uses */
    int32_t age;      /* 0 after a reset, 1 in the first frame, then more */

    uint16_t *peak[2];   /* the highest level, in the frame and in its inverse */
    uint16_t *roughness; /* highest less lowest */
    uint16_t *mean, *previous_mean;
    uint16_t *usual;    /* the mean over the last two dozen frames or so */
    uint16_t *contrast; /* the result of etd_cells_suppress */
    uint16_t *line;     /* room for one opening */
    uint16_t *row[3];   /* room for a row of pixels each */

    int32_t block_columns, block_rows;
    float *smoothness; /* for each block, 1 / (mean roughness + grey step) */
    float *clutter;    /* for each block, the typical roughness around it + grey step */
    float noise;       /* the clutter of the frame's quieter parts */
} etd_cells;

void etd_cells_init(etd_cells *cells, etd_arena *arena, const etd_config *config, const etd_kernels *kernels);

/* Each cell's levels, in one pass over the pixels. */
void etd_cells_measure(etd_cells *cells, const etd_image *image);
/* From those: the noise, and then the clutter and the usual picture. */
void etd_cells_measure_noise(etd_cells *cells);
void etd_cells_summarise(etd_cells *cells);

/* For each block, `floor` plus a map's mean over the 3 x 3 blocks round it. `around` has room for twice that.
 */
void etd_mean_around(const etd_cells *cells, const uint16_t *map, float floor, float *around);
/* One row of blocks, times a factor, as a row of cells. */
void etd_spread_blocks(const etd_cells *cells, const float *blocks, float factor, uint16_t *levels);

/* Sets `contrast` to how far each peak stands above a background that holds everything `length` cells wide
 * or high: sky, horizons, poles, cloud banks and borders. */
void etd_cells_suppress(etd_cells *cells, int dark, int32_t length);

/* How far each cell is brighter, or darker, than usual. The maps take the place of `contrast` and `line`. */
void etd_cells_measure_change(etd_cells *cells);
static inline uint16_t *etd_cells_change(const etd_cells *cells, int dark)
{
    return dark ? cells->line : cells->contrast;
}

static inline int32_t etd_level_of(const etd_cells *cells, int dark, int32_t grey)
{
    return grey * cells->per_grey ^ (dark ? 0xFFFF : 0);
}

/* Cells that a target of this size can never fill a line of. */
static inline int32_t etd_line_length(int32_t size_px)
{
    return (size_px + ETD_CELL_PX - 1) / ETD_CELL_PX + 2;
}

static inline float etd_clutter_at(const etd_cells *cells, int32_t column, int32_t row)
{
    return cells->clutter[row / ETD_BLOCK_CELLS * cells->block_columns + column / ETD_BLOCK_CELLS];
}

static inline etd_box etd_cells_around(const etd_cells *cells, etd_box box, int32_t margin)
{
    return etd_widened(box, margin, cells->columns, cells->rows);
}

/* The cells whose levels depend on pixels of the box. */
static inline etd_box etd_cells_under(etd_box box)
{
    const etd_box under = {etd_max(box.x1 - 1, 0) / ETD_CELL_PX, etd_max(box.y1 - 1, 0) / ETD_CELL_PX,
                           (box.x2 - 1) / ETD_CELL_PX + 1, (box.y2 - 1) / ETD_CELL_PX + 1};
    return under;
}

#endif
