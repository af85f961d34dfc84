/* The kernels, written once over a vector of LANES unsigned 16-bit values, or twice as many bytes.
 * Each kernels_*.c defines the vector operations and then includes this file.
 * What is left of a row after its whole vectors goes to the scalar set. */

#define PAIRWISE(name, expression)                                                                           \
    KERNEL void name##_kernel(uint16_t *out, const uint16_t *first, const uint16_t *second, int32_t count)   \
    {                                                                                                        \
        int32_t i = 0;                                                                                       \
        for (; i + LANES <= count; i += LANES) {                                                             \
            const vec a = v_load(first + i), b = v_load(second + i);                                         \
            v_store(out + i, expression);                                                                    \
        }                                                                                                    \
        if (i < count) etd_scalar_kernels.name(out + i, first + i, second + i, count - i);                   \
    }

PAIRWISE(min, v_min(a, b))
PAIRWISE(max, v_max(a, b))
PAIRWISE(mean, v_mean(a, b))
PAIRWISE(excess, v_excess(a, b))
PAIRWISE(difference, v_mean(a, v_invert(b)))
PAIRWISE(range, v_excess(a, v_invert(b)))

#define HALVING(name, combine)                                                                               \
    KERNEL void name##_kernel(uint16_t *out, const uint16_t *in, int32_t count)                              \
    {                                                                                                        \
        int32_t i = 0;                                                                                       \
        for (; i + LANES <= count; i += LANES) {                                                             \
            vec even, odd;                                                                                   \
            v_load_pairs(in + 2 * i, &even, &odd);                                                           \
            v_store(out + i, combine(even, odd));                                                            \
        }                                                                                                    \
        if (i < count) etd_scalar_kernels.name(out + i, in + 2 * i, count - i);                              \
    }

HALVING(halve_max, v_max)
HALVING(halve_mean, v_mean)

#define POOLING(name, pixel, load)                                                                           \
    KERNEL void name##_kernel(uint16_t *const out[3], const void *const rows[5], int32_t x, int32_t to)      \
    {                                                                                                        \
        const pixel *r0 = rows[0], *r1 = rows[1], *r2 = rows[2], *r3 = rows[3], *r4 = rows[4];               \
        uint16_t *high = out[0], *low = out[1], *mean = out[2];                                              \
        const uintptr_t below = (uintptr_t)r4 - (uintptr_t)r0;                                               \
        for (; x + LANES <= to; x += LANES) {                                                                \
            ETD_PREFETCH(r1 + x, below), ETD_PREFETCH(r2 + x, below);                                        \
            ETD_PREFETCH(r3 + x, below), ETD_PREFETCH(r4 + x, below);                                        \
            const vec h0 = v_mean(load(r0 + x), load(r0 + x + 1));                                           \
            const vec h1 = v_mean(load(r1 + x), load(r1 + x + 1));                                           \
            const vec h2 = v_mean(load(r2 + x), load(r2 + x + 1));                                           \
            const vec h3 = v_mean(load(r3 + x), load(r3 + x + 1));                                           \
            const vec h4 = v_mean(load(r4 + x), load(r4 + x + 1));                                           \
            const vec a = v_mean(h0, h1), b = v_mean(h1, h2), c = v_mean(h2, h3), d = v_mean(h3, h4);        \
            v_store(high + x, v_max(v_max(a, b), v_max(c, d)));                                              \
            v_store(low + x, v_invert(v_min(v_min(a, b), v_min(c, d))));                                     \
            v_store(mean + x, v_mean(v_mean(a, b), v_mean(c, d)));                                           \
        }                                                                                                    \
        if (x < to) etd_scalar_kernels.name(out, rows, x, to);                                               \
    }

POOLING(pool8, uint8_t, v_load_bytes)
POOLING(pool16, uint16_t, v_load)

/* The values are the pixels far and next on one side of the middle one, then next and far on the other. */
KERNEL vec stroke_height(vec middle, vec far_a, vec next_a, vec next_b, vec far_b)
{
    const vec above = v_min(v_excess(middle, v_max(far_a, far_b)), v_excess(middle, v_min(next_a, next_b)));
    const vec below = v_min(v_excess(v_min(far_a, far_b), middle), v_excess(v_max(next_a, next_b), middle));
    return v_max(above, below);
}

/* The last vector overlaps the one before, which is quicker than a scalar tail. */
#define STROKING(name, pixel, load)                                                                          \
    KERNEL void name##_kernel(uint16_t *out, const void *const rows[5], int32_t from, int32_t to)            \
    {                                                                                                        \
        const pixel *r0 = rows[0], *r1 = rows[1], *r2 = rows[2], *r3 = rows[3], *r4 = rows[4];               \
        if (LANES > 1 && to - from < LANES) {                                                                \
            etd_scalar_kernels.name(out, rows, from, to);                                                    \
            return;                                                                                          \
        }                                                                                                    \
        for (; from < to; from += LANES) {                                                                   \
            const int32_t x = from + LANES <= to ? from : to - LANES;                                        \
            const vec middle = load(r2 + x);                                                                 \
            const vec across = stroke_height(middle, load(r2 + x - ETD_STROKE_PX), load(r2 + x - 1),         \
                                             load(r2 + x + 1), load(r2 + x + ETD_STROKE_PX));                \
            const vec down = stroke_height(middle, load(r0 + x), load(r1 + x), load(r3 + x), load(r4 + x));  \
            v_store(out + x, v_max(across, down));                                                           \
        }                                                                                                    \
    }

