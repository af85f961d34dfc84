#include "tiles.h"

#include <math.h>
#include <string.h>

#define TILE_CELLS (ETD_TILE_ROWS * ETD_TILE_COLUMNS)
/* What a match leaves unexplained may be this share of what a whole cell of error would leave. */
#define MOST_UNEXPLAINED 1.0f
#define WIDE_REACH 3             /* cells */
#define LEAST_CORRELATION 0.6f   /* of a rough match, */
#define LEAST_WEAKER_SHARE 0.05f /* and the share of its squared slopes that lie the smoother way */

/* Averages each value with the one `step` later, in place. The map's contents move by half of that. */
static void blur(const etd_cells *cells, uint16_t *map, int32_t step)
{
    cells->kernels->mean(map, map, map + step, cells->rows * cells->stride - step);
}

void etd_measure_detail(const etd_cells *cells, const etd_overlay *overlay, uint16_t *detail)
{
    const int32_t count = cells->rows * cells->stride, diagonal = cells->stride + 1;
    uint16_t *fine = cells->contrast, *coarse = cells->line;
    memcpy(fine, cells->mean, (size_t)count * sizeof *fine);
    etd_overlay_erase(overlay, cells, &fine, 1);
    for (int pass = 0; pass < 2; pass++) blur(cells, fine, 1), blur(cells, fine, cells->stride);
    memcpy(coarse, fine, (size_t)count * sizeof *coarse);
    for (int pass = 0; pass < 2; pass++) blur(cells, coarse, 2), blur(cells, coarse, 2 * cells->stride);
    /* The fine map has moved by one cell, and the coarse one by three. */
    cells->kernels->difference(detail + 3 * diagonal, fine + 2 * diagonal, coarse, count - 3 * diagonal);
}

float etd_tile_texture(const etd_cells *cells, const uint16_t *detail, const etd_tile *tile)
{
    const uint16_t *here = detail + tile->row * cells->stride + tile->column;
    const uint32_t across = cells->kernels->tile_distance(here, here + 1, cells->stride);
    const uint32_t down = cells->kernels->tile_distance(here, here + cells->stride, cells->stride);
    return (float)(across < down ? across : down) / TILE_CELLS;
}

/* Sums of products of a tile's slopes across (x) and down (y) and its change (t). */
typedef struct {
    float xx, xy, yy, xt, yt, tt;
} products;

static products products_of(const uint16_t *now, const uint16_t *before, int32_t stride)
{
    float sums[6][ETD_TILE_COLUMNS] = {{0}}; /* column by column, so that a compiler may use vectors */
    for (int32_t row = 0; row < ETD_TILE_ROWS; row++) {
        const uint16_t *a = now + row * stride, *b = before + row * stride;
        for (int32_t i = 0; i < ETD_TILE_COLUMNS; i++) {
            const float x = (float)((int32_t)a[i + 1] - a[i - 1] + b[i + 1] - b[i - 1]) / 4;
            const float y =
                (float)((int32_t)a[i + stride] - a[i - stride] + b[i + stride] - b[i - stride]) / 4;
            const float t = (float)((int32_t)a[i] - b[i]);
            sums[0][i] += x * x, sums[1][i] += x * y, sums[2][i] += y * y;
            sums[3][i] += x * t, sums[4][i] += y * t, sums[5][i] += t * t;
        }
    }
    products p = {0, 0, 0, 0, 0, 0};
    for (int32_t i = 0; i < ETD_TILE_COLUMNS; i++) {
        p.xx += sums[0][i], p.xy += sums[1][i], p.yy += sums[2][i];
        p.xt += sums[3][i], p.yt += sums[4][i], p.tt += sums[5][i];
    }
    return p;
}

/* One Lucas-Kanade step from a match of whole cells. */
static int refine(products p, etd_point *step)
{
    /* Central differences understate a slope, by about this at the wavelength that the detail map keeps. */
    const float steepening = 1.1f;
    const float determinant = p.xx * p.yy - p.xy * p.xy;
    if (!(determinant > 0)) return 0;
    const float x = (p.yy * p.xt - p.xy * p.yt) / determinant, y = (p.xx * p.yt - p.xy * p.xt) / determinant;
    const float unexplained = p.tt - x * p.xt - y * p.yt, weaker_detail = determinant / (p.xx + p.yy);
    step->x = x / steepening;
    step->y = y / steepening;
    return etd_absf(x) < 1 && etd_absf(y) < 1 && unexplained < MOST_UNEXPLAINED * weaker_detail;
}

