/* From seeds to regions. Each seed is a strong pixel with a weak threshold of its own, a share of the way
 * from its background to its summit. So a dim target and a bright one get the same outline. */
#include <string.h>

#include "detector.h"

#define SAME_BACKGROUND 0.25f  /* as a share of the contrast */
#define FOOTHILL 1.5f          /* a region this much higher than its seed belongs to another */
#define LEAST_SPREAD 0.5f      /* what optics put in the eight pixels around a point, over its own */
#define SOLID_SHARE 0.65f      /* of its box; a disc fills 0.79 */
#define LEAST_BUDGET_PX 400000 /* a region costs as much in a small frame as in a large one */
#define LEAK_COST 5            /* clutter uses up the time for growing sooner than targets do */
#define WEIGHED_PX 16          /* a larger region's outline gives its centre well enough */

typedef struct {
    etd_detector *detector;
    const etd_image *image;
    int32_t count;       /* of spots */
    int32_t pixels_left; /* that growth may still look at */
} search;

typedef struct {
    int32_t x, y;
} point;

static etd_threshold as_threshold(const search *s, int dark, float level)
{
    const float grey = (dark ? 0xFFFF - level : level) / (float)s->detector->cells.per_grey;
    const etd_threshold threshold = {dark ? grey : -ETD_NEVER, dark ? ETD_NEVER : grey};
    return threshold;
}

static int32_t level_at(const search *s, int dark, int32_t x, int32_t y)
{
    return etd_level_of(&s->detector->cells, dark, etd_pixel(s->image, x, y));
}

static etd_box pixels_around(const search *s, etd_box box, int32_t margin)
{
    return etd_widened(box, margin, s->image->width, s->image->height);
}

static point highest_in(const search *s, int dark, etd_box box)
{
    point summit = {box.x1, box.y1};
    int32_t highest = -1;
    for (int32_t y = box.y1; y < box.y2; y++) {
        for (int32_t x = box.x1; x < box.x2; x++) {
            const int32_t level = etd_pixel(s->image, x, y) ^ (dark ? 0xFFFF : 0);
            summit.x = level > highest ? x : summit.x;
            summit.y = level > highest ? y : summit.y;
            highest = etd_max(highest, level);
        }
    }
    return summit;
}

/* The highest pixel behind a seed's level. */
static point summit_of(const search *s, const etd_seed *seed)
{
    const int32_t stride = s->detector->cells.stride;
    const int32_t x = seed->cell % stride * ETD_CELL_PX, y = seed->cell / stride * ETD_CELL_PX;
    const etd_box cell = {x, y, x + ETD_CELL_PX + 1, y + ETD_CELL_PX + 1};
    return highest_in(s, seed->dark, pixels_around(s, cell, 0));
}

static int is_on_a_slope(const search *s, const etd_seed *seed, point summit)
{
    const etd_cells *cells = &s->detector->cells;
    if (etd_is_summit(cells, seed->dark, seed->cell % cells->stride, seed->cell / cells->stride)) return 0;
    const point top = highest_in(s, seed->dark, pixels_around(s, etd_box_at(summit.x, summit.y), 1));
    return etd_pixel(s->image, top.x, top.y) != etd_pixel(s->image, summit.x, summit.y);
}

static void keep_if_seeded(void *context, const etd_blob *blob)
{
    if (blob->seeded) *(etd_blob *)context = *blob;
}

/* Grows in a window that widens from the blob's box until it holds the summit's region.
 * Returns 0 if that passes `limit_px`. */
static int grow(search *s, point summit, etd_threshold weak, int32_t limit_px, etd_blob *blob)
{
    etd_growth growth = {s->image, {0, 0, 0, 0}, weak, summit.x, summit.y, keep_if_seeded, blob};
    blob->area = 0;
    for (int32_t margin = 3;; margin = etd_longer_side(blob->box) / 2 + 4) {
        etd_box window = pixels_around(s, blob->box, margin);
        const int32_t width =
            etd_min((window.x2 - window.x1 + 31) / 32 * 32, s->image->width); /* whole words */
        window.x1 = etd_clamp((window.x1 + window.x2 - width) / 2, 0, s->image->width - width);
        window.x2 = window.x1 + width;
        growth.window = window;
        s->pixels_left -= width * (window.y2 - window.y1);
        etd_grow(&s->detector->grower, &growth);
        if (blob->area == 0 || etd_longer_side(blob->box) > limit_px) return 0;
        if (etd_encloses(window, pixels_around(s, blob->box, 1))) return 1;
    }
}

/* Moves the spot's centre to that of what stands above `floor`, rim included. */
static void weigh(const search *s, etd_spot *spot, int32_t floor)
{
    const etd_box box = pixels_around(s, spot->box, 1);
    int32_t mass = 0, sum_x = 0, sum_y = 0;
    for (int32_t y = box.y1; y < box.y2; y++) {
        for (int32_t x = box.x1; x < box.x2; x++) {
            const int32_t weight = etd_max(level_at(s, spot->dark, x, y) - floor, 0);
            mass += weight;
            sum_x += weight * (x - box.x1);
            sum_y += weight * (y - box.y1);
        }
    }
    if (mass == 0) return;
    spot->x = (float)box.x1 + (float)sum_x / (float)mass + 0.5f;
    spot->y = (float)box.y1 + (float)sum_y / (float)mass + 0.5f;
}

