#include "cells.h"

#include <string.h>

#define USUAL_EVERY 6 /* frames; each time, a quarter of the usual picture is renewed */
#define STEP_ROWS 8   /* rows that are sampled for the grey step */

static int32_t parts(int32_t whole, int32_t part)
{
    return (whole + part - 1) / part;
}

void etd_cells_init(etd_cells *cells, etd_arena *arena, const etd_config *config, const etd_kernels *kernels)
{
    cells->kernels = kernels;
    cells->columns = parts(config->width, ETD_CELL_PX);
    cells->rows = parts(config->height, ETD_CELL_PX);
    cells->centre.x = (float)config->width / 2;
    cells->centre.y = (float)config->height / 2;
    cells->stride = parts(cells->columns + 1, 16) * 16;
    cells->block_columns = parts(cells->columns, ETD_BLOCK_CELLS);
    cells->block_rows = parts(cells->rows, ETD_BLOCK_CELLS);

    const int32_t count = cells->rows * cells->stride, blocks = cells->block_rows * cells->block_columns;
    const int32_t lead_rows = etd_min(etd_line_length(config->max_size_px), cells->rows);
    cells->peak[0] = etd_take(arena, count, sizeof(uint16_t));
    cells->peak[1] = etd_take(arena, count, sizeof(uint16_t));
    cells->roughness = etd_take(arena, count, sizeof(uint16_t));
    cells->mean = etd_take(arena, count, sizeof(uint16_t));
    cells->previous_mean = etd_take(arena, count, sizeof(uint16_t));
    cells->usual = etd_take(arena, count, sizeof(uint16_t));
    cells->contrast = etd_take(arena, count, sizeof(uint16_t));
    cells->line = etd_take(arena, count + lead_rows * cells->stride, sizeof(uint16_t));
    for (int i = 0; i < 3; i++)
        cells->row[i] = etd_take(arena, cells->stride * ETD_CELL_PX, sizeof(uint16_t));
    cells->smoothness = etd_take(arena, blocks, sizeof(float));
    cells->clutter = etd_take(arena, blocks, sizeof(float));
}

/* Repeats the last of `count` values up to `total`. */
static void extend(uint16_t *values, int32_t count, int32_t total)
{
    for (int32_t i = count; i < total; i++) values[i] = values[count - 1];
}

static void measure_row(const etd_cells *cells, const etd_image *image, int32_t row)
{
    const etd_kernels *kernels = cells->kernels;
    etd_pooling *pool = image->depth == ETD_U8 ? kernels->pool8 : kernels->pool16;
    uint16_t *const maps[3] = {cells->peak[0], cells->peak[1], cells->mean};
    const int32_t count = image->width - 1, whole = count / 16 * 16;
    const void *rows[5];
    for (int32_t i = 0; i < 5; i++)
        rows[i] = etd_row(image, etd_min(row * ETD_CELL_PX + i, image->height - 1));
    pool(cells->row, rows, 0, whole);
    pool(cells->row, rows, etd_max(count - 16, 0), count); /* overlapping is quicker than a scalar tail */
    for (int i = 0; i < 3; i++) {
        etd_halving *halve = i < 2 ? kernels->halve_max : kernels->halve_mean;
        extend(cells->row[i], count, cells->columns * ETD_CELL_PX);
        halve(cells->row[i], cells->row[i], 2 * cells->columns);
        halve(maps[i] + row * cells->stride, cells->row[i], cells->columns);
    }
}

/* The means of a map over one row of blocks. They last until `row` is next used. */
static const uint16_t *average_blocks(const etd_cells *cells, const uint16_t *map, int32_t block_row)
{
    const etd_kernels *kernels = cells->kernels;
    const uint16_t *rows[ETD_BLOCK_CELLS];
    uint16_t *upper = cells->row[0], *lower = cells->row[1];
    for (int32_t i = 0; i < ETD_BLOCK_CELLS; i++) {
        rows[i] = map + etd_min(block_row * ETD_BLOCK_CELLS + i, cells->rows - 1) * cells->stride;
    }
    kernels->mean(upper, rows[0], rows[1], cells->stride);
    kernels->mean(lower, rows[2], rows[3], cells->stride);
    kernels->mean(upper, upper, lower, cells->stride);
    extend(upper, cells->columns, cells->block_columns * ETD_BLOCK_CELLS);
    kernels->halve_mean(upper, upper, 2 * cells->block_columns);
    kernels->halve_mean(upper, upper, cells->block_columns);
    return upper;
}

