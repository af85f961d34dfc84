/* The detector alone, under sanitizers and on other processors. Every buffer is exactly as large as promised,
 * so that a read past one is caught. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "detect.h"
#include "kernels.h"

#define CHECK(condition) (void)((condition) || (failures++, printf("line %d: %s\n", __LINE__, #condition)))
#define CAPACITY 64

static int failures;
static uint32_t seed = 1;

static int32_t below(int32_t limit)
{
    seed = seed * 1664525u + 1013904223u;
    return (int32_t)((seed >> 8) % (uint32_t)limit);
}

/* Values within `spread` of one level, which may lie at either end of the range. */
static void *random_values(int32_t count, etd_depth depth, int32_t spread)
{
    const int32_t range = depth == ETD_U8 ? 0x100 : 0x10000, span = spread < range ? spread : range;
    const int32_t level = below(3) ? below(range - span + 1) : below(2) * (range - span);
    void *values = malloc((size_t)count * depth);
    for (int32_t i = 0; i < count; i++) {
        if (depth == ETD_U8)
            ((uint8_t *)values)[i] = (uint8_t)(level + below(span));
        else
            ((uint16_t *)values)[i] = (uint16_t)(level + below(span));
    }
    return values;
}

#define SIDE 32
#define ROOM (32 * 132)

/* Runs every kernel on the data that `seed` gives, and leaves all that they wrote in `out`. */
static void run_kernels(const etd_kernels *k, int32_t count, uint32_t *sums, uint16_t *out)
{
    const int32_t stride = count + SIDE, from = below(count);
    uint16_t *a = random_values(2 * count, ETD_U16, 0x10000), *b = random_values(count, ETD_U16, 0x10000);
    uint16_t *tiles = random_values(2 * ETD_TILE_ROWS * stride, ETD_U16, 0x10000);
    uint8_t *bgr = random_values(3 * count, ETD_U8, 0x100);
    etd_pairwise *const pairwise[] = {k->min, k->max, k->mean, k->excess, k->range, k->difference};
    for (int i = 0; i < 6; i++, out += count) pairwise[i](out, a, b, count);
    k->halve_max(out, a, count);
    k->halve_mean(out += count, a, count);
    k->grey((uint8_t *)(out += count), bgr, count);
    *sums++ = k->tile_distance(tiles, tiles + ETD_TILE_ROWS * stride + 1, stride);
    k->band_pass(out += count, tiles, tiles + stride + ETD_RING, tiles + 2 * stride, count);
    const etd_earlier earlier[3] = {{tiles, 2 * stride, 0, 0},
                                    {tiles, 5 * stride + 1, 1, stride},
                                    {tiles, 9 * stride, below(2), below(2) * stride}};
    k->new_bright(out += count, tiles, earlier, 3, 1, stride, count);
    k->new_dark(out += count, tiles, earlier, 3, 1, stride, count);
    for (int deep = 0; deep < 2; deep++) {
        const int32_t range = deep ? 0x10000 : 0x100, low = below(range), span = below(range - low);
        void *rows[5];
        uint16_t *const pooled[3] = {out + count, out + 2 * count, out + 3 * count};
        for (int i = 0; i < 5; i++) rows[i] = random_values(count, deep ? ETD_U16 : ETD_U8, range);
        (deep ? k->pool16 : k->pool8)(pooled, (const void *const *)rows, from, count - 1);
        *sums++ = (deep ? k->extremes16 : k->extremes8)(rows[0], from, from + 1 + below(count - from), count);
        (deep ? k->mark16 : k->mark8)(sums, rows[1], count, (uint16_t)low, (uint16_t)span);
        sums += 5;
        (deep ? k->blend16 : k->blend8)(out + 4 * count, (const void *const *)rows, from, count);
        if (count > 2 * ETD_STROKE_PX)
            (deep ? k->strokes16 : k->strokes8)(out + 5 * count, (const void *const *)rows, ETD_STROKE_PX,
                                                count - ETD_STROKE_PX);
        out += 5 * count;
        for (int i = 0; i < 5; i++) free(rows[i]);
    }
    free(a), free(b), free(tiles), free(bgr);
}

