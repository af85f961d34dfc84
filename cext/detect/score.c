/* How much each spot stands out from what is around it, and which spots are one target. */
#include <math.h>

#include "detector.h"

#define CLEAR_CELLS 2              /* a clear spot has, within this many cells, */
#define SMOOTH_SHARE T(14, 0.15f)  /* roughness under this share of its contrast */
#define ROUGH_CELLS T(15, 0.2f)    /* in all but this share of them, */
#define SHARP_SHARE T(16, 0.4f)    /* and loses this share of its contrast within one cell */
#define SKIRT_SHARE 0.3f
#define NEAR_CELLS ((int32_t)T(17, 3))
#define FAR_CELLS ((int32_t)T(18, 12))
#define NOISE_SHARE T(19, 0.7f) /* of the quietest roughness, which is not clutter */
#define EDGE_PENALTY T(20, 5.0f)
#define HALF_SCORE_RATIO T(21, 2.5f)
#define MIN_SCORE T(2, 0.36f)

static int32_t area_of(etd_box box) { return (box.x2 - box.x1) * (box.y2 - box.y1); }

static float roughest_in(const etd_cells *cells, etd_box box) {
    int32_t roughest = 0;
    for (int32_t y = box.y1; y < box.y2; y++) {
        const uint16_t *row = cells->roughness + y * cells->stride;
        for (int32_t x = box.x1; x < box.x2; x++) roughest = etd_max(roughest, row[x]);
    }
    return (float)roughest;
}

static float roughest_between(const etd_cells *cells, etd_box inner, etd_box outer) {
    const etd_box sides[4] = {{outer.x1, outer.y1, outer.x2, inner.y1}, {outer.x1, inner.y2, outer.x2, outer.y2},
                              {outer.x1, inner.y1, inner.x1, inner.y2}, {inner.x2, inner.y1, outer.x2, inner.y2}};
    float roughest = 0;
    for (int i = 0; i < 4; i++) roughest = etd_maxf(roughest, roughest_in(cells, sides[i]));
    return roughest;
}

static int32_t count_rougher(const etd_cells *cells, etd_box box, uint16_t level) {
    int32_t count = 0;
    for (int32_t y = box.y1; y < box.y2; y++) {
        const uint16_t *row = cells->roughness + y * cells->stride;
        for (int32_t x = box.x1; x < box.x2; x++) count += row[x] > level;
    }
    return count;
}

static uint64_t energy_in(const etd_cells *cells, etd_box box, uint16_t ceiling) {
    uint64_t energy = 0;
    for (int32_t y = box.y1; y < box.y2; y++) {
        const uint16_t *row = cells->roughness + y * cells->stride;
        for (int32_t x = box.x1; x < box.x2; x++) {
            const uint32_t roughness = row[x] < ceiling ? row[x] : ceiling;
            energy += roughness * roughness;
        }
    }
    return energy;
}

static float quietest_in(const etd_cells *cells, etd_box box) {
    float quietest = ETD_NEVER;
    for (int32_t y = box.y1; y < box.y2; y += ETD_BLOCK_CELLS) {
        for (int32_t x = box.x1; x < box.x2; x += ETD_BLOCK_CELLS) quietest = etd_minf(quietest, etd_clutter_at(cells, x, y));
    }
    return quietest - (float)cells->grey_level;
}

static void judge_clearness(const etd_cells *cells, etd_spot *spot) {
    const etd_box under = etd_cells_under(spot->box), around = etd_cells_around(cells, under, CLEAR_CELLS);
    const uint16_t smooth = (uint16_t)(SMOOTH_SHARE * spot->contrast);
    const int32_t rough = count_rougher(cells, around, smooth) - count_rougher(cells, under, smooth);
    spot->steepest = roughest_in(cells, under);
    spot->clear = spot->steepest >= SHARP_SHARE * spot->contrast &&
                  (float)rough < ROUGH_CELLS * (float)(area_of(around) - area_of(under));
}

/* A clear spot is a target, so it is not clutter to its neighbours. */
static void erase(const etd_cells *cells, const etd_spot *spot) {
    const etd_box under = etd_cells_under(spot->box), skirt = etd_cells_around(cells, under, 1);
    for (int32_t y = skirt.y1; y < skirt.y2; y++) {
        uint16_t *row = cells->roughness + y * cells->stride;
        for (int32_t x = skirt.x1; x < skirt.x2; x++) {
            if (!etd_holds(under, x, y) && row[x] >= SKIRT_SHARE * spot->contrast) continue;
            row[x] = (uint16_t)etd_minf(row[x], etd_clutter_at(cells, x, y) - (float)cells->grey_level);
        }
    }
}

static int touches_edge(const etd_config *config, etd_box box) {
    return box.x1 == 0 || box.y1 == 0 || box.x2 == config->width || box.y2 == config->height;
}

/* Contrast over clutter, where clutter is a weighted geometric mean of the roughest cell nearby and the
 * root mean square roughness further out, each less the noise. Small and sharp spots count for more. */
