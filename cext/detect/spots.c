/* From seeds to regions. Each seed is a strong pixel with a weak threshold of its own, a share of the way
 * from its background to its summit. So a dim target and a bright one get the same outline. */
#include <string.h>

#include "detector.h"

#define SAME_BACKGROUND 0.25f  /* as a share of the contrast */
#define FOOTHILL 1.5f          /* a region this much higher than its seed belongs to another */
#define LEAST_SPREAD 0.5f      /* what optics put in the eight pixels around a point, over its own */
#define SOLID_SHARE 0.65f      /* of its box; a disc fills 0.79 */
#define LEAST_BUDGET_PX 400000 /* a region costs as much in a small frame as in a large one */
#define LEAK_COST 20           /* clutter uses up the time for growing sooner than targets do */
#define LEAK_PARTS 8           /* a leak costs one at most, or a warm wall would hide large targets */
#define TOOTH_SHARE 0.4f       /* of a comb's highest row, that the next but one reaches, */
#define COMB_NOISES 5.0f       /* and times the noise, by which that passes the row between */
/* A hot pixel's share of its seed's contrast. Smoothing leaves a quarter, which can make a lump a seed. */
#define HOT_SHARE 0.8f
#define MOVER_PX 4     /* from the summit of a spot that only motion shows to its background */
#define STUCK_FRAMES 5 /* on one pixel, in each of which the scene moves by */
#define LEAST_PAN_PX 0.5f
#define WEIGHED_PX 16 /* a larger region's outline gives its centre well enough */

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

/* The mean of the eight pixels that lie `apart` from the summit, across, down or both. */
static float level_around(const search *s, int dark, point summit, int32_t apart)
{
    int32_t sum = -level_at(s, dark, summit.x, summit.y);
    for (int32_t y = summit.y - apart; y <= summit.y + apart; y += apart)
        for (int32_t x = summit.x - apart; x <= summit.x + apart; x += apart)
            sum += level_at(s, dark, etd_clamp(x, 0, s->image->width - 1),
                            etd_clamp(y, 0, s->image->height - 1));
    return (float)sum / 8;
}

/* One stuck pixel, or two side by side, leave the rest of the eight round the summit as they were. The seed's
 * background is too low on a hill of cloud, so the pixels just beyond those have a say. */
static int is_hot_pixel(const search *s, const etd_spot *spot, point summit)
{
    const etd_box near = pixels_around(s, etd_box_at(summit.x, summit.y), 1);
    const float background = etd_maxf(spot->background, level_around(s, spot->dark, summit, 2));
    const float height = (float)level_at(s, spot->dark, summit.x, summit.y) - background;
    float spread = 0, second = 0, third = 0;
    if (s->detector->config.min_size_px < 2 ||
        (etd_area(spot->box) > 4 && height <= HOT_SHARE * spot->contrast))
        return 0;
    for (int32_t y = near.y1; y < near.y2; y++) {
        for (int32_t x = near.x1; x < near.x2; x++) {
            const float above =
                x == summit.x && y == summit.y ? 0 : (float)level_at(s, spot->dark, x, y) - background;
            spread += above;
            third = etd_maxf(third, etd_minf(second, above));
            second = etd_maxf(second, above);
        }
    }
    return third < height / 2 && spread - second < LEAST_SPREAD * height;
}

/* Whether only every other row holds the target: a fast one, in interlaced video. */
static int is_combed(const search *s, int dark, point summit, float background)
{
    if (summit.y < 2 || summit.y + 2 >= s->image->height) return 0;
    float rows[5];
    for (int32_t i = 0; i < 5; i++)
        rows[i] = (float)level_at(s, dark, summit.x, summit.y - 2 + i) - background;
    const float teeth = etd_maxf(rows[0], rows[4]), gaps = etd_maxf(rows[1], rows[3]);
    return teeth > TOOTH_SHARE * rows[2] && teeth - gaps > COMB_NOISES * s->detector->cells.noise &&
           gaps < teeth / 2;
}

