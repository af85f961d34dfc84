#include "registration.h"

#include <string.h>

#include "consensus.h"

#define NEAR_REACH 1 /* cells searched on each side of where the last motion leads, */
#define FAR_REACH 8  /* and then, failing that */
#define SCOUTS 8     /* tiles that search the whole frame after a jump */
/* A scene that has not matched for longer is sea or noise, and not worth the time. */
#define SCOUTING_FRAMES 4
#define FAR_EVERY 4           /* frames, from then on */
#define STAR_SHARE 0.8f       /* of the tiles must agree, */
#define EXACT_STAR_SHARE 0.6f /* or this share */
#define STAR_SCATTER_PX 0.25f /* to within this */
#define STAR_JUMP_PX 8.0f
#define TARGET_SCORE 0.6f
#define MOST_COVERED 16 /* cells of overlay in a tile */

#define OLDEST_REFERENCE 8 /* frames */
#define FARTHEST_REFERENCE_PX 16.0f

/* A pattern that stays put, with a slope of less than this many grey steps a cell, may be dust on the sensor
 * under a blank sky. Then the camera may have turned by any amount. */
#define FAINT_STEPS 0.15f
#define STILL_PX 1.0f
/* A thermal sensor's fixed pattern has slopes up to this, and ground this many times the pattern's.
 * Empirical. */
#define PATTERN_STEPS 0.4f
#define GROUND_RATIO 1.7f

#define SCOUT_REACH 3 /* cells round a scout's shift */
/* Tiles by which its rough consensus must win, since it had the whole frame to choose from. */
#define SCOUT_MARGIN 5

typedef struct {
    const etd_cells *cells;
    const uint16_t *now, *before; /* detail maps */
    etd_tile tiles[ETD_MOST_TILES];
    int32_t count;
    int has_scenery;
    etd_consensus rough;
} search;

void etd_registration_init(etd_registration *registration, etd_arena *arena, const etd_cells *cells)
{
    registration->detail = etd_take(arena, cells->rows * cells->stride, sizeof(uint16_t));
    registration->reference = etd_take(arena, cells->rows * cells->stride, sizeof(uint16_t));
}

/* Tiles start at the margin. Returns the index of the one that holds this cell. */
static int32_t tile_at(int32_t cell, int32_t tile_cells)
{
    return etd_max(cell - ETD_TILE_MARGIN, 0) / tile_cells;
}

/* Flags the tiles on and next to a target, in a map laid out like the cells'. */
static void flag_targets(const etd_cells *cells, const etd_spot *spots, int32_t count, uint16_t *flags)
{
    memset(flags, 0, (size_t)((cells->rows / ETD_TILE_ROWS + 1) * cells->stride) * sizeof *flags);
    for (const etd_spot *spot = spots; spot < spots + count; spot++) {
        if (spot->score < TARGET_SCORE) continue;
        const etd_box near = etd_cells_around(cells, etd_cells_under(spot->box), ETD_TILE_MARGIN - 1);
        for (int32_t y = tile_at(near.y1, ETD_TILE_ROWS); y <= tile_at(near.y2 - 1, ETD_TILE_ROWS); y++) {
            for (int32_t x = tile_at(near.x1, ETD_TILE_COLUMNS); x <= tile_at(near.x2 - 1, ETD_TILE_COLUMNS);
                 x++)
                flags[y * cells->stride + x] = 1;
        }
    }
}

static int is_overlaid(const etd_overlay *overlay, const etd_cells *cells, const etd_tile *tile)
{
    int32_t covered = 0;
    for (int32_t y = tile->row; overlay->covered_count > 0 && y < tile->row + ETD_TILE_ROWS; y++) {
        const uint8_t *row = overlay->covered + y * cells->stride + tile->column;
        for (int32_t x = 0; x < ETD_TILE_COLUMNS; x++) covered += row[x] != 0;
    }
    return covered > MOST_COVERED;
}