static void vector_kernels_equal_scalar_ones(void)
{
    static uint16_t out[2][ROOM];
    uint32_t sums[2][16];
    for (int32_t round = 0; round < 1300; round++) {
        const uint32_t start = seed;
        memset(out, 0, sizeof out);
        memset(sums, 0, sizeof sums);
        run_kernels(&etd_scalar_kernels, 1 + round % 130, sums[0], out[0]);
        seed = start;
        run_kernels(etd_best_kernels(), 1 + round % 130, sums[1], out[1]);
        CHECK(memcmp(out[0], out[1], sizeof out[0]) == 0 && memcmp(sums[0], sums[1], sizeof sums[0]) == 0);
    }
}

static void patches_are_counted_exactly_or_not_at_all(void)
{
    int counted = 0;
    for (int32_t spread = 1; spread < 200; spread++) {
        const int32_t stride = SIDE + below(9);
        uint8_t *pixels = random_values((SIDE - 1) * stride + SIDE, ETD_U8, 1 + spread % 50);
        uint32_t counts[256] = {0};
        uint8_t range[2] = {0, 255}, darkest = 255, brightest = 0;
        const int done = etd_best_kernels()->count_patch(counts, pixels, stride, range);
        for (int32_t i = 0; i < SIDE * SIDE; i++) {
            const uint8_t grey = pixels[i / SIDE * stride + i % SIDE];
            if (grey < darkest) darkest = grey;
            if (grey > brightest) brightest = grey;
        }
        CHECK(range[0] <= darkest && range[1] >= brightest);
        CHECK(!done || (range[0] == darkest && range[1] == brightest));
        for (int32_t i = 0; done && i < SIDE * SIDE; i++) counts[pixels[i / SIDE * stride + i % SIDE]]--;
        for (int grey = 0; grey < 256; grey++) CHECK(counts[grey] == 0);
        counted += done;
        free(pixels);
    }
    CHECK((counted > 0) == (etd_best_kernels() != &etd_scalar_kernels));
}

static void paint(const etd_image *image, int32_t left, int32_t top, int32_t side, int32_t grey)
{
    for (int32_t y = top; y < top + side && y < image->height; y++) {
        uint8_t *row = (uint8_t *)(uintptr_t)image->pixels + y * image->stride_bytes;
        for (int32_t x = left; x < left + side && x < image->width; x++) {
            if (image->depth == ETD_U8)
                row[x] = (uint8_t)grey;
            else
                ((uint16_t *)(void *)row)[x] = (uint16_t)(grey * 257);
        }
    }
}

typedef struct {
    unsigned char *block;
    etd_detector *detector;
    etd_region regions[CAPACITY];
    etd_result result;
} trial;

static void open_trial(trial *t, const etd_config *config)
{
    const size_t size = etd_size(config), misaligned = (size_t)below(32);
    t->block = malloc(size + misaligned);
    t->detector = etd_init(t->block + misaligned, size, config);
}

static int32_t compare_on_a_random_frame(trial t[2], const etd_config *config)
{
    const int32_t stride = config->width + below(7), upside_down = below(2), capacity = below(CAPACITY + 1);
    const ptrdiff_t stride_bytes = stride * (ptrdiff_t)config->depth;
    uint8_t *pixels =
        random_values((config->height - 1) * stride + config->width, config->depth, 1 << below(10));
    const etd_image image = {pixels + upside_down * (config->height - 1) * stride_bytes, config->width,
                             config->height, upside_down ? -stride_bytes : stride_bytes, config->depth};
    int32_t counts[2];
    for (int32_t i = below(12); i > 0; i--) {
        paint(&image, below(image.width), below(image.height), 1 + below(1 << below(6)), below(256));
    }
    for (int i = 0; i < 2; i++)
        counts[i] = etd_detect(t[i].detector, &image, t[i].regions, capacity, &t[i].result);
    CHECK(counts[0] >= 0 && counts[0] <= capacity && counts[0] == counts[1]);
    CHECK(memcmp(t[0].regions, t[1].regions, (size_t)counts[0] * sizeof(etd_region)) == 0);
    CHECK(memcmp(&t[0].result, &t[1].result, sizeof(etd_result)) == 0);
    for (const etd_region *r = t->regions; r < t->regions + counts[0]; r++) {
        CHECK(r->score > 0 && r->score <= 1 && (r == t->regions || r->score <= r[-1].score));
        CHECK(r->x1 >= 0 && r->x1 < r->x2 && r->x2 <= (float)image.width);
        CHECK(r->y1 >= 0 && r->y1 < r->y2 && r->y2 <= (float)image.height);
    }
    free(pixels);
    return counts[0];
}