static float score_of(const etd_detector *detector, const etd_spot *spot) {
    const etd_cells *cells = &detector->cells;
    const etd_box under = etd_cells_under(spot->box), skirt = etd_cells_around(cells, under, 1);
    const etd_box wide = etd_cells_around(cells, under, FAR_CELLS);
    const uint16_t ceiling = (uint16_t)spot->contrast;
    const float energy = (float)(energy_in(cells, wide, ceiling) - energy_in(cells, skirt, ceiling));
    const float typical = sqrtf(energy / (float)etd_max(area_of(wide) - area_of(skirt), 1));
    const float roughest = roughest_between(cells, skirt, etd_cells_around(cells, under, NEAR_CELLS));
    const float quietest = quietest_in(cells, wide), noise = NOISE_SHARE * quietest;
    const float least = T(22, 0.75f) * (float)cells->grey_level + T(23, 0.01f) * spot->contrast;
    const float near = etd_maxf(roughest - noise, 0) + least, far = etd_maxf(typical - noise, 0) + least;
    const float clutter = far * powf(near / far, T(24, 0.5f));
    const float sharpness = powf(etd_minf(spot->steepest / spot->contrast, 1), T(25, 0.25f)) / powf((float)etd_max(etd_longer_side(spot->box), (int)T(27, 6)), T(26, 0.25f));
    float ratio = detector->gain * spot->contrast / clutter * sharpness;
    const float even = etd_clampf((T(44, 1.4f) - typical / (quietest + 1e-3f)) / 0.2f, 0, 1);
    ratio = etd_maxf(ratio, even * T(45, 4) * (etd_minf(detector->gain, 1.5f) * spot->contrast / (typical + T(47, 2) * (float)cells->grey_level) - T(46, 1.1f)));
    if (touches_edge(&detector->config, spot->box)) ratio /= EDGE_PENALTY;
    return ratio / (ratio + HALF_SCORE_RATIO);
}

static int32_t gap_between(etd_box a, etd_box b) {
    return etd_max(etd_max(a.x1 - b.x2, b.x1 - a.x2), etd_max(a.y1 - b.y2, b.y1 - a.y2));
}

/* Takes `part` into `spot`, which scores higher, if they are one target. */
static int absorb(etd_spot *spot, const etd_spot *part) {
    const int32_t size = etd_max(etd_longer_side(spot->box), etd_longer_side(part->box));
    const int32_t reach = etd_min((int32_t)(T(28, 0.25f) * (float)size), 6) + (spot->dark != part->dark ? (int)T(31, 3) : 0);
    if (gap_between(spot->box, part->box) > (spot->solid && part->solid && spot->dark == part->dark ? -1 : reach)) return 0;
    if ((part->clear || part->score > T(32, 0.8f) * spot->score) && part->contrast > T(29, 0.4f) * spot->contrast) {
        spot->box = etd_union(spot->box, part->box);
        spot->x = (float)(spot->box.x1 + spot->box.x2) / 2;
        spot->y = (float)(spot->box.y1 + spot->box.y2) / 2;
    }
    return 1;
}

static etd_region region_of(const etd_spot *spot) {
    const float x1 = (float)spot->box.x1, y1 = (float)spot->box.y1, x2 = (float)spot->box.x2, y2 = (float)spot->box.y2;
    const float dx = etd_clampf(spot->x - (x1 + x2) / 2, -0.5f, 0.5f), dy = etd_clampf(spot->y - (y1 + y2) / 2, -0.5f, 0.5f);
    const etd_region region = {spot->score, x1 + dx, y1 + dy, x2 + dx, y2 + dy, spot->x, spot->y};
    return region;
}

void etd_choose_spots(etd_detector *detector, int32_t count, etd_best *regions) {
    etd_spot *spots = detector->spots;
    etd_best best = {spots, sizeof *spots, count, 0, 0};
    for (int32_t i = 0; i < count; i++) {
        if (spots[i].score > 0) judge_clearness(&detector->cells, spots + i);
    }
    for (int32_t i = 0; i < count; i++) {
        if (spots[i].clear) erase(&detector->cells, spots + i);
    }
    for (int32_t i = 0; i < count; i++) {
        if (spots[i].score > 0) spots[i].score = score_of(detector, spots + i);
        if (spots[i].score >= MIN_SCORE) spots[best.count++] = spots[i];
    }
    etd_best_sort(&best);
    int32_t kept = 0;
    for (int32_t i = 0; i < best.count; i++) {
        int32_t k = 0;
        while (k < kept && !absorb(spots + k, spots + i)) k++;
        if (k == kept) spots[kept++] = spots[i];
    }
    for (int32_t i = 0; i < kept; i++) {
        const etd_region region = region_of(spots + i);
        if (detector->config.min_size_px <= 2 || etd_longer_side(spots[i].box) >= detector->config.min_size_px) {
            etd_best_offer(regions, &region);
        }
    }
}