/* Grows in the summit's own field, which is every other row. */
static int grow_in_field(search *s, point summit, etd_threshold weak, int32_t limit_px, etd_blob *blob)
{
    const etd_image *frame = s->image;
    const int32_t odd = summit.y % 2;
    const etd_image field = {etd_row(frame, odd), frame->width, (frame->height + 1 - odd) / 2,
                             2 * frame->stride_bytes, frame->depth};
    const point at = {summit.x, summit.y / 2};
    blob->box = etd_box_at(at.x, at.y);
    s->image = &field;
    const int whole = grow(s, at, weak, limit_px, blob);
    s->image = frame;
    blob->box.y1 = 2 * blob->box.y1 + odd;
    blob->box.y2 = 2 * blob->box.y2 + odd - 1;
    blob->twice_sum_y = 2 * (2 * blob->twice_sum_y + (2 * odd - 1) * blob->area);
    blob->twice_sum_x *= 2;
    blob->area *= 2;
    return whole;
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
    const int combed = is_combed(s, dark, summit, background);
    const int whole =
        (combed ? grow_in_field : grow)(s, summit, as_threshold(s, dark, weak), limit_px, &blob);
    if (!whole && seed->large)
        s->pixels_left -=
            LEAK_COST * etd_min(pixels_before - s->pixels_left, LEAST_BUDGET_PX / LEAK_PARTS / LEAK_COST);
    if (blob.area == 0 || (!whole && !seed->large)) return;
    const float top = (float)etd_level_of(cells, dark, (int32_t)(dark ? blob.darkest : blob.brightest));
    if (top - background > FOOTHILL * ((float)level_at(s, dark, summit.x, summit.y) - background)) return;

    const etd_region region = etd_region_of(&blob, 0);
    etd_spot spot = {(float)whole, blob.box,   region.x, region.y,
                     contrast,     background, 0,        0,
                     seed->dark,   0,          0,        (uint8_t)(combed ? 1 + summit.y % 2 : 0)};
    spot.solid = (float)blob.area >= SOLID_SHARE * (float)etd_area(blob.box);
    const int32_t middle = (int32_t)region.y / ETD_CELL_PX * cells->stride + (int32_t)region.x / ETD_CELL_PX;
    if (etd_overlay_covers(&s->detector->overlay, middle) || (!combed && is_hot_pixel(s, &spot, summit)))
        spot.score = 0;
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
        etd_find_seeds(detector, image, large);
        /* The best seeds come first, so this bounds the time and loses only the least likely. */
        s.pixels_left = etd_max((2 - large) * image->width * image->height, LEAST_BUDGET_PX);
        for (int32_t i = 0;
             i < detector->seed_count && s.count < detector->spot_capacity && s.pixels_left > 0; i++) {
            try_seed(&s, detector->seeds + i);
        }
    }
    return s.count;
}

/* A sharp lens puts a far target on one pixel too. Under a pan both are new to the scene, but the target does
 * not stay on its pixel. */
static int is_stuck(etd_detector *detector, point summit)
{
    const etd_point pan = detector->registration.back.shift;
    const uint8_t pixel = (uint8_t)(summit.y % ETD_CELL_PX * ETD_CELL_PX + summit.x % ETD_CELL_PX);
    etd_lone_pixel *last =
        detector->movers.lone + summit.y / ETD_CELL_PX * detector->cells.stride + summit.x / ETD_CELL_PX;
    if (last->pixel != pixel) last->pixel = pixel, last->frames = 0;
    if (last->frames < STUCK_FRAMES && etd_absf(pan.x) + etd_absf(pan.y) >= LEAST_PAN_PX) last->frames++;
    return last->frames == STUCK_FRAMES;
}

int32_t etd_mark_mover(etd_detector *detector, const etd_image *image, int32_t count, int32_t cell, int dark,
                       float score)
{
    search s = {detector, image, count, 0};
    const etd_seed seed = {0, cell, 0, (uint8_t)dark, 0};
    const point summit = summit_of(&s, &seed);
    const etd_box inside = {ETD_BORDER_PX, ETD_BORDER_PX, image->width - ETD_BORDER_PX,
                            image->height - ETD_BORDER_PX};
    const etd_box point_box = pixels_around(&s, etd_box_at(summit.x, summit.y), 1);
    if (!etd_encloses(inside, point_box)) return count;
    for (etd_spot *spot = detector->spots; spot < detector->spots + count; spot++) {
        const int32_t margin = spot->dark == dark ? 1 : 2 * MOVER_PX;
        if (!etd_holds(pixels_around(&s, spot->box, margin), summit.x, summit.y)) continue;
        if (spot->dark == dark && spot->score > 0 && etd_longer_side(spot->box) <= ETD_SMALL_PX) {
            spot->score = etd_maxf(spot->score, score);
            return count;
        }
        if (spot->score >= score) return count;
    }
    const float background = level_around(&s, dark, summit, MOVER_PX);
    const float contrast = (float)level_at(&s, dark, summit.x, summit.y) - background;
    if (count == detector->spot_capacity || !(contrast > 0)) return count;
    etd_blob blob = {.box = point_box};
    const float weak = background + contrast / 2;
    const int whole = grow(&s, summit, as_threshold(&s, dark, weak), 2 * MOVER_PX, &blob);
    etd_spot spot = {
        score, whole ? blob.box : point_box, 0, 0, contrast, background, 0, 0, (uint8_t)dark, 0, 0, 0};
    if (is_hot_pixel(&s, &spot, summit) && is_stuck(detector, summit)) return count;
    weigh(&s, &spot, (int32_t)((background + weak) / 2));
    if (detector->stages.marks) etd_draw_spot(detector, image, &spot, weak);
    detector->spots[count] = spot;
    return count + 1;
}
