/* The best few of many: a list until it is full, then a heap with the worst on top. */
#include <string.h>

#include "common.h"

#define LARGEST_ITEM 96

static unsigned char *item_at(const etd_best *best, int32_t index)
{
    return (unsigned char *)best->items + (size_t)index * best->item_size;
}

static float score_of(const void *item)
{
    return *(const float *)item;
}

/* Fills the hole at `index` with `item`, which is outside the first `count`, keeping them a heap. */
static void sink(const etd_best *best, int32_t index, int32_t count, const void *item)
{
    while (index < count / 2) {
        int32_t child = 2 * index + 1;
        child += child + 1 < count && score_of(item_at(best, child + 1)) < score_of(item_at(best, child));
        if (score_of(item_at(best, child)) >= score_of(item)) break;
        memcpy(item_at(best, index), item_at(best, child), best->item_size);
        index = child;
    }
    memcpy(item_at(best, index), item, best->item_size);
}

static void make_heap(const etd_best *best)
{
    float held[LARGEST_ITEM / sizeof(float)];
    for (int32_t index = best->count / 2 - 1; index >= 0; index--) {
        memcpy(held, item_at(best, index), best->item_size);
        sink(best, index, best->count, held);
    }
}

void etd_best_offer(etd_best *best, const void *item)
{
    if (best->count < best->capacity) {
        memcpy(item_at(best, best->count++), item, best->item_size);
        return;
    }
    if (best->dropped++ == 0) make_heap(best);
    if (best->count > 0 && score_of(item) > score_of(best->items)) sink(best, 0, best->count, item);
}

void etd_best_sort(etd_best *best)
{
    float held[LARGEST_ITEM / sizeof(float)];
    make_heap(best);
    for (int32_t last = best->count - 1; last > 0; last--) {
        memcpy(held, item_at(best, last), best->item_size);
        memcpy(item_at(best, last), best->items, best->item_size);
        sink(best, 0, last, held);
    }
}
