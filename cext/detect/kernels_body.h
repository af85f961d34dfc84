/* The kernels, written once over a vector of LANES unsigned 16-bit values.
 * Each kernels_*.c defines the vector operations and then includes this file.
 * What is left of a row after its whole vectors goes to the scalar set. */

#define PAIRWISE(name, expression)                                                       \
    KERNEL void name##_kernel(uint16_t *out, const uint16_t *first, const uint16_t *second, \
                              int32_t count) {                                           \
        int32_t i = 0;                                                                   \
        for (; i + LANES <= count; i += LANES) {                                         \
            const vec a = v_load(first + i), b = v_load(second + i);                     \
            v_store(out + i, expression);                                                \
        }                                                                                \
        if (i < count) etd_scalar_kernels.name(out + i, first + i, second + i, count - i); \
    }

PAIRWISE(min, v_min(a, b))
PAIRWISE(max, v_max(a, b))
PAIRWISE(mean, v_mean(a, b))
PAIRWISE(excess, v_excess(a, b))
PAIRWISE(range, v_excess(a, v_invert(b)))

#define HALVING(name, combine)                                                    \
    KERNEL void name##_kernel(uint16_t *out, const uint16_t *in, int32_t count) { \
        int32_t i = 0;                                                            \
        for (; i + LANES <= count; i += LANES) {                                  \
            vec even, odd;                                                        \
            v_load_pairs(in + 2 * i, &even, &odd);                                \
            v_store(out + i, combine(even, odd));                                 \
        }                                                                         \
        if (i < count) etd_scalar_kernels.name(out + i, in + 2 * i, count - i);   \
    }

HALVING(halve_max, v_max)
HALVING(halve_mean, v_mean)

#define POOLING(name, pixel, load)                                                                         \
    KERNEL void name##_kernel(uint16_t *const out[3], const void *const rows[5], int32_t x, int32_t to) {  \
        const pixel *r0 = rows[0], *r1 = rows[1], *r2 = rows[2], *r3 = rows[3], *r4 = rows[4];             \
        uint16_t *high = out[0], *low = out[1], *mean = out[2];                                            \
        for (; x + LANES <= to; x += LANES) {                                                              \
            const vec h0 = v_mean(load(r0 + x), load(r0 + x + 1));                                         \
            const vec h1 = v_mean(load(r1 + x), load(r1 + x + 1));                                         \
            const vec h2 = v_mean(load(r2 + x), load(r2 + x + 1));                                         \
            const vec h3 = v_mean(load(r3 + x), load(r3 + x + 1));                                         \
            const vec h4 = v_mean(load(r4 + x), load(r4 + x + 1));                                         \
            const vec a = v_mean(h0, h1), b = v_mean(h1, h2), c = v_mean(h2, h3), d = v_mean(h3, h4);      \
            v_store(high + x, v_max(v_max(a, b), v_max(c, d)));                                            \
            v_store(low + x, v_invert(v_min(v_min(a, b), v_min(c, d))));                                   \
            v_store(mean + x, v_mean(v_mean(a, b), v_mean(c, d)));                                         \
        }                                                                                                  \
        if (x < to) etd_scalar_kernels.name(out, rows, x, to);                                             \
    }

POOLING(pool8, uint8_t, v_load_bytes)
POOLING(pool16, uint16_t, v_load)

#define MARKING(name, pixel, word)                                                                          \
    KERNEL void name##_kernel(uint32_t *words, const void *row, int32_t count, uint16_t low, uint16_t span) { \
        const pixel *pixels = row;                                                                          \
        for (; count >= 32; count -= 32, pixels += 32) *words++ = word(pixels, low, span);                  \
        if (count > 0) *words = 0;                                                                          \
        for (int32_t i = 0; i < count; i++) *words |= (uint32_t)((pixel)(pixels[i] - low) > span) << i;     \
    }

MARKING(mark8, uint8_t, outside_bytes)
MARKING(mark16, uint16_t, outside_words)

#define EXTREMES(name, pixel, load, shift)                                          \
    KERNEL uint32_t name##_kernel(const void *row, int32_t from, int32_t to) {      \
        const pixel *pixels = row;                                                  \
        if (to - from < LANES) return etd_scalar_kernels.name(row, from, to);       \
        vec low = load(pixels + to - LANES), high = low;                            \
        for (; from + LANES < to; from += LANES) {                                  \
            low = v_min(low, load(pixels + from));                                  \
            high = v_max(high, load(pixels + from));                                \
        }                                                                           \
        return v_lowest(low) >> shift | (0xFFFF - v_lowest(v_invert(high))) >> shift << 16; \
    }

EXTREMES(extremes8, uint8_t, v_load_bytes, 8)
EXTREMES(extremes16, uint16_t, v_load, 0)

KERNEL void grey_kernel(uint8_t *out, const uint8_t *bgr, int32_t count) {
    int32_t i = 0;
    for (; i + LANES <= count; i += LANES) store_luma(out + i, bgr + 3 * i);
    if (i < count) etd_scalar_kernels.grey(out + i, bgr + 3 * i, count - i);
}

KERNEL uint32_t tile_distance_kernel(const uint16_t *a, const uint16_t *b, int32_t stride) {
    wide sum = w_zero();
    for (int32_t y = 0; y < ETD_TILE_ROWS; y++, a += stride, b += stride) {
        for (int32_t x = 0; x < ETD_TILE_COLUMNS; x += LANES) {
            const vec first = v_load(a + x), second = v_load(b + x);
            sum = w_add(sum, v_excess(v_max(first, second), v_min(first, second)));
        }
    }
    return w_total(sum);
}

const etd_kernels KERNELS = {
    KERNELS_NAME, grey_kernel,   mark8_kernel,     mark16_kernel,     extremes8_kernel, extremes16_kernel,
    pool8_kernel, pool16_kernel, halve_max_kernel, halve_mean_kernel, min_kernel,       max_kernel,
    mean_kernel,  excess_kernel, range_kernel,     tile_distance_kernel,
};