static int is_hot_pixel(const search *s, const etd_spot *spot, point summit)
{
    const etd_box box = pixels_around(s, etd_box_at(summit.x, summit.y), 1);
    const float height = (float)level_at(s, spot->dark, summit.x, summit.y) - spot->background;
    float spread = -height;
    for (int32_t y = box.y1; y < box.y2; y++) {
        for (int32_t x = box.x1; x < box.x2; x++)
            spread += (float)level_at(s, spot->dark, x, y) - spot->background;
    }
    return spread < LEAST_SPREAD * height;
}

void etd_clear_owners(etd_detector *detector)
{
    memset(detector->owners, 0, (size_t)(detector->cells.rows * detector->cells.stride) * sizeof(uint16_t));
}

void etd_claim_cells(etd_detector *detector, int32_t spot)
{
    const etd_box under = etd_cells_under(detector->spots[spot].box);
    for (int32_t row = under.y1; row < under.y2; row++) {
        uint16_t *owners = detector->owners + row * detector->cells.stride;
        for (int32_t column = under.x1; column < under.x2; column++) owners[column] = (uint16_t)(spot + 1);
    }
}

/* Whether growing this seed would only find an earlier spot again. */
static int is_known(const search *s, const etd_seed *seed, float background)
{
    const int32_t owner = s->detector->owners[seed->cell];
    if (owner == 0) return 0;
    const etd_spot *spot = s->detector->spots + owner - 1;
    const float tolerance = (spot->solid && spot->score > 0 ? 2 : 1) * SAME_BACKGROUND * spot->contrast;
    if (spot->dark != seed->dark || etd_absf(background - spot->background) >= tolerance) return 0;
    const point summit = summit_of(s, seed);
    return etd_holds(spot->box, summit.x, summit.y);
}

static void try_seed(search *s, const etd_seed *seed)
{
    const etd_config *config = &s->detector->config;
    const etd_cells *cells = &s->detector->cells;
    const int dark = seed->dark;
    const int32_t limit_px =
        seed->large ? config->max_size_px : etd_min(2 * ETD_SMALL_PX, config->max_size_px);
    const float contrast = seed->contrast, background = cells->peak[dark][seed->cell] - contrast;
    const float weak = background + contrast * etd_weak_share(seed);
    etd_blob blob;
    if (is_known(s, seed, background) || !etd_find_outline(cells, seed, limit_px, &blob.box)) return;
    const point summit = summit_of(s, seed);
    if (is_on_a_slope(s, seed, summit)) return;

    const int32_t pixels_before = s->pixels_left;
    const int whole = grow(s, summit, as_threshold(s, dark, weak), limit_px, &blob);
    if (!whole && seed->large)
        s->pixels_left -= LEAK_COST * etd_min(pixels_before - s->pixels_left, 0x100000);
    if (blob.area == 0 || (!whole && !seed->large)) return;
    const float top = (float)etd_level_of(cells, dark, (int32_t)(dark ? blob.darkest : blob.brightest));
    if (top - background > FOOTHILL * ((float)level_at(s, dark, summit.x, summit.y) - background)) return;

    const etd_region region = etd_region_of(&blob, 0);
    etd_spot spot = {(float)whole, blob.box, region.x, region.y, contrast, background, 0, 0,
                     seed->dark,   0,        0};
    spot.solid = (float)blob.area >= SOLID_SHARE * (float)etd_area(blob.box);
    if (blob.area <= 4 && config->min_size_px > 1 && is_hot_pixel(s, &spot, summit)) spot.score = 0;
    if (etd_longer_side(blob.box) <= WEIGHED_PX) weigh(s, &spot, (int32_t)((background + weak) / 2));
    if (s->detector->stages.marks && spot.score > 0) etd_draw_spot(s->detector, s->image, &spot, weak);
    s->detector->spots[s->count] = spot;
    etd_claim_cells(s->detector, s->count++);
}

int32_t etd_find_spots(etd_detector *detector, const etd_image *image)
{
    search s = {detector, image, 0, 0};
    etd_clear_owners(detector);
    for (int large = 0; large < 2; large++) {
        const int32_t seeds = etd_find_seeds(detector, image, large);
        /* The best seeds come first, so this bounds the time and loses only the least likely. */
        s.pixels_left = etd_max((2 - large) * image->width * image->height, LEAST_BUDGET_PX);
        for (int32_t i = 0; i < seeds && s.count < detector->spot_capacity && s.pixels_left > 0; i++) {
            try_seed(&s, detector->seeds + i);
        }
    }
    return s.count;
}