void etd_mean_around(const etd_cells *cells, const uint16_t *map, float floor, float *around)
{
    const int32_t columns = cells->block_columns, rows = cells->block_rows;
    float *means = around + rows * columns;
    for (int32_t row = 0; row < rows; row++) {
        const uint16_t *blocks = average_blocks(cells, map, row);
        for (int32_t i = 0; i < columns; i++) means[row * columns + i] = blocks[i];
    }
    for (int32_t row = 0; row < rows; row++) {
        const float *middle = means + row * columns, *above = row > 0 ? middle - columns : middle;
        const float *below = row + 1 < rows ? middle + columns : middle;
        float here = above[0] + middle[0] + below[0], left = here;
        for (int32_t i = 0; i < columns; i++) {
            const float right = i + 1 < columns ? above[i + 1] + middle[i + 1] + below[i + 1] : here;
            around[row * columns + i] = (left + here + right) / 9 + floor;
            left = here, here = right;
        }
    }
}

void etd_spread_blocks(const etd_cells *cells, const float *blocks, float factor, uint16_t *levels)
{
    for (int32_t block = 0; block < cells->block_columns; block++)
        for (int32_t i = 0; i < ETD_BLOCK_CELLS; i++)
            levels[block * ETD_BLOCK_CELLS + i] = (uint16_t)etd_minf(factor * blocks[block], 0xFFFF);
}

static void measure_smoothness(const etd_cells *cells, int32_t block_row)
{
    const uint16_t *roughness = average_blocks(cells, cells->roughness, block_row);
    float *smoothness = cells->smoothness + block_row * cells->block_columns;
    for (int32_t i = 0; i < cells->block_columns; i++) smoothness[i] = 1 / (roughness[i] + cells->grey_step);
}

/* The harmonic mean of 3 x 3 blocks: a bright target in some of them hardly raises it. */
static void measure_clutter(const etd_cells *cells, int32_t block_row)
{
    const int32_t columns = cells->block_columns;
    const float *middle = cells->smoothness + block_row * columns;
    const float *above = block_row > 0 ? middle - columns : middle;
    const float *below = block_row + 1 < cells->block_rows ? middle + columns : middle;
    float here = above[0] + middle[0] + below[0], left = here;
    for (int32_t i = 0; i < columns; i++) {
        const float right = i + 1 < columns ? above[i + 1] + middle[i + 1] + below[i + 1] : here;
        cells->clutter[block_row * columns + i] = 9 / (left + here + right);
        left = here;
        here = right;
    }
}

/* The harmonic mean of the blocks that are not flat: black borders and saturation hide the noise. */
static float noise_of(const etd_cells *cells)
{
    const float flat = 1 / cells->grey_step;
    float sum = 0, count = 0;
    for (int32_t i = 0; i < cells->block_rows * cells->block_columns; i++) {
        sum += cells->smoothness[i] < flat ? cells->smoothness[i] : 0;
        count += cells->smoothness[i] < flat;
    }
    return count > 0 ? count / sum : cells->grey_step;
}

/* A 16-bit frame may hold 8-bit or 12-bit values, scaled up. Their steps are not detail. */
static int32_t grey_step_of(const etd_image *image)
{
    int32_t steps = 0, least = 0xFFFF;
    for (int32_t i = 0; i < STEP_ROWS && least > 1; i++) {
        const uint16_t *row = etd_row(image, (2 * i + 1) * image->height / (2 * STEP_ROWS));
        for (int32_t x = 1; x < image->width && least > 1; x++) {
            const int32_t step = etd_max(row[x], row[x - 1]) - etd_min(row[x], row[x - 1]);
            steps += step > 0;
            least = step > 0 ? etd_min(least, step) : least;
        }
    }
    /* A few steps are only the edges of targets on a flat ground. */
    return steps > 8 + STEP_ROWS * image->width / 100 && least <= 257 ? least : 1;
}

