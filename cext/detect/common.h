/* Small things that every file of the detector uses. */
#ifndef ETD_COMMON_H
#define ETD_COMMON_H

#include "detect.h"
#include "kernels.h"

typedef struct {
    int32_t x1, y1, x2, y2; /* x2 and y2 are one past the end */
} etd_box;

/* Hands out pieces of the caller's block. With no block it only adds up their sizes. */
typedef struct {
    unsigned char *block;
    size_t used;
} etd_arena;

#define ETD_ALIGN 32
#define ETD_LEAST_SCORE 0.41f /* of a region that the saliency detector reports */

static inline etd_arena etd_arena_in(void *block)
{
    const etd_arena arena = {block, block ? (size_t)(-(uintptr_t)block % ETD_ALIGN) : ETD_ALIGN};
    return arena;
}

static inline void *etd_take(etd_arena *arena, int32_t count, size_t item_size)
{
    void *piece = arena->block ? arena->block + arena->used : NULL;
    arena->used += ((size_t)count * item_size + ETD_ALIGN - 1) / ETD_ALIGN * ETD_ALIGN;
    return piece;
}

static inline int32_t etd_min(int32_t a, int32_t b)
{
    return a < b ? a : b;
}
static inline int32_t etd_max(int32_t a, int32_t b)
{
    return a > b ? a : b;
}
static inline int32_t etd_clamp(int32_t a, int32_t low, int32_t high)
{
    return etd_max(low, etd_min(a, high));
}
static inline float etd_minf(float a, float b)
{
    return a < b ? a : b;
}
static inline float etd_maxf(float a, float b)
{
    return a > b ? a : b;
}
static inline float etd_absf(float a)
{
    return a < 0 ? -a : a;
}
static inline float etd_clampf(float a, float low, float high)
{
    return etd_maxf(low, etd_minf(a, high));
}

static inline int32_t etd_round(float a)
{
    return (int32_t)(a + (a < 0 ? -0.5f : 0.5f));
}

static inline int32_t etd_area(etd_box box)
{
    return (box.x2 - box.x1) * (box.y2 - box.y1);
}
static inline int32_t etd_longer_side(etd_box box)
{
    return etd_max(box.x2 - box.x1, box.y2 - box.y1);
}

static inline etd_box etd_union(etd_box a, etd_box b)
{
    const etd_box both = {etd_min(a.x1, b.x1), etd_min(a.y1, b.y1), etd_max(a.x2, b.x2), etd_max(a.y2, b.y2)};
    return both;
}

static inline int etd_holds(etd_box box, int32_t x, int32_t y)
{
    return x >= box.x1 && x < box.x2 && y >= box.y1 && y < box.y2;
}

static inline int etd_encloses(etd_box outer, etd_box inner)
{
    return inner.x1 >= outer.x1 && inner.y1 >= outer.y1 && inner.x2 <= outer.x2 && inner.y2 <= outer.y2;
}

static inline etd_box etd_box_at(int32_t x, int32_t y)
{
    const etd_box box = {x, y, x + 1, y + 1};
    return box;
}

/* The box with a margin, cut to 0..width and 0..height. */
static inline etd_box etd_widened(etd_box box, int32_t margin, int32_t width, int32_t height)
{
    const etd_box wider = {etd_max(box.x1 - margin, 0), etd_max(box.y1 - margin, 0),
                           etd_min(box.x2 + margin, width), etd_min(box.y2 + margin, height)};
    return wider;
}

static inline const void *etd_row(const etd_image *image, int32_t y)
{
    return (const unsigned char *)image->pixels + (ptrdiff_t)y * image->stride_bytes;
}

/* Of an 8-bit or 16-bit image. */
static inline int32_t etd_pixel(const etd_image *image, int32_t x, int32_t y)
{
    const void *row = etd_row(image, y);
    return image->depth == ETD_U8 ? ((const uint8_t *)row)[x] : ((const uint16_t *)row)[x];
}

static inline int32_t etd_white(const etd_image *image)
{
    return image->depth == ETD_U8 ? 0xFF : 0xFFFF;
}

/* The index of the lowest set bit of a word that has one. */
static inline int32_t etd_lowest_bit(uint32_t word)
{
#ifdef __GNUC__
    return __builtin_ctzl(word);
#else
    int32_t index = 0;
    for (; !(word & 1); word >>= 1) index++;
    return index;
#endif
}

static inline int32_t etd_count_bits(uint32_t word)
{
    word -= word >> 1 & 0x55555555u;
    word = (word & 0x33333333u) + (word >> 2 & 0x33333333u);
    return (int32_t)(((word + (word >> 4)) & 0x0F0F0F0Fu) * 0x01010101u >> 24);
}

/* Keeps the best `capacity` of the items offered. An item is a struct whose first member is a float score. */
typedef struct {
    void *items;
    size_t item_size;
    int32_t capacity, count, dropped;
} etd_best;

void etd_best_offer(etd_best *best, const void *item);
/* Puts the best first. Nothing may be offered afterwards. */
void etd_best_sort(etd_best *best);

#endif
