/* Targets that only motion gives away: points over ground, and those fainter than the sensor's own pattern.
 *
 * Each cell keeps the fading mean of novelty along the best path that leads to it, a cell a frame at most.
 * That is track-before-detect by dynamic programming: noise does not line up, and a faint target does. */
#include <math.h>
#include <string.h>

#include "detector.h"

/* Novelty over its mean nearby. All fitted on real footage. */
#define LEAST_NOW 2.5f         /* in this frame, */
#define SURE_NOW 9.0f          /* and either this much, */
#define SURE_PATH 4.5f         /* or this much along its path, */
#define MOST_IN_PATH 12.0f     /* to which one frame adds no more than this */
#define LEAST_NOISE_STEPS 0.5f /* grey steps, added to the mean: a codec holds a still picture exactly */

#define LEAST_NEW_SHARE 0.4f /* of a spot's contrast; less is an edge that is out of register */
#define ALONE_RATIO 3.5f     /* over the novelty of any cell round it: else it is part of something larger */
#define ALONE_CELLS 4
#define MOST_SCORE 0.68f    /* under the presets' still_score, so that a flicker is not confirmed */
#define RIVAL_NOISES 1.5f   /* of a neighbour's novelty are only noise */
#define LEAST_EVIDENCE 0.8f /* enough to go on with a track; 1 starts one */
#define MOST_MOVERS 32

typedef struct {
    float score;
    int32_t column, row;
} mover;

void etd_movers_init(etd_movers *movers, etd_arena *arena, const etd_cells *cells, etd_polarity polarity)
{
    for (int dark = 0; dark < 2; dark++)
        movers->path[dark] =
            etd_take(arena, polarity & (dark ? ETD_DARK : ETD_BRIGHT) ? cells->rows * cells->stride : 0,
                     sizeof(uint16_t));
    movers->lone = etd_take(arena, cells->rows * cells->stride, sizeof *movers->lone);
    movers->noise = etd_take(arena, 2 * cells->block_rows * cells->block_columns, sizeof(float));
}

/* Sets each cell of `path` to the best of the 3 x 3 round where it lay in the frame before. */
static void spread(const etd_cells *cells, uint16_t *path, etd_point back)
{
    const int32_t count = cells->rows * cells->stride, reach = cells->stride + 1;
    const int32_t offset =
        etd_round(back.y / ETD_CELL_PX) * cells->stride + etd_round(back.x / ETD_CELL_PX) - reach;
    const int32_t from = etd_max(-offset, 0), to = etd_min(count - 2 * reach - offset, count);
    uint16_t *best = cells->line;
    if (from < to) {
        cells->kernels->max(best, path, path + 1, count - 1);
        cells->kernels->max(best, best, best + 1, count - 2);
        cells->kernels->max(best, best, best + cells->stride, count - 2 - cells->stride);
        cells->kernels->max(best, best, best + cells->stride, count - 2 * reach);
    }
    memset(path, 0, (size_t)count * sizeof *path);
    if (from < to) memcpy(path + from, best + from + offset, (size_t)(to - from) * sizeof *path);
}

/* The highest novelty round a cell, beyond those that touch it; or 0xFFFF if one of those is higher. */
static int32_t rival_of(const etd_cells *cells, const uint16_t *novelty, int32_t column, int32_t row)
{
    const etd_box own = etd_cells_around(cells, etd_box_at(column, row), 1);
    const etd_box near = etd_cells_around(cells, etd_box_at(column, row), ALONE_CELLS);
    const uint16_t *here = novelty + row * cells->stride + column;
    int32_t rival = 0;
    for (int32_t y = own.y1; y < own.y2; y++)
        for (const uint16_t *cell = novelty + y * cells->stride + own.x1;
             cell < novelty + y * cells->stride + own.x2; cell++)
            if (*cell > *here || (*cell == *here && cell < here)) return 0xFFFF;
    for (int32_t y = near.y1; y < near.y2; y++)
        for (int32_t x = near.x1; x < near.x2; x++)
            if (!etd_holds(own, x, y)) rival = etd_max(rival, novelty[y * cells->stride + x]);
    return rival;
}

