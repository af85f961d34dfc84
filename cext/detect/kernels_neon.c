/* The kernels on ARM's NEON, 32-bit or 64-bit. */
#include "kernels.h"

#ifdef ETD_HAS_NEON
#include <arm_neon.h>

#define KERNELS etd_neon_kernels
#define KERNELS_NAME "neon"
#define KERNEL static inline
#define LANES 8
#define MOST_GREYS 20 /* past this, counting pixel by pixel takes fewer instructions */

typedef uint16x8_t vec;
typedef uint32x4_t wide;
typedef uint8x16_t bytes;

KERNEL vec v_load(const uint16_t *from)
{
    return vld1q_u16(from);
}
KERNEL vec v_load_bytes(const uint8_t *from)
{
    return vshll_n_u8(vld1_u8(from), 8);
}
KERNEL void v_store(uint16_t *to, vec a)
{
    vst1q_u16(to, a);
}
KERNEL vec v_min(vec a, vec b)
{
    return vminq_u16(a, b);
}
KERNEL vec v_max(vec a, vec b)
{
    return vmaxq_u16(a, b);
}
KERNEL vec v_mean(vec a, vec b)
{
    return vrhaddq_u16(a, b);
}
KERNEL vec v_excess(vec a, vec b)
{
    return vqsubq_u16(a, b);
}
KERNEL vec v_invert(vec a)
{
    return vmvnq_u16(a);
}
KERNEL wide w_zero(void)
{
    return vdupq_n_u32(0);
}
KERNEL wide w_add(wide sum, vec a)
{
    return vpadalq_u16(sum, a);
}

KERNEL uint32_t v_lowest(vec a)
{
    uint16x4_t half = vmin_u16(vget_low_u16(a), vget_high_u16(a));
    half = vpmin_u16(half, half);
    return vget_lane_u16(vpmin_u16(half, half), 0);
}

KERNEL uint32_t w_total(wide sum)
{
    const uint32x2_t half = vadd_u32(vget_low_u32(sum), vget_high_u32(sum));
    return vget_lane_u32(vpadd_u32(half, half), 0);
}

KERNEL bytes b_load(const uint8_t *from)
{
    return vld1q_u8(from);
}
KERNEL void b_store(uint8_t *to, bytes a)
{
    vst1q_u8(to, a);
}
KERNEL bytes b_zero(void)
{
    return vdupq_n_u8(0);
}
KERNEL bytes b_min(bytes a, bytes b)
{
    return vminq_u8(a, b);
}
KERNEL bytes b_max(bytes a, bytes b)
{
    return vmaxq_u8(a, b);
}
KERNEL uint32_t b_lowest(bytes a)
{
    return v_lowest(vmovl_u8(vmin_u8(vget_low_u8(a), vget_high_u8(a))));
}
KERNEL uint32_t b_highest(bytes a)
{
    return 0xFF - b_lowest(vmvnq_u8(a));
}
KERNEL uint32_t b_total(bytes a)
{
    return w_total(vpaddlq_u16(vpaddlq_u8(a)));
}
KERNEL bytes b_tally(bytes counts, bytes a, uint8_t wanted)
{
    return vsubq_u8(counts, vceqq_u8(a, vdupq_n_u8(wanted)));
}

KERNEL void v_load_pairs(const uint16_t *from, vec *even, vec *odd)
{
    const uint16x8x2_t pairs = vld2q_u16(from);
    *even = pairs.val[0];
    *odd = pairs.val[1];
}

/* One bit from each of 32 bytes that are all ones or all zeros. */
KERNEL uint32_t as_bits(uint8x16_t first, uint8x16_t second)
{
    const uint8x16_t weights = vreinterpretq_u8_u64(vdupq_n_u64(UINT64_C(0x8040201008040201)));
    const uint8x16_t a = vandq_u8(first, weights), b = vandq_u8(second, weights);
    const uint8x8_t quads =
        vpadd_u8(vpadd_u8(vget_low_u8(a), vget_high_u8(a)), vpadd_u8(vget_low_u8(b), vget_high_u8(b)));
    return vget_lane_u32(vreinterpret_u32_u8(vpadd_u8(quads, quads)), 0);
}

KERNEL uint8x16_t outside_16_bytes(const uint8_t *pixels, uint16_t low, uint16_t span)
{
    return vcgtq_u8(vsubq_u8(vld1q_u8(pixels), vdupq_n_u8((uint8_t)low)), vdupq_n_u8((uint8_t)span));
}

KERNEL uint32_t outside_bytes(const uint8_t *pixels, uint16_t low, uint16_t span)
{
    return as_bits(outside_16_bytes(pixels, low, span), outside_16_bytes(pixels + 16, low, span));
}

KERNEL uint8x16_t outside_16_words(const uint16_t *pixels, uint16_t low, uint16_t span)
{
    const vec a = vcgtq_u16(vsubq_u16(v_load(pixels), vdupq_n_u16(low)), vdupq_n_u16(span));
    const vec b = vcgtq_u16(vsubq_u16(v_load(pixels + 8), vdupq_n_u16(low)), vdupq_n_u16(span));
    return vcombine_u8(vmovn_u16(a), vmovn_u16(b));
}

KERNEL uint32_t outside_words(const uint16_t *pixels, uint16_t low, uint16_t span)
{
    return as_bits(outside_16_words(pixels, low, span), outside_16_words(pixels + 16, low, span));
}

KERNEL void store_luma(uint8_t *out, const uint8_t *bgr)
{
    const uint8x8x3_t planes = vld3_u8(bgr);
    vec sum = vmull_u8(planes.val[0], vdup_n_u8(29));
    sum = vmlal_u8(sum, planes.val[1], vdup_n_u8(150));
    sum = vmlal_u8(sum, planes.val[2], vdup_n_u8(77));
    vst1_u8(out, vrshrn_n_u16(sum, 8));
}

#include "kernels_body.h"
#endif
