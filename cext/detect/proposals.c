/* Places that may hold a target: the detector's regions, and peaks that it had no faith in. */
#include "proposals.h"

#include <string.h>

#include "detector.h"

#define PEAK_LEVELS 4   /* 1 to 4, for targets of about 4, 8, 16 and 32 px */
#define MOST_OTHERS 128 /* besides the regions. Finding repeats takes the square of this */
/* All empirical. */
#define FLOOR_STEPS 0.15f    /* of grey, added to that mean */
#define LEAST_STRENGTH 2.5f  /* most peaks of noise are weaker */
#define COARSER_SHARE 0.8f   /* of its strength that a peak keeps for each level up: cloud is coarse */
#define REJECTED_STRENGTH 20 /* for each unit of a rejected region's score */
#define NOVELTY_WEIGHT 2.0f  /* a path is a mean over frames, so its noise peaks lower */
#define PART_SIZES 4 /* a peak this many times smaller than the region round it may be a target on it */

typedef struct {
    etd_detector *detector;
    const etd_pyramid *pyramid;
    etd_best found;
    int dark;
    int32_t level, columns, rows; /* of the map of cells, each 2 x 2 samples of that level */
} search;

/* How far a sample lies above the mean of the two beside it, in the direction where that is least. An edge,
 * a line and a slope all give nothing. */
static int32_t pointness_at(const etd_image *image, int dark, int32_t x, int32_t y)
{
    static const int steps[4][2] = {{1, 0}, {0, 1}, {1, 1}, {1, -1}};
    int32_t least = INT32_MAX;
    if (x < ETD_RING || y < ETD_RING || x >= image->width - ETD_RING || y >= image->height - ETD_RING)
        return 0;
    for (int i = 0; i < 4; i++) {
        const int32_t dx = ETD_RING * steps[i][0], dy = ETD_RING * steps[i][1];
        const int32_t above = etd_pixel(image, x, y) -
                              (etd_pixel(image, x - dx, y - dy) + etd_pixel(image, x + dx, y + dy)) / 2;
        least = etd_min(least, dark ? -above : above);
    }
    return least;
}

/* The same for a row, added to `best` as a maximum. */
static void raise_by_row(const search *s, int32_t y, uint16_t *best)
{
    const etd_kernels *kernels = s->detector->cells.kernels;
    const etd_image *image = s->pyramid->levels + s->level;
    const int32_t count = image->width - 2 * ETD_RING;
    if (count <= 0 || y < ETD_RING || y >= image->height - ETD_RING) return;
    const uint16_t *row = (const uint16_t *)etd_row(image, y) + ETD_RING;
    const int32_t down = ETD_RING * image->width,
                  steps[4] = {ETD_RING, down, down + ETD_RING, down - ETD_RING};
    uint16_t *around = s->detector->cells.row[1], *other = s->detector->cells.row[2];
    for (int i = 0; i < 4; i++) {
        kernels->mean(i ? other : around, row - steps[i], row + steps[i], count);
        if (i) (s->dark ? kernels->min : kernels->max)(around, around, other, count);
    }
    kernels->excess(other, s->dark ? around : row, s->dark ? row : around, count);
    kernels->max(best + ETD_RING, best + ETD_RING, other, count);
}

static void map_pointness(const search *s, uint16_t *map)
{
    const etd_cells *cells = &s->detector->cells;
    for (int32_t row = 0; row < s->rows; row++) {
        memset(cells->row[0], 0, 2 * (size_t)s->columns * sizeof *map);
        raise_by_row(s, 2 * row, cells->row[0]);
        raise_by_row(s, 2 * row + 1, cells->row[0]);
        cells->kernels->halve_max(map + row * cells->stride, cells->row[0], s->columns);
    }
}

/* The summit of a parabola through three values, from the middle one. */
static float vertex(int32_t before, int32_t here, int32_t after)
{
    const int32_t bend = 2 * here - before - after;
    return bend > 0 ? etd_clampf((float)(after - before) / (float)(2 * bend), -0.5f, 0.5f) : 0;
}

static void offer_peak(search *s, int32_t column, int32_t row, float strength)
{
    const etd_image *image = s->pyramid->levels + s->level;
    int32_t x = 0, y = 0, best = 0;
    for (int32_t i = 0; i < 4; i++) {
        const int32_t value = pointness_at(image, s->dark, 2 * column + i % 2, 2 * row + i / 2);
        if (value > best) best = value, x = 2 * column + i % 2, y = 2 * row + i / 2;
    }
    if (best == 0) return;
    const float dx =
        vertex(pointness_at(image, s->dark, x - 1, y), best, pointness_at(image, s->dark, x + 1, y));
    const float dy =
        vertex(pointness_at(image, s->dark, x, y - 1), best, pointness_at(image, s->dark, x, y + 1));
    const float size_px = (float)(2 << s->level);
    const etd_proposal peak = {strength,
                               etd_from_level((float)x + 0.5f + dx, s->level),
                               etd_from_level((float)y + 0.5f + dy, s->level),
                               size_px,
                               size_px,
                               0,
                               (float)s->dark};
    const int32_t cell =
        (int32_t)peak.y / ETD_CELL_PX * s->detector->cells.stride + (int32_t)peak.x / ETD_CELL_PX;
    if (!etd_overlay_covers(&s->detector->overlay, cell)) etd_best_offer(&s->found, &peak);
}

static int is_summit(const search *s, const uint16_t *map, int32_t column, int32_t row)
{
    const int32_t stride = s->detector->cells.stride;
    const etd_box near = etd_widened(etd_box_at(column, row), 1, s->columns, s->rows);
    const uint16_t *here = map + row * stride + column;
    for (int32_t y = near.y1; y < near.y2; y++)
        for (const uint16_t *cell = map + y * stride + near.x1; cell < map + y * stride + near.x2; cell++)
            if (*cell > *here || (*cell == *here && cell < here)) return 0;
    return 1;
}

