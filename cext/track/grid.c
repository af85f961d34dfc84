#include "grid.h"

#define FEW 16              /* up to here, looking at every point is quicker */
#define SMALLEST_CELL 1e-9f /* its inverse is safely finite */

et_index et_grid_side(et_index count)
{
    et_index side = 1;
    while (count > FEW && side * side < count) side *= 2;
    return side;
}

static et_index cell_of(const et_grid *grid, const float *xy)
{
    const et_index mask = grid->side - 1;
    if (mask == 0) return 0;
    return (et_grid_cell(grid, xy[1]) & mask) * grid->side + (et_grid_cell(grid, xy[0]) & mask);
}

static const float *point_at(const float *first, size_t stride, et_index i)
{
    return (const float *)(const void *)((const char *)first + (size_t)i * stride);
}

void et_grid_build(et_grid *grid, const float *first, size_t stride, et_index count, float cell)
{
    const et_index side = et_grid_side(count), cells = side * side;
    grid->side = side;
    grid->cells_per_unit = cell > SMALLEST_CELL ? 1 / cell : 1;
    for (et_index c = 0; c <= cells; c++) grid->starts[c] = 0;
    for (et_index i = 0; i < count; i++) grid->starts[cell_of(grid, point_at(first, stride, i))]++;
    for (et_index c = 0; c < cells; c++) grid->starts[c + 1] += grid->starts[c];
    for (et_index i = count - 1; i >= 0; i--) {
        const float *xy = point_at(first, stride, i);
        const et_point point = {xy[0], xy[1], i};
        grid->points[--grid->starts[cell_of(grid, xy)]] = point;
    }
}
