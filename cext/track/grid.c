#include "grid.h"

#define SMALLEST_CELL 1e-9f /* its inverse is safely finite */

et_index et_grid_side(et_index count)
{
    et_index side = 1;
    while (count > ET_GRID_FEW && side * side < count) side *= 2;
    return side;
}

static et_index cell_of(const et_grid *grid, et_point point)
{
    const float x = point.x * grid->cells_per_unit, y = point.y * (grid->cells_per_unit * ET_GRID_ASPECT);
    /* No window short of everything reaches farther. */
    return fabsf(x) + fabsf(y) < 2 * ET_GRID_FARTHEST ? et_grid_cell(grid, (et_index)x, (et_index)y) : 0;
}

static et_point point_at(const float *first, size_t stride, et_index i)
{
    const float *xy = (const float *)(const void *)((const char *)first + (size_t)i * stride);
    return (et_point){xy[0], xy[1], i};
}

void et_grid_build(et_grid *grid, const float *first, size_t stride, et_index count, float cell)
{
    const et_index side = et_grid_side(count), cells = side * side;
    grid->side = side, grid->cells = cells;
    grid->cells_per_unit = cell > SMALLEST_CELL ? 1 / cell : 1;
    for (et_index k = 0; k < ET_GRID_STEP; k++) grid->points[count + k] = (et_point){0, 0, 0};
    if (cells == 1) {
        for (et_index i = 0; i < count; i++) grid->points[i] = point_at(first, stride, i);
        grid->starts[0] = 0, grid->starts[1] = count;
        return;
    }
    const et_grid g = *grid; /* which the stores below cannot alias */
    for (et_index c = 0; c <= cells; c++) g.starts[c] = 0;
    for (et_index i = 0; i < count; i++) g.starts[cell_of(&g, point_at(first, stride, i))]++;
    for (et_index c = 0; c < cells; c++) g.starts[c + 1] += g.starts[c];
    for (et_index i = count - 1; i >= 0; i--) {
        const et_point point = point_at(first, stride, i);
        g.points[--g.starts[cell_of(&g, point)]] = point;
    }
}
