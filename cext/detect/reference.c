/* LC saliency: the sum of a pixel's absolute differences to all pixels, scaled to 0..255.
 *
 * It depends on the grey level alone and is convex in it, with its minimum at the median. So a threshold on
 * saliency is one grey level on each side of the median, and no saliency image is made. */
#include <string.h>

#include "detector.h"

#define TABLES 8 /* neighbours count into different tables, so that equal pixels need not wait in turn */
#define TABLE_STRIDE (256 + 8)

typedef struct {
    const etd_detector *detector;
    etd_threshold strong;
    etd_best *regions;
} salient_regions;

static int32_t histogram_length(etd_depth depth)
{
    return depth == ETD_U8 ? TABLES * TABLE_STRIDE : 0x10000;
}

static int32_t patches_in(int32_t side_px)
{
    return (side_px + ETD_PATCH_PX - 1) / ETD_PATCH_PX;
}

void etd_reference_init(etd_detector *detector, etd_arena *arena, const etd_config *config)
{
    detector->histogram = etd_take(arena, histogram_length(config->depth), sizeof(uint32_t));
    detector->patch_ranges = etd_take(arena, patches_in(config->width) * patches_in(config->height), 2);
}

static void count_pixels(uint32_t *counts, const uint8_t *row, ptrdiff_t stride, int32_t width,
                         int32_t height)
{
    for (int32_t y = 0; y < height; y++) {
        const uint8_t *pixel = row + y * stride, *end = pixel + width;
        for (; end - pixel >= TABLES; pixel += TABLES) {
            for (int32_t table = 0; table < TABLES; table++) (counts + table * TABLE_STRIDE)[pixel[table]]++;
        }
        for (; pixel < end; pixel++) counts[*pixel]++;
    }
}

static void count_bytes(const etd_kernels *kernels, uint32_t *counts, uint8_t *range, const etd_image *image)
{
    for (int32_t y = 0; y < image->height; y += ETD_PATCH_PX) {
        for (int32_t x = 0; x < image->width; x += ETD_PATCH_PX, range += 2) {
            const uint8_t *patch = (const uint8_t *)etd_row(image, y) + x;
            const int32_t width = image->width - x, height = etd_min(image->height - y, ETD_PATCH_PX);
            range[0] = 0, range[1] = 255;
            if (width < ETD_PATCH_PX) {
                count_pixels(counts, patch, image->stride_bytes, width, height);
            } else if (height < ETD_PATCH_PX ||
                       !kernels->count_patch(counts, patch, image->stride_bytes, range)) {
                count_pixels(counts, patch, image->stride_bytes, ETD_PATCH_PX, height);
            }
        }
    }
    for (int32_t table = 1; table < TABLES; table++) {
        for (int32_t level = 0; level < 256; level++) counts[level] += counts[table * TABLE_STRIDE + level];
    }
}

static void count_words(uint32_t *counts, const etd_image *image)
{
    for (int32_t y = 0; y < image->height; y++) {
        const uint16_t *row = etd_row(image, y);
        for (int32_t x = 0, width = image->width; x < width; x++) counts[row[x]]++;
    }
}

/* Replaces the counts of levels darkest..brightest by their saliency, and returns the median. */
static int32_t tabulate(uint32_t *table, int32_t darkest, int32_t brightest, int64_t pixels)
{
    int64_t first = 0, below = 0;
    for (int32_t level = darkest; level <= brightest; level++)
        first += (int64_t)table[level] * (level - darkest);
    const int64_t last = pixels * (brightest - darkest) - first;

    /* One level up is nearer to every brighter pixel and further from every other. */
    int64_t least = first;
    int32_t median = darkest;
    for (; 2 * (below += table[median]) < pixels; median++) least += 2 * below - pixels;

    const float span = (float)((first > last ? first : last) - least);
    int64_t sum = first;
    below = 0;
    for (int32_t level = darkest; level <= brightest; level++) {
        const float saliency = span > 0 ? (float)(sum - least) / span * 255 : 0;
        below += table[level];
        sum += 2 * below - pixels;
        memcpy(table + level, &saliency, sizeof saliency);
    }
    return median;
}

static float saliency_of(const uint32_t *table, int32_t level)
{
    float saliency;
    memcpy(&saliency, table + level, sizeof saliency);
    return saliency;
}

