/* The whole job on the microcontroller, from static memory: frames in, native reports out. */
#include "board.h"
#include "console.h"
#include "detect.h"
#include "et_track.h"
#include "settings.h" /* written by export_settings.py */

static double detector_block[DETECTOR_BYTES / sizeof(double)], tracker_block[TRACKER_BYTES / sizeof(double)];
static etd_region regions[CAPACITY];
static float boxes[CAPACITY * 5];
static et_track tracks[CAPACITY];
static etw_octet packet[ETW_MAX_FRAMED];
static unsigned sequence;

static int_least32_t fixed(float length)
{
    return (int_least32_t)(length * ETW_UNIT + (length < 0 ? -0.5f : 0.5f));
}

static etw_track on_the_wire(const et_track *t)
{
    return (etw_track){.number = (uint_least16_t)t->number,
                       .state = (uint_least16_t)t->state,
                       .class_id = -1,
                       .score = (uint_least16_t)(t->score * 255 + 0.5f),
                       .x = fixed(t->x),
                       .y = fixed(t->y),
                       .w = fixed(t->w),
                       .h = fixed(t->h),
                       .vx = fixed(t->vx),
                       .vy = fixed(t->vy)};
}

static void send_ends(const et_tracker *tracker)
{
    int_least32_t count;
    for (const et_track_end *end = et_tracker_ends(tracker, &count); count--; end++) {
        uint_least16_t number = (uint_least16_t)end->number;
        board_write(packet, etw_encode_ends(packet, sequence++, &number, 1));
    }
}

static void send_report(const et_tracker *tracker, uint_least32_t frame, double time_s)
{
    static etw_track part[ETW_MAX_TRACKS];
    etw_report report = {.frame = frame, .time_us = (int_least64_t)(time_s * 1e6 + 0.5)};
    report.total = (uint_least16_t)et_tracker_report(tracker, tracks);
    for (unsigned sent = 0; !report.flags; report.part++) {
        for (report.count = 0; report.count < ETW_MAX_TRACKS && sent < report.total; report.count++)
            part[report.count] = on_the_wire(&tracks[sent++]);
        report.flags = sent == report.total ? ETW_LAST_PART : 0;
        board_write(packet, etw_encode_report(packet, sequence++, &report, part));
    }
}

static int step(etd_detector *detector, et_tracker *tracker, const board_frame *frame)
{
    const etd_image image = {frame->pixels, frame->width, frame->height, frame->width, ETD_U8};
    etd_result seen;
    int_least32_t count = etd_detect(detector, &image, regions, CAPACITY, &seen);
    if (count < 0) return count;
    for (int_least32_t i = 0; i < count; i++) {
        float *box = boxes + 5 * i;
        box[0] = regions[i].x1, box[1] = regions[i].y1, box[2] = regions[i].x2, box[3] = regions[i].y2;
        box[4] = regions[i].score;
    }
    const et_detections detections = {.rows = boxes, .count = count, .columns = 5};
    et_moment moment = {.time_s = frame->time_s};
    if (seen.has_shift) moment.shift_x = seen.shift_x, moment.shift_y = seen.shift_y;
    return et_tracker_update(tracker, &moment, seen.frozen ? NULL : &detections);
}

int main(void)
{
    etd_detector *detector = etd_init(detector_block, sizeof detector_block, &DETECTOR_SETTINGS);
    et_tracker *tracker = et_tracker_init(tracker_block, sizeof tracker_block, &TRACKER_SETTINGS);
    board_frame frame;
    print_line("detector_bytes", (int_least32_t[]){(int_least32_t)etd_size(&DETECTOR_SETTINGS)}, 1);
    print_line("tracker_bytes", (int_least32_t[]){(int_least32_t)et_tracker_size(&TRACKER_SETTINGS)}, 1);
    if (!detector || !tracker) return 1;
    for (uint_least32_t index = 0; board_camera(index, &frame); index++) {
        if (step(detector, tracker, &frame)) return 1;
        send_ends(tracker);
        send_report(tracker, index + 1, frame.time_s);
    }
    return 0;
}
