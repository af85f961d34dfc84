/* The cells that stand out from their background by more than the clutter around them. */
#include "detector.h"

/* Contrast over clutter. */
#define SMALL_GATE 1.25f /* noise alone seldom reaches it */
#define LARGE_GATE 2.0f
#define LARGE_GATE_IN_CLUTTER 1.5f /* more, on the clutter that is not noise */
#define PLAIN_RATIO 8.0f           /* above this, a small seed may lie next to a higher cell */
#define CERTAIN_RATIO 30.0f        /* above this, a large seed is grown whatever lies around it */

/* An outline. Shares are of the seed's contrast. */
#define STEEP_SHARE 0.45f /* it loses this much within one cell, */
#define STEEP_RATIO 8.0f  /* or this many times the clutter */
#define BEYOND_CELLS 3
#define SMOOTH_SHARE 0.1f
#define RAYS 8

/* What a walk out from a seed met. */
typedef struct {
    int32_t cells;    /* above half its contrast, the seed's own included */
    int32_t steepest; /* roughness on the way down */
    int32_t roughest_beyond, smoothest_beyond;
} ray;

int etd_is_summit(const etd_cells *cells, int dark, int32_t column, int32_t row) {
    const uint16_t *peak = cells->peak[dark];
    const etd_box near = etd_cells_around(cells, etd_box_at(column, row), 1);
    int32_t highest = 0;
    for (int32_t y = near.y1; y < near.y2; y++) {
        const uint16_t *line = peak + y * cells->stride;
        highest = etd_max(highest, etd_max(line[column], etd_max(line[near.x1], line[near.x2 - 1])));
    }
    return highest == peak[row * cells->stride + column];
}

static ray walk(const etd_cells *cells, const etd_seed *seed, etd_box from, const int step[2], int32_t most) {
    const etd_box grid = {0, 0, cells->columns, cells->rows};
    const uint16_t *peak = cells->peak[seed->dark];
    const int32_t half = peak[seed->cell] - seed->contrast / 2, stride = step[1] * cells->stride + step[0];
    int32_t x = from.x1, y = from.y1, cell = seed->cell, past = 0;
    ray found = {0, 0, 0, 0};
    for (; etd_holds(grid, x, y) && past <= BEYOND_CELLS && found.cells <= most; x += step[0], y += step[1]) {
        const int32_t roughness = cells->roughness[cell];
        if (past == 0) {
            found.steepest = etd_max(found.steepest, roughness);
            if (peak[cell] >= half) found.cells++;
            else found.smoothest_beyond = roughness, past = 1;
        } else {
            found.roughest_beyond = etd_max(found.roughest_beyond, roughness);
            found.smoothest_beyond = etd_min(found.smoothest_beyond, roughness);
            past++;
        }
        cell += stride;
    }
    return found;
}

/* Walks out from the seed in eight directions, which spares growing most clutter. Returns 0 if it stays high
 * for too long, sinks as gently as cloud does, or is hemmed in. Else `pixels` is about where it ends. */
int etd_find_outline(const etd_cells *cells, const etd_seed *seed, int32_t limit_px, etd_box *pixels) {
    static const int steps[RAYS][2] = {{-1, 0}, {1, 0}, {0, -1}, {0, 1}, {1, 1}, {-1, -1}, {1, -1}, {-1, 1}};
    const etd_box at = etd_box_at(seed->cell % cells->stride, seed->cell / cells->stride);
    const int32_t most = limit_px / ETD_CELL_PX + 3; /* the seed counts twice, and a side may end inside a cell */
    const float contrast = seed->contrast, clutter = contrast / seed->score;
    const float rough = (seed->large ? 0.25f : 0.35f) * contrast + 1.5f * cells->noise;
    int32_t reach[RAYS], steepness = 0, hemmed = 0, open = 0;
    for (int i = 0; i < RAYS; i++) {
        const ray found = walk(cells, seed, at, steps[i], most);
        reach[i] = found.cells - 1;
        if (found.cells + (i % 2 ? reach[i - 1] + 1 : 0) > most) return 0;
        steepness += found.steepest;
        hemmed += (float)found.roughest_beyond > rough;
        open += (float)found.smoothest_beyond < SMOOTH_SHARE * contrast;
    }
    if (seed->large ? hemmed > 2 && seed->score < CERTAIN_RATIO : hemmed > 3 && open < 6) return 0;
    pixels->x1 = (at.x1 - reach[0]) * ETD_CELL_PX;
    pixels->x2 = (at.x2 + reach[1]) * ETD_CELL_PX;
    pixels->y1 = (at.y1 - reach[2]) * ETD_CELL_PX;
    pixels->y2 = (at.y2 + reach[3]) * ETD_CELL_PX;
    const float edge = (float)steepness / RAYS - (seed->large ? clutter : 0);
    return edge > etd_minf(STEEP_SHARE * contrast, STEEP_RATIO * clutter);
}

