#include "regions.h"

#include <string.h>

/* Whole-number pixels that fail a threshold lie in low..high. */
typedef struct {
    int32_t low, high;
} band;

void etd_grower_init(etd_grower *grower, etd_arena *arena, int32_t width, const etd_kernels *kernels) {
    grower->kernels = kernels;
    grower->runs_per_row = (width + 1) / 2;
    grower->words = etd_take(arena, width / 32 + 1, sizeof(uint32_t));
    grower->runs = etd_take(arena, 2 * grower->runs_per_row, sizeof(etd_run));
}

static band failing_band(etd_threshold weak, int32_t white) {
    const float dark = etd_minf(weak.dark, (float)white), bright = etd_clampf(weak.bright, 0, (float)white + 1);
    const int32_t whole = (int32_t)bright;
    const band failing = {dark < 0 ? 0 : (int32_t)dark + 1, (float)whole == bright ? whole - 1 : whole};
    return failing;
}

/* Leaves a clear bit after the last pixel, so that every run ends. */
static void mark_row(const etd_grower *grower, const etd_growth *growth, band failing, const void *row) {
    const int32_t x1 = growth->window.x1, count = growth->window.x2 - x1;
    const uint16_t low = (uint16_t)failing.low, span = (uint16_t)(failing.high - failing.low);
    uint32_t *words = grower->words;
    words[count / 32] = 0;
    if (growth->image->depth == ETD_F32) {
        const float *values = (const float *)row + x1;
        memset(words, 0, (size_t)(count / 32) * sizeof *words);
        for (int32_t i = 0; i < count; i++) words[i / 32] |= (uint32_t)(values[i] >= growth->weak.bright) << i % 32;
    } else if (failing.low > failing.high) {
        memset(words, 0xFF, (size_t)(count / 32) * sizeof *words);
        words[count / 32] = ((uint32_t)1 << count % 32) - 1;
    } else if (growth->image->depth == ETD_U8) {
        grower->kernels->mark8(words, (const uint8_t *)row + x1, count, low, span);
    } else {
        grower->kernels->mark16(words, (const uint16_t *)row + x1, count, low, span);
    }
}

static int32_t find_runs(const uint32_t *words, etd_box window, etd_run *runs) {
    int32_t count = 0;
    uint32_t carry = 0;
    int inside = 0;
    for (int32_t x = window.x1; x <= window.x2; x += 32, words++) {
        for (uint32_t edges = *words ^ (*words << 1 | carry); edges; edges &= edges - 1, inside = !inside) {
            if (inside) runs[count++].end = x + etd_lowest_bit(edges);
            else runs[count].start = x + etd_lowest_bit(edges);
        }
        carry = *words >> 31;
    }
    return count;
}

static void find_extremes(const etd_kernels *kernels, etd_depth depth, const void *row, etd_run *run) {
    etd_blob *blob = &run->blob;
    if (depth == ETD_F32) {
        const float *values = row;
        blob->darkest = blob->brightest = values[run->start];
        for (int32_t x = run->start; x < run->end; x++) blob->brightest = etd_maxf(blob->brightest, values[x]);
        return;
    }
    const uint32_t both = (depth == ETD_U8 ? kernels->extremes8 : kernels->extremes16)(row, run->start, run->end);
    blob->darkest = (float)(both & 0xFFFF);
    blob->brightest = (float)(both >> 16);
}

static void start_blob(etd_run *run, const etd_growth *growth, int32_t y) {
    const etd_box box = {run->start, y, run->end, y + 1};
    run->blob.box = box;
    run->blob.area = run->end - run->start;
    run->blob.seeded = y == growth->seed_y && run->start <= growth->seed_x && growth->seed_x < run->end;
    run->blob.twice_sum_x = run->blob.area * (run->start + run->end);
    run->blob.twice_sum_y = run->blob.area * (2 * y + 1);
}

