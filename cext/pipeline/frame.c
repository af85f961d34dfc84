/* The step from a picture. No other file here names the detector's functions. */
#include "pipeline.h"

void etp_use_detector(etp_config *config, int32_t width, int32_t height)
{
    static const struct etp_detector_calls calls = {etd_size, etd_init, etd_reset, etd_set_sensitivity};
    config->detector.width = width;
    config->detector.height = height;
    config->detector_calls = &calls;
}

static et_detections as_detections(etp_pipeline *p, int32_t count)
{
    float *box = p->boxes;
    for (const etd_region *region = p->regions; region < p->regions + count; region++) {
        box[0] = region->x1, box[1] = region->y1, box[2] = region->x2, box[3] = region->y2;
        box[4] = region->score;
        box += ETP_BOX_COLUMNS;
    }
    return (et_detections){.rows = p->boxes, .count = count, .columns = ETP_BOX_COLUMNS};
}

int etp_frame(etp_pipeline *p, const etd_image *image, double time_s)
{
    const int error = etp_begin_frame(p, time_s);
    if (error) return error;

    etd_result seen;
    const int32_t count = etd_detect(p->detector, image, p->regions, p->config.tracker.capacity, &seen);
    if (count < 0) return etp_refuse_frame(p);
    p->regions_dropped += (uint_least32_t)seen.dropped;
    const et_detections detections = as_detections(p, count);

    et_moment moment = {.time_s = time_s};
    if (seen.has_shift) moment.shift_x = seen.shift_x, moment.shift_y = seen.shift_y;
    const et_view view = {image->pixels,
                          image->width,
                          image->height,
                          image->stride_bytes,
                          image->depth == ETD_U8 ? ET_GREY8 : ET_GREY16,
                          seen.roll_rad,
                          seen.zoom,
                          seen.shift_error_px};
    /* A frozen picture shows nothing new: tracks move on, and no miss is counted. */
    if (et_tracker_watch(p->tracker, &moment, &view, seen.frozen ? NULL : &detections))
        return etp_refuse_frame(p);
    return etp_finish_frame(p, &moment);
}
