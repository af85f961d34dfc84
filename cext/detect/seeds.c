/* The cells that stand out from their background by more than the clutter around them. */
#include "detector.h"

/* Contrast over clutter. */
#define SMALL_GATE 1.25f /* noise alone seldom reaches it */
#define LARGE_GATE 2.0f
#define LARGE_GATE_IN_CLUTTER 1.5f /* more, on the clutter that is not noise */
#define PLAIN_RATIO 8.0f           /* above this, a small seed may lie next to a higher cell */
#define APART_RATIO 4.0f           /* above this, a large one may, if there is a gap between */
#define CERTAIN_RATIO 30.0f        /* above this, a large seed is grown whatever lies around it */

/* Large targets are few, and sorting the seeds of clutter takes time. */
#define SMALL_PER_LARGE 128
#define FEWEST_LARGE 128

/* An outline. Shares are of the seed's contrast. */
#define STEEP_SHARE 0.45f /* it loses this much within one cell, */
#define STEEP_RATIO 8.0f  /* or this many times the roughness around it */
#define BEYOND_CELLS 3
#define SMOOTH_SHARE 0.1f
#define RAYS 8

/* What a walk out from a seed met. */
typedef struct {
    int32_t cells;    /* down to its foot, the seed's own included */
    int32_t steepest; /* roughness on the way down */
    int32_t roughest_beyond, smoothest_beyond;
} ray;

int etd_is_summit(const etd_cells *cells, int dark, int32_t column, int32_t row)
{
    const uint16_t *peak = cells->peak[dark] + row * cells->stride + column;
    const int32_t left = column > 0 ? -1 : 0, up = row > 0 ? -cells->stride : 0;
    const int32_t down = row + 1 < cells->rows ? cells->stride : 0; /* to the right lies at least the zero */
    if (etd_max(etd_max(peak[left], peak[1]), etd_max(peak[up], peak[down])) > *peak) return 0;
    return etd_max(etd_max(peak[up + left], peak[up + 1]), etd_max(peak[down + left], peak[down + 1])) <=
           *peak;
}

/* Cells from `at` to the edge of 0..length, its own included. */
static int32_t room(int32_t at, int step, int32_t length)
{
    return step == 0 ? ETD_MAX_SIDE_PX : step > 0 ? length - at : at + 1;
}

static ray walk(const etd_cells *cells, const etd_seed *seed, etd_box from, const int step[2], int32_t most)
{
    const uint16_t *peak = cells->peak[seed->dark] + seed->cell, *roughness = cells->roughness + seed->cell;
    const int32_t foot = *peak - (int32_t)(seed->contrast * (seed->large ? 1 - etd_weak_share(seed) : 0.5f));
    const int32_t stride = step[1] * cells->stride + step[0];
    const int32_t edge = etd_min(room(from.x1, step[0], cells->columns), room(from.y1, step[1], cells->rows));
    const int32_t last = etd_min(edge, most + 1);
    ray found = {0, 0, 0, 0};
    int32_t i = 0;
    for (; i < last && peak[i * stride] >= foot; i++)
        found.steepest = etd_max(found.steepest, roughness[i * stride]);
    found.cells = i;
    if (i == last) return found;
    found.steepest = etd_max(found.steepest, roughness[i * stride]);
    found.smoothest_beyond = roughness[i * stride];
    for (int32_t beyond = 1; beyond <= BEYOND_CELLS && i + beyond < edge; beyond++) {
        found.roughest_beyond = etd_max(found.roughest_beyond, roughness[(i + beyond) * stride]);
        found.smoothest_beyond = etd_min(found.smoothest_beyond, roughness[(i + beyond) * stride]);
    }
    return found;
}

/* `edge` and `sky` are the mean roughness on the outline and beyond it. */
static int is_steep(const etd_cells *cells, const etd_seed *seed, float edge, float sky)
{
    const float clutter = seed->contrast / seed->score;
    if (edge > STEEP_RATIO * etd_minf(clutter, sky + cells->grey_step)) return 1;
    return edge - (seed->large ? clutter : 0) > STEEP_SHARE * seed->contrast;
}

