/* A frame at its own size, and at a half, a quarter and so on. */
#include <string.h>

#include "history.h"
#include "proposals.h"

/* Returns room for one row of the frame in 16 bits. */
static uint16_t *lay_out(etd_pyramid *pyramid, etd_arena *arena, const etd_image *image)
{
    etd_image level = *image;
    for (int i = 0; i < ETD_LEVELS; i++) {
        level.stride_bytes = (ptrdiff_t)level.width * level.depth;
        level.pixels = etd_take(arena, level.height, (size_t)level.stride_bytes);
        pyramid->levels[i] = level;
        level.width = (level.width + 1) / 2, level.height = (level.height + 1) / 2;
        level.depth = ETD_U16;
    }
    return etd_take(arena, image->width + 2, sizeof(uint16_t));
}

size_t etd_pyramid_size(const etd_image *image)
{
    etd_pyramid unused;
    etd_arena arena = etd_arena_in(NULL);
    etd_take(&arena, 1, sizeof unused);
    lay_out(&unused, &arena, image);
    return arena.used;
}

const etd_pyramid *etd_build_pyramid(void *block, const etd_image *image)
{
    const etd_kernels *kernels = etd_best_kernels();
    etd_arena arena = etd_arena_in(block);
    etd_pyramid *pyramid = etd_take(&arena, 1, sizeof *pyramid);
    uint16_t *spare = lay_out(pyramid, &arena, image);
    const etd_image *levels = pyramid->levels;
    for (int32_t y = 0; y < image->height; y++)
        memcpy((void *)etd_row(levels, y), etd_row(image, y), (size_t)levels->stride_bytes);
    for (const etd_image *level = levels + 1; level < levels + ETD_LEVELS; level++)
        for (int32_t y = 0; y < level->height; y++)
            etd_halve_row(kernels, level - 1, y, spare, (uint16_t *)etd_row(level, y), level->width);
    return pyramid;
}