/* The tiles with most detail, best first, that hold targets or that hold none. */
static void choose_tiles(search *s, const etd_overlay *overlay, const uint16_t *flags, int on_targets)
{
    const etd_cells *cells = s->cells;
    etd_best best = {s->tiles, sizeof *s->tiles, ETD_MOST_TILES, 0, 0};
    for (int32_t y = 0; (y + 1) * ETD_TILE_ROWS + 2 * ETD_TILE_MARGIN <= cells->rows; y++) {
        for (int32_t x = 0; (x + 1) * ETD_TILE_COLUMNS + 2 * ETD_TILE_MARGIN <= cells->columns; x++) {
            etd_tile tile = etd_tile_at(cells, ETD_TILE_MARGIN + x * ETD_TILE_COLUMNS,
                                        ETD_TILE_MARGIN + y * ETD_TILE_ROWS);
            if (flags[y * cells->stride + x] != on_targets || is_overlaid(overlay, cells, &tile)) continue;
            tile.score = etd_tile_texture(cells, s->now, &tile);
            if (tile.score > 0) etd_best_offer(&best, &tile);
        }
    }
    etd_best_sort(&best);
    s->count = best.count;
}

/* Returns the exact consensus, and keeps the best rough one in the search. */
static etd_consensus match_round(search *s, const etd_warp *guess, int32_t reach, int32_t least_tiles)
{
    etd_tile matched[ETD_MOST_TILES];
    int32_t count = 0, exact = 0;
    for (int32_t i = 0; i < s->count; i++) {
        matched[count] = s->tiles[i];
        matched[count].back = etd_flow(guess, s->tiles[i].at);
        count += etd_match_tile(s->cells, s->now, s->before, reach, matched + count);
    }
    if (s->has_scenery && reach > NEAR_REACH) {
        const etd_consensus rough = etd_find_rough_consensus(s->cells, matched, count);
        if (rough.tiles > (reach == FAR_REACH ? 0 : s->rough.tiles + SCOUT_MARGIN)) s->rough = rough;
    }
    for (int32_t i = 0; i < count; i++)
        if (!matched[i].is_rough) matched[exact++] = matched[i];
    return etd_find_consensus(s->cells, matched, exact, least_tiles, s->has_scenery);
}

/* After a jump much of the picture is new, so the scouts are spread over the list. */
static etd_consensus scout(search *s, int32_t least_tiles)
{
    etd_consensus found = {0};
    for (int32_t i = 0; i < SCOUTS && i < s->count && !found.tiles; i++) {
        etd_tile tile = s->tiles[s->count >= 2 * SCOUTS ? 2 * i : i];
        if (tile.score < FAINT_STEPS * s->cells->grey_step ||
            !etd_match_tile(s->cells, s->now, s->before, ETD_MAX_SIDE_PX, &tile))
            continue;
        const etd_warp guess = {{0, 0}, tile.back};
        found = match_round(s, &guess, SCOUT_REACH, least_tiles);
    }
    return found;
}

static etd_consensus match(search *s, const etd_registration *r, int32_t least_tiles)
{
    const etd_warp guess = etd_chained(&r->back, &r->to_reference);
    const etd_consensus near = match_round(s, &guess, NEAR_REACH, least_tiles);
    if (2 * near.tiles > s->count || s->count < least_tiles) return near;
    if (r->frames_unknown > SCOUTING_FRAMES) return near;
    /* A turn may end as suddenly as it began. */
    const etd_consensus still = match_round(s, &r->to_reference, NEAR_REACH, least_tiles);
    if (2 * still.tiles > s->count) return still;
    const etd_consensus far = match_round(s, &guess, FAR_REACH, least_tiles);
    const etd_consensus close = still.tiles > near.tiles ? still : near;
    if (close.tiles || far.tiles) return far.tiles > close.tiles ? far : close;
    return r->frames_unknown < SCOUTING_FRAMES ? scout(s, least_tiles) : far;
}

static float length_of(etd_point p)
{
    return etd_absf(p.x) + etd_absf(p.y);
}

/* A blank sky shows only the sensor's own pattern, which never moves and can outvote a strip of ground. So
 * unless motion was found, the tiles that stand out from a faint majority vote again alone. */
