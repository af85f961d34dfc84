/* Points sorted into square cells, to find those near a place without looking at all of them.
 *
 * The cells wrap round in both directions, so the scene needs no bounds and a far outlier costs nothing. */
#ifndef ET_GRID_H
#define ET_GRID_H

#include <stddef.h>

#include "heap.h"

#define ET_GRID_ORIGIN 1048576.0f /* 2^20 cells: a float there still resolves an eighth of one */
#define ET_GRID_LAST 1e9f         /* fits an et_index */

typedef struct {
    float x, y;
    et_index index;
} et_point;

typedef struct {
    et_point *points; /* cell by cell */
    et_index *starts; /* of each cell in `points`, and the end */
    et_index side;    /* a power of two */
    float cells_per_unit;
} et_grid;

/* The cells that a rectangle touches, as runs of points. */
typedef struct {
    et_index column, columns, row, rows, wrapped;
} et_window;

et_index et_grid_side(et_index count);
/* Point i is the two floats that lie i * stride after `first`. */
void et_grid_build(et_grid *grid, const float *first, size_t stride, et_index count, float cell);

static inline et_index et_grid_cell(const et_grid *grid, float position)
{
    /* Clamped so that the cast is defined, and offset so that it rounds down. */
    float cell = position * grid->cells_per_unit + ET_GRID_ORIGIN;
    cell = cell > 0 ? cell : 0;
    return (et_index)(cell < ET_GRID_LAST ? cell : ET_GRID_LAST);
}

static inline et_window et_grid_window(const et_grid *grid, float x, float y, float reach_x, float reach_y)
{
    et_window w = {0, 1, 0, 1, 0};
    if (grid->side == 1) return w;
    w.column = et_grid_cell(grid, x - reach_x);
    w.row = et_grid_cell(grid, y - reach_y);
    w.columns = et_grid_cell(grid, x + reach_x) - w.column + 1;
    w.rows = et_grid_cell(grid, y + reach_y) - w.row + 1;
    if (w.columns < 1 || w.columns > grid->side) w.columns = grid->side;
    if (w.rows > grid->side) w.rows = grid->side;
    w.column &= grid->side - 1;
    return w;
}

/* The window's next run, or 0 at its end. A run may also hold far points that wrapped into it. */
static inline int et_grid_next(const et_grid *grid, et_window *w, const et_point **from, const et_point **to)
{
    const et_index *starts = grid->starts + (w->row & (grid->side - 1)) * grid->side;
    const et_index over = w->column + w->columns - grid->side;
    if (w->rows <= 0) return 0;
    *from = grid->points + starts[w->wrapped ? 0 : w->column];
    *to = grid->points + starts[w->wrapped ? over : over > 0 ? grid->side : w->column + w->columns];
    w->wrapped = !w->wrapped && over > 0;
    w->row += !w->wrapped;
    w->rows -= !w->wrapped;
    return 1;
}

#endif