/* A horizon is alike anywhere along itself. */
static int is_one_edge(products p)
{
    return p.xx * p.yy - p.xy * p.xy < LEAST_WEAKER_SHARE * (p.xx + p.yy) * (p.xx + p.yy);
}

static float correlation_of(const uint16_t *now, const uint16_t *before, int32_t stride)
{
    float sums[3][ETD_TILE_COLUMNS] = {{0}}, aa = 0, ab = 0, bb = 0;
    for (int32_t row = 0; row < ETD_TILE_ROWS; row++, now += stride, before += stride) {
        for (int32_t i = 0; i < ETD_TILE_COLUMNS; i++) {
            const float a = (float)((int32_t)now[i] - ETD_ZERO), b = (float)((int32_t)before[i] - ETD_ZERO);
            sums[0][i] += a * a, sums[1][i] += a * b, sums[2][i] += b * b;
        }
    }
    for (int32_t i = 0; i < ETD_TILE_COLUMNS; i++) aa += sums[0][i], ab += sums[1][i], bb += sums[2][i];
    return ab / (sqrtf(aa) * sqrtf(bb) + 1);
}

/* The place among every `step`th of `places` at which a tile fits best, as a box of one cell. */
static etd_box best_place(const etd_cells *cells, const uint16_t *tile, const uint16_t *before,
                          etd_box places, int32_t step)
{
    int32_t best_x = 0, best_y = 0;
    uint32_t least = UINT32_MAX;
    for (int32_t y = places.y1; y < places.y2; y += step) {
        for (int32_t x = places.x1; x < places.x2; x += step) {
            const uint32_t distance =
                cells->kernels->tile_distance(tile, before + y * cells->stride + x, cells->stride);
            if (distance < least) least = distance, best_x = x, best_y = y;
        }
    }
    return etd_box_at(best_x, best_y);
}

static etd_box within(etd_box limits, etd_box place, int32_t reach)
{
    const etd_box box = {etd_max(place.x1 - reach, limits.x1), etd_max(place.y1 - reach, limits.y1),
                         etd_min(place.x2 + reach, limits.x2), etd_min(place.y2 + reach, limits.y2)};
    return box;
}

int etd_match_tile(const etd_cells *cells, const uint16_t *now, const uint16_t *before, int32_t reach,
                   etd_tile *tile)
{
    const etd_box valid = {ETD_TILE_MARGIN, ETD_TILE_MARGIN,
                           cells->columns - ETD_TILE_COLUMNS - ETD_TILE_MARGIN + 1,
                           cells->rows - ETD_TILE_ROWS - ETD_TILE_MARGIN + 1};
    const etd_box guess = etd_box_at(tile->column + etd_round(tile->back.x / ETD_CELL_PX),
                                     tile->row + etd_round(tile->back.y / ETD_CELL_PX));
    etd_box places = within(valid, guess, reach);
    etd_point step = {0, 0};
    if (places.x1 >= places.x2 || places.y1 >= places.y2) return 0;
    now += tile->row * cells->stride + tile->column;
    /* The detail map is smooth, so a wide search may leave out every other place. */
    if (reach > WIDE_REACH) places = within(places, best_place(cells, now, before, places, 2), 1);
    const etd_box best = best_place(cells, now, before, places, 1);
    before += best.y1 * cells->stride + best.x1;
    const products p = products_of(now, before, cells->stride);
    tile->is_rough = !refine(p, &step);
    /* Against the frame's edge, the true place may lie outside. */
    const int is_at_edge =
        best.x1 == valid.x1 || best.x2 == valid.x2 || best.y1 == valid.y1 || best.y2 == valid.y2;
    if (tile->is_rough &&
        (is_at_edge || is_one_edge(p) || correlation_of(now, before, cells->stride) < LEAST_CORRELATION))
        return 0;
    if (tile->is_rough) step.x = step.y = 0;
    tile->back.x = ((float)(best.x1 - tile->column) + step.x) * ETD_CELL_PX;
    tile->back.y = ((float)(best.y1 - tile->row) + step.y) * ETD_CELL_PX;
    return 1;
}