static etd_threshold threshold_at(const etd_detector *detector, float saliency, const int32_t levels[3])
{
    const float wanted = etd_minf(saliency / detector->gain, 255);
    const etd_polarity polarity = detector->config.polarity;
    etd_threshold threshold = {-ETD_NEVER, ETD_NEVER};
    for (int32_t level = levels[0]; polarity & ETD_DARK && level < levels[1]; level++) {
        if (saliency_of(detector->histogram, level) >= wanted) threshold.dark = (float)level;
    }
    for (int32_t level = levels[2]; polarity & ETD_BRIGHT && level > levels[1]; level--) {
        if (saliency_of(detector->histogram, level) >= wanted) threshold.bright = (float)level;
    }
    return threshold;
}

static void keep_if_strong(void *context, const etd_blob *blob)
{
    const salient_regions *kept = context;
    const etd_detector *detector = kept->detector;
    const int32_t size = etd_longer_side(blob->box);
    if (!etd_passes(kept->strong, blob->darkest, blob->brightest)) return;
    if (size < detector->config.min_size_px || size > detector->config.max_size_px) return;
    const float peak = etd_maxf(saliency_of(detector->histogram, (int32_t)blob->darkest),
                                saliency_of(detector->histogram, (int32_t)blob->brightest));
    const etd_region region = etd_region_of(blob, peak / 255);
    etd_best_offer(kept->regions, &region);
}

/* No region crosses a row of patches with no weak pixel. So the rows between two such are grown by
 * themselves, as wide as their weak patches, and only if one of these holds a strong pixel. */
static void grow_by_patches(const salient_regions *kept, etd_growth growth)
{
    const etd_image *image = growth.image;
    const uint8_t *range = kept->detector->patch_ranges;
    int is_open = 0, is_seeded = 0;
    for (int32_t y = 0; is_open || y < image->height; y += ETD_PATCH_PX) {
        for (int32_t x = 0; x < image->width && y < image->height; x += ETD_PATCH_PX, range += 2) {
            if (!etd_passes(growth.weak, range[0], range[1])) continue;
            const etd_box patch = {x, y, etd_min(x + ETD_PATCH_PX, image->width),
                                   etd_min(y + ETD_PATCH_PX, image->height)};
            growth.window = is_open ? etd_union(growth.window, patch) : patch;
            is_open = 1;
            is_seeded |= etd_passes(kept->strong, range[0], range[1]);
        }
        if (growth.window.y2 > y) continue;
        if (is_seeded) etd_grow(&kept->detector->grower, &growth);
        is_open = is_seeded = 0;
    }
}

static void draw_stages(const salient_regions *kept, const etd_growth *growth, int32_t median)
{
    const etd_stages *stages = &kept->detector->stages;
    for (int32_t y = 0, i = 0; y < growth->image->height; y++) {
        for (int32_t x = 0; x < growth->image->width; x++, i++) {
            const int32_t level = etd_pixel(growth->image, x, y);
            const float grey = (float)level;
            stages->contrast[i] = (float)(level - median);
            stages->saliency[i] = saliency_of(kept->detector->histogram, level);
            stages->marks[i] =
                (uint8_t)(etd_passes(growth->weak, grey, grey) + etd_passes(kept->strong, grey, grey));
        }
    }
}

void etd_find_salient(etd_detector *detector, const etd_image *image, etd_best *regions)
{
    uint32_t *table = detector->histogram;
    memset(table, 0, (size_t)histogram_length(image->depth) * sizeof *table);
    if (image->depth == ETD_U8)
        count_bytes(detector->grower.kernels, table, detector->patch_ranges, image);
    else
        count_words(table, image);

    int32_t darkest = 0, brightest = etd_white(image);
    while (!table[darkest]) darkest++;
    while (!table[brightest]) brightest--;
    const int32_t median = tabulate(table, darkest, brightest, (int64_t)image->width * image->height);
    const int32_t levels[3] = {darkest, median, brightest};

    salient_regions kept = {detector, threshold_at(detector, detector->config.strong_level, levels), regions};
    const etd_threshold weak = threshold_at(detector, detector->config.weak_level, levels);
    const etd_growth growth = {image, {0, 0, image->width, image->height}, weak, -1, -1, keep_if_strong,
                               &kept};
    if (image->depth == ETD_U8)
        grow_by_patches(&kept, growth);
    else
        etd_grow(&detector->grower, &growth);
    if (detector->stages.marks) draw_stages(&kept, &growth, median);
}
