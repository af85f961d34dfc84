/* Points sorted into cells, to find those near a place without looking at all of them.
 *
 * The rows of cells are laid end to end, and wrap round. So the scene needs no bounds, and a far outlier
 * costs nothing. */
#ifndef ET_GRID_H
#define ET_GRID_H

#include <math.h>
#include <stddef.h>

#include "heap.h"

#define ET_GRID_FEW 16        /* up to here there is one cell: looking at every point is quicker */
#define ET_GRID_FARTHEST 1e9f /* cells from the origin: the difference of two fits an et_index */
#define ET_GRID_STEP 4        /* a search may read this many points at once, and so past the last */
/* A cell is four times as tall as it is wide, so that most searches read one row. */
#define ET_GRID_ASPECT 0.25f

typedef struct {
    float x, y;
    et_index index;
} et_point;

typedef struct {
    et_point *points;     /* cell by cell */
    et_index *starts;     /* of each cell in `points`, and the end */
    et_index side;        /* a power of two */
    et_index cells;       /* its square */
    float cells_per_unit; /* across */
} et_grid;

/* The cells that a rectangle touches, as runs of points. */
typedef struct {
    et_index cell, columns, rows; /* of those to come */
    et_index wrapped;             /* cells of the last row that lie at the grid's start */
} et_window;

et_index et_grid_side(et_index count);
/* Point i is the two floats that lie i * stride after `first`. */
void et_grid_build(et_grid *grid, const float *first, size_t stride, et_index count, float cell);

static inline et_index et_grid_cell(const et_grid *grid, et_index column, et_index row)
{
    return (et_index)(((uint_least32_t)row * (uint_least32_t)grid->side + (uint_least32_t)column) &
                      (uint_least32_t)(grid->cells - 1));
}

static inline et_window et_grid_window(const et_grid *grid, float x, float y, float reach_x, float reach_y)
{
    const float scale = grid->cells_per_unit, down = scale * ET_GRID_ASPECT;
    et_window w = {0, grid->cells, 1, 0}; /* everything */
    if (grid->cells == 1 || !((fabsf(x) + fabsf(y) + reach_x + reach_y) * scale < ET_GRID_FARTHEST)) return w;
    const et_index column = (et_index)((x - reach_x) * scale), row = (et_index)((y - reach_y) * down);
    const et_index columns = (et_index)((x + reach_x) * scale) - column + 1;
    const et_index rows = (et_index)((y + reach_y) * down) - row + 1;
    if (columns < 1 || columns > grid->side || rows > grid->side) return w;
    w.cell = et_grid_cell(grid, column, row), w.columns = columns, w.rows = rows;
    return w;
}

/* The window's next run, or 0 at its end. A run may also hold far points that wrapped into it. */
static inline int et_grid_next(const et_grid *grid, et_window *w, const et_point **from, const et_point **to)
{
    et_index first = 0, last = w->wrapped;
    w->wrapped = 0;
    if (last == 0) {
        if (w->rows-- <= 0) return 0;
        first = w->cell, last = first + w->columns;
        w->cell = (first + grid->side) & (grid->cells - 1);
        if (last > grid->cells) w->wrapped = last - grid->cells, last = grid->cells;
    }
    *from = grid->points + grid->starts[first];
    *to = grid->points + grid->starts[last];
    return 1;
}

#endif
