/* A binary min-heap of indices whose keys can fall while they wait. */
#ifndef ET_HEAP_H
#define ET_HEAP_H

#include <stdint.h>

typedef int_least32_t et_index;

typedef struct {
    float *key;      /* by item */
    et_index *place; /* by item: where it stands in `items` */
    et_index *items;
    et_index count;
} et_heap;

/* Call after lowering the key of an item that is in the heap. */
static inline void et_heap_raise(et_heap *heap, et_index item)
{
    et_index at = heap->place[item];
    while (at > 0) {
        const et_index parent = heap->items[(at - 1) / 2];
        if (heap->key[parent] <= heap->key[item]) break;
        heap->items[at] = parent;
        heap->place[parent] = at;
        at = (at - 1) / 2;
    }
    heap->items[at] = item;
    heap->place[item] = at;
}

static inline void et_heap_push(et_heap *heap, et_index item, float key)
{
    heap->key[item] = key;
    heap->place[item] = heap->count++;
    et_heap_raise(heap, item);
}

static inline et_index et_heap_pop(et_heap *heap)
{
    const et_index top = heap->items[0], last = heap->items[--heap->count];
    et_index at = 0, child;
    while ((child = 2 * at + 1) < heap->count) {
        if (child + 1 < heap->count && heap->key[heap->items[child + 1]] < heap->key[heap->items[child]])
            child++;
        if (heap->key[last] <= heap->key[heap->items[child]]) break;
        heap->items[at] = heap->items[child];
        heap->place[heap->items[at]] = at;
        at = child;
    }
    heap->items[at] = last;
    heap->place[last] = at;
    return top;
}

#endif
