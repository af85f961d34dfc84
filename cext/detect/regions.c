#include "regions.h"

#include <string.h>

/* Whole-number pixels that fail a threshold lie in low..high. */
typedef struct {
    int32_t low, high;
} band;

/* The runs of one row. */
typedef struct {
    int32_t first, end;
} run_row;

void etd_grower_init(etd_grower *grower, etd_arena *arena, int32_t width, const etd_kernels *kernels)
{
    grower->kernels = kernels;
    grower->runs_per_row = (width + 1) / 2;
    grower->words = etd_take(arena, width / 32 + 1, sizeof(uint32_t));
    grower->edges = etd_take(arena, width + 1, sizeof(int32_t));
    grower->runs = etd_take(arena, 2 * grower->runs_per_row, sizeof(etd_run));
}

static band failing_band(etd_threshold weak, int32_t white)
{
    const float dark = etd_minf(weak.dark, (float)white),
                bright = etd_clampf(weak.bright, 0, (float)white + 1);
    const int32_t whole = (int32_t)bright;
    const band failing = {dark < 0 ? 0 : (int32_t)dark + 1, (float)whole == bright ? whole - 1 : whole};
    return failing;
}

/* Leaves a clear bit after the last pixel, so that every run ends. */
static void mark_row(const etd_grower *grower, const etd_growth *growth, band failing, const void *row)
{
    const int32_t x1 = growth->window.x1, count = growth->window.x2 - x1;
    const uint16_t low = (uint16_t)failing.low, span = (uint16_t)(failing.high - failing.low);
    uint32_t *words = grower->words;
    words[count / 32] = 0;
    if (growth->image->depth == ETD_F32) {
        const float *values = (const float *)row + x1;
        memset(words, 0, (size_t)(count / 32) * sizeof *words);
        for (int32_t i = 0; i < count; i++)
            words[i / 32] |= (uint32_t)(values[i] >= growth->weak.bright) << i % 32;
    } else if (failing.low > failing.high) {
        memset(words, 0xFF, (size_t)(count / 32) * sizeof *words);
        words[count / 32] = ((uint32_t)1 << count % 32) - 1;
    } else if (growth->image->depth == ETD_U8) {
        grower->kernels->mark8(words, (const uint8_t *)row + x1, count, low, span);
    } else {
        grower->kernels->mark16(words, (const uint16_t *)row + x1, count, low, span);
    }
}

/* Returns the number of runs. */
static int32_t find_edges(const uint32_t *words, etd_box window, int32_t *edges)
{
    int32_t count = 0;
    uint32_t carry = 0;
    for (int32_t x = window.x1; x <= window.x2; x += 32, words++) {
        const uint32_t word = *words;
        for (uint32_t flips = word ^ (word << 1 | carry); flips; flips &= flips - 1) {
            edges[count++] = x + etd_lowest_bit(flips);
        }
        carry = word >> 31;
    }
    return count / 2;
}

static etd_blob blob_of_run(const etd_kernels *kernels, const etd_growth *growth, const void *row,
                            etd_box run)
{
    const etd_image *image = growth->image;
    const int32_t area = run.x2 - run.x1;
    etd_blob blob = {run,
                     area,
                     etd_holds(run, growth->seed_x, growth->seed_y),
                     0,
                     -ETD_NEVER,
                     area * (run.x1 + run.x2),
                     area * (run.y1 + run.y2)};
    if (image->depth == ETD_F32) {
        for (int32_t x = run.x1; x < run.x2; x++)
            blob.brightest = etd_maxf(blob.brightest, ((const float *)row)[x]);
        return blob;
    }
    etd_extremes *extremes = image->depth == ETD_U8 ? kernels->extremes8 : kernels->extremes16;
    const uint32_t both = extremes(row, run.x1, run.x2, image->width);
    blob.darkest = (float)(both & 0xFFFF);
    blob.brightest = (float)(both >> 16);
    return blob;
}

static int32_t root_of(etd_run *runs, int32_t run)
{
    while (runs[run].parent != run) run = runs[run].parent = runs[runs[run].parent].parent;
    return run;
}

static void merge(etd_blob *blob, const etd_blob *part)
{
    blob->box = etd_union(blob->box, part->box);
    blob->area += part->area;
    blob->seeded |= part->seeded;
    blob->darkest = etd_minf(blob->darkest, part->darkest);
    blob->brightest = etd_maxf(blob->brightest, part->brightest);
    blob->twice_sum_x += part->twice_sum_x;
    blob->twice_sum_y += part->twice_sum_y;
}

