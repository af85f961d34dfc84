#include "history.h"

#include <string.h>

#define RING_ROWS (2 * ETD_RING + 1)
/* In frames. Key k is renewed half as often as key k - 1, so the oldest reach 128 frames. */
#define KEY_EVERY 4
#define RUN_ROWS 16 /* of ETD_RUN samples each, that share one offset under roll and zoom */
/* The errors of registration add up, so a key may be older than this only if the camera has stayed put. */
#define OLDEST_MOVED 32
#define STILL_PX 8.0f
/* A smaller fraction of a sample is not worth the blur of taking both neighbours. */
#define EXACT_SAMPLES 0.15f

void etd_history_init(etd_history *history, etd_arena *arena, const etd_cells *cells)
{
    history->columns = 2 * cells->columns;
    history->rows = 2 * cells->rows;
    history->stride = 2 * cells->stride;
    history->smooth = etd_take(arena, RING_ROWS * (history->stride + 2 * ETD_RING), sizeof(uint16_t));
    history->detail = etd_take(arena, history->rows * history->stride, sizeof(uint16_t));
    for (int k = 0; k < ETD_KEYS; k++)
        history->keys[k].detail = etd_take(arena, history->rows * history->stride, sizeof(uint16_t));
}

static uint16_t *smooth_row(const etd_history *history, int32_t row)
{
    return history->smooth +
           etd_clamp(row, 0, history->rows - 1) % RING_ROWS * (history->stride + 2 * ETD_RING) + ETD_RING;
}

void etd_halve_row(const etd_kernels *kernels, const etd_image *image, int32_t row, uint16_t *spare,
                   uint16_t *out, int32_t columns)
{
    const void *rows[3];
    for (int32_t i = 0; i < 3; i++) rows[i] = etd_row(image, etd_min(2 * row + i, image->height - 1));
    (image->depth == ETD_U8 ? kernels->blend8 : kernels->blend16)(spare, rows, 0, image->width);
    for (int32_t x = image->width; x <= 2 * columns; x++) spare[x] = spare[image->width - 1];
    kernels->mean(spare, spare, spare + 1, 2 * columns);
    kernels->halve_mean(out, spare, columns);
}

static void halve_row(const etd_history *history, const etd_cells *cells, const etd_image *image, int32_t row)
{
    uint16_t *smooth = smooth_row(history, row);
    etd_halve_row(cells->kernels, image, row, cells->row[0], smooth, history->columns);
    for (int32_t i = 0; i < ETD_RING; i++)
        smooth[-1 - i] = smooth[0], smooth[history->columns + i] = smooth[history->columns - 1];
}

static void keep(etd_history *history, etd_key_frame *key)
{
    const etd_key_frame fresh = {.detail = key->detail};
    *key = fresh;
    memcpy(key->detail, history->detail, (size_t)(history->rows * history->stride) * sizeof *key->detail);
}

void etd_history_add(etd_history *history, const etd_cells *cells, const etd_image *image,
                     const etd_warp *back)
{
    if (cells->age == 1) history->frames = 0;
    if (history->frames > 0 && history->frames % KEY_EVERY == 0)
        keep(history, history->keys + etd_min(etd_lowest_bit(history->frames / KEY_EVERY), ETD_KEYS - 1));
    for (int32_t row = 0; row < history->rows + ETD_RING; row++) {
        if (row < history->rows) halve_row(history, cells, image, row);
        if (row >= ETD_RING)
            cells->kernels->band_pass(
                history->detail + (row - ETD_RING) * history->stride, smooth_row(history, row - 2 * ETD_RING),
                smooth_row(history, row - ETD_RING), smooth_row(history, row), history->columns);
    }
    for (etd_key_frame *key = history->keys; key < history->keys + ETD_KEYS; key++) {
        key->back = etd_chained(back, &key->back);
        key->travel_px += etd_absf(back->shift.x) + etd_absf(back->shift.y);
        key->age++;
        if (history->frames == 0) keep(history, key);
    }
    history->frames = history->frames % (KEY_EVERY << ETD_KEYS) + 1;
}