static void any_size_and_stride_gives_the_scalar_result(void)
{
    int32_t found[2] = {0, 0};
    for (int32_t round = 0; round < 150; round++) {
        etd_config config = etd_defaults(1 + below(round % 4 ? 230 : 9), 1);
        trial t[2];
        config.height = 1 + below(round % 5 ? 130 : 9);
        config.depth = below(3) ? ETD_U8 : ETD_U16;
        config.method = below(3) ? ETD_LOCAL : ETD_REFERENCE;
        config.polarity = (etd_polarity)(1 + below(3));
        config.sensitivity = (float)below(5) / 4;
        config.min_size_px = 1 + below(2);
        config.overlay = below(2), config.history = below(2);
        config.max_size_px = config.min_size_px + below(1 << below(11));
        for (config.scalar = 0; config.scalar < 2; config.scalar++) open_trial(t + config.scalar, &config);
        for (int frame = 0; frame < 2 + 4 * config.history; frame++)
            found[config.method] += compare_on_a_random_frame(t, &config);
        free(t[0].block), free(t[1].block);
    }
    CHECK(found[ETD_LOCAL] > 50 && found[ETD_REFERENCE] > 50);
}

/* Lumpy ground, much larger than the picture. */
enum { WIDTH = 331, HEIGHT = 250, LUMP = 8, GROUND = 1024 };

static void draw_ground(uint8_t *ground)
{
    static uint8_t lumps[GROUND / LUMP + 1][GROUND / LUMP + 1];
    for (size_t i = 0; i < sizeof lumps; i++)
        lumps[i / sizeof *lumps][i % sizeof *lumps] = (uint8_t)(60 + below(80));
    for (int32_t y = 0; y < GROUND; y++) {
        for (int32_t x = 0; x < GROUND; x++) {
            const uint8_t *above = &lumps[y / LUMP][x / LUMP], *under = &lumps[y / LUMP + 1][x / LUMP];
            const int32_t u = x % LUMP, v = y % LUMP;
            ground[y * GROUND + x] = (uint8_t)(((above[0] * (LUMP - u) + above[1] * u) * (LUMP - v) +
                                                (under[0] * (LUMP - u) + under[1] * u) * v) /
                                               (LUMP * LUMP));
        }
    }
}

