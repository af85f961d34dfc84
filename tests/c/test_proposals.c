/* Pyramids, proposals and patches on frames of awkward sizes, each in a block of exactly the stated size. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "proposals.h"

#define CHECK(holds) ((holds) ? (void)0 : (printf("line %d: %s\n", __LINE__, #holds), exit(1)))
#define MOST 200

static int32_t propose(const etd_image *image, int scalar, etd_proposal *proposals)
{
    etd_config config = etd_defaults(image->width, image->height);
    config.depth = image->depth, config.history = config.overlay = 1, config.scalar = scalar;
    void *block = malloc(etd_size(&config)), *levels = malloc(etd_pyramid_size(image));
    etd_detector *detector = etd_init(block, etd_size(&config), &config);
    const etd_pyramid *pyramid = etd_build_pyramid(levels, image);
    etd_region regions[8];
    int32_t count = 0;
    for (int frame = 0; frame < 2; frame++) {
        CHECK(etd_detect(detector, image, regions, 8, NULL) >= 0 &&
              etd_propose(detector, pyramid, proposals, 1) <= 1);
        count = etd_propose(detector, pyramid, proposals, MOST);
    }
    for (const etd_proposal *p = proposals; p < proposals + count; p++) {
        const etd_view views[] = {
            {pyramid, 0, p->x, p->y}, {pyramid, ETD_LEVELS - 1, p->x, p->y}, {NULL, 0, 0, 0}};
        int8_t patch[3 * ETD_PLANE_SIDE * ETD_PLANE_SIDE];
        CHECK(p->x >= 0 && p->x <= (float)image->width && p->y >= 0 && p->y <= (float)image->height);
        etd_cut_patch(views, 3, p->dark > 0, etd_grey_step(detector), patch);
    }
    free(levels);
    free(block);
    return count;
}

int main(void)
{
    static const int32_t sizes[][2] = {{1, 1},   {2, 9},    {9, 2},    {11, 11},
                                       {63, 17}, {65, 130}, {127, 97}, {201, 75}};
    static etd_proposal vector[MOST], scalar[MOST];
    unsigned long seed = 1, found = 0;
    for (size_t k = 0; k < 2 * sizeof sizes / sizeof *sizes; k++) {
        const int32_t width = sizes[k / 2][0], height = sizes[k / 2][1], depth = k % 2 ? ETD_U16 : ETD_U8;
        unsigned char *pixels = malloc((size_t)(width * height * depth));
        for (int32_t i = 0; i < width * height * depth; i++)
            pixels[i] = (unsigned char)((seed = seed * 69069 + 1) >> 16);
        const etd_image image = {pixels, width, height, width * depth, (etd_depth)depth};
        const int32_t count = propose(&image, 0, vector);
        CHECK(count >= 0 && count == propose(&image, 1, scalar) &&
              !memcmp(vector, scalar, (size_t)count * sizeof *vector));
        found += (unsigned long)count;
        free(pixels);
    }
    CHECK(found > 100);
    return 0;
}
