/* Detects in two 640 x 512 frames from standard input. neon.py counts the instructions of the second. */
#include <stdio.h>
#include <stdlib.h>

#include "detect.h"

static uint8_t frames[2][512][640];
static etd_region regions[4096];

__attribute__((noinline)) void start_counting(void)
{
    __asm__ volatile("");
}

/* Arguments: method, polarity, scalar. */
int main(int count, char **arguments)
{
    etd_config config = etd_defaults(640, 512);
    if (count != 4 || fread(frames, sizeof frames, 1, stdin) != 1) return 1;
    config.method = (etd_method)atoi(arguments[1]);
    config.polarity = (etd_polarity)atoi(arguments[2]);
    config.scalar = atoi(arguments[3]);
    etd_detector *detector = etd_init(malloc(etd_size(&config)), etd_size(&config), &config);
    for (int i = 0; i < 2; i++) {
        const etd_image image = {frames[i], 640, 512, 640, ETD_U8};
        if (i == 1) start_counting();
        if (etd_detect(detector, &image, regions, 4096, NULL) < 0) return 1;
    }
    return 0;
}
