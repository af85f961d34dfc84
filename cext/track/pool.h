/* The fixed pool of track numbers, 1 to `size`. The one that has been free longest goes first. */
#ifndef ET_POOL_H
#define ET_POOL_H

#include <stdint.h>

typedef struct {
    uint_least16_t *freed; /* a ring */
    int_least32_t size, ever_used, head, waiting;
} et_pool;

static inline void et_pool_clear(et_pool *pool)
{
    pool->ever_used = pool->head = pool->waiting = 0;
}

/* 0 when none is free. */
static inline int_least32_t et_pool_take(et_pool *pool)
{
    int_least32_t number;
    if (pool->ever_used < pool->size) return ++pool->ever_used;
    if (pool->waiting == 0) return 0;
    number = pool->freed[pool->head];
    pool->head = (pool->head + 1) % pool->size;
    pool->waiting--;
    return number;
}

static inline void et_pool_give(et_pool *pool, int_least32_t number)
{
    pool->freed[(pool->head + pool->waiting++) % pool->size] = (uint_least16_t)number;
}

#endif
