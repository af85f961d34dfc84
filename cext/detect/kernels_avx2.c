/* The kernels on AVX2. Only these functions are compiled for it, so the build runs on any x86. */
#include "kernels.h"

#ifdef ETD_HAS_AVX2
#include <immintrin.h>

#define KERNELS etd_avx2_kernels
#define KERNELS_NAME "avx2"
#define KERNEL static inline __attribute__((target("avx2")))
#define LANES 16
#define MOST_GREYS 40 /* past this, counting pixel by pixel is quicker */

typedef __m256i vec;
typedef __m256i wide;
typedef __m256i bytes;

KERNEL vec v_load(const void *from)
{
    return _mm256_loadu_si256((const vec *)from);
}
KERNEL __m128i load_half(const void *from)
{
    return _mm_loadu_si128((const __m128i *)from);
}
KERNEL vec v_load_bytes(const uint8_t *from)
{
    return _mm256_slli_epi16(_mm256_cvtepu8_epi16(load_half(from)), 8);
}
KERNEL void v_store(void *to, vec a)
{
    _mm256_storeu_si256((vec *)to, a);
}
KERNEL vec v_min(vec a, vec b)
{
    return _mm256_min_epu16(a, b);
}
KERNEL vec v_max(vec a, vec b)
{
    return _mm256_max_epu16(a, b);
}
KERNEL vec v_mean(vec a, vec b)
{
    return _mm256_avg_epu16(a, b);
}
KERNEL vec v_excess(vec a, vec b)
{
    return _mm256_subs_epu16(a, b);
}
KERNEL vec v_invert(vec a)
{
    return _mm256_xor_si256(a, _mm256_set1_epi16(-1));
}
KERNEL vec evens(vec a)
{
    return _mm256_and_si256(a, _mm256_set1_epi32(0xFFFF));
}
KERNEL vec odds(vec a)
{
    return _mm256_srli_epi32(a, 16);
}
/* Packing works on each 128-bit half alone, which leaves the middle quarters swapped. */
KERNEL vec in_order(vec packed)
{
    return _mm256_permute4x64_epi64(packed, 0xD8);
}
KERNEL wide w_zero(void)
{
    return _mm256_setzero_si256();
}
KERNEL wide w_add(wide sum, vec a)
{
    return _mm256_add_epi32(sum, _mm256_add_epi32(evens(a), odds(a)));
}

KERNEL uint32_t v_lowest(vec a)
{
    const __m128i half = _mm_min_epu16(_mm256_castsi256_si128(a), _mm256_extracti128_si256(a, 1));
    return (uint32_t)_mm_cvtsi128_si32(_mm_minpos_epu16(half)) & 0xFFFF;
}

KERNEL uint32_t w_total(wide sum)
{
    __m128i half = _mm_add_epi32(_mm256_castsi256_si128(sum), _mm256_extracti128_si256(sum, 1));
    half = _mm_add_epi32(half, _mm_srli_si128(half, 8));
    return (uint32_t)_mm_cvtsi128_si32(_mm_add_epi32(half, _mm_srli_si128(half, 4)));
}

KERNEL bytes b_load(const uint8_t *from)
{
    return v_load(from);
}
KERNEL void b_store(uint8_t *to, bytes a)
{
    v_store(to, a);
}
KERNEL bytes b_zero(void)
{
    return _mm256_setzero_si256();
}
KERNEL bytes b_min(bytes a, bytes b)
{
    return _mm256_min_epu8(a, b);
}
KERNEL bytes b_max(bytes a, bytes b)
{
    return _mm256_max_epu8(a, b);
}
KERNEL uint32_t b_lowest(bytes a)
{
    return v_lowest(b_min(a, _mm256_srli_epi16(a, 8)));
}
KERNEL uint32_t b_highest(bytes a)
{
    return 0xFF - b_lowest(v_invert(a));
}
KERNEL uint32_t b_total(bytes a)
{
    return w_total(_mm256_sad_epu8(a, b_zero()));
}

KERNEL bytes b_tally(bytes counts, bytes a, uint8_t wanted)
{
    return _mm256_sub_epi8(counts, _mm256_cmpeq_epi8(a, _mm256_set1_epi8((char)wanted)));
}

KERNEL void v_load_pairs(const uint16_t *from, vec *even, vec *odd)
{
    const vec a = v_load(from), b = v_load(from + LANES);
    *even = in_order(_mm256_packus_epi32(evens(a), evens(b)));
    *odd = in_order(_mm256_packus_epi32(odds(a), odds(b)));
}

KERNEL uint32_t outside_bytes(const uint8_t *pixels, uint16_t low, uint16_t span)
{
    const vec above = _mm256_sub_epi8(v_load(pixels), _mm256_set1_epi8((char)low));
    const vec inside = _mm256_cmpeq_epi8(_mm256_min_epu8(above, _mm256_set1_epi8((char)span)), above);
    return ~(uint32_t)_mm256_movemask_epi8(inside);
}

KERNEL vec inside_words(const uint16_t *pixels, uint16_t low, uint16_t span)
{
    const vec above = _mm256_sub_epi16(v_load(pixels), _mm256_set1_epi16((short)low));
    return _mm256_cmpeq_epi16(v_min(above, _mm256_set1_epi16((short)span)), above);
}

KERNEL uint32_t outside_words(const uint16_t *pixels, uint16_t low, uint16_t span)
{
    const vec inside =
        _mm256_packs_epi16(inside_words(pixels, low, span), inside_words(pixels + 16, low, span));
    return ~(uint32_t)_mm256_movemask_epi8(in_order(inside));
}

/* Four pixels in each half, from byte `at` of it, as 32-bit sums. Green's 150 is split as 99 + 51, so that
 * each pair of products fits 16 signed bits. */
KERNEL vec luma_sums(const uint8_t *low, const uint8_t *high, char at)
{
    const __m128i bggr = _mm_setr_epi8(0, 1, 1, 2, 3, 4, 4, 5, 6, 7, 7, 8, 9, 10, 10, 11);
    const vec order = _mm256_broadcastsi128_si256(_mm_add_epi8(bggr, _mm_set1_epi8(at)));
    const vec pixels = _mm256_inserti128_si256(_mm256_castsi128_si256(load_half(low)), load_half(high), 1);
    const vec weights = _mm256_set1_epi32(29 | 99 << 8 | 51 << 16 | 77 << 24);
    return _mm256_madd_epi16(_mm256_maddubs_epi16(_mm256_shuffle_epi8(pixels, order), weights),
                             _mm256_set1_epi16(1));
}

KERNEL void store_luma(uint8_t *out, const uint8_t *bgr)
{
    const vec sums = _mm256_packus_epi32(luma_sums(bgr, bgr + 24, 0), luma_sums(bgr + 8, bgr + 32, 4));
    const vec luma = _mm256_srli_epi16(_mm256_add_epi16(sums, _mm256_set1_epi16(128)), 8);
    const __m128i packed = _mm_packus_epi16(_mm256_castsi256_si128(luma), _mm256_extracti128_si256(luma, 1));
    _mm_storeu_si128((__m128i *)(void *)out, packed);
}

#include "kernels_body.h"
#endif
