/* The per-pixel and per-cell loops. Every set gives the same results, bit for bit. */
#ifndef ETD_KERNELS_H
#define ETD_KERNELS_H

#include <stddef.h>
#include <stdint.h>

#if defined(__GNUC__) && (defined(__x86_64__) || defined(__i386__))
#define ETD_HAS_AVX2 1
#elif defined(__ARM_NEON) && !defined(__ARM_BIG_ENDIAN)
#define ETD_HAS_NEON 1
#endif

/* Asks for memory that will soon be read. The address need not be valid. */
#ifdef __GNUC__
#define ETD_PREFETCH(at, bytes_on) __builtin_prefetch((const void *)((uintptr_t)(at) + (uintptr_t)(bytes_on)))
#else
#define ETD_PREFETCH(at, bytes_on) (void)0
#endif

#define ETD_TILE_COLUMNS 16
#define ETD_TILE_ROWS 8
#define ETD_PATCH_PX 32
#define ETD_STROKE_PX 3 /* from a stroke of overlay to what lies beside it */
#define ETD_KEYS 6      /* earlier frames that a new one is compared with */
#define ETD_RUN 64      /* values of a row that are compared with them at a time */
#define ETD_RING 2      /* samples from a place to the four that are its surroundings */
#define ETD_ZERO 0x8000 /* in a map of differences */

/* out[i] from a[i] and b[i]. `out` may be `a`, or lie before `a` and `b` in the same array. */
typedef void etd_pairwise(uint16_t *out, const uint16_t *a, const uint16_t *b, int32_t count);
/* out[i] from in[2i] and in[2i + 1]. `out` may be `in`. */
typedef void etd_halving(uint16_t *out, const uint16_t *in, int32_t count);
/* Sets bit i % 32 of words[i / 32] where pixel i lies outside low..low + span, and clears the rest. */
typedef void etd_marking(uint32_t *words, const void *row, int32_t count, uint16_t low, uint16_t span);
/* Smooths five rows 2 x 2, in 16-bit levels, and gives each column's maximum, inverted minimum and mean.
 * Covers columns from..to - 1 and reads one more. */
typedef void etd_pooling(uint16_t *const out[3], const void *const rows[5], int32_t from, int32_t to);
/* The lowest of pixels from..to - 1 in the low half of the result, and the highest in the high half.
 * May read up to the row's `width`. */
typedef uint32_t etd_extremes(const void *row, int32_t from, int32_t to, int32_t width);
/* How far pixels from..to - 1 of the middle row lie above, or below, both pixels ETD_STROKE_PX away and one
 * of the two next to them: across or down, in 16-bit levels. The rows are at those distances. */
typedef void etd_stroking(uint16_t *out, const void *const rows[5], int32_t from, int32_t to);

/* Pixels from..to - 1 of three rows, weighted 1 2 1, in 16-bit levels. */
typedef void etd_blending(uint16_t *out, const void *const rows[3], int32_t from, int32_t to);

/* Where value i of a map was in an earlier one: among map[i + offset] and those `right` and `down` from it.
 */
typedef struct {
    const uint16_t *map;
    int32_t offset, right, down;
} etd_earlier;
/* How far `count` differences from now[first] on pass both ETD_ZERO and the second least extreme of what the
 * earlier frames held there; or those `stride` further on, if that is more. */
typedef void etd_comparing(uint16_t *out, const uint16_t *now, const etd_earlier *earlier, int32_t frames,
                           int32_t first, int32_t stride, int32_t count);

typedef struct {
    const char *name;
    void (*grey)(uint8_t *out, const uint8_t *bgr, int32_t count);
    /* Adds a square patch to a histogram, if it has few enough grey values to count them one by one.
     * Else returns 0. Either way it may narrow `range` to the patch's darkest and brightest. */
    int (*count_patch)(uint32_t *counts, const uint8_t *pixels, ptrdiff_t stride, uint8_t range[2]);
    etd_marking *mark8, *mark16;
    etd_extremes *extremes8, *extremes16;
    etd_pooling *pool8, *pool16;
    etd_stroking *strokes8, *strokes16;
    etd_blending *blend8, *blend16;
    /* The difference of a row from the mean of the rows above and below, and of itself ETD_RING to each side.
     */
    void (*band_pass)(uint16_t *out, const uint16_t *above, const uint16_t *row, const uint16_t *below,
                      int32_t count);
    etd_comparing *new_bright, *new_dark;
    etd_halving *halve_max, *halve_mean;
    etd_pairwise *min, *max, *mean;
    etd_pairwise *excess;     /* a - b, or 0 */
    etd_pairwise *difference; /* ETD_ZERO + (a - b) / 2 */
    etd_pairwise *range;      /* a less the inverse of b, or 0 */
    /* The sum of absolute differences between two tiles. A column counts for no more than 0xFFFF. */
    uint32_t (*tile_distance)(const uint16_t *a, const uint16_t *b, int32_t stride);
} etd_kernels;

extern const etd_kernels etd_scalar_kernels, etd_avx2_kernels, etd_neon_kernels;

const etd_kernels *etd_best_kernels(void);

#endif
