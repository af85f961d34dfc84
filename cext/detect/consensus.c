#include "consensus.h"

#include <math.h>

#define AGREEMENT_PX 1.0f
#define ROUGH_AGREEMENT_PX 6.0f /* a cell and a half */
#define ROUGH_ERROR_PX 1.0f
#define LEAST_ROUGH_TILES 5
#define LEAST_SPREAD 40     /* cells between agreeing tiles, */
#define SCENERY_SPREAD 0.3f /* or this share of a frame that is known to hold scenery, */
#define FRAME_SPREAD 0.4f   /* or this share between those */
#define STRONG_SHARE 0.3f   /* that have this share of the best one's detail */
#define MOST_TURN 0.1f      /* of roll in radians, or of zoom */
#define LEAST_TURN_TILES 5  /* a warp fits any two */
/* Roll and zoom count if they leave less than this share of a pure pan's squared error. For 8 tiles that is
 * an F test at 0.2%. */
#define TURN_SHARE 0.35f
#define LEAST_TURN_PX 0.25f /* that they explain, as a root mean square: less is drifting cloud */

typedef uint32_t members; /* a bit for each tile */

static float squared(etd_point p)
{
    return p.x * p.x + p.y * p.y;
}

static etd_point less(etd_point a, etd_point b)
{
    const etd_point difference = {a.x - b.x, a.y - b.y};
    return difference;
}

static members agreeing(const etd_tile *tiles, int32_t count, const etd_warp *warp, float tolerance_px)
{
    members set = 0;
    for (int32_t i = 0; i < count; i++)
        set |= (members)(squared(less(tiles[i].back, etd_flow(warp, tiles[i].at))) <=
                         tolerance_px * tolerance_px)
               << i;
    return set;
}

/* Least squares: of a pan, or of a pan with roll and zoom if that is much better. */
static etd_consensus fit(const etd_tile *tiles, members set)
{
    etd_consensus found = {.tiles = etd_count_bits(set)};
    const float share = 1 / (float)found.tiles;
    etd_point at = {0, 0}, back = {0, 0}, product = {0, 0};
    float spread = 0, error = 0;
    for (members left = set; left; left &= left - 1) {
        const etd_tile *tile = tiles + etd_lowest_bit(left);
        at.x += share * tile->at.x, at.y += share * tile->at.y;
        back.x += share * tile->back.x, back.y += share * tile->back.y;
        found.texture += share * tile->score;
    }
    for (members left = set; left; left &= left - 1) {
        const etd_tile *tile = tiles + etd_lowest_bit(left);
        const etd_point p = less(tile->at, at), d = less(tile->back, back);
        product.x += p.x * d.x + p.y * d.y, product.y += p.x * d.y - p.y * d.x;
        spread += squared(p);
        error += squared(d);
    }
    const float explained = spread > 0 ? squared(product) / spread : 0;
    if (error - explained < TURN_SHARE * error && share * explained > LEAST_TURN_PX * LEAST_TURN_PX &&
        (found.tiles >= LEAST_TURN_TILES || found.tiles == 2)) {
        found.warp.turn.x = product.x / spread, found.warp.turn.y = product.y / spread;
        error -= explained;
    }
    found.warp.shift = less(back, etd_times(at, found.warp.turn));
    found.error_px = sqrtf(etd_maxf(error, 0) * share / (float)etd_max(2 * found.tiles - 2, 1));
    return found;
}

static etd_box span_of(const etd_tile *tiles, members set)
{
    etd_box box = etd_box_at(tiles[etd_lowest_bit(set)].column, tiles[etd_lowest_bit(set)].row);
    for (; set; set &= set - 1)
        box = etd_union(box, etd_box_at(tiles[etd_lowest_bit(set)].column, tiles[etd_lowest_bit(set)].row));
    return box;
}

/* Tiles in one place are a mover. In a small frame a large one grazes many, so only the strong count there,
 * unless the picture is known to hold scenery. */
static int is_spread(const etd_cells *cells, const etd_tile *tiles, members set, int has_scenery)
{
    if (etd_longer_side(span_of(tiles, set)) > LEAST_SPREAD) return 1;
    const float best = has_scenery ? 0 : tiles[etd_lowest_bit(set)].score;
    for (members left = set; left; left &= left - 1)
        if (tiles[etd_lowest_bit(left)].score < STRONG_SHARE * best)
            set &= ~((members)1 << etd_lowest_bit(left));
    const etd_box box = span_of(tiles, set);
    const float share = has_scenery ? SCENERY_SPREAD : FRAME_SPREAD;
    return (float)(box.x2 - box.x1) > share * (float)cells->columns ||
           (float)(box.y2 - box.y1) > share * (float)cells->rows;
}

etd_consensus etd_find_rough_consensus(const etd_cells *cells, const etd_tile *tiles, int32_t count)
{
    etd_consensus found = {0};
    members best = 0;
    for (int32_t i = 0, most = etd_max(LEAST_ROUGH_TILES - 1, count / 2); i < count; i++) {
        const etd_warp pan = {{0, 0}, tiles[i].back};
        const members set = agreeing(tiles, count, &pan, ROUGH_AGREEMENT_PX);
        if (etd_count_bits(set) > most && is_spread(cells, tiles, set, 1))
            best = set, most = etd_count_bits(set);
    }
    if (!best) return found;
    found = fit(tiles, best);
    found.warp.shift = etd_flow(&found.warp, tiles[etd_lowest_bit(best)].at);
    found.warp.turn.x = found.warp.turn.y = 0;
    found.error_px = etd_maxf(found.error_px, ROUGH_ERROR_PX);
    return found;
}

/* Each tile proposes a pan, and each pair a warp. */
etd_consensus etd_find_consensus(const etd_cells *cells, const etd_tile *tiles, int32_t count,
                                 int32_t least_tiles, int has_scenery)
{
    const etd_consensus none = {0};
    members best = 0;
    int32_t most = etd_max(least_tiles - 1, count / 2);
    for (int32_t apart = 0; apart < count; apart++) {
        for (int32_t i = 0; i + apart < count && most < count; i++) {
            const etd_warp warp = fit(tiles, (members)1 << i | (members)1 << (i + apart)).warp;
            if (squared(warp.turn) > MOST_TURN * MOST_TURN) continue;
            const members set = agreeing(tiles, count, &warp, AGREEMENT_PX);
            const int32_t size = etd_count_bits(set);
            if (size > most && (apart == 0 || size >= LEAST_TURN_TILES) &&
                is_spread(cells, tiles, set, has_scenery))
                best = set, most = size;
        }
    }
    return best ? fit(tiles, best) : none;
}
