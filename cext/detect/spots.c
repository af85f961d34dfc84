/* From cells that stand out to regions: seeds, growth with thresholds of each seed's own, and one region
 * for each target. */
#include <string.h>

#include "detector.h"

#ifdef TUNE
float P[32]; etd_spot DUMP[4096]; int NDUMP, NSEED, NGROW;
#define T(i, v) (P[i] ? P[i] : (v))
#else
#define T(i, v) (v)
#endif

#define SMALL_SIZE_PX ((int32_t)T(0, 12))
#define SEED_GATE T(1, 1.5f)
#define MIN_SCORE T(2, 0.4f)

typedef struct {
    etd_detector *detector;
    const etd_image *image;
    int32_t count;       /* of spots */
    int32_t pixels_left; /* that growth may still look at */
} search;

/* A pixel in the levels of the cells, with the frame's edge repeated. */
static int32_t level_at(const search *s, int dark, int32_t x, int32_t y) {
    const etd_image *image = s->image;
    const int32_t grey = etd_pixel(image, etd_clamp(x, 0, image->width - 1), etd_clamp(y, 0, image->height - 1));
    const int32_t level = grey * s->detector->cells.grey_level;
    return dark ? 0xFFFF - level : level;
}

static int32_t scale_size_px(const etd_detector *detector, int scale) {
    return scale ? detector->config.max_size_px : etd_min(SMALL_SIZE_PX, detector->config.max_size_px);
}

static int is_summit(const etd_cells *cells, const uint16_t *peak, int32_t column, int32_t row) {
    const etd_box cell = {column, row, column + 1, row + 1}, near = etd_widened(cell, 1, cells->columns, cells->rows);
    for (int32_t y = near.y1; y < near.y2; y++) {
        for (int32_t x = near.x1; x < near.x2; x++) {
            if (peak[y * cells->stride + x] > peak[row * cells->stride + column]) return 0;
        }
    }
    return 1;
}

static void find_seeds(const etd_detector *detector, int dark, int scale, etd_best *seeds) {
    const etd_cells *cells = &detector->cells;
    const float gate = (scale ? T(3, 3.0f) : SEED_GATE) / etd_minf(detector->gain, 1.5f);
    uint16_t *needed = cells->row[0], *excess = cells->row[1];
    uint32_t *words = detector->grower.words;
    for (int32_t row = 0; row < cells->rows; row++) {
        for (int32_t column = 0; row % ETD_BLOCK_CELLS == 0 && column < cells->columns; column += ETD_BLOCK_CELLS) {
            const uint16_t level = (uint16_t)etd_minf(gate * etd_clutter_at(cells, column, row), 0xFFFF);
            for (int32_t i = 0; i < ETD_BLOCK_CELLS; i++) needed[column + i] = level;
        }
        cells->kernels->excess(excess, cells->contrast + row * cells->stride, needed, cells->columns);
        cells->kernels->mark16(words, excess, cells->columns, 0, 0);
        for (int32_t first = 0; first < cells->columns; first += 32) {
            for (uint32_t bits = words[first / 32]; bits; bits &= bits - 1) {
                const int32_t column = first + etd_lowest_bit(bits), cell = row * cells->stride + column;
                const uint16_t contrast = cells->contrast[cell];
                const etd_seed seed = {contrast / etd_clutter_at(cells, column, row), cell, contrast, (uint8_t)dark,
                                       (uint8_t)scale};
                if ((!scale && seed.score > T(4, 8)) || is_summit(cells, cells->peak[dark], column, row)) {
                    etd_best_offer(seeds, &seed);
                }
            }
        }
    }
}

/* The highest pixel that a cell's levels depend on. Returns 0 if it is only on the slope of something else. */
static int find_summit(const search *s, const etd_seed *seed, int32_t *summit_x, int32_t *summit_y) {
    const int32_t stride = s->detector->cells.stride;
    const int32_t x1 = seed->cell % stride * ETD_CELL_PX, y1 = seed->cell / stride * ETD_CELL_PX;
    const int32_t x2 = etd_min(x1 + ETD_CELL_PX + 1, s->image->width), y2 = etd_min(y1 + ETD_CELL_PX + 1, s->image->height);
    int32_t highest = -1;
    for (int32_t y = y1; y < y2; y++) {
        for (int32_t x = x1; x < x2; x++) {
            const int32_t grey = etd_pixel(s->image, x, y), level = seed->dark ? 0xFFFF - grey : grey;
            if (level > highest) highest = level, *summit_x = x, *summit_y = y;
        }
    }
    const etd_cells *cells = &s->detector->cells;
    if (is_summit(cells, cells->peak[seed->dark], x1 / ETD_CELL_PX, y1 / ETD_CELL_PX)) return 1;
    highest = level_at(s, seed->dark, *summit_x, *summit_y);
    for (int32_t i = 0; i < 9; i++) {
        if (level_at(s, seed->dark, *summit_x + i % 3 - 1, *summit_y + i / 3 - 1) > highest) return 0;
    }
    return 1;
}