static void offer_row(const etd_detector *detector, etd_seed seed, int32_t row, etd_best *seeds) {
    const etd_cells *cells = &detector->cells;
    for (int32_t first = 0; first < cells->columns; first += 32) {
        for (uint32_t bits = detector->grower.words[first / 32]; bits; bits &= bits - 1) {
            const int32_t column = first + etd_lowest_bit(bits);
            seed.cell = row * cells->stride + column;
            seed.contrast = cells->contrast[seed.cell];
            seed.score = seed.contrast / etd_clutter_at(cells, column, row);
            if ((!seed.large && seed.score > PLAIN_RATIO) || etd_is_summit(cells, seed.dark, column, row)) {
                etd_best_offer(seeds, &seed);
            }
        }
    }
}

/* The contrast that each cell of a row of blocks needs. */
static void set_gates(const etd_detector *detector, int large, int32_t row, uint16_t *needed) {
    const etd_cells *cells = &detector->cells;
    const float ease = 1 / etd_clampf(detector->gain, 1, ETD_MOST_GAIN_IN_NOISE);
    for (int32_t column = 0; column < cells->columns; column += ETD_BLOCK_CELLS) {
        const float clutter = etd_clutter_at(cells, column, row);
        const float gate = large ? LARGE_GATE * clutter + LARGE_GATE_IN_CLUTTER * etd_maxf(clutter - cells->noise, 0)
                                 : SMALL_GATE * clutter;
        for (int32_t i = 0; i < ETD_BLOCK_CELLS; i++) needed[column + i] = (uint16_t)etd_minf(ease * gate, 0xFFFF);
    }
}

static void offer_seeds(const etd_detector *detector, etd_seed kind, etd_best *seeds) {
    const etd_cells *cells = &detector->cells;
    uint16_t *needed = cells->row[0], *excess = cells->row[1];
    for (int32_t row = 0; row < cells->rows; row++) {
        if (row % ETD_BLOCK_CELLS == 0) set_gates(detector, kind.large, row, needed);
        cells->kernels->excess(excess, cells->contrast + row * cells->stride, needed, cells->stride);
        cells->kernels->mark16(detector->grower.words, excess, cells->columns, 0, 0);
        offer_row(detector, kind, row, seeds);
    }
}

int32_t etd_find_seeds(etd_detector *detector, const etd_image *image, int large) {
    const etd_config *config = &detector->config;
    const int32_t size_px = large ? config->max_size_px : etd_min(ETD_SMALL_PX, config->max_size_px);
    etd_best seeds = {detector->seeds, sizeof(etd_seed), detector->seed_capacity, 0, 0};
    for (int dark = 0; dark < 2; dark++) {
        const etd_seed kind = {0, 0, 0, (uint8_t)dark, (uint8_t)large};
        if (!(config->polarity & (dark ? ETD_DARK : ETD_BRIGHT))) continue;
        etd_cells_suppress(&detector->cells, dark, etd_line_length(size_px));
        if (detector->stages.marks) etd_draw_contrast(detector, image, dark);
        offer_seeds(detector, kind, &seeds);
    }
    etd_best_sort(&seeds);
    return seeds.count;
}