/* Offers each summit of a map by how many times it holds the mean round it. */
static void offer_summits(search *s, const uint16_t *map, float weight)
{
    etd_cells cells = s->detector->cells; /* as if the frame had this level's size */
    float *noise = s->detector->movers.noise;
    uint16_t *least = cells.row[0], *excess = cells.row[1];
    uint32_t *words = s->detector->grower.words;
    cells.columns = s->columns, cells.block_columns = (s->columns + ETD_BLOCK_CELLS - 1) / ETD_BLOCK_CELLS;
    cells.rows = s->rows, cells.block_rows = (s->rows + ETD_BLOCK_CELLS - 1) / ETD_BLOCK_CELLS;
    etd_mean_around(&cells, map, FLOOR_STEPS * cells.grey_step, noise);
    for (int32_t row = 0; row < s->rows; row++) {
        const float *means = noise + row / ETD_BLOCK_CELLS * cells.block_columns;
        if (row % ETD_BLOCK_CELLS == 0) etd_spread_blocks(&cells, means, LEAST_STRENGTH / weight, least);
        cells.kernels->excess(excess, map + row * cells.stride, least, s->columns);
        cells.kernels->mark16(words, excess, s->columns, 0, 0);
        for (int32_t first = 0; first < s->columns; first += 32) {
            for (uint32_t bits = words[first / 32]; bits; bits &= bits - 1) {
                const int32_t column = first + etd_lowest_bit(bits);
                const float strength =
                    weight * map[row * cells.stride + column] / means[column / ETD_BLOCK_CELLS];
                const etd_proposal *weakest = s->found.dropped ? s->found.items : NULL;
                if ((!weakest || strength > weakest->strength) && is_summit(s, map, column, row))
                    offer_peak(s, column, row, strength);
            }
        }
    }
}

static void offer_peaks(search *s)
{
    const etd_detector *detector = s->detector;
    float weight = 1;
    for (s->level = 1; s->level <= PEAK_LEVELS; s->level++, weight *= COARSER_SHARE) {
        if (2 << s->level > 2 * etd_max(detector->config.max_size_px, 2)) return;
        s->columns = (s->pyramid->levels[s->level].width + 1) / 2;
        s->rows = (s->pyramid->levels[s->level].height + 1) / 2;
        map_pointness(s, detector->cells.contrast);
        offer_summits(s, detector->cells.contrast, weight);
        if (s->level == 1 && detector->cells.age > 1)
            offer_summits(s, detector->movers.path[s->dark], NOVELTY_WEIGHT);
    }
}

static etd_proposal proposal_of(const etd_detector *detector, const etd_spot *spot)
{
    const etd_region r = etd_region_of_spot(&detector->config, spot);
    const etd_proposal proposal = {REJECTED_STRENGTH * r.score,
                                   (r.x1 + r.x2) / 2,
                                   (r.y1 + r.y2) / 2,
                                   r.x2 - r.x1,
                                   r.y2 - r.y1,
                                   r.score,
                                   spot->dark};
    return proposal;
}

static int is_on(const etd_proposal *part, const etd_proposal *host)
{
    if (etd_absf(part->x - host->x) > host->w / 2 + 1 || etd_absf(part->y - host->y) > host->h / 2 + 1)
        return 0;
    return part->dark == host->dark && PART_SIZES * etd_maxf(part->w, part->h) > etd_maxf(host->w, host->h);
}

/* Keeps the stronger of two on one thing, but with a rejected region's outline, which is the more exact. */
static int32_t drop_repeats(etd_proposal *proposals, int32_t regions, int32_t count)
{
    int32_t kept = regions;
    for (const etd_proposal *next = proposals + regions; next < proposals + count; next++) {
        etd_proposal *host = proposals;
        while (host < proposals + kept && !is_on(next, host)) host++;
        const float strength = host < proposals + kept ? host->strength : next->strength;
        if (host < proposals + kept && !(host->saliency == 0 && next->saliency > 0 && is_on(host, next)))
            continue;
        kept += host == proposals + kept;
        *host = *next;
        host->strength = strength;
    }
    return kept;
}

int32_t etd_propose(etd_detector *detector, const etd_pyramid *pyramid, etd_proposal *proposals,
                    int32_t capacity)
{
    const etd_config *config = &detector->config;
    if (config->method != ETD_LOCAL || !config->history || capacity < 0 ||
        pyramid->levels->width != config->width || pyramid->levels->height != config->height)
        return ETD_ERROR_ARGUMENT;
    if (config->width < 2) return 0;
    const int32_t regions = etd_min(detector->chosen_spots, capacity);
    for (int32_t i = 0; i < regions; i++) proposals[i] = proposal_of(detector, detector->spots + i);
    search s = {detector,
                pyramid,
                {proposals + regions, sizeof *proposals, etd_min(capacity - regions, MOST_OTHERS), 0, 0},
                0,
                0,
                0,
                0};
    if (s.found.capacity == 0) return regions;
    for (int32_t i = detector->first_rejected_spot; i < detector->spot_count; i++) {
        const etd_proposal rejected = proposal_of(detector, detector->spots + i);
        if (rejected.saliency > 0) etd_best_offer(&s.found, &rejected);
    }
    for (s.dark = 0; s.dark < 2; s.dark++)
        if (config->polarity & (s.dark ? ETD_DARK : ETD_BRIGHT)) offer_peaks(&s);
    etd_best_sort(&s.found);
    return drop_repeats(proposals, regions, regions + s.found.count);
}

float etd_grey_step(const etd_detector *detector)
{
    return detector->cells.grey_step;
}
