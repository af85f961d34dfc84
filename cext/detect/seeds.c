/* The cells that stand out from their background by more than the clutter around them. */
#include "detector.h"

/* Contrast over clutter. */
#define SMALL_GATE T(1, 1.25f) /* noise alone seldom reaches it */
#define LARGE_GATE T(3, 3.0f)
#define PLAIN_RATIO T(4, 8.0f) /* above this, a seed may lie next to a higher cell */

#define STEEP_SHARE T(12, 0.45f) /* of its contrast, that an outline loses within one cell */
#define STEEP_RATIO T(13, 8.0f)  /* or else, that loss over clutter */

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

/* Walks out from the seed in eight directions, down to half its contrast. There is no outline if it stays
 * high for too long, or sinks as gently as cloud does. */
int etd_has_outline(const etd_cells *cells, const etd_seed *seed, int32_t limit_px) {
    static const int steps[8][2] = {{1, 0}, {-1, 0}, {0, 1}, {0, -1}, {1, 1}, {-1, -1}, {1, -1}, {-1, 1}};
    const uint16_t *peak = cells->peak[seed->dark];
    const etd_box grid = {0, 0, cells->columns, cells->rows};
    const int32_t half = peak[seed->cell] - (int32_t)(seed->contrast * (1 - (seed->large ? etd_clampf(3 / seed->score, T(43, 0.25f), 0.5f) : 0.5f)));
    const int32_t column = seed->cell % cells->stride, row = seed->cell / cells->stride;
    int32_t edges = 0, across = 0, beyond = 0;
    for (int ray = 0; ray < 8; ray++) {
        const int32_t dx = steps[ray][0], dy = steps[ray][1];
        int32_t edge = 0, rough = 0, x = column, y = row;
        if (ray % 2 == 0) across = -3; /* the seed counts twice, and a side may end inside a cell */
        for (; etd_holds(grid, x, y); x += dx, y += dy) {
            edge = etd_max(edge, cells->roughness[y * cells->stride + x]);
            if (peak[y * cells->stride + x] < half) break;
            if (++across * ETD_CELL_PX > limit_px) return 0;
        }
        for (int32_t i = 1; i <= (int)T(35, 3) && etd_holds(grid, x + i * dx, y + i * dy); i++) {
            rough = etd_max(rough, cells->roughness[(y + i * dy) * cells->stride + x + i * dx]);
        }
        edges += edge;
        beyond += (float)rough > (seed->large ? T(33, 0.25f) : T(36, 0.35f)) * seed->contrast + T(38, 1.5f) * cells->noise;
    }
    if (beyond > (seed->large ? T(34, 2) : T(37, 3)) && seed->score < T(39, 30)) return 0;
    return (float)edges / 8 - (seed->large ? T(41,1) : T(42,0.001f)) * seed->contrast / seed->score > seed->contrast * etd_minf(STEEP_SHARE, STEEP_RATIO / seed->score);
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

static void offer_seeds(const etd_detector *detector, etd_seed kind, etd_best *seeds) {
    const etd_cells *cells = &detector->cells;
    const float gate = (kind.large ? LARGE_GATE : SMALL_GATE) / etd_clampf(detector->gain, 1, 1.5f);
    uint16_t *needed = cells->row[0], *excess = cells->row[1];
    for (int32_t row = 0; row < cells->rows; row++) {
        for (int32_t column = 0; row % ETD_BLOCK_CELLS == 0 && column < cells->columns; column += ETD_BLOCK_CELLS) {
            const uint16_t level = (uint16_t)etd_minf(gate * etd_clutter_at(cells, column, row), 0xFFFF);
            for (int32_t i = 0; i < ETD_BLOCK_CELLS; i++) needed[column + i] = level;
        }
        cells->kernels->excess(excess, cells->contrast + row * cells->stride, needed, cells->stride);
        cells->kernels->mark16(detector->grower.words, excess, cells->columns, 0, 0);
        offer_row(detector, kind, row, seeds);
    }
}

int32_t etd_find_seeds(etd_detector *detector, int large) {
    const etd_config *config = &detector->config;
    const int32_t size_px = large ? config->max_size_px : etd_min(ETD_SMALL_PX, config->max_size_px);
    etd_best seeds = {detector->seeds, sizeof(etd_seed), detector->seed_capacity, 0, 0};
    for (int dark = 0; dark < 2; dark++) {
        const etd_seed kind = {0, 0, 0, (uint8_t)dark, (uint8_t)large};
        if (!(config->polarity & (dark ? ETD_DARK : ETD_BRIGHT))) continue;
        etd_cells_suppress(&detector->cells, dark, etd_line_length(size_px));
        offer_seeds(detector, kind, &seeds);
    }
    etd_best_sort(&seeds);
    return seeds.count;
}