/* Each run of row y becomes the root of the regions above that it touches. */
static run_row add_row(const etd_grower *grower, const etd_growth *growth, band failing, int32_t y,
                       run_row above)
{
    const void *row = etd_row(growth->image, y);
    const int32_t *edge = grower->edges;
    etd_run *runs = grower->runs;
    run_row added = {above.first == 0 ? grower->runs_per_row : 0, 0};
    mark_row(grower, growth, failing, row);
    added.end = added.first + find_edges(grower->words, growth->window, grower->edges);
    for (int32_t run = added.first; run < added.end; run++, edge += 2) {
        const etd_box box = {edge[0], y, edge[1], y + 1};
        etd_blob blob = blob_of_run(grower->kernels, growth, row, box);
        runs[run].start = box.x1;
        runs[run].end = box.x2;
        runs[run].parent = run;
        while (above.first < above.end && runs[above.first].end < box.x1) above.first++;
        for (int32_t i = above.first; i < above.end && runs[i].start <= box.x2; i++) {
            const int32_t root = root_of(runs, i);
            if (root != run) merge(&blob, &runs[root].blob);
            runs[root].parent = run;
        }
        runs[run].blob = blob;
    }
    return added;
}

void etd_grow(const etd_grower *grower, const etd_growth *growth)
{
    const band failing = failing_band(growth->weak, etd_white(growth->image));
    run_row above = {0, 0};
    for (int32_t y = growth->window.y1; y <= growth->window.y2; y++) {
        const run_row added = y < growth->window.y2 ? add_row(grower, growth, failing, y, above) : above;
        /* A root left in the row above touched nothing in this one: its region is complete. */
        for (int32_t run = above.first; run < above.end; run++) {
            if (grower->runs[run].parent == run) growth->found(growth->context, &grower->runs[run].blob);
        }
        above = added;
    }
}

etd_region etd_region_of(const etd_blob *blob, float score)
{
    const float twice_area = 2 * (float)blob->area;
    const etd_region region = {score,
                               (float)blob->box.x1,
                               (float)blob->box.y1,
                               (float)blob->box.x2,
                               (float)blob->box.y2,
                               (float)blob->twice_sum_x / twice_area,
                               (float)blob->twice_sum_y / twice_area};
    return region;
}

int etd_image_is_valid(const etd_image *image)
{
    return image && image->pixels && image->width >= 1 && image->width <= ETD_MAX_SIDE_PX &&
           image->height >= 1 && image->height <= ETD_MAX_SIDE_PX &&
           (image->depth == ETD_U8 || image->depth == ETD_U16 || image->depth == ETD_F32) &&
           (uintptr_t)image->pixels % image->depth == 0 && image->stride_bytes % (ptrdiff_t)image->depth == 0;
}

typedef struct {
    etd_best best;
    float strong;
} map_regions;

static void keep_if_strong(void *context, const etd_blob *blob)
{
    map_regions *kept = context;
    if (blob->brightest < kept->strong) return;
    const etd_region region = etd_region_of(blob, blob->brightest);
    etd_best_offer(&kept->best, &region);
}

size_t etd_grow_size(int32_t width)
{
    etd_arena arena = etd_arena_in(NULL);
    etd_grower grower;
    etd_grower_init(&grower, &arena, etd_clamp(width, 1, ETD_MAX_SIDE_PX), NULL);
    return arena.used;
}

int32_t etd_grow_regions(void *block, const etd_image *map, float strong, float weak, etd_region *regions,
                         int32_t capacity)
{
    if (!block || !etd_image_is_valid(map) || !regions || capacity < 0 || strong != strong || weak != weak) {
        return ETD_ERROR_ARGUMENT;
    }
    etd_arena arena = etd_arena_in(block);
    etd_grower grower;
    map_regions kept = {{regions, sizeof *regions, capacity, 0, 0}, strong};
    const etd_growth growth = {
        map, {0, 0, map->width, map->height}, {-ETD_NEVER, weak}, -1, -1, keep_if_strong, &kept};
    etd_grower_init(&grower, &arena, map->width, etd_best_kernels());
    etd_grow(&grower, &growth);
    etd_best_sort(&kept.best);
    return kept.best.count;
}
