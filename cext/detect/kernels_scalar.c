/* The reference set of kernels: a vector of one lane. */
#include "kernels.h"

#define KERNELS etd_scalar_kernels
#define KERNELS_NAME "scalar"
#define KERNEL static
#define LANES 1

typedef uint16_t vec;
typedef uint32_t wide;

static inline vec v_load(const uint16_t *from)
{
    return *from;
}
static inline vec v_load_bytes(const uint8_t *from)
{
    return (vec)((unsigned)*from << 8);
}
static inline void v_store(uint16_t *to, vec a)
{
    *to = a;
}
static inline vec v_min(vec a, vec b)
{
    return a < b ? a : b;
}
static inline vec v_max(vec a, vec b)
{
    return a > b ? a : b;
}
static inline vec v_mean(vec a, vec b)
{
    return (vec)(((wide)a + b + 1) >> 1);
}
static inline vec v_excess(vec a, vec b)
{
    return (vec)(a > b ? a - b : 0);
}
static inline vec v_invert(vec a)
{
    return (vec)~a;
}
static inline uint32_t v_lowest(vec a)
{
    return a;
}
static inline wide w_zero(void)
{
    return 0;
}
static inline wide w_add(wide sum, vec a)
{
    return sum + a;
}
static inline uint32_t w_total(wide sum)
{
    return sum;
}

static inline void v_load_pairs(const uint16_t *from, vec *even, vec *odd)
{
    *even = from[0];
    *odd = from[1];
}

static inline uint32_t outside_bytes(const uint8_t *pixels, uint16_t low, uint16_t span)
{
    uint32_t bits = 0;
    for (int i = 0; i < 32; i++) bits |= (uint32_t)((uint8_t)(pixels[i] - low) > span) << i;
    return bits;
}

static inline uint32_t outside_words(const uint16_t *pixels, uint16_t low, uint16_t span)
{
    uint32_t bits = 0;
    for (int i = 0; i < 32; i++) bits |= (uint32_t)((uint16_t)(pixels[i] - low) > span) << i;
    return bits;
}

/* BT.601 weights in 256ths. They sum to 256, so grey stays as it is. */
static inline void store_luma(uint8_t *out, const uint8_t *bgr)
{
    *out = (uint8_t)((29u * bgr[0] + 150u * bgr[1] + 77u * bgr[2] + 128u) >> 8);
}

#include "kernels_body.h"