static void update_usual(etd_cells *cells)
{
    const int32_t count = cells->rows * cells->stride;
    if (cells->age == 1) memcpy(cells->usual, cells->mean, (size_t)count * sizeof(uint16_t));
    if (cells->age < 2 + USUAL_EVERY) return;
    cells->kernels->mean(cells->contrast, cells->usual, cells->previous_mean, count);
    cells->kernels->mean(cells->usual, cells->usual, cells->contrast, count);
    cells->age = 2;
}

void etd_cells_measure(etd_cells *cells, const etd_image *image)
{
    uint16_t *const oldest = cells->previous_mean;
    cells->previous_mean = cells->mean;
    cells->mean = oldest;
    cells->per_grey = image->depth == ETD_U8 ? 256 : 1;
    cells->grey_step = (float)(image->depth == ETD_U8 ? 256 : grey_step_of(image));
    for (int32_t row = 0; row < cells->rows; row++) measure_row(cells, image, row);
    cells->kernels->range(cells->roughness, cells->peak[0], cells->peak[1], cells->rows * cells->stride);
    cells->age++;
}

void etd_cells_measure_noise(etd_cells *cells)
{
    for (int32_t row = 0; row < cells->block_rows; row++) measure_smoothness(cells, row);
    cells->noise = noise_of(cells);
}

void etd_cells_summarise(etd_cells *cells)
{
    for (int32_t row = 0; row < cells->block_rows; row++) measure_clutter(cells, row);
    update_usual(cells);
}

void etd_cells_measure_change(etd_cells *cells)
{
    cells->kernels->excess(etd_cells_change(cells, 0), cells->mean, cells->usual,
                           cells->rows * cells->stride);
    cells->kernels->excess(etd_cells_change(cells, 1), cells->usual, cells->mean,
                           cells->rows * cells->stride);
}

/* out[i] becomes the minimum or maximum of `length` values `step` apart from in[i], by doubling.
 * Each pass leaves fewer values; the last leaves count - (length - 1) * step. */
static void sweep(etd_pairwise *combine, uint16_t *out, const uint16_t *in, int32_t count, int32_t step,
                  int32_t length)
{
    for (int32_t covered = 1; covered < length; in = out) {
        const int32_t reach = etd_min(covered, length - covered);
        count -= reach * step;
        combine(out, in, in + reach * step, count);
        covered += reach;
    }
}

/* Leaves the opening by a line in cells->line. The zero that ends each row keeps lines inside the frame. */
static void open_by_line(const etd_cells *cells, const uint16_t *peak, int32_t step, int32_t length)
{
    const int32_t count = cells->rows * cells->stride, lead = (length - 1) * step;
    if (length < 2) {
        memcpy(cells->line, peak, (size_t)count * sizeof *peak);
        return;
    }
    sweep(cells->kernels->min, cells->line + lead, peak, count, step, length);
    memset(cells->line, 0, (size_t)lead * sizeof *peak);
    memset(cells->line + count, 0, (size_t)lead * sizeof *peak);
    sweep(cells->kernels->max, cells->line, cells->line, count + lead, step, length);
}

void etd_cells_suppress(etd_cells *cells, int dark, int32_t length)
{
    const etd_kernels *kernels = cells->kernels;
    const uint16_t *peak = cells->peak[dark];
    const int32_t count = cells->rows * cells->stride;
    open_by_line(cells, peak, 1, etd_min(length, cells->columns));
    kernels->excess(cells->contrast, peak, cells->line, count);
    open_by_line(cells, peak, cells->stride, etd_min(length, cells->rows));
    kernels->excess(cells->line, peak, cells->line, count);
    kernels->min(cells->contrast, cells->contrast, cells->line, count);
}