/* 1 for evidence that is just enough. */
static float evidence_at(const etd_detector *detector, int dark, int32_t column, int32_t row)
{
    const etd_cells *cells = &detector->cells;
    const int32_t cell = row * cells->stride + column;
    const float noise =
        detector->movers.noise[row / ETD_BLOCK_CELLS * cells->block_columns + column / ETD_BLOCK_CELLS];
    const float now = cells->contrast[cell], gain = etd_minf(detector->gain, ETD_MOST_GAIN_IN_NOISE);
    const float sure = gain * etd_maxf(now / SURE_NOW, detector->movers.path[dark][cell] / SURE_PATH) / noise;
    if (sure < LEAST_EVIDENCE || etd_overlay_covers(&detector->overlay, cell) ||
        now < LEAST_NEW_SHARE * (float)etd_history_contrast(&detector->history, dark, column, row))
        return 0;
    const float rival = (float)rival_of(cells, cells->contrast, column, row);
    return etd_minf(sure, now / ALONE_RATIO / etd_maxf(rival - RIVAL_NOISES * noise, noise));
}

/* Adds this frame to the paths, and offers the cells in which enough has come together. */
static void follow_paths(etd_detector *detector, int dark, etd_best *found)
{
    const etd_cells *cells = &detector->cells;
    const etd_kernels *kernels = cells->kernels;
    uint16_t *least = cells->row[0], *most = cells->row[1], *step = cells->row[2];
    for (int32_t row = 0; row < cells->rows; row++) {
        const uint16_t *novelty = cells->contrast + row * cells->stride;
        uint16_t *path = detector->movers.path[dark] + row * cells->stride;
        if (row % ETD_BLOCK_CELLS == 0) {
            const float *noise = detector->movers.noise + row / ETD_BLOCK_CELLS * cells->block_columns;
            etd_spread_blocks(cells, noise, LEAST_NOW, least);
            etd_spread_blocks(cells, noise, MOST_IN_PATH, most);
        }
        kernels->min(step, novelty, most, cells->columns);
        kernels->mean(step, step, path, cells->columns);
        kernels->mean(path, path, step, cells->columns); /* a quarter is renewed */
        kernels->excess(step, novelty, least, cells->columns);
        kernels->mark16(detector->grower.words, step, cells->columns, 0, 0);
        for (int32_t first = 0; first < cells->columns; first += 32) {
            for (uint32_t bits = detector->grower.words[first / 32]; bits; bits &= bits - 1) {
                const int32_t column = first + etd_lowest_bit(bits);
                const mover candidate = {evidence_at(detector, dark, column, row), column, row};
                if (candidate.score >= LEAST_EVIDENCE) etd_best_offer(found, &candidate);
            }
        }
    }
}

int32_t etd_add_movers(etd_detector *detector, const etd_image *image, int32_t count)
{
    const etd_cells *cells = &detector->cells;
    etd_history_add(&detector->history, cells, image, &detector->registration.back);
    for (int dark = 0; dark < 2; dark++) {
        mover movers[MOST_MOVERS];
        etd_best found = {movers, sizeof *movers, MOST_MOVERS, 0, 0};
        uint16_t *path = detector->movers.path[dark];
        if (!(detector->config.polarity & (dark ? ETD_DARK : ETD_BRIGHT))) continue;
        if (cells->age == 1) memset(path, 0, (size_t)(cells->rows * cells->stride) * sizeof *path);
        if (cells->age == 1) continue;
        spread(cells, path, detector->registration.back.shift);
        etd_history_compare(&detector->history, cells, dark, cells->contrast);
        etd_mean_around(cells, cells->contrast, LEAST_NOISE_STEPS * cells->grey_step, detector->movers.noise);
        follow_paths(detector, dark, &found);
        for (const mover *m = movers; m < movers + found.count; m++) {
            const float score = etd_minf(m->score / (m->score + 1), MOST_SCORE);
            count = etd_mark_mover(detector, image, count, m->row * cells->stride + m->column, dark, score);
        }
    }
    return count;
}