/* Walks out from the seed in eight directions, which spares growing most clutter. Returns 0 if it stays high
 * for too long, sinks as gently as cloud does, or is hemmed in. Else `pixels` is about where it ends. */
int etd_find_outline(const etd_cells *cells, const etd_seed *seed, int32_t limit_px, etd_box *pixels)
{
    static const int steps[RAYS][2] = {{-1, 0}, {1, 0}, {0, -1}, {0, 1}, {1, 1}, {-1, -1}, {1, -1}, {-1, 1}};
    const etd_box at = etd_box_at(seed->cell % cells->stride, seed->cell / cells->stride);
    const int32_t most =
        limit_px / ETD_CELL_PX + 3; /* the seed counts twice, and a side may end inside a cell */
    const float contrast = seed->contrast;
    const float rough = (seed->large ? 0.25f : 0.35f) * contrast + 1.5f * cells->noise;
    int32_t reach[RAYS], steepness = 0, sky = 0, hemmed = 0, closed = 0;
    for (int i = 0; i < RAYS; i++) {
        const ray found = walk(cells, seed, at, steps[i], most);
        reach[i] = found.cells - 1;
        if (found.cells + (i % 2 ? reach[i - 1] + 1 : 0) > most) return 0;
        steepness += found.steepest;
        hemmed += (float)found.roughest_beyond > rough;
        closed += (float)found.smoothest_beyond >= SMOOTH_SHARE * contrast;
        if (closed > 2 && (seed->large ? hemmed > 2 && seed->score < CERTAIN_RATIO : hemmed > 3)) return 0;
        sky += found.smoothest_beyond;
        if (i == RAYS / 2 - 1 &&
            !is_steep(cells, seed, (float)steepness / (0.4f * RAYS), (float)sky / (0.5f * RAYS)))
            return 0;
    }
    pixels->x1 = (at.x1 - reach[0]) * ETD_CELL_PX;
    pixels->x2 = (at.x2 + reach[1]) * ETD_CELL_PX;
    pixels->y1 = (at.y1 - reach[2]) * ETD_CELL_PX;
    pixels->y2 = (at.y2 + reach[3]) * ETD_CELL_PX;
    return is_steep(cells, seed, (float)steepness / RAYS, (float)sky / RAYS);
}

/* Whether every higher cell next to the seed also holds background: a gap, and then a brighter neighbour. */
static int is_set_apart(const etd_cells *cells, const etd_seed *seed, int32_t column, int32_t row)
{
    const uint16_t *peak = cells->peak[seed->dark];
    const etd_box near = etd_cells_around(cells, etd_box_at(column, row), 1);
    const int32_t own = peak[seed->cell], half = own - seed->contrast / 2;
    for (int32_t y = near.y1; y < near.y2; y++) {
        for (int32_t cell = y * cells->stride + near.x1; cell < y * cells->stride + near.x2; cell++) {
            if (peak[cell] > own && peak[cell] - cells->roughness[cell] > half) return 0;
        }
    }
    return 1;
}

/* Every cell of a saturated wall is a summit, and they would take all the places. One in a block stands for
 * them. */
static int repeats_a_plateau(const etd_cells *cells, const etd_seed *seed, int32_t column, int32_t row)
{
    const uint16_t *peak = cells->peak[seed->dark] + seed->cell;
    return (column % ETD_BLOCK_CELLS == 0 || peak[-1] == *peak) &&
           (row % ETD_BLOCK_CELLS == 0 || peak[-cells->stride] == *peak) &&
           (column % ETD_BLOCK_CELLS != 0 || row % ETD_BLOCK_CELLS != 0);
}

