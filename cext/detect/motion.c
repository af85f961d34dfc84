/* What changed between two frames: nothing at all (a shutter), or the camera's aim. */
#include <string.h>

#include "detector.h"

#define LONGEST_FREEZE 45 /* frames; after that the picture is taken to be still */
#define REACH 6           /* cells searched on each side of the last shift */
#define TILES 12
#define MIN_AGREEING 3
#define AGREEMENT_PX 1.0f
#define STILL_PX 0.1f
#define TARGET_SCORE 0.6f

typedef struct {
    float score; /* texture */
    int32_t column, row;
} tile;

/* Only a picture that was alive can freeze. A drawn scene without noise repeats when its targets stand still. */
int etd_is_frozen(etd_detector *detector) {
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

static int holds_target(const etd_best *regions, int32_t column, int32_t row) {
    const float x1 = (float)((column - 2) * ETD_CELL_PX), x2 = x1 + (ETD_TILE_COLUMNS + 4) * ETD_CELL_PX;
    const float y1 = (float)((row - 2) * ETD_CELL_PX), y2 = y1 + (ETD_TILE_ROWS + 4) * ETD_CELL_PX;
    const etd_region *region = regions->items;
    for (int32_t i = 0; i < regions->count && region->score >= TARGET_SCORE; i++, region++) {
        if (region->x2 > x1 && region->x1 < x2 && region->y2 > y1 && region->y1 < y2) return 1;
    }
    return 0;
}

/* The tiles with most detail both across and down, leaving out those with a target: it is not the scene. */
static int32_t choose_tiles(const etd_cells *cells, const etd_best *regions, tile *tiles) {
    etd_best best = {tiles, sizeof *tiles, TILES, 0, 0};
    for (int32_t row = 2; row + ETD_TILE_ROWS + 2 <= cells->rows; row += ETD_TILE_ROWS) {
        for (int32_t column = 2; column + ETD_TILE_COLUMNS + 2 <= cells->columns; column += ETD_TILE_COLUMNS) {
            const uint16_t *here = cells->mean + row * cells->stride + column;
            const uint32_t across = cells->kernels->tile_distance(here, here + 1, cells->stride);
            const uint32_t down = cells->kernels->tile_distance(here, here + cells->stride, cells->stride);
            const tile candidate = {(float)(across < down ? across : down), column, row};
            if (candidate.score > 0 && !holds_target(regions, column, row)) etd_best_offer(&best, &candidate);
        }
    }
    return best.count;
}

/* The whole cells by which a tile has moved. */
static int match_tile(const etd_detector *detector, tile t, int32_t moved[2]) {
    const etd_cells *cells = &detector->cells;
    const uint16_t *now = cells->mean + t.row * cells->stride + t.column;
    const int32_t column = t.column - detector->last_shift[0], row = t.row - detector->last_shift[1];
    const int32_t x2 = etd_min(column + REACH, cells->columns - ETD_TILE_COLUMNS - 1);
    const int32_t y2 = etd_min(row + REACH, cells->rows - ETD_TILE_ROWS - 1);
    uint32_t least = UINT32_MAX;
    for (int32_t y = etd_max(row - REACH, 1); y <= y2; y++) {
        for (int32_t x = etd_max(column - REACH, 1); x <= x2; x++) {
            const uint16_t *before = cells->previous_mean + y * cells->stride + x;
            const uint32_t distance = cells->kernels->tile_distance(now, before, cells->stride);
            if (distance < least) least = distance, moved[0] = t.column - x, moved[1] = t.row - y;
        }
    }
    return least < UINT32_MAX;
}

/* One Lucas-Kanade step from the whole-cell match, allowing for a change of brightness.
 * Returns 0 unless the frames agree far better than noise would. */
static int refine(const etd_cells *cells, tile t, const int32_t moved[2], float shift_px[2]) {
    const int32_t stride = cells->stride;
    const float count = ETD_TILE_ROWS * ETD_TILE_COLUMNS;
    float sx = 0, sy = 0, st = 0, xx = 0, xy = 0, yy = 0, xt = 0, yt = 0, tt = 0;
    for (int32_t row = t.row; row < t.row + ETD_TILE_ROWS; row++) {
        const uint16_t *a = cells->mean + row * stride + t.column;
        const uint16_t *b = cells->previous_mean + (row - moved[1]) * stride + t.column - moved[0];
        for (int32_t i = 0; i < ETD_TILE_COLUMNS; i++) {
            const float gx = (float)((int32_t)a[i + 1] - a[i - 1] + b[i + 1] - b[i - 1]) / 4;
            const float gy = (float)((int32_t)a[i + stride] - a[i - stride] + b[i + stride] - b[i - stride]) / 4;
            const float gt = (float)((int32_t)b[i] - a[i]);
            sx += gx, sy += gy, st += gt;
            xx += gx * gx, xy += gx * gy, yy += gy * gy;
            xt += gx * gt, yt += gy * gt, tt += gt * gt;
        }
    }
    xx -= sx * sx / count, xy -= sx * sy / count, yy -= sy * sy / count;
    xt -= sx * st / count, yt -= sy * st / count, tt -= st * st / count;
    const float determinant = xx * yy - xy * xy;
    if (!(determinant > 0)) return 0;
    const float dx = (yy * xt - xy * yt) / determinant, dy = (xx * yt - xy * xt) / determinant;
    shift_px[0] = ((float)moved[0] + dx) * ETD_CELL_PX;
    shift_px[1] = ((float)moved[1] + dy) * ETD_CELL_PX;
    const float unexplained = tt - dx * xt - dy * yt, weaker_detail = determinant / (xx + yy);
    return etd_absf(dx) < 1 && etd_absf(dy) < 1 && unexplained < 2 * weaker_detail;
}

/* The mean of the shifts near shifts[centre], and their count. */
static int32_t agreeing(float shifts[][2], int32_t count, int32_t centre, float mean[2]) {
    int32_t near = 0;
    float sum[2] = {0, 0};
    for (int32_t i = 0; i < count; i++) {
        const float dx = shifts[i][0] - shifts[centre][0], dy = shifts[i][1] - shifts[centre][1];
        if (dx * dx + dy * dy > AGREEMENT_PX * AGREEMENT_PX) continue;
        sum[0] += shifts[i][0], sum[1] += shifts[i][1];
        near++;
    }
    for (int axis = 0; axis < 2; axis++) mean[axis] = sum[axis] / (float)near;
    return near;
}

void etd_find_shift(etd_detector *detector, const etd_best *regions, etd_result *result) {
    tile tiles[TILES];
    float shifts[TILES][2], shift[2] = {0, 0};
    const int32_t chosen = choose_tiles(&detector->cells, regions, tiles);
    int32_t count = 0, most = 0;
    for (int32_t i = 0; i < chosen; i++) {
        int32_t moved[2] = {0, 0};
        count += match_tile(detector, tiles[i], moved) && refine(&detector->cells, tiles[i], moved, shifts[count]);
    }
    for (int32_t i = 0; i < count; i++) {
        float mean[2];
        const int32_t near = agreeing(shifts, count, i, mean);
        if (near > most) most = near, memcpy(shift, mean, sizeof shift);
    }
    result->has_shift = most >= MIN_AGREEING && 2 * most > count;
    for (int axis = 0; axis < 2; axis++) {
        if (!result->has_shift || etd_absf(shift[axis]) < STILL_PX) shift[axis] = 0;
        detector->last_shift[axis] = (int32_t)(shift[axis] / ETD_CELL_PX);
    }
    result->shift_x = shift[0];
    result->shift_y = shift[1];
}
