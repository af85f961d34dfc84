/* What changed between two frames: nothing at all (a shutter), or the camera's aim. */
#include <string.h>

#include "detector.h"

#define LONGEST_FREEZE 45 /* frames; after that the picture is taken to be still */
#define REACH 8           /* cells searched on each side of the last shift */
#define MARGIN 2          /* cells */
#define LEAST_SPREAD 40   /* cells between agreeing tiles, or 2/5 of the frame */
#define TILES 12
#define MIN_AGREEING 3
#define AGREEMENT_PX 1.0f
#define STILL_PX 0.1f
#define TARGET_SCORE 0.6f

typedef struct {
    float score; /* texture */
    int32_t column, row;
    float shift_px[2];
} tile;

/* Only a picture that was alive can freeze. A drawn scene without noise repeats when its targets stand still.
 */
int etd_is_frozen(etd_detector *detector)
{
    const etd_cells *cells = &detector->cells;
    const int32_t count = cells->rows * cells->stride;
    int32_t changed = 0;
    for (int32_t i = 0; i < count; i++) changed += cells->mean[i] != cells->previous_mean[i];
    if (changed == 0 && detector->freeze_left > 0) {
        detector->freeze_left--;
        return 1;
    }
    detector->freeze_left = changed > cells->rows * cells->columns / 8 ? LONGEST_FREEZE : 0;
    return 0;
}

/* Tiles start MARGIN cells into the frame. Returns the index of the one that holds this pixel coordinate. */
static int32_t tile_at(float pixel, int32_t tile_cells)
{
    return etd_max((int32_t)pixel / ETD_CELL_PX - MARGIN, 0) / tile_cells;
}

/* A target is not the scene. Flags the tiles on and next to one, in a map laid out like the cells'. */
static void flag_targets(const etd_cells *cells, const etd_best *regions, uint16_t *flags)
{
    const float margin_px = MARGIN * ETD_CELL_PX;
    const etd_region *region = regions->items;
    memset(flags, 0, (size_t)((cells->rows / ETD_TILE_ROWS + 1) * cells->stride) * sizeof *flags);
    for (int32_t i = 0; i < regions->count; i++, region++) {
        const int32_t x1 = tile_at(region->x1 - margin_px, ETD_TILE_COLUMNS);
        const int32_t x2 = tile_at(region->x2 + margin_px, ETD_TILE_COLUMNS);
        const int32_t y2 = tile_at(region->y2 + margin_px, ETD_TILE_ROWS);
        for (int32_t y = tile_at(region->y1 - margin_px, ETD_TILE_ROWS); y <= y2; y++) {
            for (int32_t x = x1; x <= x2; x++) flags[y * cells->stride + x] |= region->score >= TARGET_SCORE;
        }
    }
}

/* The tiles with most detail both across and down. */
static int32_t choose_tiles(const etd_cells *cells, const uint16_t *flags, tile *tiles)
{
    etd_best best = {tiles, sizeof *tiles, TILES, 0, 0};
    for (int32_t y = 0; (y + 1) * ETD_TILE_ROWS + 2 * MARGIN <= cells->rows; y++) {
        for (int32_t x = 0; (x + 1) * ETD_TILE_COLUMNS + 2 * MARGIN <= cells->columns; x++) {
            tile t = {0, MARGIN + x * ETD_TILE_COLUMNS, MARGIN + y * ETD_TILE_ROWS, {0, 0}};
            const uint16_t *here = cells->mean + t.row * cells->stride + t.column;
            const uint32_t across = cells->kernels->tile_distance(here, here + 1, cells->stride);
            const uint32_t down = cells->kernels->tile_distance(here, here + cells->stride, cells->stride);
            t.score = (float)(across < down ? across : down);
            if (t.score > 0 && !flags[y * cells->stride + x]) etd_best_offer(&best, &t);
        }
    }
    return best.count;
}

/* The whole cells by which a tile has moved. */
static int match_tile(const etd_detector *detector, tile t, int32_t reach, int32_t moved[2])
{
    const etd_cells *cells = &detector->cells;
    const uint16_t *now = cells->mean + t.row * cells->stride + t.column;
    const int32_t column = t.column - detector->last_shift[0], row = t.row - detector->last_shift[1];
    const int32_t x2 = etd_min(column + reach, cells->columns - ETD_TILE_COLUMNS - 1);
    const int32_t y2 = etd_min(row + reach, cells->rows - ETD_TILE_ROWS - 1);
    uint32_t least = UINT32_MAX;
    for (int32_t y = etd_max(row - reach, 1); y <= y2; y++) {
        for (int32_t x = etd_max(column - reach, 1); x <= x2; x++) {
            const uint16_t *before = cells->previous_mean + y * cells->stride + x;
            const uint32_t distance = cells->kernels->tile_distance(now, before, cells->stride);
            if (distance < least) least = distance, moved[0] = t.column - x, moved[1] = t.row - y;
        }
    }
    return least < UINT32_MAX;
}

/* Sums of products of a tile's slopes across (x) and down (y) and its change (t), less their means. */
typedef struct {
    float xx, xy, yy, xt, yt, tt;
    float fine_xx, fine_yy; /* with slopes between neighbours, one from each frame so that noise cancels */
} products;