/* Pans, jumps and a line of text take every path through the earlier frames. */
static void a_moving_camera_gives_the_scalar_result(void)
{
    uint8_t *ground = malloc(GROUND * GROUND), *pixels = malloc(WIDTH * HEIGHT);
    const etd_image image = {pixels, WIDTH, HEIGHT, WIDTH, ETD_U8};
    etd_config config = etd_defaults(WIDTH, HEIGHT);
    int32_t left = 400, top = 400, measured = 0;
    trial t[2];
    draw_ground(ground);
    config.overlay = config.history = 1;
    for (config.scalar = 0; config.scalar < 2; config.scalar++) open_trial(t + config.scalar, &config);
    for (int32_t frame = 0; frame < 60; frame++) {
        const int32_t reach = frame % 10 == 9 ? 40 : 4, dx = below(2 * reach + 1) - reach,
                      dy = below(reach + 1) - reach / 2;
        int32_t counts[2];
        left += dx, top += dy;
        for (int32_t y = 0; y < HEIGHT; y++)
            memcpy(pixels + y * WIDTH, ground + (top + y) * GROUND + left, WIDTH);
        for (int32_t y = 0; y < 9; y++)
            for (int32_t x = 10; x < 70; x += 5) paint(&image, x, 3 + y, 1, 255);
        paint(&image, 40 + 2 * frame, 80, 3, 200);
        for (int i = 0; i < 2; i++)
            counts[i] = etd_detect(t[i].detector, &image, t[i].regions, CAPACITY, &t[i].result);
        CHECK(counts[0] > 0 && counts[0] == counts[1]);
        CHECK(memcmp(t[0].regions, t[1].regions, (size_t)counts[0] * sizeof(etd_region)) == 0);
        CHECK(memcmp(&t[0].result, &t[1].result, sizeof(etd_result)) == 0);
        const float error_x = t->result.shift_x + (float)dx, error_y = t->result.shift_y + (float)dy;
        measured += t->result.has_shift && error_x * error_x + error_y * error_y < 1;
    }
    CHECK(measured >= 54);
    free(t[0].block), free(t[1].block), free(ground), free(pixels);
}

static void squares_are_found_from_static_memory(void)
{
    static unsigned char block[56 * 1024];
    static uint8_t pixels[120][160];
    const etd_image image = {pixels, 160, 120, 160, ETD_U8};
    etd_config config = etd_defaults(160, 120);
    etd_region regions[4];
    memset(pixels, 100, sizeof pixels);
    paint(&image, 30, 41, 4, 220);
    paint(&image, 101, 60, 21, 30);
    for (int method = ETD_LOCAL; method <= ETD_REFERENCE; method++) {
        config.method = (etd_method)method;
        CHECK(etd_detect(etd_init(block, sizeof block, &config), &image, regions, 4, NULL) == 2);
        CHECK(regions[0].x1 == 30 && regions[0].y2 == 45 && regions[0].x == 32 && regions[0].y == 43);
        CHECK(regions[1].x1 == 101 && regions[1].y2 == 81 && regions[1].x == 111.5f && regions[1].y == 70.5f);
    }
    CHECK(etd_grow_size(160) <= sizeof block && etd_grow_regions(block, &image, 200, 150, regions, 4) == 1);
    CHECK(regions[0].score == 220 && regions[0].x2 == 34);
}

static void bad_arguments_are_refused(void)
{
    static unsigned char block[8192];
    static uint16_t pixels[8][8];
    etd_config config = etd_defaults(8, 8);
    const etd_image deep = {pixels, 8, 8, 16, ETD_U16}, narrow = {pixels, 7, 8, 8, ETD_U8};
    etd_region region;
    CHECK(!etd_init(block, etd_size(&config) - 1, &config));
    etd_detector *detector = etd_init(block, sizeof block, &config);
    CHECK(detector && etd_set_sensitivity(detector, 1.5f) == ETD_ERROR_ARGUMENT);
    CHECK(etd_detect(detector, &deep, &region, 1, NULL) == ETD_ERROR_ARGUMENT);
    CHECK(etd_detect(detector, &narrow, &region, 1, NULL) == ETD_ERROR_ARGUMENT);
    CHECK(etd_detect(detector, NULL, &region, 1, NULL) == ETD_ERROR_ARGUMENT);
    config.width = ETD_MAX_SIDE_PX + 1;
    CHECK(etd_size(&config) == 0 && !etd_init(block, sizeof block, &config));
}

int main(void)
{
#ifdef __aarch64__
    CHECK(strcmp(etd_kernels_name(), "neon") == 0);
#endif
    vector_kernels_equal_scalar_ones();
    patches_are_counted_exactly_or_not_at_all();
    any_size_and_stride_gives_the_scalar_result();
    a_moving_camera_gives_the_scalar_result();
    squares_are_found_from_static_memory();
    bad_arguments_are_refused();
    printf("detector, %s kernels: %d failures\n", etd_kernels_name(), failures);
    return failures != 0;
}