/* The whole samples on both sides of an offset: from `*low` to that plus the result, which is 0 or 1. */
static int32_t straddle(float offset_px, float exact, int32_t *low)
{
    const float offset = etd_clampf(offset_px / 2, -ETD_MAX_SIDE_PX, ETD_MAX_SIDE_PX);
    *low = etd_round(offset);
    if (etd_absf(offset - (float)*low) < exact) return 0;
    *low -= offset < (float)*low;
    return 1;
}

/* Where a block's samples lay in a key frame. Cuts `seen` down to those that were inside it. */
static etd_earlier locate(const etd_history *history, const etd_cells *cells, const etd_key_frame *key,
                          etd_box block, etd_box *seen)
{
    const etd_point at = {(float)(block.x1 + block.x2) - cells->centre.x,
                          (float)(block.y1 + block.y2) - cells->centre.y};
    const etd_point flow = etd_flow(&key->back, at);
    const float exact = key->travel_px < STILL_PX ? EXACT_SAMPLES : 0;
    int32_t dx, dy;
    const int32_t right = straddle(flow.x, exact, &dx), down = straddle(flow.y, exact, &dy);
    const etd_box inside = {-dx, -dy, history->columns - dx - right, history->rows - dy - down};
    const etd_earlier earlier = {key->detail, dy * history->stride + dx, right, down * history->stride};
    *seen = inside;
    return earlier;
}

/* Key frames that are too old, or that did not see a place, are left out. Without two, nothing is new. */
static void compare_block(const etd_history *history, const etd_cells *cells, int dark, etd_box block,
                          uint16_t *novelty)
{
    const etd_kernels *kernels = cells->kernels;
    etd_earlier earlier[ETD_KEYS], used[ETD_KEYS];
    etd_box seen[ETD_KEYS];
    int32_t from = block.x1, to = block.x2, usable = 0;
    uint16_t *row = cells->row[0];
    for (const etd_key_frame *key = history->keys; key < history->keys + ETD_KEYS; key++) {
        if (key->age > OLDEST_MOVED && etd_absf(key->back.shift.x) + etd_absf(key->back.shift.y) >= STILL_PX)
            continue;
        earlier[usable] = locate(history, cells, key, block, seen + usable);
        if (seen[usable].x1 - block.x1 > ETD_RUN / 4 || block.x2 - seen[usable].x2 > ETD_RUN / 4) continue;
        from = etd_max(from, seen[usable].x1), to = etd_min(to, seen[usable].x2);
        usable++;
    }
    if (from > block.x1 || to < block.x2) memset(row, 0, ETD_RUN * sizeof *row);
    for (int32_t y = block.y1; y < block.y2; y += 2) {
        int32_t count = 0;
        for (int k = 0; k < usable; k++)
            if (y >= seen[k].y1 && y + 1 < seen[k].y2) used[count++] = earlier[k];
        if (from < to)
            (dark ? kernels->new_dark : kernels->new_bright)(row + from - block.x1, history->detail, used,
                                                             count, y * history->stride + from,
                                                             history->stride, to - from);
        kernels->halve_max(novelty + y / 2 * cells->stride + block.x1 / 2, row, (block.x2 - block.x1) / 2);
    }
}

void etd_history_compare(const etd_history *history, const etd_cells *cells, int dark, uint16_t *novelty)
{
    for (int32_t y = 0; y < history->rows; y += RUN_ROWS) {
        for (int32_t x = 0; x < history->columns; x += ETD_RUN) {
            const etd_box block = {x, y, etd_min(x + ETD_RUN, history->columns),
                                   etd_min(y + RUN_ROWS, history->rows)};
            compare_block(history, cells, dark, block, novelty);
        }
    }
}

int32_t etd_history_contrast(const etd_history *history, int dark, int32_t column, int32_t row)
{
    const uint16_t *upper = history->detail + 2 * (row * history->stride + column),
                   *lower = upper + history->stride;
    if (dark) return ETD_ZERO - etd_min(etd_min(upper[0], upper[1]), etd_min(lower[0], lower[1]));
    return etd_max(etd_max(upper[0], upper[1]), etd_max(lower[0], lower[1])) - ETD_ZERO;
}
