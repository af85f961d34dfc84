/* The C pipeline for ctypes, in plain arguments, so that the tests need not repeat its structs. */
#include <stdlib.h>

#include "et_pipeline.h"

/* `depth` is the bytes of a pixel, or 0 for no detector. The block is never freed. */
etp_pipeline *open_pipeline(const char *preset, int width, int height, int depth, int capacity, float rate_hz,
                            etp_send *send)
{
    etp_config config;
    etp_preset(&config, preset);
    config.detector.width = width, config.detector.height = height;
    if (depth) etp_use_detector(&config, width, height), config.detector.depth = (etd_depth)depth;
    config.run_id = 1;
    if (rate_hz) config.tracker.frame_rate = rate_hz;
    if (capacity) config.tracker.capacity = capacity;
    return etp_init(malloc(etp_size(&config)), etp_size(&config), &config, send, NULL);
}

int give_frame(etp_pipeline *pipeline, const void *pixels, int width, int height, int depth, double time_s)
{
    return etp_frame(pipeline, &(etd_image){pixels, width, height, width * depth, (etd_depth)depth}, time_s);
}

int give_detections(etp_pipeline *pipeline, const float *rows, int count, int columns, const float *offsets_s,
                    double time_s, float own_x, float own_y)
{
    const et_moment moment = {.time_s = time_s, .own_x = own_x, .own_y = own_y};
    const et_detections found = {.rows = rows, .count = count, .columns = columns, .offsets_s = offsets_s};
    return etp_detections(pipeline, &moment, &found);
}