/* Makes `run`, which is a root, the root of `other`'s region too. */
static void join(etd_run *runs, int32_t run, int32_t other) {
    while (runs[other].parent != other) other = runs[other].parent = runs[runs[other].parent].parent;
    if (other == run) return;
    etd_blob *blob = &runs[run].blob;
    const etd_blob *part = &runs[other].blob;
    runs[other].parent = run;
    blob->box = etd_union(blob->box, part->box);
    blob->area += part->area;
    blob->seeded |= part->seeded;
    blob->darkest = etd_minf(blob->darkest, part->darkest);
    blob->brightest = etd_maxf(blob->brightest, part->brightest);
    blob->twice_sum_x += part->twice_sum_x;
    blob->twice_sum_y += part->twice_sum_y;
}

void etd_grow(const etd_grower *grower, const etd_growth *growth) {
    const band failing = failing_band(growth->weak, etd_white(growth->image));
    etd_run *runs = grower->runs;
    int32_t above = 0, above_end = 0;
    for (int32_t y = growth->window.y1; y <= growth->window.y2; y++) {
        const int32_t first = above == 0 ? grower->runs_per_row : 0;
        int32_t end = first;
        if (y < growth->window.y2) {
            const void *row = etd_row(growth->image, y);
            mark_row(grower, growth, failing, row);
            end += find_runs(grower->words, growth->window, runs + first);
            for (int32_t run = first, next = above; run < end; run++) {
                runs[run].parent = run;
                start_blob(runs + run, growth, y);
                find_extremes(grower->kernels, growth->image->depth, row, runs + run);
                while (next < above_end && runs[next].end < runs[run].start) next++;
                for (int32_t i = next; i < above_end && runs[i].start <= runs[run].end; i++) join(runs, run, i);
            }
        }
        /* A root left in the row above touched nothing in this one: its region is complete. */
        for (; above < above_end; above++) {
            if (runs[above].parent == above) growth->found(growth->context, &runs[above].blob);
        }
        above = first;
        above_end = end;
    }
}

etd_region etd_region_of(const etd_blob *blob, float score) {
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

int etd_image_is_valid(const etd_image *image) {
    return image && image->pixels && image->width >= 1 && image->width <= ETD_MAX_SIDE_PX && image->height >= 1 &&
           image->height <= ETD_MAX_SIDE_PX &&
           (image->depth == ETD_U8 || image->depth == ETD_U16 || image->depth == ETD_F32) &&
           (uintptr_t)image->pixels % image->depth == 0 && image->stride_bytes % (ptrdiff_t)image->depth == 0;
}

typedef struct {
    etd_best best;
    float strong;
} map_regions;

static void keep_if_strong(void *context, const etd_blob *blob) {
    map_regions *kept = context;
    if (blob->brightest < kept->strong) return;
    const etd_region region = etd_region_of(blob, blob->brightest);
    etd_best_offer(&kept->best, &region);
}

size_t etd_grow_size(int32_t width) {
    etd_arena arena = etd_arena_in(NULL);
    etd_grower grower;
    etd_grower_init(&grower, &arena, etd_clamp(width, 1, ETD_MAX_SIDE_PX), NULL);
    return arena.used;
}

int32_t etd_grow_regions(void *block, const etd_image *map, float strong, float weak, etd_region *regions,
                         int32_t capacity) {
    if (!block || !etd_image_is_valid(map) || !regions || capacity < 0 || strong != strong || weak != weak) {
        return ETD_ERROR_ARGUMENT;
    }
    etd_arena arena = etd_arena_in(block);
    etd_grower grower;
    map_regions kept = {{regions, sizeof *regions, capacity, 0, 0}, strong};
    const etd_growth growth = {map, {0, 0, map->width, map->height}, {-ETD_NEVER, weak}, -1, -1, keep_if_strong, &kept};
    etd_grower_init(&grower, &arena, map->width, etd_best_kernels());
    etd_grow(&grower, &growth);
    etd_best_sort(&kept.best);
    return kept.best.count;
}
