/* One region for each target: the best spots take in those that overlap them or are parts of them. */
#include "detector.h"

#define WIDEST_GAP_PX 6   /* between parts: a quarter of the target's size, up to this */
#define FIELD_STEP_PX 48  /* the most that a target moves from one field to the next */
#define OPPOSITE_GAP_PX 3 /* more between a bright and a dark part: a sunlit drone, or a halo */

static int32_t gap_between(etd_box a, etd_box b)
{
    return etd_max(etd_max(a.x1 - b.x2, b.x1 - a.x2), etd_max(a.y1 - b.y2, b.y1 - a.y2));
}

static int are_one_target(const etd_spot *a, const etd_spot *b)
{
    const int32_t gap = gap_between(a->box, b->box);
    const int32_t reach =
        etd_min(etd_max(etd_longer_side(a->box), etd_longer_side(b->box)) / 4, WIDEST_GAP_PX);
    if (a->dark != b->dark) return gap <= reach + OPPOSITE_GAP_PX;
    return a->solid && b->solid ? gap < 0 : gap <= reach;
}

/* The index of a chosen spot that this one belongs to, or -1. */
static int32_t find_host(const etd_detector *detector, const etd_spot *part)
{
    const etd_cells *cells = &detector->cells;
    const int32_t reach = (WIDEST_GAP_PX + OPPOSITE_GAP_PX) / ETD_CELL_PX + 1;
    const etd_box near = etd_cells_around(cells, etd_cells_under(part->box), reach);
    for (int32_t y = near.y1; y < near.y2; y++) {
        for (int32_t x = near.x1; x < near.x2; x++) {
            const int32_t host = detector->owners[y * cells->stride + x] - 1;
            if (host >= 0 && are_one_target(detector->spots + host, part)) return host;
        }
    }
    return -1;
}

/* Returns whether the host grew. A faint or doubtful part is only dropped. */
static int absorb(etd_spot *host, const etd_spot *part, int32_t max_size_px)
{
    const etd_box both = etd_union(host->box, part->box);
    const int sound =
        (part->clear || part->score > 0.8f * host->score) && part->contrast > 0.4f * host->contrast;
    if (!sound || etd_encloses(host->box, both) || etd_longer_side(both) > max_size_px) return 0;
    host->box = both;
    host->x = (float)(both.x1 + both.x2) / 2;
    host->y = (float)(both.y1 + both.y2) / 2;
    return 1;
}

/* How far a box follows the centre of mass. A box at the frame's edge stays. */
static float nudge(float centre, int32_t from, int32_t to, int32_t length)
{
    return from == 0 || to == length ? 0 : etd_clampf(centre - (float)(from + to) / 2, -0.5f, 0.5f);
}

etd_region etd_region_of_spot(const etd_config *config, const etd_spot *spot)
{
    const etd_box box = spot->box;
    const float dx = nudge(spot->x, box.x1, box.x2, config->width),
                dy = nudge(spot->y, box.y1, box.y2, config->height);
    const etd_region region = {
        spot->score, (float)box.x1 + dx, (float)box.y1 + dy, (float)box.x2 + dx, (float)box.y2 + dy, spot->x,
        spot->y};
    return region;
}

/* Interlaced video shows a fast target twice, once in each field. It is reported half way, as a slow one is.
 */
static void join_fields(etd_spot *spots, int32_t count)
{
    for (etd_spot *even = spots; even < spots + count; even++) {
        etd_spot *odd = NULL;
        int32_t nearest = FIELD_STEP_PX;
        for (etd_spot *other = spots; even->field == 1 && even->score > 0 && other < spots + count; other++) {
            const int32_t gap = gap_between(even->box, other->box);
            if (other->field == 2 && other->score > 0 && other->dark == even->dark && gap < nearest &&
                other->contrast < 2 * even->contrast && even->contrast < 2 * other->contrast)
                nearest = gap, odd = other;
        }
        if (!odd) continue;
        const int32_t dx = etd_round((odd->x - even->x) / 2), dy = etd_round((odd->y - even->y) / 2);
        const etd_box between = {even->box.x1 + dx, even->box.y1 + dy, even->box.x2 + dx, even->box.y2 + dy};
        const etd_box both = etd_union(even->box, odd->box);
        even->box = etd_encloses(both, between) ? between : both;
        even->x = (even->x + odd->x) / 2, even->y = (even->y + odd->y) / 2;
        even->score = etd_maxf(even->score, odd->score);
        odd->score = 0;
    }
}

void etd_choose_spots(etd_detector *detector, int32_t count, etd_best *regions)
{
    const etd_config *config = &detector->config;
    etd_spot *spots = detector->spots;
    join_fields(spots, count);
    etd_best best = {spots, sizeof *spots, count, 0, 0};
    for (int32_t i = 0; i < count; i++) {
        if (spots[i].score < ETD_LEAST_SCORE) continue;
        const etd_spot rejected = spots[best.count];
        spots[best.count++] = spots[i];
        if (i >= best.count) spots[i] = rejected;
    }
    etd_best_sort(&best);
    etd_clear_owners(detector);
    int32_t chosen = 0;
    for (int32_t i = 0; i < best.count; i++) {
        const int32_t host = find_host(detector, spots + i);
        if (host < 0) {
            spots[chosen] = spots[i];
            etd_claim_cells(detector, chosen++);
        } else if (absorb(spots + host, spots + i, config->max_size_px)) {
            etd_claim_cells(detector, host);
        }
    }
    detector->chosen_spots = chosen, detector->first_rejected_spot = best.count, detector->spot_count = count;
    for (int32_t i = 0; i < chosen; i++) {
        /* A point that the optics have spread counts as 2 px, even if one pixel passed the threshold. */
        if (etd_max(etd_longer_side(spots[i].box), 2) < config->min_size_px) continue;
        const etd_region region = etd_region_of_spot(config, spots + i);
        etd_best_offer(regions, &region);
    }
}