static products products_of(const uint16_t *now, const uint16_t *before, int32_t stride)
{
    const float count = ETD_TILE_ROWS * ETD_TILE_COLUMNS;
    products p = {0, 0, 0, 0, 0, 0, 0, 0};
    float sum_x = 0, sum_y = 0, sum_t = 0;
    for (int32_t row = 0; row < ETD_TILE_ROWS; row++) {
        const uint16_t *a = now + row * stride, *b = before + row * stride;
        for (int32_t i = 0; i < ETD_TILE_COLUMNS; i++) {
            const float x = (float)((int32_t)a[i + 1] - a[i - 1] + b[i + 1] - b[i - 1]) / 4;
            const float y =
                (float)((int32_t)a[i + stride] - a[i - stride] + b[i + stride] - b[i - stride]) / 4;
            const float t = (float)((int32_t)b[i] - a[i]);
            sum_x += x, sum_y += y, sum_t += t;
            p.xx += x * x, p.xy += x * y, p.yy += y * y;
            p.xt += x * t, p.yt += y * t, p.tt += t * t;
            p.fine_xx += (float)((int32_t)a[i + 1] - a[i]) * (float)((int32_t)b[i + 1] - b[i]);
            p.fine_yy += (float)((int32_t)a[i + stride] - a[i]) * (float)((int32_t)b[i + stride] - b[i]);
        }
    }
    p.xx -= sum_x * sum_x / count, p.xy -= sum_x * sum_y / count, p.yy -= sum_y * sum_y / count;
    p.xt -= sum_x * sum_t / count, p.yt -= sum_y * sum_t / count, p.tt -= sum_t * sum_t / count;
    p.fine_xx -= sum_x * sum_x / count, p.fine_yy -= sum_y * sum_y / count;
    return p;
}

/* One Lucas-Kanade step from the whole-cell match, allowing for a change of brightness.
 * Returns 0 unless the frames agree far better than noise would. */
static int refine(const etd_cells *cells, tile *t, const int32_t moved[2])
{
    const int32_t at = t->row * cells->stride + t->column, from = at - moved[1] * cells->stride - moved[0];
    const products p = products_of(cells->mean + at, cells->previous_mean + from, cells->stride);
    float step[2] = {0, 0}, xx = 0, yy = 0, determinant = 0;
    /* On sharp detail central slopes overshoot, the more the longer the step, so a second pass steepens them.
     */
    for (int pass = 0; pass < 2; pass++) {
        xx = p.xx + etd_maxf(p.fine_xx - p.xx, 0) * etd_minf(1.15f * etd_absf(step[0]), 0.67f);
        yy = p.yy + etd_maxf(p.fine_yy - p.yy, 0) * etd_minf(1.15f * etd_absf(step[1]), 0.67f);
        determinant = xx * yy - p.xy * p.xy;
        if (!(determinant > 0)) return 0;
        step[0] = (yy * p.xt - p.xy * p.yt) / determinant;
        step[1] = (xx * p.yt - p.xy * p.xt) / determinant;
    }
    for (int axis = 0; axis < 2; axis++) t->shift_px[axis] = ((float)moved[axis] + step[axis]) * ETD_CELL_PX;
    const float unexplained = p.tt - step[0] * p.xt - step[1] * p.yt, weaker_detail = determinant / (xx + yy);
    return etd_absf(step[0]) < 1 && etd_absf(step[1]) < 1 && unexplained < 3.5f * weaker_detail;
}

/* Searches close to the last shift first. */
static int follow(const etd_detector *detector, tile *t)
{
    int32_t moved[2] = {0, 0};
    if (match_tile(detector, *t, 1, moved) && refine(&detector->cells, t, moved)) return 1;
    return match_tile(detector, *t, REACH, moved) && refine(&detector->cells, t, moved);
}

/* How many tiles moved like `one`, and their mean shift. Tiles all in one place are a mover and count 0. */
static int32_t agreeing(const etd_cells *cells, const tile *tiles, int32_t count, const tile *one,
                        float mean[2])
{
    etd_box spread = etd_box_at(one->column, one->row);
    int32_t near = 0;
    mean[0] = mean[1] = 0;
    for (const tile *t = tiles; t < tiles + count; t++) {
        const float dx = t->shift_px[0] - one->shift_px[0], dy = t->shift_px[1] - one->shift_px[1];
        if (dx * dx + dy * dy > AGREEMENT_PX * AGREEMENT_PX) continue;
        near++;
        for (int axis = 0; axis < 2; axis++) mean[axis] += (t->shift_px[axis] - mean[axis]) / (float)near;
        spread = etd_union(spread, etd_box_at(t->column, t->row));
    }
    const int wide = spread.x2 - spread.x1 > etd_min(2 * cells->columns / 5, LEAST_SPREAD);
    return wide || spread.y2 - spread.y1 > etd_min(2 * cells->rows / 5, LEAST_SPREAD) ? near : 0;
}

void etd_find_shift(etd_detector *detector, const etd_best *regions, etd_result *result)
{
    const etd_cells *cells = &detector->cells;
    tile tiles[TILES];
    float shift[2] = {0, 0};
    int32_t count = 0, most = 0;
    if (cells->rows < ETD_TILE_ROWS + 2 * MARGIN) return;
    flag_targets(cells, regions, cells->contrast);
    const int32_t chosen = choose_tiles(cells, cells->contrast, tiles);
    for (int32_t i = 0; i < chosen; i++) {
        if (follow(detector, tiles + i)) tiles[count++] = tiles[i];
    }
    for (int32_t i = 0; i < count; i++) {
        float mean[2];
        const int32_t near = agreeing(cells, tiles, count, tiles + i, mean);
        if (near > most) most = near, memcpy(shift, mean, sizeof shift);
    }
    result->has_shift = most >= MIN_AGREEING && 2 * most > count;
    for (int axis = 0; axis < 2; axis++) {
        if (!result->has_shift || etd_absf(shift[axis]) < STILL_PX) shift[axis] = 0;
        detector->last_shift[axis] = (int32_t)(shift[axis] / ETD_CELL_PX + (shift[axis] < 0 ? -0.5f : 0.5f));
    }
    result->shift_x = shift[0];
    result->shift_y = shift[1];
}