STROKING(strokes8, uint8_t, v_load_bytes)
STROKING(strokes16, uint16_t, v_load)

#define BLENDING(name, pixel, load)                                                                          \
    KERNEL void name##_kernel(uint16_t *out, const void *const rows[3], int32_t x, int32_t to)               \
    {                                                                                                        \
        const pixel *r0 = rows[0], *r1 = rows[1], *r2 = rows[2];                                             \
        for (; x + LANES <= to; x += LANES)                                                                  \
            v_store(out + x, v_mean(v_mean(load(r0 + x), load(r2 + x)), load(r1 + x)));                      \
        if (x < to) etd_scalar_kernels.name(out, rows, x, to);                                               \
    }

BLENDING(blend8, uint8_t, v_load_bytes)
BLENDING(blend16, uint16_t, v_load)

#define ZEROS ETD_ZERO, ETD_ZERO, ETD_ZERO, ETD_ZERO, ETD_ZERO, ETD_ZERO, ETD_ZERO, ETD_ZERO
static const uint16_t no_difference[16] = {ZEROS, ZEROS};

/* `more` picks the more extreme of two values, and `less` the other. */
#define COMPARING(name, more, less, beyond)                                                                  \
    KERNEL void name##_kernel(uint16_t *out, const uint16_t *now, const etd_earlier *earlier,                \
                              int32_t frames, int32_t first, int32_t stride, int32_t count)                  \
    {                                                                                                        \
        if (LANES > 1 && count < LANES) {                                                                    \
            etd_scalar_kernels.name(out, now, earlier, frames, first, stride, count);                        \
            return;                                                                                          \
        }                                                                                                    \
        for (int32_t next = 0; next < count; next += LANES) {                                                \
            const int32_t i = next + LANES <= count ? next : count - LANES;                                  \
            const vec value[2] = {v_load(now + first + i), v_load(now + first + i + stride)};                \
            vec least[2] = {value[0], value[1]}, second[2] = {value[0], value[1]};                           \
            for (const etd_earlier *e = earlier; e < earlier + frames; e++) {                                \
                const uint16_t *upper = e->map + (first + i + e->offset), *lower = upper + stride;           \
                vec was[2] = {v_load(upper), v_load(lower)};                                                 \
                ETD_PREFETCH(upper + e->down, ETD_RUN * sizeof *upper);                                      \
                ETD_PREFETCH(lower + e->down, ETD_RUN * sizeof *lower);                                      \
                if (e->right)                                                                                \
                    was[0] = more(was[0], v_load(upper + 1)), was[1] = more(was[1], v_load(lower + 1));      \
                if (e->down) {                                                                               \
                    was[0] = more(was[0], was[1]);                                                           \
                    was[1] = more(was[1], more(v_load(lower + stride), v_load(lower + stride + e->right)));  \
                }                                                                                            \
                for (int row = 0; row < 2; row++) {                                                          \
                    second[row] = less(second[row], more(least[row], was[row]));                             \
                    least[row] = less(least[row], was[row]);                                                 \
                }                                                                                            \
            }                                                                                                \
            const vec zero = v_load(no_difference);                                                          \
            v_store(out + i, v_max(beyond(value[0], more(second[0], zero)),                                  \
                                   beyond(value[1], more(second[1], zero))));                                \
        }                                                                                                    \
    }

#define SHORTFALL(a, b) v_excess(b, a)
COMPARING(new_bright, v_max, v_min, v_excess)
COMPARING(new_dark, v_min, v_max, SHORTFALL)

KERNEL void band_pass_kernel(uint16_t *out, const uint16_t *above, const uint16_t *row, const uint16_t *below,
                             int32_t count)
{
    int32_t i = 0;
    for (; i + LANES <= count; i += LANES) {
        const vec around = v_mean(v_mean(v_load(above + i), v_load(below + i)),
                                  v_mean(v_load(row + i - ETD_RING), v_load(row + i + ETD_RING)));
        v_store(out + i, v_mean(v_load(row + i), v_invert(around)));
    }
    if (i < count) etd_scalar_kernels.band_pass(out + i, above + i, row + i, below + i, count - i);
}

#define MARKING(name, pixel, word)                                                                           \
    KERNEL void name##_kernel(uint32_t *words, const void *row, int32_t count, uint16_t low, uint16_t span)  \
    {                                                                                                        \
        const pixel *pixels = row;                                                                           \
        for (; count >= 32; count -= 32, pixels += 32) *words++ = word(pixels, low, span);                   \
        if (count > 0) *words = 0;                                                                           \
        for (int32_t i = 0; i < count; i++) *words |= (uint32_t)((pixel)(pixels[i] - low) > span) << i;      \
    }