static int is_seed(const etd_cells *cells, const etd_seed *seed, int32_t column, int32_t row)
{
    if (seed->large && repeats_a_plateau(cells, seed, column, row)) return 0;
    if (etd_is_summit(cells, seed->dark, column, row)) return 1;
    if (!seed->large) return seed->score > PLAIN_RATIO;
    return seed->score > APART_RATIO && is_set_apart(cells, seed, column, row);
}

/* A large target's own edges count as clutter under it, and would rank it below faint cloud. */
static float rank_weight(const etd_seed *seed)
{
    return seed->large ? seed->contrast : 1;
}

static void offer_row(const etd_detector *detector, etd_seed seed, int32_t row, etd_best *seeds)
{
    const etd_cells *cells = &detector->cells;
    for (int32_t first = 0; first < cells->columns; first += 32) {
        for (uint32_t bits = detector->grower.words[first / 32]; bits; bits &= bits - 1) {
            const int32_t column = first + etd_lowest_bit(bits);
            seed.cell = row * cells->stride + column;
            seed.contrast = cells->contrast[seed.cell];
            seed.score = seed.contrast / etd_clutter_at(cells, column, row);
            if (etd_overlay_covers(&detector->overlay, seed.cell) || !is_seed(cells, &seed, column, row))
                continue;
            seed.score *= rank_weight(&seed);
            etd_best_offer(seeds, &seed);
        }
    }
}

/* The contrast that each cell of a row of blocks needs. */
static void set_gates(const etd_detector *detector, int large, int32_t row, uint16_t *needed)
{
    const etd_cells *cells = &detector->cells;
    const float ease = 1 / etd_clampf(detector->gain, 1, ETD_MOST_GAIN_IN_NOISE);
    for (int32_t column = 0; column < cells->columns; column += ETD_BLOCK_CELLS) {
        const float clutter = etd_clutter_at(cells, column, row);
        const float gate =
            large ? LARGE_GATE * clutter + LARGE_GATE_IN_CLUTTER * etd_maxf(clutter - cells->noise, 0)
                  : SMALL_GATE * clutter;
        for (int32_t i = 0; i < ETD_BLOCK_CELLS; i++)
            needed[column + i] = (uint16_t)etd_minf(ease * gate, 0xFFFF);
    }
}

static void offer_seeds(const etd_detector *detector, etd_seed kind, etd_best *seeds)
{
    const etd_cells *cells = &detector->cells;
    uint16_t *needed = cells->row[0], *excess = cells->row[1];
    for (int32_t row = 0; row < cells->rows; row++) {
        if (row % ETD_BLOCK_CELLS == 0) set_gates(detector, kind.large, row, needed);
        cells->kernels->excess(excess, cells->contrast + row * cells->stride, needed, cells->stride);
        cells->kernels->mark16(detector->grower.words, excess, cells->columns, 0, 0);
        offer_row(detector, kind, row, seeds);
    }
}

void etd_find_seeds(etd_detector *detector, const etd_image *image, int large)
{
    const etd_config *config = &detector->config;
    const int32_t size_px = large ? config->max_size_px : etd_min(ETD_SMALL_PX, config->max_size_px);
    const int32_t most =
        large ? etd_min(detector->seed_capacity / SMALL_PER_LARGE + FEWEST_LARGE, detector->seed_capacity)
              : detector->seed_capacity;
    etd_best seeds = {detector->seeds, sizeof(etd_seed), most, 0, 0};
    for (int dark = 0; dark < 2; dark++) {
        const etd_seed kind = {0, 0, 0, (uint8_t)dark, (uint8_t)large};
        if (!(config->polarity & (dark ? ETD_DARK : ETD_BRIGHT))) continue;
        etd_cells_suppress(&detector->cells, dark, etd_line_length(size_px));
        if (detector->stages.marks) etd_draw_contrast(detector, image, dark);
        offer_seeds(detector, kind, &seeds);
    }
    etd_best_sort(&seeds);
    for (int32_t i = 0; i < seeds.count; i++) detector->seeds[i].score /= rank_weight(detector->seeds + i);
    detector->seed_count = seeds.count;
}