static void keep_if_seeded(void *context, const etd_blob *blob) {
    if (blob->seeded) *(etd_blob *)context = *blob;
}

/* Whole vectors cost no more than parts of them. */
static etd_box in_whole_words(etd_box window, int32_t width) {
    const int32_t wanted = etd_min((window.x2 - window.x1 + 31) / 32 * 32, width);
    window.x1 = etd_clamp((window.x1 + window.x2 - wanted) / 2, 0, width - wanted);
    window.x2 = window.x1 + wanted;
    return window;
}

/* Grows in a window that widens until it holds the seed's region. Returns 0 if that passes `limit_px`. */
static int grow_seed(search *s, etd_growth *growth, int32_t limit_px) {
    const int32_t width = s->image->width, height = s->image->height;
    etd_blob *blob = growth->context;
    const etd_box seed = {growth->seed_x, growth->seed_y, growth->seed_x + 1, growth->seed_y + 1};
    blob->box = seed;
    blob->area = 0;
    for (int32_t margin = 5;; margin = etd_longer_side(blob->box) / 2 + 4) {
        const etd_box window = in_whole_words(etd_widened(blob->box, margin, width, height), width);
        growth->window = window;
        s->pixels_left -= (window.x2 - window.x1) * (window.y2 - window.y1);
        etd_grow(&s->detector->grower, growth);
#ifdef TUNE
        NGROW++;
#endif
        if (blob->area == 0 || etd_longer_side(blob->box) > limit_px) return 0;
        const etd_box rim = etd_widened(blob->box, 1, width, height);
        if (rim.x1 >= window.x1 && rim.y1 >= window.y1 && rim.x2 <= window.x2 && rim.y2 <= window.y2) return 1;
    }
}

/* Finds the centre of mass. Returns 0 for a lone pixel, unless those are wanted: optics spread a real point. */
static int weigh(const search *s, etd_spot *spot, int32_t summit_x, int32_t summit_y, float weak) {
    const etd_box box = etd_widened(spot->box, 1, s->image->width, s->image->height);
    const int32_t floor = (int32_t)((spot->level + weak) / 2);
    float mass = 0, sum_x = 0, sum_y = 0;
    if (etd_longer_side(spot->box) <= 16) {
        for (int32_t y = box.y1; y < box.y2; y++) {
            for (int32_t x = box.x1; x < box.x2; x++) {
                const float weight = (float)etd_max(level_at(s, spot->dark, x, y) - floor, 0);
                mass += weight;
                sum_x += weight * (float)(x - box.x1);
                sum_y += weight * (float)(y - box.y1);
            }
        }
    }
    if (mass > 0) {
        spot->x = (float)box.x1 + sum_x / mass + 0.5f;
        spot->y = (float)box.y1 + sum_y / mass + 0.5f;
    }
    if (s->detector->config.min_size_px <= 1 || spot->area > 4) return 1;
    float around = 0;
    const float summit = (float)level_at(s, spot->dark, summit_x, summit_y) - spot->level;
    for (int32_t i = 0; i < 9; i++) {
        around += (float)level_at(s, spot->dark, summit_x + i % 3 - 1, summit_y + i / 3 - 1) - spot->level;
    }
    return around - summit > T(5, 0.5f) * summit;
}

static int holds(etd_box box, int32_t x, int32_t y) { return x >= box.x1 && x < box.x2 && y >= box.y1 && y < box.y2; }

static void claim(const search *s, int32_t index) {
    const etd_cells *cells = &s->detector->cells;
    const etd_box under = etd_cells_under(s->detector->spots[index].box);
    for (int32_t row = under.y1; row < under.y2; row++) {
        for (int32_t column = under.x1; column < under.x2; column++) {
            s->detector->owners[row * cells->stride + column] = (uint16_t)(index + 1);
        }
    }
}