MARKING(mark8, uint8_t, outside_bytes)
MARKING(mark16, uint16_t, outside_words)

/* Loaded from 16 - n, it blanks every lane from the nth. */
#define BLANKS 0xFFFF, 0xFFFF, 0xFFFF, 0xFFFF, 0xFFFF, 0xFFFF, 0xFFFF, 0xFFFF
static const uint16_t past_the_end[32] = {[16] = BLANKS, BLANKS};

#define EXTREMES(name, pixel, load, shift)                                                                   \
    KERNEL uint32_t name##_kernel(const void *row, int32_t from, int32_t to, int32_t width)                  \
    {                                                                                                        \
        const pixel *pixels = row;                                                                           \
        const int32_t last = to - from < LANES ? from : to - LANES;                                          \
        if (last + LANES > width) return etd_scalar_kernels.name(row, from, to, width);                      \
        const vec blank = v_load(past_the_end + 16 - (to - last));                                           \
        vec low = v_max(load(pixels + last), blank), high = v_excess(load(pixels + last), blank);            \
        for (; from < last; from += LANES) {                                                                 \
            low = v_min(low, load(pixels + from));                                                           \
            high = v_max(high, load(pixels + from));                                                         \
        }                                                                                                    \
        return v_lowest(low) >> shift | (0xFFFF - v_lowest(v_invert(high))) >> shift << 16;                  \
    }

EXTREMES(extremes8, uint8_t, v_load_bytes, 8)
EXTREMES(extremes16, uint16_t, v_load, 0)

KERNEL int count_patch_kernel(uint32_t *counts, const uint8_t *pixels, ptrdiff_t stride, uint8_t range[2])
{
#if LANES == 1
    (void)counts, (void)pixels, (void)stride, (void)range;
    return 0;
#else
    uint8_t patch[ETD_PATCH_PX * ETD_PATCH_PX];
    bytes low = b_load(pixels), high = low;
    for (int32_t y = 0; y < ETD_PATCH_PX; y++) {
        for (int32_t x = 0; x < ETD_PATCH_PX; x += 2 * LANES) {
            const bytes some = b_load(pixels + y * stride + x);
            b_store(patch + y * ETD_PATCH_PX + x, some);
            low = b_min(low, some);
            high = b_max(high, some);
        }
    }
    const uint32_t darkest = b_lowest(low), brightest = b_highest(high);
    range[0] = (uint8_t)darkest, range[1] = (uint8_t)brightest;
    if (brightest - darkest > MOST_GREYS) return 0;
    for (uint32_t grey = darkest; grey <= brightest; grey += 2) {
        bytes first = b_zero(), second = b_zero();
        for (size_t i = 0; i < sizeof patch; i += 2 * LANES) {
            first = b_tally(first, b_load(patch + i), (uint8_t)grey);
            second = b_tally(second, b_load(patch + i), (uint8_t)(grey + 1));
        }
        counts[grey] += b_total(first);
        counts[(uint8_t)(grey + 1)] += b_total(second);
    }
    return 1;
#endif
}

KERNEL void grey_kernel(uint8_t *out, const uint8_t *bgr, int32_t count)
{
    int32_t i = 0;
    for (; i + LANES <= count; i += LANES) store_luma(out + i, bgr + 3 * i);
    if (i < count) etd_scalar_kernels.grey(out + i, bgr + 3 * i, count - i);
}

KERNEL uint32_t tile_distance_kernel(const uint16_t *a, const uint16_t *b, int32_t stride)
{
    wide sum = w_zero();
    for (int32_t x = 0; x < ETD_TILE_COLUMNS; x += LANES) {
        vec left = v_load(past_the_end + 16);
        for (int32_t y = 0; y < ETD_TILE_ROWS; y++) {
            const vec first = v_load(a + y * stride + x), second = v_load(b + y * stride + x);
            left = v_excess(left, v_excess(v_max(first, second), v_min(first, second)));
        }
        sum = w_add(sum, v_invert(left));
    }
    return w_total(sum);
}

const etd_kernels KERNELS = {
    .name = KERNELS_NAME,
    .grey = grey_kernel,
    .count_patch = count_patch_kernel,
    .mark8 = mark8_kernel,
    .mark16 = mark16_kernel,
    .extremes8 = extremes8_kernel,
    .extremes16 = extremes16_kernel,
    .pool8 = pool8_kernel,
    .pool16 = pool16_kernel,
    .strokes8 = strokes8_kernel,
    .strokes16 = strokes16_kernel,
    .blend8 = blend8_kernel,
    .blend16 = blend16_kernel,
    .band_pass = band_pass_kernel,
    .new_bright = new_bright_kernel,
    .new_dark = new_dark_kernel,
    .halve_max = halve_max_kernel,
    .halve_mean = halve_mean_kernel,
    .min = min_kernel,
    .max = max_kernel,
    .mean = mean_kernel,
    .excess = excess_kernel,
    .difference = difference_kernel,
    .range = range_kernel,
    .tile_distance = tile_distance_kernel,
};