static etd_consensus past_pattern(const search *all, etd_consensus found)
{
    if (all->count == 0 || (found.tiles && length_of(found.warp.shift) >= STILL_PX)) return found;
    const float median = all->tiles[all->count / 2].score;
    if (median > PATTERN_STEPS * all->cells->grey_step) return found;
    search ground = *all;
    ground.count = ground.has_scenery = 0;
    while (all->tiles[ground.count].score > GROUND_RATIO * median) ground.count++;
    if (ground.count < ETD_LEAST_TILES) return found;
    const etd_consensus own = match_round(&ground, &found.warp, FAR_REACH, ETD_LEAST_TILES);
    return own.tiles ? own : found;
}

/* Stars keep their places: nearly all of them, or most of them exactly. Slow targets only come close to that,
 * and never jump together. */
static int are_stars(const etd_registration *r, const etd_consensus *found, int32_t tried)
{
    const etd_point step = {found->warp.shift.x - r->to_reference.shift.x,
                            found->warp.shift.y - r->to_reference.shift.y};
    const float scatter_squared = found->error_px * found->error_px * (float)(2 * found->tiles - 2);
    const float share = scatter_squared <= STAR_SCATTER_PX * STAR_SCATTER_PX ? EXACT_STAR_SHARE : STAR_SHARE;
    return (float)found->tiles >= share * (float)tried || length_of(step) > STAR_JUMP_PX;
}

/* Returns whether the reference will serve for another frame. */
static int accept(etd_registration *r, const etd_cells *cells, const etd_consensus *found)
{
    const etd_warp from_reference = etd_inverse(&r->to_reference);
    r->back = etd_chained(&found->warp, &from_reference);
    r->to_reference = found->warp;
    r->frames_unknown = 0;
    r->error_px = found->error_px;
    if (found->texture < FAINT_STEPS * cells->grey_step && length_of(r->back.shift) < STILL_PX)
        r->error_px = ETD_UNSURE_PX;
    if (++r->reference_age == 1) r->reference_tiles = found->tiles;
    return r->reference_age < OLDEST_REFERENCE && length_of(found->warp.shift) < FARTHEST_REFERENCE_PX &&
           4 * found->tiles > 3 * r->reference_tiles;
}

void etd_register(etd_registration *r, const etd_cells *cells, const etd_overlay *overlay,
                  const etd_spot *spots, int32_t spot_count)
{
    static const etd_warp none;
    search s = {.cells = cells, .now = r->detail, .before = r->reference};
    etd_consensus found = {0};
    if (cells->age == 1) r->frames_unknown = 0, r->error_px = ETD_UNSURE_PX;
    s.has_scenery = r->frames_unknown < SCOUTING_FRAMES && r->error_px < ETD_UNSURE_PX;
    if (cells->rows >= ETD_TILE_ROWS + 2 * ETD_TILE_MARGIN) {
        etd_measure_detail(cells, overlay, r->detail);
        flag_targets(cells, spots, spot_count, cells->contrast);
        for (int stars = 0; stars < 2 && cells->age > 1 && !found.tiles; stars++) {
            const etd_consensus rough = s.rough;
            choose_tiles(&s, overlay, cells->contrast, stars);
            found = match(&s, r, stars ? ETD_LEAST_STAR_TILES : ETD_LEAST_TILES);
            if (!stars) found = past_pattern(&s, found);
            if (stars) s.rough = rough;
            if (stars && !are_stars(r, &found, s.count)) found.tiles = 0;
        }
    }
    if (!found.tiles) found = s.rough;
    if (found.tiles && accept(r, cells, &found)) return;
    if (!found.tiles) {
        r->back = none;
        if (++r->frames_unknown == SCOUTING_FRAMES + FAR_EVERY) r->frames_unknown = SCOUTING_FRAMES;
    }
    memcpy(r->reference, s.now, (size_t)(cells->rows * cells->stride) * sizeof *s.now);
    r->to_reference = none;
    r->reference_age = 0;
}