static void try_seed(search *s, const etd_seed *seed) {
    etd_detector *detector = s->detector;
    const etd_cells *cells = &detector->cells;
    int32_t x = 0, y = 0;
    if (!find_summit(s, seed, &x, &y)) return;
    const float contrast = seed->contrast, level = (float)cells->peak[seed->dark][seed->cell] - contrast;
    const int32_t owner = detector->owners[seed->cell];
    if (owner) {
        const etd_spot *known = detector->spots + owner - 1;
        if (known->dark == seed->dark && holds(known->box, x, y) && level < known->level + T(6, 0.25f) * known->contrast &&
            level > known->level - T(6, 0.25f) * known->contrast) return;
    }

    const float weak = level + contrast * etd_clampf(T(7, 3.0f) / seed->score, T(8, 0.25f), T(9, 0.5f));
    const float grey = (seed->dark ? 0xFFFF - weak : weak) / (float)cells->grey_level;
    const etd_threshold threshold = {seed->dark ? grey : -ETD_NEVER, seed->dark ? ETD_NEVER : grey};
    etd_blob blob;
    etd_growth growth = {s->image, {0, 0, 0, 0}, threshold, x, y, keep_if_seeded, &blob};
    const int32_t limit_px = etd_min(2 * scale_size_px(detector, seed->scale), detector->config.max_size_px);
    const int whole = grow_seed(s, &growth, limit_px);
    if (blob.area == 0) return;

    const etd_region region = etd_region_of(&blob, 0);
    etd_spot spot = {0, blob.box, region.x, region.y, contrast, level, blob.area, seed->dark, seed->scale, seed->score};
    const float top = (seed->dark ? 0xFFFF - blob.darkest * (float)cells->grey_level : blob.brightest * (float)cells->grey_level);
    const int own = top - level < T(10, 1.5f) * ((float)level_at(s, seed->dark, x, y) - level);
    if (!own) return;
    if (whole && weigh(s, &spot, x, y, weak)) spot.score = etd_spot_score(detector, s->image, &spot);
    if (!whole && !seed->scale) return;
    detector->spots[s->count] = spot;
    claim(s, s->count++);
#ifdef TUNE
    if (spot.score > 0 && NDUMP < 4096) DUMP[NDUMP++] = spot;
#endif
}

static int32_t gap_between(etd_box a, etd_box b) {
    return etd_max(etd_max(a.x1 - b.x2, b.x1 - a.x2), etd_max(a.y1 - b.y2, b.y1 - a.y2));
}

static void report(const search *s, etd_best *regions) {
    etd_detector *detector = s->detector;
    etd_best spots = {detector->spots, sizeof(etd_spot), s->count, 0, 0};
    for (int32_t i = 0; i < s->count; i++) {
        if (detector->spots[i].score >= MIN_SCORE) detector->spots[spots.count++] = detector->spots[i];
    }
    etd_best_sort(&spots);
    int32_t kept = 0;
    for (int32_t i = 0; i < spots.count; i++) {
        const etd_spot spot = detector->spots[i];
        int32_t k = 0;
        while (k < kept && gap_between(spot.box, detector->spots[k].box) >= (spot.dark != detector->spots[k].dark ? 3 : 0)) k++;
        if (k == kept) detector->spots[kept++] = spot;
    }
    for (int32_t i = 0; i < kept; i++) {
        const etd_spot *spot = detector->spots + i;
        const etd_box box = spot->box;
        if (detector->config.min_size_px > 2 && etd_longer_side(box) < detector->config.min_size_px) continue;
        const float dx = etd_clampf(spot->x - (float)(box.x1 + box.x2) / 2, -0.5f, 0.5f);
        const float dy = etd_clampf(spot->y - (float)(box.y1 + box.y2) / 2, -0.5f, 0.5f);
        const etd_region region = {spot->score, (float)box.x1 + dx, (float)box.y1 + dy, (float)box.x2 + dx,
                                   (float)box.y2 + dy, spot->x, spot->y};
        etd_best_offer(regions, &region);
    }
}

void etd_find_spots(etd_detector *detector, const etd_image *image, etd_best *regions) {
    etd_cells *cells = &detector->cells;
    etd_best seeds = {detector->seeds, sizeof(etd_seed), detector->seed_capacity, 0, 0};
    for (int dark = 0; dark < 2; dark++) {
        if (!(detector->config.polarity & (dark ? ETD_DARK : ETD_BRIGHT))) continue;
        for (int scale = 0; scale < 2; scale++) {
            etd_cells_suppress(cells, dark, etd_line_length(scale_size_px(detector, scale)));
            find_seeds(detector, dark, scale, &seeds);
        }
    }
    etd_best_sort(&seeds);
#ifdef TUNE
    NDUMP = NGROW = 0; NSEED = seeds.count + seeds.dropped;
#endif
    memset(detector->owners, 0, (size_t)(cells->rows * cells->stride) * sizeof *detector->owners);
    search s = {detector, image, 0, (int32_t)T(11, 2) * image->width * image->height + 0x10000};
    for (int32_t i = 0; i < seeds.count && s.count < detector->spot_capacity && s.pixels_left > 0; i++) {
        try_seed(&s, detector->seeds + i);
    }
    report(&s, regions);
}
